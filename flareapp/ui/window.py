"""The main window. It only puts the parts together."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QMimeData, QSize, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QMessageBox, QStackedWidget, QTabBar, QWidget

from flareapp.ui.actions import Actions
from flareapp.ui.banner import Banner
from flareapp.ui.commands import Commands
from flareapp.ui.editor.export_dialog import show_report
from flareapp.ui.editor.page import EditorPage
from flareapp.ui.menus import build_menus
from flareapp.ui.return_bar import ReturnBar
from flareapp.ui.review.page import ReviewPage
from flareapp.ui.state.round_trip import RoundTrip
from flareapp.ui.state.workspace import Workspace
from flareapp.ui.status_bar import StatusBar
from flareapp.ui.widgets import column, message_box, row

if TYPE_CHECKING:
    from flareapp.ui.simulator.page import SimulatorPage
    from flareapp.ui.teach.page import TeachPage

_PAGES = "photo", "review", "simulator", "teach"


def _dropped_paths(data: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]


class MainWindow(QMainWindow):
    def __init__(self, model: Path | None = None, device: str | None = None, *, round_trip: bool = False) -> None:
        super().__init__()
        self.workspace = workspace = Workspace(model, device, self)
        self.action_set = Actions(Commands(workspace, self))
        self.menus = build_menus(self.menuBar(), self.action_set.by_name, workspace)
        self.editor, self.banner = EditorPage(workspace, self.action_set.by_name), Banner()
        self.review: ReviewPage | None = None  # these three are made when first shown
        self.simulator: SimulatorPage | None = None
        self.teach: TeachPage | None = None
        self.tabs, self._pages, self.status = QTabBar(), QStackedWidget(), StatusBar(workspace)
        self._pages.addWidget(self.editor)
        self.trip = RoundTrip(workspace, self) if round_trip else None
        self.return_bar = ReturnBar(self.trip, workspace.shoot, self) if self.trip else None
        if self.trip and self.return_bar:
            self.return_bar.join(self.menus["File"], self.action_set.by_name["export"])
            self.editor.panel.export.setProperty("role", "")  # Save and return is the way out here
            self.trip.failed.connect(workspace.failed)
        self._make_tabs()
        self.setStatusBar(self.status)
        self.setAcceptDrops(True)
        self.installEventFilter(self.editor)
        workspace.failed.connect(lambda text: self.banner.say(text, error=True))
        workspace.exports.finished.connect(lambda report: show_report(workspace, report, self))
        workspace.shoot.listed.connect(lambda: workspace.view.set(page="photo"))
        workspace.view.changed.connect(self._show_page)
        workspace.shoot.moved.connect(self._show_title)
        self._show_title()
        if not self.restoreGeometry(workspace.settings.get_bytes("geometry")):
            self.resize((self.screen().availableSize() * 0.92).boundedTo(QSize(1600, 1000)))

    def _make_tabs(self) -> None:
        for index, name in enumerate(_PAGES):
            self.tabs.addTab(self.action_set.by_name[name].text())
            self.tabs.setTabToolTip(index, self.action_set.by_name[name].toolTip())
        self.tabs.setDrawBase(False)
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.tabs.currentChanged.connect(lambda index: self.workspace.view.set(page=_PAGES[index]))
        parts = *filter(None, [self.return_bar]), self.banner, self._pages
        if self.menuBar().isNativeMenuBar():
            self.setCentralWidget(column(row(None, self.tabs, None), *parts, gap=0))
        else:
            self.menuBar().setCornerWidget(self.tabs)
            self.setCentralWidget(column(*parts, gap=0))

    def _page(self, name: str) -> QWidget | None:
        if name == "review" and self.review is None:
            self.review = ReviewPage(self.workspace, self.action_set.by_name, self.editor.filmstrip)
            self._pages.addWidget(self.review)
        if name in ("simulator", "teach") and self.simulator is None:
            from flareapp.ui.simulator.page import SimulatorPage
            from flareapp.ui.teach.page import TeachPage

            self.simulator = SimulatorPage(self.workspace)
            self.teach = TeachPage(self.workspace, self.simulator.state)
            self.simulator.used_on_photo.connect(self.action_set.by_name["photo"].trigger)
            self._pages.addWidget(self.simulator)
            self._pages.addWidget(self.teach)
        return {"photo": self.editor, "review": self.review, "simulator": self.simulator, "teach": self.teach}[name]

    def _show_page(self) -> None:
        name = self.workspace.view.options.page
        if (page := self._page(name)) and page is not self._pages.currentWidget():
            self._pages.setCurrentWidget(page)
            self.tabs.setCurrentIndex(_PAGES.index(name))
            page.setFocus()

    def _show_title(self) -> None:
        document = self.workspace.shoot.document
        self.setWindowTitle(f"{document.path.name.replace('[*]', '[*][*]')} – Flareapp" if document else "Flareapp")

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _dropped_paths(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        workspace, paths = self.workspace, _dropped_paths(event.mimeData())
        onto = self.editor.filmstrip.photo_at(self.mapToGlobal(event.position().toPoint())) or workspace.shoot.in_hand
        other = paths[0] if len(paths) == 1 and paths != [onto] else None
        if event.source() is self.editor.filmstrip:
            if onto and other:
                workspace.merging.start(onto, other)
        elif onto and other:
            workspace.merging.drop(other, onto, otherwise=lambda: workspace.open(paths))
        else:
            workspace.open(paths)
        event.setDropAction(Qt.DropAction.CopyAction)  # never a move: the file manager would delete the original
        event.accept()

    def take(self, paths: list[Path]) -> None:
        """Files from the command line, or from the system."""
        (self.trip.take if self.trip else self.workspace.open)(paths)

    def _agrees_to_quit(self, text: str, verb: str) -> bool:
        box = message_box(self, "Quit Flareapp?", text)
        box.setDefaultButton(box.addButton("Keep going", QMessageBox.ButtonRole.RejectRole))
        leave = box.addButton(verb, QMessageBox.ButtonRole.DestructiveRole)
        box.exec()
        return box.clickedButton() is leave

    def _may_close(self) -> bool:
        if unsaved := self.workspace.finish():
            which = unsaved[0].name + f" and {len(unsaved) - 1} more" * (len(unsaved) > 1)
            if not self._agrees_to_quit(f"The edits of {which} could not be saved.", "Quit and lose them"):
                return False
        if self.return_bar and not self.return_bar.may_close():
            return False
        exporting = self.workspace.exports.task.running or (self.simulator and self.simulator.state.saving.running)
        if not exporting and not self.workspace.fine_tuning.running:
            return True
        return self._agrees_to_quit(f"{'An export' if exporting else 'Training'} is still running.", "Stop it and quit")

    def stop_work(self) -> None:
        if self.trip:
            self.trip.task.close()
        self.workspace.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_close():
            event.ignore()
            return
        self.workspace.settings.set_bytes("geometry", self.saveGeometry())
        self.stop_work()
        self.editor.close_workers()
        if self.review:
            self.review.grid.comparisons.worker.close()
        if self.simulator:
            self.simulator.state.close()
