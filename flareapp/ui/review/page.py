"""Puts the Review page together."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QShortcut, QShowEvent
from PySide6.QtWidgets import QWidget

from flareapp.ui.editor.bars import bar, buttons
from flareapp.ui.editor.context_menu import ContextMenu
from flareapp.ui.editor.export_button import export_button
from flareapp.ui.editor.filmstrip import Filmstrip
from flareapp.ui.editor.shoot_bar import OrderControls
from flareapp.ui.review.grid import Grid
from flareapp.ui.state.workspace import Workspace
from flareapp.ui.widgets import column, fill, rule, separator

_LOOKS = "clean keep_sunstar ghosts_only as_it_was"


class ReviewPage(QWidget):
    def __init__(self, workspace: Workspace, actions: Mapping[str, QAction], filmstrip: Filmstrip) -> None:
        super().__init__()
        self._workspace, self.grid, order = workspace, Grid(workspace, filmstrip), OrderControls(workspace)
        choices = order.filter, order.sorting, separator(), *buttons(actions, _LOOKS, named=True)
        export = export_button(workspace.shoot, actions["export"])
        fill(self, column(bar(*choices, None, order.progress, export), rule(), self.grid, gap=0))
        order.progress.setContentsMargins(0, 0, 8, 0)
        order.progress.setMinimumWidth(1)
        self.setFocusProxy(self.grid)
        self.grid.doubleClicked.connect(actions["photo"].trigger)
        for key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            QShortcut(key, self, actions["photo"].trigger)
        menu, names = ContextMenu(actions, workspace.marks, self), f"photo | {_LOOKS} | accept | copy paste | export"
        self.grid.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.grid.customContextMenuRequested.connect(lambda point: menu.show_at(self.grid.mapToGlobal(point), names))

    def showEvent(self, event: QShowEvent) -> None:
        """The first time, it begins with the most doubtful photo."""
        order, shoot = self._workspace.order, self._workspace.shoot
        if order.sorting == "opened" and shoot.shown:
            order.choose(sorting="doubt")
            shoot.show(shoot.shown[0])
        self.grid.scrollTo(self.grid.currentIndex())
