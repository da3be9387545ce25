"""The controls of the second frame, and the strip that offers one or says that it is missing."""

from collections.abc import Mapping
from functools import partial
from pathlib import PureWindowsPath

from PySide6.QtGui import QAction

from flareapp.ui.banner import Banner
from flareapp.ui.section import Section
from flareapp.ui.state.workspace import Workspace
from flareapp.ui.widgets import action_button, button, label, row

_HOW = "A second shot with a finger over the sun shows what the flare has covered."


class MergeSection(Section):
    def __init__(self, workspace: Workspace, actions: Mapping[str, QAction]) -> None:
        self._shoot, self._merging, self._view = workspace.shoot, workspace.merging, workspace.view
        self.text = label(role="quiet", wrap=True)
        self.merge, self.mend = (
            action_button("Merge…", actions["merge"]),
            action_button("Mend the shade", actions["shade"]),
        )
        self.remove = button("Remove", "Use this photo alone", lambda: self._shoot.commit(shaded=None))
        parts = self.text, row(self.merge, self.mend, self.remove)
        super().__init__("Shaded frame", *parts, settings=workspace.settings, folded=True)
        self._merging.changed.connect(self._show)
        self._merging.said.connect(lambda: self.reveal())
        self._show()

    def _show(self) -> None:
        frame, merged = self._shoot.edit.shaded, self._merging.merged
        state = "Merged with" if merged else "Not merged with" if self._merging.problem else "Merging with"
        self.text.setText(f"{state} {PureWindowsPath(frame.path).name}" if frame else _HOW)
        self.merge.setVisible(not merged)
        self.mend.setVisible(merged)
        self.remove.setVisible(frame is not None)
        self.show_use(frame is not None)
        if self._view.options.tool == "shade" and not merged:
            self._view.set(tool="look")


class MergeBanner(Banner):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._shoot, self._merging = workspace.shoot, workspace.merging
        self._said: object = None
        self._merging.changed.connect(self._show)

    def _show(self) -> None:
        merging, path = self._merging, self._shoot.in_hand
        if (said := (path, merging.problem, merging.offer)) == self._said:  # one that was dismissed stays so
            return
        self._said = said
        if merging.problem:
            self.say(
                f"{merging.problem} The photo is shown without it.", error=True, offer=("Try again", merging.retry)
            )
        elif path and merging.offer:
            text = f"{merging.offer.name} shows this view with the light hidden, and so without its flare."
            self.say(text, offer=("Merge them", partial(merging.start, path, merging.offer)))
        else:
            self.hide()
