"""Telling quickly, from small copies, whether two files are one view with and without its light, and which is which."""

from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

from flareapp.core.errors import FlareappError, MergeError
from flareapp.flare.second_frame.frames import HIDDEN, SMALL, Shading, paired, refusal, shadings
from flareapp.photo.metadata import ifd
from flareapp.photo.photo import Photo
from flareapp.photo.reading import read_photo, read_preview

_TAKEN = 36867  # EXIF's DateTimeOriginal
_MOMENTS = timedelta(minutes=2)
_PLAINLY = Shading(HIDDEN, dimmed=2e-4), 10  # the least, and how many times the other frame's


def small_copy(path: Path) -> Photo:
    photo = read_preview(path, SMALL) or read_photo(path)
    return Photo(photo.thumbnail(SMALL), metadata=photo.metadata, path=path)


def _taken(photo: Photo) -> datetime | None:
    with suppress(ValueError):
        return datetime.strptime(photo.metadata.exif.child(ifd.EXIF).text(_TAKEN), "%Y:%m:%d %H:%M:%S")
    return None


def moments_apart(one: Photo, other: Photo) -> bool:
    """Or they do not say when they were taken."""
    first, second = _taken(one), _taken(other)
    return not (first and second) or abs(first - second) <= _MOMENTS


def plainly_shades(second: Photo, first: Photo) -> bool:
    """Whether one small copy shows the view of another, and leaves no doubt that it lacks that one's light."""
    try:
        own, other = shadings(paired(first, second))
    except FlareappError:
        return False
    least, times = _PLAINLY
    return other > own and any(
        theirs >= floor + times * ours for ours, theirs, floor in zip(own, other, least, strict=True)
    )


def in_order(one: Path, other: Path) -> tuple[Path, Path]:
    """The photo, and then its shaded frame. Raises MergeError if they show two views."""
    first, second = small_copy(one), small_copy(other)
    if first.size != second.size:
        return one, other  # merging them will name their real sizes
    try:
        own, others = shadings(paired(first, second))
    except MergeError as error:
        raise refusal(other.name, error) from error
    return (other, one) if own > others else (one, other)
