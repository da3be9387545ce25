"""An edit knows its second frame by content, so the file may be renamed, or moved along with its photo."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PureWindowsPath

from flareapp.core.errors import MergeError, PhotoError
from flareapp.edit.edit import Edit, SecondFrame
from flareapp.photo.companions import Companions
from flareapp.photo.fingerprint import fingerprint_of
from flareapp.photo.reading import list_photos

_NEIGHBOURS = 10  # on each side of the photo, among which a renamed second frame is sought


def second_frame_at(path: Path) -> SecondFrame:
    if not (fingerprint := fingerprint_of(path)):
        raise MergeError(f"the shaded frame {path} {'cannot be read' if path.exists() else 'does not exist'}")
    return SecondFrame(str(path.absolute()), fingerprint)


class ShadedFrames(Companions):
    def __init__(self, path: Path) -> None:
        super().__init__(path, "shaded frame")

    def _is_like(self, file: Path, photo: Path) -> bool:
        return file.suffix.lower() == photo.suffix.lower()  # of RAW and JPEG, the photo's own kind

    def added_to(self, edit: Edit, photo: Path | None) -> Edit:
        """If the edit has that frame already, the strokes on its shade stay."""
        frame = second_frame_at(self.file_for(photo))
        if edit.shaded and edit.shaded.fingerprint == frame.fingerprint:
            frame = replace(frame, strokes=edit.shaded.strokes)
        return replace(edit, shaded=frame)


def name_of(frame: SecondFrame) -> str:
    """Its file's name, whichever system wrote the path."""
    return PureWindowsPath(frame.path).name


def _neighbours(photo: Path) -> list[Path]:
    with suppress(PhotoError, ValueError):
        files = list_photos(photo.parent)
        place = files.index(photo)
        return files[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS + 1]
    return []


def locate(frame: SecondFrame, photo: Path | None) -> Path:
    """Where it was, or else beside its photo. With no fingerprint, the file at its path is taken."""

    def find(paths: list[Path]) -> Path | None:
        return next(
            (path for path in paths if (found := fingerprint_of(path)) and frame.fingerprint in (found, "")), None
        )

    found = find([Path(frame.path)])
    if photo and frame.fingerprint:
        found = found or find([photo.parent / name_of(frame)]) or find(_neighbours(photo))
    if not found:
        problem = "is now another picture" if fingerprint_of(Path(frame.path)) else "is missing"
        raise MergeError(f"its shaded frame {frame.path} {problem}; put the frame back, or beside the photo")
    return found
