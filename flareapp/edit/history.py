"""Undo and redo for one photo."""

from flareapp.edit.edit import Edit


class History:
    """`current` follows a gesture as it goes; `commit` makes the whole gesture one step."""

    def __init__(self, edit: Edit) -> None:
        self.current = edit
        self._steps, self._position = [edit], 0

    @property
    def can_undo(self) -> bool:
        return self._position > 0

    @property
    def can_redo(self) -> bool:
        return self._position < len(self._steps) - 1

    @property
    def in_gesture(self) -> bool:
        return self.current != self._steps[self._position]

    def commit(self) -> bool:
        """Whether anything had changed."""
        if not self.in_gesture:
            return False
        self._position += 1
        self._steps[self._position :] = [self.current]
        return True

    def move(self, steps: int) -> None:
        """-1 undoes and 1 redoes."""
        self.commit()
        self._position = min(max(self._position + steps, 0), len(self._steps) - 1)
        self.current = self._steps[self._position]
