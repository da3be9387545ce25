"""The photos that the filmstrip shows. Only the thumbnails in sight are made."""

from collections import OrderedDict
from collections.abc import Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QAbstractListModel, QMimeData, QModelIndex, QPersistentModelIndex, Qt, QUrl, Signal
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QWidget

from flareapp.ui.editor.badges import in_words
from flareapp.ui.images import to_image
from flareapp.ui.state.jobs import Worker
from flareapp.ui.state.workspace import Workspace
from flareapp.ui.widgets import plain_tip

if TYPE_CHECKING:
    from flareapp.photo.display import Display

Index = QModelIndex | QPersistentModelIndex
_THUMBNAIL = 200  # pixels long: sharp at twice the usual density
_KEPT, _WAITING = 300, 48  # thumbnails in memory, and asked for but not yet made


def _thumbnail(path: Path, display: "Display | None") -> QImage:
    from flareapp.edit.edit import Edit
    from flareapp.photo.reading import read_photo, read_preview
    from flareapp.render.renderer import Renderer

    photo = read_preview(path, _THUMBNAIL) or read_photo(path)
    if display is None:
        return to_image(photo.thumbnail(_THUMBNAIL))
    pixels = Renderer(photo, None).render(Edit(), scale=_THUMBNAIL / max(photo.size), space=display.space)
    return to_image(display.corrected(pixels))


class Thumbnails(QAbstractListModel):
    made = Signal()  # or dropped

    def __init__(self, workspace: Workspace, parent: QWidget) -> None:
        super().__init__(parent)
        self._workspace, self.worker = workspace, Worker(self)
        self.paths: list[Path] = []
        self.images: OrderedDict[Path, QImage] = OrderedDict()  # a null one for a file that cannot be read
        self._waiting: dict[Path, Future[None]] = {}
        for signal in (workspace.shoot.listed, workspace.monitor.changed):
            signal.connect(self._forget_all)
        workspace.shoot.replaced.connect(self._forget)

    def _forget(self, path: Path) -> None:
        self.images.pop(path, None)
        self.made.emit()

    def _forget_all(self) -> None:
        self.images.clear()
        self.made.emit()

    def set_paths(self, paths: list[Path]) -> None:
        self.beginResetModel()
        self.paths = paths
        self.endResetModel()

    def rowCount(self, parent: Index = QModelIndex()) -> int:  # noqa: B008
        return 0 if parent.isValid() else len(self.paths)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        path = self.paths[index.row()]
        if role in (Qt.ItemDataRole.ToolTipRole, Qt.ItemDataRole.AccessibleTextRole):
            text = f"{path.name}: {in_words(self._workspace.survey.of(path))}"
            return plain_tip(text) if role == Qt.ItemDataRole.ToolTipRole else text
        return path.name if role == Qt.ItemDataRole.DisplayRole else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsDragEnabled

    def mimeData(self, indexes: Sequence[QModelIndex]) -> QMimeData:
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(self.paths[index.row()]) for index in indexes])
        return data

    def image(self, row: int) -> QImage | None:
        """None until it is made, which asking starts."""
        path, display = self.paths[row], self._workspace.monitor.display
        if path in self.images:
            self.images.move_to_end(path)
            return self.images[path]

        def keep(image: QImage) -> None:
            self._waiting.pop(path, None)
            if display is self._workspace.monitor.display:
                self.images[path] = image
            if len(self.images) > _KEPT:
                self.images.popitem(last=False)
            self.made.emit()

        if path not in self._waiting:
            self._waiting[path] = self.worker.run(lambda: _thumbnail(path, display), keep, lambda _: keep(QImage()))
            if len(self._waiting) > _WAITING:  # the oldest has been scrolled out of sight
                self._waiting.pop(next(iter(self._waiting))).cancel()
        return None
