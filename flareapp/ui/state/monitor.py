"""The profile in which photos are shown."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from flareapp.core.errors import FlareappError
from flareapp.ui.state.jobs import Worker
from flareapp.ui.state.settings import Settings

if TYPE_CHECKING:
    from flareapp.photo.display import Display

SYSTEM, NONE = "", "sRGB"  # any other choice is a file's path
_MOST_BYTES = 64 << 20


def _load(choice: str, system: bytes) -> "Display | None":
    if choice == NONE or not (choice or system):
        return None
    from flareapp.photo.display import display_of

    try:
        if not choice:
            return display_of(system)
        with open(choice, "rb") as file:
            return display_of(file.read(_MOST_BYTES))
    except (FlareappError, OSError) as error:
        cause, name = getattr(error, "strerror", None) or error, choice or "The system's profile"
        raise FlareappError(f"{name} cannot be used for the monitor: {cause}.") from error


class Monitor(QObject):
    changed = Signal()
    failed = Signal(str)

    def __init__(self, settings: Settings, parent: QObject) -> None:
        super().__init__(parent)
        self.choice: str = settings.get("monitor", SYSTEM)
        self.display: Display | None = None  # None is plain sRGB
        self.system: bytes | None = None  # None until the window is on a screen; empty if that has no profile
        self._settings, self.worker = settings, Worker(self)

    def set_system(self, icc: bytes) -> None:
        """A stored choice that fails gives way to the system's, but is tried again at the next start."""

        def failed(error: FlareappError) -> None:
            if self.choice:
                self.failed.emit(f"{error} The system's profile is used instead, if it has one.")
                self.choice, self.system = SYSTEM, None
                self.set_system(icc)
            else:
                self.failed.emit(f"{error} Photos are shown as sRGB.")
                self._use(None)

        if icc != self.system:
            self.system, choice = icc, self.choice
            self.worker.run(lambda: _load(choice, icc), self._use, failed)

    def choose(self, choice: str) -> None:
        """The profile in use stays if the new one cannot be used."""

        def loaded(display: "Display | None") -> None:
            self.choice = choice
            self._settings.set("monitor", self.choice)
            self._use(display)

        system = self.system or b""
        self.worker.run(lambda: _load(choice, system), loaded, lambda error: self.failed.emit(str(error)))

    def _use(self, display: "Display | None") -> None:
        if display is not self.display:
            self.display = display
            self.changed.emit()

    def close(self) -> None:
        self.worker.close()
