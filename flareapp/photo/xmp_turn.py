"""Version 1 of an edit was made on a photo that only EXIF could turn. Importing this loads no numpy."""

from contextlib import suppress
from pathlib import Path

from flareapp.core.errors import PhotoError

_TURNED_BY_METADATA = "jpg", "png", "tif", "webp"  # other formats say it in their own way


def xmp_turn(path: Path) -> int:
    """The orientation that is undone on the word of XMP alone; 1 if there is none. This decodes the photo."""
    from flareapp.photo.metadata.metadata import orientation_of
    from flareapp.photo.reading import read_photo

    with suppress(PhotoError):
        photo = read_photo(path)
        if photo.format in _TURNED_BY_METADATA and orientation_of(photo.metadata.exif) == 1:
            return photo.metadata.orientation
    return 1
