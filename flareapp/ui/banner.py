"""A strip for a message that should be read, but need not stop the work."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QSizePolicy

from flareapp.ui.widgets import button, fill, label, row


class Banner(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.text = label(wrap=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._offered: Callable[[], object] = self.hide
        self.offer = button("", "", lambda: self._offered())
        close = button("Dismiss", "Hide this message", self.hide)
        for each in (self.offer, close):
            each.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        fill(self, row(self.text, self.offer, close, margin=7))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.hide()

    def say(self, text: str, *, error: bool = False, offer: tuple[str, Callable[[], object]] | None = None) -> None:
        """Empty `text` hides it."""
        self.text.setText(text)
        self.offer.setVisible(offer is not None)
        if offer:
            self.offer.setText(offer[0])
            self._offered = offer[1]
        self.setProperty("role", "error" if error else "note")
        self.style().polish(self)
        self.setVisible(bool(text))
