"""Which photos of the shoot are shown, and in what order."""

from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer, Signal

from flareapp.ui.state.shoot import Shoot
from flareapp.ui.state.survey import Standing, Survey

FILTERS: dict[str, Callable[[Standing], object]] = {
    "all": lambda standing: True,
    "flare": lambda standing: standing.has_flare,
    "ghosts": lambda standing: standing.has_ghosts,
}
SORTINGS: dict[str, Callable[[Standing], float]] = {
    "opened": lambda standing: 0,
    "flare": lambda standing: -standing.verdict.amount if standing.verdict else 1,
    "doubt": lambda standing: -(standing.weight or 0),
}
_CALM_MILLISECONDS = 700  # at least, between two orders while verdicts come in


class Order(QObject):
    changed = Signal()  # by the user's choice

    def __init__(self, shoot: Shoot, survey: Survey, parent: QObject) -> None:
        super().__init__(parent)
        self.filter, self.sorting = "all", "opened"
        self._shoot, self._survey = shoot, survey
        self._calm = QTimer(self, singleShot=True, interval=_CALM_MILLISECONDS)
        self._calm.timeout.connect(self._arrange)
        survey.changed.connect(self._arrange_soon)
        shoot.listed.connect(self._reset)

    def _reset(self) -> None:
        """A new shoot is shown whole: nothing is known of it yet."""
        self.filter, self.sorting = "all", "opened"
        self.changed.emit()

    def _arrange_soon(self) -> None:
        if not self._calm.isActive() and (self.filter, self.sorting) != ("all", "opened"):
            self._calm.start()

    def _arrange(self) -> None:
        of, passes, rank = self._survey.of, FILTERS[self.filter], SORTINGS[self.sorting]
        shown = [path for path in self._shoot.paths if passes(of(path))]
        self._shoot.arrange(sorted(shown, key=lambda path: rank(of(path))))

    def choose(self, filter: str | None = None, sorting: str | None = None) -> None:
        self.filter, self.sorting = filter or self.filter, sorting or self.sorting
        self._arrange()
        if self._shoot.shown and self._shoot.position is None:
            self._shoot.show(self._shoot.shown[0])
        self.changed.emit()
