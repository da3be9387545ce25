"""The button that exports, which counts the photos that are selected."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QPushButton

from flareapp.ui.state.shoot import Shoot
from flareapp.ui.widgets import action_button


def export_button(shoot: Shoot, action: QAction) -> QPushButton:
    widget = action_button("Export…", action, "primary")
    shoot.selected.connect(
        lambda: widget.setText(f"Export {len(shoot.chosen())} photos…" if len(shoot.chosen()) > 1 else "Export…")
    )
    return widget
