"""Keeping an edit that is held in memory in step with its file, which another window may write too."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from flareapp.core.atomic import exclusively, state_of
from flareapp.core.errors import FlareappError
from flareapp.edit.edit import Edit
from flareapp.edit.merging import merged
from flareapp.edit.saved import files_state, save_edit, stored_edit


class SyncedEdit:
    """For one thread."""

    def __init__(self, photo: Path, fingerprint: str, edit: Edit, files: object) -> None:
        """`files` is their `files_state` from just before `edit` was read."""
        self.unsaved: Edit | None = None  # the last that could not be written
        self._photo, self._fingerprint, self._photo_state = photo, fingerprint, state_of(photo)
        self._base = edit  # the holder's edit at the last sync
        self._on_disk, self._files, self._note = edit, files, ""

    def sync(self, ours: Edit) -> tuple[Edit, str]:
        """Returns `ours` with the other windows' changes, and a warning unless that was given before."""
        photo, fingerprint = self._photo, self._fingerprint
        if ours == self._base and files_state(photo, fingerprint) == self._files:
            self.unsaved = None
            return ours, ""
        with exclusively():
            if (files := files_state(photo, fingerprint)) != self._files:
                with suppress(FlareappError):  # a damaged file is left as it is, and the next place is used
                    self._on_disk = stored_edit(photo, fingerprint) or self._on_disk
                self._files = files
            edit, told = merged(self._base, ours, self._on_disk), self._note
            if edit != self._on_disk:
                self._photo_state = state_of(photo) or self._photo_state
                try:
                    self._note = save_edit(photo, edit, fingerprint, self._photo_state)
                except FlareappError as error:
                    repeated, self.unsaved = self.unsaved == edit, edit
                    return edit, "" if repeated else str(error)
                self._on_disk, self._files = edit, files_state(photo, fingerprint)
        self._base, self.unsaved = ours, None
        return edit, "" if self._note == told else self._note

    def rebase(self, change: Callable[[Edit], Edit]) -> None:
        """The holder has taken in the others' changes."""
        self._base = change(self._base)
