"""Opening photos. The content decides what a file is; its name only says whether to try."""

import logging
import os
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from flareapp.core.errors import PhotoError, UndecodableRawError
from flareapp.photo import isolation, signatures
from flareapp.photo.formats import bitmaps, heif, jpeg, jxl, png, psd, raw, tiff, webp
from flareapp.photo.limits import MOST_FILE_BYTES
from flareapp.photo.metadata import ifd
from flareapp.photo.metadata.sidecar import add_sidecar
from flareapp.photo.photo import Photo
from flareapp.photo.signatures import RAW_SUFFIXES, SUFFIXES
from flareapp.photo.stamps import file_digest

# What file servers, systems and catalogues keep among the photos, and the backups of exiftool and of editors.
_JUNK = re.compile(
    r"\..*|@eaDir|[#@]recycle|#snapshot|@Recently-Snapshot|\$RECYCLE\.BIN|System Volume Information|lost\+found"
    r"|__MACOSX|.*\.lrdata|.*\.([a-z][a-z0-9]{2,3}|3fr)(_original|_exiftool_tmp|~)",
    re.IGNORECASE | re.DOTALL,
)
_SAYS_UNSUPPORTED = re.compile(r"unsupported (?!marker)|not supported|not implemented", re.IGNORECASE)
_MOST_NOTES = 20
_DECODERS = {
    "jpg": jpeg.decode,
    "png": png.decode,
    "webp": webp.decode,
    "avif": heif.decode_avif,
    "heic": heif.decode_heic,
    "raw": raw.decode,
    "jxl": jxl.decode,
    "bmp": bitmaps.decode_bmp,
    "gif": bitmaps.decode_gif,
    "psd": psd.decode,
}
logging.getLogger("tifffile").addHandler(logging.NullHandler())  # what matters reaches the user as an error


def _kind(file: BinaryIO, suffix: str) -> str:
    if os.fstat(file.fileno()).st_size > MOST_FILE_BYTES:
        raise PhotoError(f"it is larger than the limit of {MOST_FILE_BYTES >> 30} GB")
    head = file.read(64)
    if not head:
        raise PhotoError("the file is empty")
    kind = signatures.match(signatures.USUAL | signatures.RARER, head)
    if kind == "tif":
        with suppress(ValueError):
            pictures = ifd.Reader(file).pictures()
            if raw.is_sensor_data(pictures):
                return "raw"
        return "raw or tif" if suffix in RAW_SUFFIXES else "tif"
    other = signatures.match(signatures.UNSUPPORTED, head)
    if kind is None and (other or suffix not in RAW_SUFFIXES):
        content = f"it is {other}, not" if other else "its content is not"
        formats = ", ".join(signatures.FORMAT_NAMES.values())
        raise PhotoError(f"{content} a photo in a supported format ({formats})")
    return kind or "raw"


def _decode(file: BinaryIO, suffix: str, embedded: bool) -> Photo:
    kind = _kind(file, suffix)
    if kind == "tif":
        return tiff.read(file)
    file.seek(0)
    data = file.read()
    try:
        return _DECODERS[kind.removesuffix(" or tif")](data)
    except UndecodableRawError as error:
        if embedded and (photo := raw.embedded_picture(data)):
            photo.notes.append(f"Its embedded {photo.size[0]} x {photo.size[1]} picture is used: {error}.")
            return photo
        if kind == "raw or tif" and not error.has_preview:
            with suppress(Exception):
                return tiff.read(file)
        raise


def _patience(path: Path) -> int:
    """The seconds after which a decoder is taken to hang."""
    return 60 + 2 * (path.stat().st_size >> 20)


