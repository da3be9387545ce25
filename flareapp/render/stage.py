"""What the stages of a render have in common."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Protocol, TypeVar

import numpy as np

from flareapp.core.latest import Latest
from flareapp.edit.edit import Edit
from flareapp.imaging.upsampling import Grid
from flareapp.render.findings import Findings

Plan = TypeVar("Plan")
Upstream = Callable[[Grid], np.ndarray]  # the linear light that the earlier stages give for any other grid

NO_COLUMNS, ALL_COLUMNS = range(0), range(sys.maxsize)


@dataclass(eq=False)
class Strip:
    """Some rows of a grid, on their way through the stages. `light` may be shared, until a stage has replaced it."""

    top: int
    bottom: int
    columns: range  # of the grid: those that `light` holds
    light: np.ndarray  # linear, in the photo's own space, and not negative
    original: np.ndarray  # the same before any stage
    flared: np.ndarray | None = None  # the light just before the flare was subtracted, if any was

    def part_of(self, columns: range) -> range:
        """Those of some columns of the grid that it holds."""
        return range(max(columns.start, self.columns.start), min(columns.stop, self.columns.stop))

    def slice_of(self, columns: range) -> slice:
        """Where those are in `light`."""
        return slice(columns.start - self.columns.start, columns.stop - self.columns.start)


class Pass(Protocol):
    """A stage at work on one grid. Several threads use it at once."""

    def touches(self, top: int, bottom: int) -> range:
        """The columns that it needs of these rows. Pixels that no stage touches keep their stored values."""

    def apply(self, strip: Strip) -> None: ...


class Stage(ABC, Generic[Plan]):
    """One tool's part in rendering one photo. Its plan is kept until a field that it `reads` changes."""

    reads: ClassVar[tuple[str, ...]]
    exposes: ClassVar[bool] = False  # it adds light, and has no part in the flare layer
    follows: ClassVar[bool] = False  # it only limits what earlier stages change, and is passed over if none acts

    def __init__(self, findings: Findings) -> None:
        self.findings, self._latest = findings, Latest[Plan]()

    def plan(self, edit: Edit) -> Plan:
        fields: dict[str, Any] = {name: getattr(edit, name) for name in self.reads}
        return self._latest.get(tuple(fields.values()), lambda: self._plan(Edit(**fields)))

    @abstractmethod
    def acts(self, edit: Edit) -> bool:
        """If not, it is passed over."""

    @abstractmethod
    def _plan(self, edit: Edit) -> Plan:
        """The work that does not depend on what part of the photo is rendered."""

    @abstractmethod
    def start(self, plan: Plan, grid: Grid, upstream: Upstream) -> Pass: ...

    def start_once(self, plan: Plan, grid: Grid, upstream: Upstream) -> Pass:
        """The same for a later stage's look at the photo, of which nothing is worth keeping."""
        return self.start(plan, grid, upstream)
