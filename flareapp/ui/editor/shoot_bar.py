"""The filmstrip, beside the choice of which photos it shows."""

from PySide6.QtWidgets import QWidget

from flareapp.ui.editor.filmstrip import Filmstrip
from flareapp.ui.state.workspace import Workspace
from flareapp.ui.widgets import choice, column, fill, label, row, rule

_FILTERS = {"all": "All photos", "flare": "Only with flare", "ghosts": "Only with ghosts"}
_SORTINGS = {"opened": "In file order", "flare": "Most flare first", "doubt": "Doubtful first"}


class OrderControls:
    """The filter, the sorting, and how far the photos have been checked. Their page lays them out."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, order = workspace, workspace.order
        self.filter = choice(_FILTERS, "Which photos are shown", lambda key: order.choose(filter=key))
        self.sorting = choice(_SORTINGS, "The order of the photos", lambda key: order.choose(sorting=key))
        self.progress = label(role="quiet")
        for signal in (order.changed, workspace.survey.changed):
            signal.connect(lambda: self._show())
        self._show()

    def _show(self) -> None:
        order, survey, paths = self._workspace.order, self._workspace.survey, self._workspace.shoot.paths
        self.filter.setCurrentIndex(self.filter.findData(order.filter))
        self.sorting.setCurrentIndex(self.sorting.findData(order.sorting))
        if survey.pending:
            self.progress.setText(f"Checked {len(paths) - len(survey.pending)} of {len(paths)}…")
        else:
            self.progress.setText(f"{survey.flared} of {len(paths)} with flare" * bool(paths))


class ShootBar(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.filmstrip, self.order = Filmstrip(workspace), OrderControls(workspace)
        controls = column(self.order.filter, self.order.sorting, self.order.progress, None, margin=6)
        controls.setFixedWidth(self.fontMetrics().horizontalAdvance("8888 of 8888 with flare") + 16)
        fill(self, column(rule(), row(controls, self.filmstrip, gap=0), gap=0))
        self.setFixedHeight(max(self.filmstrip.height(), controls.sizeHint().height()) + 1)
        workspace.shoot.listed.connect(lambda: self.setVisible(len(workspace.shoot.paths) > 1))
        self.hide()
