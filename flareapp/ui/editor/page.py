"""Puts the editor's parts together: a welcome until a photo is open, then the photo and its controls."""

from collections.abc import Mapping
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QAction, QIcon, QKeyEvent
from PySide6.QtWidgets import QStackedWidget, QWidget

from flareapp.core.errors import UndecodableRawError
from flareapp.core.resources import RESOURCES
from flareapp.ui.banner import Banner
from flareapp.ui.editor.bars import LayerBar, OptionsBar, ViewBar, tool_strip
from flareapp.ui.editor.canvas import Canvas
from flareapp.ui.editor.context_menu import ContextMenu
from flareapp.ui.editor.merge_section import MergeBanner
from flareapp.ui.editor.panel import Panel
from flareapp.ui.editor.shoot_bar import ShootBar
from flareapp.ui.screen_profile import system_profile
from flareapp.ui.state.workspace import Workspace
from flareapp.ui.widgets import action_button, column, label, row, rule

_ORIGINAL_KEYS = (Qt.Key.Key_Backslash, Qt.Key.Key_O)
_SCREEN_EVENTS = (
    QEvent.Type.Show,
    QEvent.Type.WindowActivate,
)  # the second, since a profile may have been set meanwhile


def _welcome(actions: Mapping[str, QAction]) -> QWidget:
    icon = label()
    icon.setPixmap(QIcon(str(RESOURCES / "icons" / "flareapp.png")).pixmap(96, 96))
    lines = icon, label("Drop a photo or a folder here", "title")
    formats = label("RAW, JPEG, HEIC, TIFF, PNG, WebP, AVIF and more. Your originals are never changed.", "quiet")
    buttons = (
        action_button("Open photos…", actions["open"], "primary"),
        action_button("Open a folder…", actions["folder"]),
        action_button("Try a simulated sample", actions["sample"]),
    )
    centred = (row(None, part, None) for part in (*lines, formats, row(*buttons)))
    return column(None, *centred, None, gap=16)


class EditorPage(QStackedWidget):
    def __init__(self, workspace: Workspace, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._workspace = workspace
        self.menu = ContextMenu(actions, workspace.marks, self)
        self.canvas, self.panel = Canvas(workspace), Panel(workspace, actions, self.menu)
        self.options, self.view_bar = OptionsBar(workspace, actions), ViewBar(workspace, actions)
        self.shoot_bar, self.banner, self.welcome = ShootBar(workspace), Banner(), _welcome(actions)
        self.filmstrip, self.layer_bar = self.shoot_bar.filmstrip, LayerBar(workspace.view, actions, self.canvas)
        self.merge_banner = MergeBanner(workspace)
        self.canvas.menu_wanted.connect(self.menu.show_at)
        self.setFocusProxy(self.canvas)
        self.addWidget(self.welcome)
        photo = column(self.banner, self.merge_banner, self.canvas, self.view_bar, self.shoot_bar, gap=0)
        parts = tool_strip(actions), photo, rule(upright=True), self.panel
        self.addWidget(column(self.options, rule(), row(*parts, gap=0), gap=0))
        self._said: tuple[Path, str] | None = None
        workspace.shoot.listed.connect(self._begin)
        workspace.shoot.moved.connect(self._show_notes)
        workspace.shoot.progressed.connect(self._show_notes)

    def _begin(self) -> None:
        self.setCurrentIndex(1)
        self.canvas.setFocus()
        self._workspace.viewport.zoom_to(None)
        self._said = None

    def _show_notes(self) -> None:
        if (document := self._workspace.shoot.document) is None:
            return
        error = document.error
        text = " ".join([str(error)] if error else document.notes)
        if (document.path, text) != self._said:  # one that was dismissed stays so
            self._said = document.path, text
            offered = isinstance(error, UndecodableRawError) and error.has_preview
            offer = ("Use the camera's JPEG", self._workspace.shoot.use_embedded) if offered else None
            self.banner.say(text, error=error is not None, offer=offer)

    def _follow_monitor(self) -> None:
        self._workspace.monitor.set_system(system_profile(self.window().windowHandle()))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Installed on the window: follows its monitor, and shows the original while its key is held."""
        view = self._workspace.view
        if event.type() == QEvent.Type.Show and self._workspace.monitor.system is None:
            self.window().windowHandle().screenChanged.connect(self._follow_monitor)
        if event.type() in _SCREEN_EVENTS:
            self._follow_monitor()
        if event.type() == QEvent.Type.WindowDeactivate and view.options.original:
            view.set(original=False)
        if isinstance(event, QKeyEvent) and event.key() in _ORIGINAL_KEYS and not event.isAutoRepeat():
            if event.type() in (QEvent.Type.KeyPress, QEvent.Type.KeyRelease) and self.isVisible():
                view.set(original=event.type() == QEvent.Type.KeyPress)
        return False

    def close_workers(self) -> None:
        self.filmstrip.thumbnails.worker.close()
