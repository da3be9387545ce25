"""Every action, declared once. Menus, the toolbar and the list of shortcuts are built from this table."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QKeySequence

from flareapp.edit.edit import Edit
from flareapp.ui.commands import Commands

Condition = Callable[[Commands], object]


def _always(commands: Commands) -> bool:
    return True


def _ready(commands: Commands) -> bool:
    return commands.shoot.ready


@dataclass(frozen=True)
class Action:
    text: str
    keys: str  # separated by spaces
    tip: str
    run: Callable[[Commands], object]
    enabled: Condition = _ready
    checked: Condition | None = None


def _tool(name: str, text: str, key: str, tip: str) -> Action:
    return Action(text, key, tip, lambda c: c.view.set(tool=name), checked=lambda c: c.view.options.tool == name)


def _brush(target: str, text: str, key: str, tip: str) -> Action:
    def checked(c: Commands) -> bool:
        return (c.view.options.tool, c.view.options.brush) == ("brush", target)

    return Action(text, key, tip, lambda c: c.view.set(tool="brush", brush=target), checked=checked)


def _compare(name: str, text: str, key: str, tip: str) -> Action:
    def checked(c: Commands) -> bool:
        options = c.view.options
        return name == ("result" if options.compare == "split" and not options.is_split else options.compare)

    return Action(text, key, tip, lambda c: c.compare(name), checked=checked)


def _layer(name: str, text: str, key: str, tip: str) -> Action:
    return Action(text, key, tip, lambda c: c.toggle_layer(name), checked=lambda c: c.view.options.layer == name)


def _step(text: str, key: str, steps: int) -> Action:
    return Action(text, key, text, lambda c: c.shoot.step(steps), lambda c: c.shoot.paths)


def _not_exporting(c: Commands) -> bool:
    return not c.workspace.exports.task.running


def _can_export(c: Commands) -> bool:
    return (c.shoot.ready or len(c.shoot.chosen()) > 1) and _not_exporting(c)


ACTIONS = {
    "open": Action("&Open photos…", "Ctrl+O", "Open one or more photos", Commands.open_photos, _always),
    "folder": Action("Open a &folder…", "Ctrl+Shift+O", "Open every photo in a folder", Commands.open_folder, _always),
    "sample": Action("Open the &sample", "", "A scene and a flare that Flareapp made", Commands.open_sample, _always),
    "export": Action(
        "&Export…", "Ctrl+E Ctrl+S", "Save the selected photos at full size", Commands.export, _can_export
    ),
    "quit": Action("&Quit", "Ctrl+Q", "Quit", lambda c: c.window.close(), _always),
    "undo": Action("&Undo", "Ctrl+Z", "Undo", lambda c: c.undo.move(-1), lambda c: c.undo.can_move(-1)),
    "redo": Action("&Redo", "Ctrl+Shift+Z Ctrl+Y", "Redo", lambda c: c.undo.move(1), lambda c: c.undo.can_move(1)),
    "reset": Action(
        "Re&set",
        "Ctrl+R",
        "Go back to the default settings",
        Commands.reset,
        lambda c: c.shoot.edit != Edit() or c.workspace.gestures.pending,
    ),
    "copy": Action("&Copy settings", "Ctrl+C", "Copy this photo's sliders", lambda c: c.workspace.clipboard.copy()),
    "paste": Action(
        "&Paste settings",
        "Ctrl+V",
        "Paste them to the selected photos",
        lambda c: c.workspace.clipboard.paste(),
        lambda c: c.workspace.clipboard.possible,
    ),
    "all": Action(
        "Select &all",
        "Ctrl+A",
        "Select all photos shown",
        lambda c: c.shoot.select(c.shoot.shown),
        lambda c: c.shoot.shown,
    ),
    "heal": Action(
        "&Heal ghosts",
        "H",
        "Erase the ghosts found in the selected photos",
        lambda c: c.workspace.healing.start(),
        lambda c: c.workspace.healing.possible,
    ),
    "alike": Action(
        "Erase all discs &like it",
        "Shift+E",
        "Find the other discs of the selected one's size and colour, as dust on the lens makes them",
        lambda c: c.workspace.similar.erase(),
        lambda c: c.view.options.makes_marks and c.workspace.similar.possible,
    ),
    "delete": Action(
        "&Delete the mark",
        "Del Backspace",
        "Bring back what the selected mark changed",
        lambda c: c.marks.remove_selected(),
        lambda c: c.view.options.makes_marks and (c.marks.selected or c.workspace.gestures.pending),
    ),
    "look": _tool("look", "Look", "V Esc", "Zoom, pan and compare"),
    "erase": _tool("erase", "Erase", "E", "Take the flare out of what you paint, and keep what is behind it"),
    "retouch": _tool("retouch", "Retouch", "T", "Even out what Erase has left, or give it texture from elsewhere"),
    "lights": _tool("lights", "Lights", "L", "Choose which lights are kept"),
    "brush": _brush("strokes", "Brush", "B", "Paint where less or more flare is removed"),
    "veil": _brush("veil_strokes", "Veil brush", "Shift+B", "Paint where the haze is the lens's, and is taken out"),
    "spots": _tool("spots", "Spots", "S", "Replace small spots with their surroundings"),
    "smaller": Action("Smaller brush", "[", "Smaller brush", lambda c: c.resize_brush(0.8)),
    "larger": Action("Larger brush", "]", "Larger brush", lambda c: c.resize_brush(1.25)),
    "result": _compare("result", "Result", "R", "Show the result alone"),
    "split": _compare("split", "Split", "Y", "Before and after, with a divider to drag"),
    "side": _compare("side", "Side by side", "Shift+Y", "Before and after, zoomed together"),
    "flare": _layer("flare", "Flare", "F", "Show what is taken out"),
    "mask": _layer("mask", "Mask", "M", "Show where the lights are blended back"),
    "fit": Action("Fit", "Ctrl+0", "Show the whole photo", lambda c: c.viewport.zoom_to(None)),
    "actual": Action("100%", "Ctrl+1 Z", "Show the real pixels", lambda c: c.viewport.zoom_to(1.0)),
    "in": Action("Zoom in", "Ctrl++ Ctrl+=", "Zoom in", lambda c: c.viewport.zoom_by(1.5)),
    "out": Action("Zoom out", "Ctrl+-", "Zoom out", lambda c: c.viewport.zoom_by(1 / 1.5)),
    "previous": _step("Previous photo", "Left", -1),
    "next": _step("Next photo", "Right", 1),
    "model": Action("Open a model file…", "", "Use a model that you trained", Commands.open_model, _not_exporting),
    "about": Action("&About Flareapp", "", "Version, model and device", Commands.about, _always),
}
MENUS = {
    "&File": "open folder recent sample | export | quit",
    "&Edit": "undo redo reset | copy paste all | heal alike delete",
    "&Tools": "look erase retouch lights brush veil spots | smaller larger",
    "&View": "result split side | flare mask | fit actual in out | previous next | monitor",
    "&Model": "models | model",
    "&Help": "about",
}


class Actions(QObject):
    """The table as QActions, kept in step with the state."""

    def __init__(self, commands: Commands) -> None:
        super().__init__(commands.window)
        self._commands, self._editing = commands, True
        self.by_name = {name: self._make(action) for name, action in ACTIONS.items()}
        shoot, workspace = commands.shoot, commands.workspace
        for signal in (shoot.moved, shoot.progressed, shoot.edited, shoot.selected, workspace.view.changed):
            signal.connect(self._refresh)
        for part in (workspace.marks, workspace.undo, *workspace.tasks):
            part.changed.connect(self._refresh)
        workspace.survey.changed.connect(self._refresh)
        self._refresh()

    def _make(self, action: Action) -> QAction:
        made, keys = QAction(action.text, self), [QKeySequence(key) for key in action.keys.split()]
        made.setShortcuts(keys)
        made.setToolTip(action.tip + "".join(f" ({key.toString(key.SequenceFormat.NativeText)})" for key in keys[:1]))
        made.setCheckable(action.checked is not None)

        def run() -> None:
            action.run(self._commands)
            self._refresh()

        made.triggered.connect(run)
        self._commands.window.addAction(made)
        return made

    def set_editing(self, editing: bool) -> None:
        """The editor's actions rest while another page is in front."""
        self._editing = editing
        self._refresh()

    def _refresh(self) -> None:
        for name, action in ACTIONS.items():
            on_its_page = name in ("undo", "redo") and self._commands.undo.page is not None
            allowed = self._editing or on_its_page or action.enabled in (_always, _not_exporting)
            self.by_name[name].setEnabled(allowed and bool(action.enabled(self._commands)))
            if action.checked:
                self.by_name[name].setChecked(bool(action.checked(self._commands)))
