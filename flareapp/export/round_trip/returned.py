"""A copy that was saved back has its edit in its pixels, and so starts with nothing more to remove."""

from pathlib import Path

from flareapp.edit.edit import Edit
from flareapp.edit.saved import is_migrated, stored_edit
from flareapp.export.round_trip import previous
from flareapp.photo.fingerprint import fingerprint_of

NOTHING_MORE = Edit(strength=0.0)
RETURNED = "Flareapp has saved into this copy before, so nothing is removed twice: Strength (Advanced) starts at 0."


def was_returned(path: Path, fingerprint: str | None = None) -> bool:
    """The stamp tells on any computer. Here the picture does too, after a catalogue has written the stamp away."""
    from flareapp.photo.stamps import RETURNED_COPY, read_stamp

    if read_stamp(path) == RETURNED_COPY:
        return True
    return previous.any_kept() and previous.had_previous(fingerprint or fingerprint_of(path))


def starting_edit(path: Path, fingerprint: str | None = None) -> Edit:
    """The photo's saved edit, or what it starts with. A damaged or newer edits file raises SchemaError."""
    edit = stored_edit(path, fingerprint)
    earlier = Edit(heal_ghosts=False), Edit(strength=0.0, heal_ghosts=False)  # as earlier formats have the two starts
    untouched = edit is None or (edit in earlier and is_migrated(path, fingerprint))
    return NOTHING_MORE if untouched and was_returned(path, fingerprint) else edit or Edit()
