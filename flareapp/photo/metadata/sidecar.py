"""The XMP file in which a catalogue keeps a photo's rating, keywords and rights."""

import os
import re
from pathlib import Path

from flareapp.photo.metadata import xmp
from flareapp.photo.metadata.metadata import Metadata

_MOST_BYTES = 8 << 20
_OWNER = "http://ns.adobe.com/photoshop/1.0/SidecarForExtension"
# A developer's settings would be applied to the export, whose pixels never had them.
_NOT_CARRIED = re.compile(r"camera-raw-(saved-)?settings|darktable\.sf\.net/(?!colorlabels)|Orientation$|" + _OWNER)


def _find(photo: Path) -> Path | None:
    """darktable and digiKam add to the whole name; Adobe and Capture One replace the suffix."""
    names = (photo.with_name(base + suffix) for base in (photo.name, photo.stem) for suffix in (".xmp", ".XMP"))
    return next((path for path in names if path != photo and os.path.isfile(path)), None)


def add_sidecar(metadata: Metadata, photo: Path, notes: list[str]) -> None:
    """What it says overrules the photo's own XMP."""
    if not (path := _find(photo)):
        return
    try:
        if path.stat().st_size > _MOST_BYTES:
            notes.append(f"Its sidecar {path.name} is over {_MOST_BYTES >> 20} MB, and is left out.")
            return
        document = xmp.parse(path.read_bytes())
        owner = xmp.find(document, _OWNER).lower().replace("jpeg", "jpg")
        if owner in ("", photo.suffix[1:].lower().replace("jpeg", "jpg")):  # RAW and JPEG may share the stem
            xmp.drop(document, _NOT_CARRIED)
            metadata.add_xmp(xmp.serialise(document), notes, overrule=True)
    except OSError as error:
        notes.append(f"Its sidecar {path.name} cannot be read: {error.strerror}.")
    except xmp.ERRORS:
        notes.append(f"Its sidecar {path.name} is damaged or is not XMP, and is left out.")
