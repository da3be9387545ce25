"""The line at the bottom: a hint or the latest news, the export's progress, and facts about the photo."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QSizePolicy, QStatusBar

from flareapp.ui.editor.canvas import TOOLS
from flareapp.ui.state.workspace import Workspace
from flareapp.ui.widgets import TaskBar, label

_NEWS_MILLISECONDS = 12_000
_REVIEW_HINT = "1 Clean,  2 Keep the sunstar,  3 Ghosts only,  0 As it was.  The arrows move, and Enter opens a photo."


class StatusBar(QStatusBar):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.message, self.facts = label(role="quiet"), label(role="quiet")
        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.export = TaskBar(workspace.exports.task, "Exporting")
        self.gestures = TaskBar(workspace.gestures.task, "Working")
        self.setSizeGripEnabled(False)
        self.setContentsMargins(8, 0, 8, 0)
        self.addWidget(self.message, 1)
        for bar in (self.gestures, self.export):
            bar.setFixedWidth(320)
            self.addPermanentWidget(bar)
            bar.hide()
        self.addPermanentWidget(self.facts)
        self._news = QTimer(self, singleShot=True, interval=_NEWS_MILLISECONDS)
        self._hint = ""
        for signal in (
            self._news.timeout,
            workspace.view.changed,
            workspace.previewer.changed,
            workspace.shoot.arranged,
        ):
            signal.connect(self._show)
        workspace.said.connect(self._say)

    def _say(self, text: str) -> None:
        self.message.setText(text)
        self._news.start()

    def _show(self) -> None:
        shoot, options, facts = self._workspace.shoot, self._workspace.view.options, []
        hint = {"photo": TOOLS[options.tool].hint * shoot.ready, "review": _REVIEW_HINT}.get(options.page, "")
        if not self._news.isActive() or (hint and self._hint and hint != self._hint):
            self.message.setText(hint)
        self._hint = hint
        if len(shoot.paths) > 1 and shoot.position is not None:
            facts.append(f"{shoot.position + 1} of {len(shoot.shown)}")
        if shoot.document and shoot.document.renderer and shoot.ready:
            photo = shoot.document.renderer.photo
            kind = "RAW" if photo.tone else f"{8 * photo.pixels.itemsize} bits"
            facts += [f"{photo.size[0]} × {photo.size[1]}", kind]
            if model := self._workspace.models.current.description:
                facts.append("CPU" if model.device == "cpu" else "GPU")
        self.facts.setText("   ·   ".join(facts) if options.page in ("photo", "review") else "")
