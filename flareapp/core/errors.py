"""The errors whose text is written for the user."""


class FlareappError(Exception):
    """Something went wrong that the user can act on. The message names the cause."""


class PhotoError(FlareappError):
    """A photo could not be read or written."""


class UndecodableRawError(PhotoError):
    """A RAW file whose sensor data cannot be decoded. The camera's own JPEG in it may still be whole."""

    def __init__(self, message: str, has_preview: bool = False) -> None:
        super().__init__(message)
        self.has_preview = has_preview


class ExistsError(PhotoError):
    """A file is in the way, and replacing it was not asked for."""


class ModelError(FlareappError):
    """A model could not be loaded, or gave a result that cannot be used."""


class MergeError(FlareappError):
    """A second frame is missing, or cannot be merged with its photo."""


class Cancelled(Exception):
    """Raised from a progress callback to stop the work that calls it."""
