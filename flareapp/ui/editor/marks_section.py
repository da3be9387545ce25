"""The list of all that was done to places in the photo."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QObject, QPoint, QSignalBlocker, QSize, Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from flareapp.ui.editor.context_menu import ContextMenu
from flareapp.ui.editor.edit_slider import follow_edit
from flareapp.ui.icons import icon
from flareapp.ui.section import Section
from flareapp.ui.state.entries import Entry, StrokeEntry
from flareapp.ui.state.workspace import Workspace
from flareapp.ui.widgets import label

_ICONS = {"Ghost": "ghost", "Erase": "eraser", "Heal": "bandaids", "Spot": "bandaids", "Brush": "paint-brush"}
_ROW, _MOST_ROWS = 24, 5  # logical pixels, and rows in sight


class MarksSection(Section):
    def __init__(self, workspace: Workspace, menu: ContextMenu) -> None:
        self.list, self._empty = QListWidget(), label("What you erase, heal or brush is listed here.", "quiet", True)
        super().__init__("Marks", self._empty, self.list, settings=workspace.settings)
        self._workspace, self._menu = workspace, menu
        self._icons = {kind: icon(name) for kind, name in _ICONS.items()}
        self._kinds: Sequence[str] = []
        self.list.setAccessibleName("Marks")
        self.list.setIconSize(QSize(16, 16))
        self.list.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.list.customContextMenuRequested.connect(self._show_menu)
        self.list.currentRowChanged.connect(self._pick)
        self.list.installEventFilter(self)
        for signal in (workspace.marks.changed, workspace.previewer.changed):
            signal.connect(self._show)
        follow_edit(workspace.shoot, self._show)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Enter, QEvent.Type.Leave):
            self._workspace.view.set(listing=event.type() == QEvent.Type.Enter)
        return False

    def _pick(self, row: int) -> None:
        if row >= 0:
            self._workspace.marks.pick(self._workspace.marks.shown.entries[row])

    def _show_menu(self, point: QPoint) -> None:
        if self.list.itemAt(point):
            self._menu.show_at(self.list.viewport().mapToGlobal(point))

    def _text(self, number: int, entry: Entry) -> str:
        previewer = self._workspace.previewer
        if entry.kind == "Ghost" and not self._workspace.marks.healed:
            return f"Ghost {number}  ·  not erased"
        ready = isinstance(entry, StrokeEntry) or entry.kind == "Spot" or previewer.shows(entry.mark)
        return f"{entry.kind} {number}" + (
            "  ·  working…" if not ready else f"  ·  {entry.amount:.0%}" * (entry.amount != 1)
        )

    def _show(self) -> None:
        listed, selected = self._workspace.marks.shown.entries, self._workspace.marks.selected
        with QSignalBlocker(self.list):
            if (kinds := [entry.kind for entry in listed]) != self._kinds:
                self._fill(kinds)
            for row, entry in enumerate(listed):
                self.list.item(row).setText(self._text(row + 1, entry))
            self.list.setCurrentRow(listed.index(selected) if selected else -1)
        self.list.setVisible(bool(listed))
        self._empty.setVisible(not listed)
        self.show_use(bool(listed))

    def _fill(self, kinds: Sequence[str]) -> None:
        self._kinds, scrolled = kinds, self.list.verticalScrollBar().value()
        self.list.clear()
        for kind in kinds:
            QListWidgetItem(self._icons[kind], "", self.list).setSizeHint(QSize(0, _ROW))
        self.list.setFixedHeight(_ROW * min(len(kinds), _MOST_ROWS) + 2)
        self.list.doItemsLayout()
        self.list.verticalScrollBar().setValue(scrolled)
