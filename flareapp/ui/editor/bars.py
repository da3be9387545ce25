"""The bars round the photo: the tools at its left, their options above it, and views and zoom below."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QSizePolicy, QVBoxLayout, QWidget

from flareapp.ui.editor.activity import Activity
from flareapp.ui.editor.edit_slider import follow_edit
from flareapp.ui.slider import Slider
from flareapp.ui.state.view import BRUSH_SIZES, View, ViewOptions
from flareapp.ui.state.workspace import Workspace
from flareapp.ui.widgets import column, fill, label, listed, row, separator, tool_button

_STRIP_WIDTH, _BAR_HEIGHT = 46, 38
_OPTIONS = {  # by tool
    "look": "",
    "erase": "new add subtract size amount feather match alike delete",
    "heal": "new add subtract size amount feather delete",
    "brush": "more less size amount feather delete",
    "lights": "keep star",
    "shade": "more_shade less_shade size",
}


def buttons(actions: Mapping[str, QAction], names: str, named: bool = False) -> list[QWidget]:
    return [tool_button(action, named) if action else separator() for action in listed(actions, names)]


def bar(*parts: QWidget | None) -> QWidget:
    widget = row(*parts, gap=3)
    widget.setContentsMargins(8, 0, 8, 0)
    widget.setFixedHeight(_BAR_HEIGHT)
    widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)  # it must not widen the window
    return widget


def tool_strip(actions: Mapping[str, QAction]) -> QWidget:
    tools = [tool_button(actions[name], True, "tool") for name in _OPTIONS if name != "shade"]  # that has its section
    history = buttons(actions, "undo redo")
    for each in (*tools, *history):
        each.setFixedWidth(_STRIP_WIDTH)
    return column(*tools, None, *history, margin=4, gap=3)


class OptionsBar(QWidget):
    """Of the tool in hand. Amount and Feather are the selected mark's, and the brush keeps them for its next stroke."""

    def __init__(self, workspace: Workspace, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._workspace, self._name, self._tip = workspace, label(role="name"), label(role="quiet")
        self.sliders = {
            "size": Slider("Size", "The brush's radius ([ and ])", BRUSH_SIZES, ViewOptions.mark_size, 0.001, " %"),
            "amount": Slider("Amount", "How much the selected mark does.", (0, 1), 1.0, 0.01, " %"),
            "feather": Slider("Feather", "How soft the selected mark's edge is.", (0, 1), 0.0, 0.01, " %"),
        }
        self.sliders["size"].moved.connect(workspace.view.resize_brush)
        for field in ("amount", "feather"):
            self.sliders[field].moved.connect(lambda value, field=field: self._adjust(field, value))
            self.sliders[field].finished.connect(workspace.shoot.commit)
        modes = "new", "add", "subtract", "more", "less", "keep", "star", "more_shade", "less_shade"
        self.parts: dict[str, QWidget] = {name: tool_button(actions[name], named=True) for name in modes}
        self.parts |= {name: slider.compact() for name, slider in self.sliders.items()}
        self.parts |= {name: tool_button(actions[name]) for name in ("match", "alike", "delete")}
        for slider in self.sliders.values():
            slider.setContentsMargins(10, 0, 0, 0)
        self._name.setFixedWidth(_STRIP_WIDTH + 8)
        fill(self, bar(self._name, self._tip, *self.parts.values(), None))
        for signal in (workspace.view.changed, workspace.marks.changed):
            signal.connect(self._show)
        follow_edit(workspace.shoot, self._show)

    def _adjust(self, field: str, value: float) -> None:
        if self._workspace.view.options.tool == "brush":
            self._workspace.view.set(**{f"brush_{field}": value})
        self._workspace.marks.preview(**{field: value})

    def _show(self) -> None:
        options, selected = self._workspace.view.options, self._workspace.marks.selected
        brushing, names = options.tool == "brush", _OPTIONS[options.tool].split()
        self._name.setText(options.tool.capitalize())
        self._tip.setText("Choose a tool at the left for flare that stays.")
        self._tip.setVisible(not names)
        for name, part in self.parts.items():
            part.setVisible(name in names)
        self.sliders["size"].show_value(options.size)
        self.sliders["amount"].set_limits((0, 2 if brushing else 1))
        for field in ("amount", "feather"):
            slider = self.sliders[field]
            slider.setEnabled(brushing or selected is not None)
            if selected:
                slider.show_value(getattr(selected, field))
            else:
                slider.show_value(getattr(options, f"brush_{field}") if brushing else slider.default)


class ViewBar(QWidget):
    def __init__(self, workspace: Workspace, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        view, viewport, self._zoom = workspace.view, workspace.viewport, label(role="quiet")
        self.original, self.activity = tool_button(actions["original"]), Activity(workspace)
        self._zoom.setFixedWidth(self.fontMetrics().horizontalAdvance("1600%") + 6)
        self._zoom.setAlignment(Qt.AlignmentFlag.AlignCenter)
        views = *buttons(actions, "result split side"), self.original, separator(), *buttons(actions, "mask")
        zoom = *buttons(actions, "out"), self._zoom, *buttons(actions, "in fit actual")
        fill(self, bar(*views, *buttons(actions, "flare", True), None, self.activity, *zoom))
        self.original.pressed.connect(lambda: view.set(original=True))
        self.original.released.connect(lambda: view.set(original=False))
        viewport.changed.connect(lambda: self._zoom.setText(f"{viewport.zoom:.0%}"))


class LayerBar(QFrame):
    """Floats at the foot of the photo while the flare layer is shown."""

    def __init__(self, view: View, actions: Mapping[str, QAction], canvas: QWidget) -> None:
        super().__init__()
        self.boost = Slider("Boost", "Brightens the flare, to show its faint parts.", (0, 6), 1.0, 0.1, " EV").compact()
        self.boost.moved.connect(lambda stops: view.set(boost=stops))
        layers = buttons(actions, "all_layers haze_layer rays_layer ghosts_layer |")
        fill(self, row(*layers, self.boost, margin=4, gap=2))
        self.setProperty("role", "floating")
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self.setCursor(Qt.CursorShape.ArrowCursor)
        QVBoxLayout(canvas).addWidget(self, alignment=Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignHCenter)
        view.changed.connect(lambda: self.setVisible(view.options.layer == "flare"))
        self.hide()
