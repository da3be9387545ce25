"""Starting the window, and what happens to an error that nobody expected."""

import ctypes
import faulthandler
import logging
import os
import signal
import sys
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

from flareapp.core.errors import FlareappError
from flareapp.core.folders import log_file
from flareapp.core.resources import RESOURCES
from flareapp.core.system_libraries import qt_failure

try:
    from PySide6.QtCore import QEvent, QLibraryInfo, QObject, QTimer
    from PySide6.QtGui import QFileOpenEvent, QIcon
    from PySide6.QtWidgets import QApplication, QMessageBox
except ImportError as error:
    raise FlareappError(qt_failure(error)) from error

from flareapp.ui.theme import apply_theme
from flareapp.ui.widgets import message_box
from flareapp.ui.window import MainWindow

_log = logging.getLogger("flareapp")
_GATHERING_MILLISECONDS = 200


def start_log() -> None:
    """A windowed bundle has no standard streams, so everything goes to a file."""
    with suppress(OSError):
        log_file().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(log_file(), maxBytes=1 << 20, backupCount=1, encoding="utf-8", errors="replace")
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
        _log.addHandler(handler)
        faulthandler.enable(log_file().open("a"))


class ErrorHandler:
    """As `sys.excepthook`: saves the edit in hand, logs the error, and says where the log is."""

    def __init__(self, window: MainWindow) -> None:
        self._window = window
        self.box: QMessageBox | None = None

    def __call__(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        _log.error("unexpected error", exc_info=(kind, error, trace))
        with suppress(Exception):
            self._window.workspace.shoot.commit()
        if self.box is None or not self.box.isVisible():  # a fault in painting would raise one for each frame
            text = f"Something went wrong: {kind.__name__}: {error}\n\n"
            text += f"Your edits are saved. The details are in\n{log_file()}"
            self.box = message_box(self._window, "Unexpected error", text)
            self.box.open()


class _OpenWith(QObject):
    """macOS hands over files as events, not as arguments: one for each. Those that come together open together."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window, self._paths = window, list[Path]()
        self._pause = QTimer(self, singleShot=True, interval=_GATHERING_MILLISECONDS)
        self._pause.timeout.connect(self._open)

    def _open(self) -> None:
        paths, self._paths = self._paths, []
        self._window.take(paths)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent) and event.file():
            self._paths.append(Path(event.file()))
            self._pause.start()
        return False


def check_linux_screen() -> None:
    """Where Qt cannot load its X11 plugin it aborts, and blames libxcb-cursor whichever library is missing."""
    if not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        raise FlareappError("there is no screen to open the window on; `flareapp remove` works without one")
    if (os.environ.get("QT_QPA_PLATFORM") or os.environ.get("WAYLAND_DISPLAY") or "xcb") == "xcb":
        plugin = Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath), "platforms", "libqxcb.so")
        try:
            if plugin.exists():
                ctypes.CDLL(str(plugin))
        except OSError as error:
            raise FlareappError(qt_failure(error)) from error


def qt_arguments() -> list[str]:
    """On macOS, any argument that Qt was not given comes back as a file to open, the launcher's own path too."""
    return [argument.encode(errors="replace").decode() for argument in sys.argv]  # PySide crashes on a surrogate


def run(paths: list[Path], model: Path | None, device: str | None, *, round_trip: bool = False) -> int:
    """With `round_trip`, the paths are copies that another editor handed over."""
    if sys.platform == "linux":
        check_linux_screen()
    start_log()
    application = QApplication(qt_arguments())
    application.setApplicationName("Flareapp")
    application.setDesktopFileName("flareapp")
    application.setWindowIcon(QIcon(str(RESOURCES / "icons" / "flareapp.png")))
    apply_theme(application)
    window = MainWindow(model, device, round_trip=round_trip)
    sys.excepthook = ErrorHandler(window)
    if sys.platform == "darwin":
        application.installEventFilter(_OpenWith(window))

    def leave(*_: object) -> None:
        window.stop_work()
        application.exit(130)

    for kind in (signal.SIGINT, signal.SIGTERM):
        signal.signal(kind, leave)
    heartbeat = QTimer(window, interval=250)  # Python handles signals only while it runs
    heartbeat.timeout.connect(lambda: None)
    heartbeat.start()
    window.show()
    QTimer.singleShot(0, window.workspace.models.warm_up)
    QTimer.singleShot(0, lambda: window.take(paths))
    return application.exec()