def decode_file(path: str, suffix: str, embedded: bool) -> Photo:
    """In this process, which a decoder may take down. Its errors do not name the file."""
    try:
        with open(path, "rb") as file:
            photo = _decode(file, suffix, embedded)
            photo.notes = list(dict.fromkeys(photo.notes))[:_MOST_NOTES]
            photo.metadata.file_digest = file_digest(file)
            photo.metadata.modified = os.fstat(file.fileno()).st_mtime_ns
    except (PhotoError, MemoryError):
        raise
    except Exception as error:  # each codec has error types of its own for a broken file
        detail = " ".join(str(error).split())[:200] or type(error).__name__
        unsupported = isinstance(error, NotImplementedError | ImportError) or _SAYS_UNSUPPORTED.search(detail)
        cause = "it is coded in a way that is not supported" if unsupported else "the file is damaged or cut off"
        raise PhotoError(getattr(error, "strerror", None) or f"{cause} ({detail})") from error
    return photo


def read_photo(path: Path, *, embedded: bool = False) -> Photo:
    """With `embedded`, a RAW file that cannot be decoded gives the camera's JPEG inside it instead."""
    try:
        if not path.is_file():
            path.stat()
            raise PhotoError("it is a folder, not a photo" if path.is_dir() else "it is not an ordinary file")
        photo = isolation.call(
            decode_file, os.path.realpath(path), path.suffix.lower(), embedded, seconds=_patience(path)
        )
    except UndecodableRawError as error:
        raise UndecodableRawError(f"{path}: {error}", error.has_preview) from error
    except MemoryError as error:
        raise PhotoError(f"{path}: there is not enough memory to open it") from error
    except (PhotoError, OSError, ValueError) as error:
        raise PhotoError(f"{path}: {getattr(error, 'strerror', None) or error}") from error
    photo.path = path
    add_sidecar(photo.metadata, path, photo.notes)
    return photo


def _decode_preview(path: str, suffix: str, at_least: int) -> Photo | None:
    with suppress(Exception), open(path, "rb") as file:
        kind = _kind(file, suffix)
        file.seek(0)
        if kind == "jpg":
            return jpeg.decode(file.read(), at_least)
        if kind.startswith("raw"):
            return raw.embedded_picture(file.read(), at_least)
    return None


def read_preview(path: Path, at_least: int) -> Photo | None:
    """A small version, where the file has one that is much quicker to get than the photo."""
    with suppress(Exception):  # `read_photo` will name any fault
        if path.is_file():
            arguments = os.path.realpath(path), path.suffix.lower(), at_least
            return isolation.call(_decode_preview, *arguments, seconds=_patience(path))
    return None


def looks_like_photo(path: Path) -> bool:
    """By its suffix, or failing that by its first bytes."""
    if path.suffix.lower() in SUFFIXES:
        return True
    with suppress(OSError):
        if path.is_file() and path.suffix.lower() != ".thm":
            with path.open("rb") as file:
                return signatures.match(signatures.USUAL, file.read(64)) is not None
    return False


def natural_order(paths: Iterable[Path]) -> list[Path]:
    """Sorted as a file manager does: 2 before 10, whatever the case."""

    def key(path: Path) -> tuple[str, str]:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(path).casefold()), str(path)

    return sorted(paths, key=key)


def list_photos(
    folder: Path, *, recursive: bool = False, tell: Callable[[str], object] = lambda text: None
) -> list[Path]:
    """The photos in a folder, without hidden files, bins and backups. `tell` hears of pictures in other formats."""
    try:
        entries = natural_order(entry for entry in folder.iterdir() if not _JUNK.fullmatch(entry.name))
    except OSError as error:
        raise PhotoError(f"{folder}: {error.strerror}") from error
    found = []
    for entry in entries:
        if entry.is_dir():
            found += list_photos(entry, recursive=True, tell=tell) if recursive and not entry.is_symlink() else []
        elif looks_like_photo(entry):
            found.append(entry)
        elif entry.suffix.lower() in signatures.UNSUPPORTED_SUFFIXES:
            tell(f"{entry}: skipped, since {entry.suffix[1:].upper()} pictures are not supported")
    return found
