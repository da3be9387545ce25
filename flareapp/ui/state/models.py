"""Which model the window uses."""

from pathlib import Path

from PySide6.QtCore import QObject, Signal

from flareapp.core.errors import FlareappError
from flareapp.core.folders import models_folder
from flareapp.model.remote import RemoteModel
from flareapp.ui.state.jobs import Worker
from flareapp.ui.state.settings import Settings


class Models(QObject):
    changed = Signal()  # another model is in use
    failed = Signal(str)

    def __init__(self, settings: Settings, path: Path | None, device: str | None, parent: QObject) -> None:
        super().__init__(parent)
        self._settings, self._worker = settings, Worker(self)
        remembered = settings.get("model", "")
        self.current = RemoteModel(path or (Path(remembered) if remembered else None), device)
        self._all = [self.current]

    def available(self) -> list[Path]:
        """The user's own, and the one in use wherever it lies."""
        paths = sorted(models_folder().glob("*.safetensors"))
        return paths + [path for path in [self.current.path] if path and path not in paths]

    def warm_up(self) -> None:
        """Load the model now, so that the first photo need not wait for it."""

        def failed(error: FlareappError) -> None:
            if self.current.path:
                self.failed.emit(f"{error}. The shipped model is used instead.")
                self.choose(None)
            else:
                self.failed.emit(str(error))

        self._worker.run(self.current.describe, failed=failed)

    def choose(self, path: Path | None) -> None:
        """None is the shipped model. The one in use stays if the new one cannot be loaded."""
        model = RemoteModel(path, self.current.device)
        self._all.append(model)

        def loaded(_: object) -> None:
            previous, self.current = self.current, model
            self._settings.set("model", str(path or ""))
            self.changed.emit()
            previous.close()

        def failed(error: FlareappError) -> None:
            model.close()
            self.failed.emit(str(error))

        self._worker.run(model.describe, loaded, failed)

    def close(self) -> None:
        self._worker.close()
        for model in self._all:
            model.close()
