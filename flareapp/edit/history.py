"""Undo and redo, for a photo's edit or any other frozen value."""

from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")


class History(Generic[T]):
    """`current` follows a gesture as it goes; `commit` makes the whole gesture one step."""

    def __init__(self, first: T) -> None:
        self.current = first
        self._steps, self._position = [first], 0
        self._gestures: list[object] = [None]  # for each step, the gesture that it shares with other photos

    @property
    def can_undo(self) -> bool:
        return self._position > 0

    @property
    def can_redo(self) -> bool:
        return self._position < len(self._steps) - 1

    @property
    def in_gesture(self) -> bool:
        return self.current != self._steps[self._position]

    def gesture(self, steps: int) -> object:
        """The shared gesture that `move` would undo or redo, if it is one."""
        index = self._position + (steps > 0)
        return self._gestures[index] if index < len(self._gestures) and not self.in_gesture else None

    def commit(self, gesture: object = None) -> bool:
        """Whether a step was made. A `gesture` that spans several photos makes one even if nothing changed here."""
        if not self.in_gesture and gesture is None:
            return False
        self._position += 1
        self._steps[self._position :] = [self.current]
        self._gestures[self._position :] = [gesture]
        return True

    def rebase(self, change: Callable[[T], T]) -> None:
        """Make a change in every step, as if it had been there from the start."""
        self._steps, self.current = list(map(change, self._steps)), change(self.current)

    def move(self, steps: int) -> None:
        """-1 undoes and 1 redoes."""
        self.commit()
        self._position = min(max(self._position + steps, 0), len(self._steps) - 1)
        self.current = self._steps[self._position]
