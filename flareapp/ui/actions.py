"""Every action, declared once. Menus, buttons, tooltips and the list of keys are built from this table."""

import html
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QKeySequence

from flareapp.edit.edit import Edit
from flareapp.ui.commands import Commands
from flareapp.ui.icons import icon
from flareapp.ui.state.looks import LOOKS, look_of
from flareapp.ui.state.view import LESS, MORE

Condition = Callable[[Commands], object]
Pages = Literal["photo", "shoot", "all"]  # "shoot" is the Photo and the Review page


def _always(c: Commands) -> bool:
    return True


def _ready(c: Commands) -> bool:
    return c.shoot.ready


def _has_a_mark(c: Commands) -> object:
    """A pending click may yet select one."""
    return c.marks.selected or (c.view.options.makes_marks and c.workspace.gestures.pending)


@dataclass(frozen=True)
class Action:
    text: str
    keys: str  # separated by spaces
    tip: str
    run: Callable[[Commands], object]
    enabled: Condition = _ready
    checked: Condition | None = None
    icon: str = ""
    short: str = ""  # its name on a button, if that differs
    pages: Pages = "photo"  # on which it works

    @property
    def name(self) -> str:
        return self.text.replace("&", "").rstrip("…")

    @property
    def key(self) -> str:
        """The first, as this system writes it."""
        return QKeySequence(self.keys.partition(" ")[0]).toString(QKeySequence.SequenceFormat.NativeText)


def _option(text: str, keys: str, tip: str, icon: str = "", short: str = "", **values: Any) -> Action:
    """It sets options of the view, and is checked while they hold."""

    def checked(c: Commands) -> bool:
        return all(getattr(c.view.options, name) == value for name, value in values.items())

    return Action(text, keys, tip, lambda c: c.view.set(**values), _ready, checked, icon, short)


def _tool(tool: str, keys: str, tip: str, icon: str) -> Action:
    action = _option(tool.capitalize(), keys, tip, icon, tool=tool)
    return replace(action, run=lambda c: c.view.set(tool=tool, marking="new", lighting="keep"))


def _marking(mode: str, text: str, key: str, tip: str, icon: str) -> Action:
    def enabled(c: Commands) -> object:
        return c.view.options.makes_marks and (mode == "new" or _has_a_mark(c))

    return replace(_option(text, key, tip, icon, mode.capitalize(), marking=mode), enabled=enabled)


def _brush(amount: float, short: str, key: str, tip: str, icon: str) -> Action:
    def checked(c: Commands) -> bool:
        return c.view.options.tool == "brush" and (c.view.options.brush_amount > 1) == (amount > 1)

    return Action(f"Remove {short.lower()}", key, tip, lambda c: c.take_brush(amount), _ready, checked, icon, short)


def _compare(mode: str, text: str, key: str, tip: str, icon: str) -> Action:
    def checked(c: Commands) -> bool:
        options = c.view.options
        return mode == ("result" if options.compare == "split" and not options.is_split else options.compare)

    return Action(text, key, tip, lambda c: c.view.compare(mode), checked=checked, icon=icon)


def _layer(layer: str, text: str, key: str, tip: str, icon: str) -> Action:
    return replace(_option(text, key, tip, icon, layer=layer), run=lambda c: c.view.toggle_layer(layer))


def _flare_layer(part: str, short: str, tip: str) -> Action:
    return _option(f"{short} of the flare", "", tip, short=short, layer="flare", flare_layer=part)


def _look(name: str, key: str, tip: str, icon: str) -> Action:
    look = LOOKS[name]
    action = Action(look.name, key, tip, lambda c: c.give_look(look), lambda c: c.shoot.chosen(), icon=icon)
    return replace(action, checked=lambda c: look_of(c.shoot.edit) is look, pages="shoot")


def _anywhere(text: str, keys: str, tip: str, run: Callable[[Commands], object]) -> Action:
    return Action(text, keys, tip, run, _always, pages="all")


def _in_shoot(text: str, keys: str, tip: str, run: Callable[[Commands], object], enabled: Condition) -> Action:
    return Action(text, keys, tip, run, enabled, pages="shoot")


def _page(page: str, text: str, keys: str, tip: str) -> Action:
    return replace(_option(text, keys, tip, page=page), enabled=_always, pages="all")


def _history(text: str, keys: str, steps: int, icon: str) -> Action:
    def enabled(c: Commands) -> object:
        return (c.undo.page or c.view.options.page in ("photo", "review")) and c.undo.can_move(steps)

    return Action(text, keys, "", lambda c: c.undo.move(steps), enabled, icon=icon, pages="all")


def _not_exporting(c: Commands) -> bool:
    return not c.workspace.exports.task.running


def _can_export(c: Commands) -> bool:
    return (c.shoot.ready or len(c.shoot.chosen()) > 1) and _not_exporting(c)


ACTIONS = {
    "open": _anywhere("&Open photos…", "Ctrl+O", "", Commands.open_photos),
    "folder": _anywhere("Open a &folder…", "Ctrl+Shift+O", "", Commands.open_folder),
    "sample": _anywhere("Open the &sample", "", "A scene and a flare that Flareapp made", Commands.open_sample),
    "export": _in_shoot("&Export…", "Ctrl+E Ctrl+S", "Save the selected photos", Commands.export, _can_export),
    "quit": _anywhere("&Quit", "Ctrl+Q", "", lambda c: c.window.close()),
    "undo": _history("&Undo", "Ctrl+Z", -1, "arrow-u-up-left"),
    "redo": _history("&Redo", "Ctrl+Shift+Z Ctrl+Y", 1, "arrow-u-up-right"),
    "reset": _in_shoot(
        "Re&set",
        "Ctrl+R",
        "Go back to the automatic result",
        Commands.reset,
        lambda c: c.shoot.edit != Edit() or c.workspace.gestures.pending,
    ),
    "copy": _in_shoot("&Copy settings", "Ctrl+C", "", lambda c: c.workspace.clipboard.copy(), _ready),
    "paste": _in_shoot(
        "&Paste settings",
        "Ctrl+V",
        "",
        lambda c: c.workspace.clipboard.paste(),
        lambda c: c.workspace.clipboard.possible,
    ),
    "all": _in_shoot(
        "Select &all photos", "Ctrl+A", "", lambda c: c.shoot.select(c.shoot.shown), lambda c: c.shoot.shown
    ),
    "clean": _look("clean", "1", "Take out the haze, the rays and the ghosts", "sparkle"),
    "keep_sunstar": _look("keep_sunstar", "2", "Take out the haze and the ghosts, and keep the rays", "sun"),
    "ghosts_only": _look("ghosts_only", "3", "Keep the haze and the rays", "ghost"),
    "as_it_was": _look("as_it_was", "0", "Take out nothing but what you marked", "image"),
    "accept": _in_shoot(
        "Erase the dashed &ghosts",
        "Shift+G",
        "Those that Flareapp is not sure of, in the selected photos",
        lambda c: c.workspace.healing.start(),
        lambda c: c.workspace.healing.possible,
    ),
    "sunstar": Action(
        "Add a suns&tar",
        "",
        "A simulated star on the main light, in that light's colour",
        Commands.toggle_sunstar,
        checked=lambda c: c.shoot.edit.sunstar,
    ),
    "look": _tool("look", "V Esc", "Zoom, pan and compare", "hand"),
    "erase": _tool("erase", "E", "Take flare out of a place, and keep what is behind it", "eraser"),
    "heal": _tool("heal", "H T", "Replace a place with a clean one from close by", "bandaids"),
    "brush": _tool("brush", "B", "Paint where more or less is removed, haze included", "paint-brush"),
    "lights": _tool("lights", "L", "Choose which lights are kept, and which get a sunstar", "lightbulb"),
    "merge": Action(
        "&Merge with shaded frame…",
        "Ctrl+M",
        "Two photos of one view, one with the light hidden. With one selected, you are asked for the other",
        Commands.merge,
        lambda c: 0 < len(c.shoot.chosen()) <= 2,
        pages="shoot",
    ),
    "shade": replace(
        _option("Mend the shade", "", "Paint where the shaded frame is not to be used", tool="shade", adds_shade=True),
        enabled=lambda c: c.workspace.merging.merged,
        checked=lambda c: c.view.options.tool == "shade",
    ),
    "more_shade": _option("Add to the shade", "", "Use this photo there", "plus-circle", "Add", adds_shade=True),
    "less_shade": _option(
        "Take from the shade", "", "Use the shaded frame there", "minus-circle", "Subtract", adds_shade=False
    ),
    "new": _marking("new", "New mark", "N", "Each stroke makes a mark of its own", "selection"),
    "add": _marking("add", "Add to the mark", "A", "Paint to widen the selected mark", "plus-circle"),
    "subtract": _marking("subtract", "Subtract from the mark", "S", "Or hold Alt as you paint", "minus-circle"),
    "match": Action(
        "Match the colour around it",
        "C",
        "For a stain that stays: the mark loses each colour that its surroundings lack. Or hold Shift as you paint",
        lambda c: c.marks.toggle_match_colour(),
        lambda c: c.view.options.tool == "erase" and _has_a_mark(c),
        lambda c: c.view.options.tool == "erase" and (mark := c.marks.selected_mark) and mark.match_colour,
        "drop-half",
    ),
    "alike": Action(
        "Erase all discs &like it",
        "Shift+E",
        "Find the other discs of the selected one's size and colour, as dust on the lens makes them",
        lambda c: c.workspace.similar.erase(),
        lambda c: c.view.options.tool == "erase" and c.workspace.similar.possible,
        icon="circles-three",
    ),
    "delete": Action(
        "&Delete the mark",
        "Del Backspace",
        "Bring back what the selected mark changed. Or hold Alt and click a mark",
        lambda c: c.marks.remove_selected(),
        _has_a_mark,
        icon="trash",
    ),
    "more": _brush(MORE, "More", "Shift+B", "Paint where more flare and haze should go", "plus-circle"),
    "less": _brush(LESS, "Less", "K", "Paint where the flare should stay. Alt swaps More and Less", "minus-circle"),
    "keep": _option("Keep lights", "", "A click turns a light off or on", "lightbulb", tool="lights", lighting="keep"),
    "star": _option(
        "Place sunstars", "Shift+L", "A click gives a light a sunstar", "sparkle", tool="lights", lighting="star"
    ),
    "smaller": Action("Smaller brush", "[", "", lambda c: c.view.resize_brush(c.view.options.size * 0.8)),
    "larger": Action("Larger brush", "]", "", lambda c: c.view.resize_brush(c.view.options.size * 1.25)),
    "result": _compare("result", "Result", "R", "The result alone", "rectangle"),
    "split": _compare("split", "Split", "Y", "Before and after, with a divider to drag", "square-half"),
    "side": _compare("side", "Side by side", "Shift+Y", "Before and after, zoomed together", "columns"),
    "original": Action(
        "Original", "", "Hold this, or the key \\ or O, to see the original", lambda c: None, icon="eye"
    ),
    "flare": _layer("flare", "Flare layer", "F", "Show what is taken out", "stack"),
    "all_layers": _flare_layer("flare", "All", "Everything that is taken out"),
    "haze_layer": _flare_layer("haze", "Haze", "The veils and glows that are taken out"),
    "rays_layer": _flare_layer("rays", "Rays", "The streaks and spikes that are taken out"),
    "ghosts_layer": _flare_layer("ghosts", "Ghosts", "The discs, dots and rings that are taken out"),
    "mask": _layer("mask", "Light mask", "M", "Show where the lights are kept", "circle-half"),
    "fit": Action("Fit", "Ctrl+0", "Show the whole photo", lambda c: c.viewport.zoom_to(None)),
    "actual": Action("100%", "Ctrl+1 Z", "Show the real pixels", lambda c: c.viewport.zoom_to(1.0), short="1:1"),
    "in": Action("Zoom in", "Ctrl++ Ctrl+=", "", lambda c: c.viewport.zoom_by(1.5), icon="magnifying-glass-plus"),
    "out": Action("Zoom out", "Ctrl+-", "", lambda c: c.viewport.zoom_by(1 / 1.5), icon="magnifying-glass-minus"),
    "previous": _in_shoot("Previous photo", "Left", "", lambda c: c.shoot.step(-1), lambda c: c.shoot.paths),
    "next": _in_shoot("Next photo", "Right", "", lambda c: c.shoot.step(1), lambda c: c.shoot.paths),
    "photo": _page("photo", "Photo", "F5 D", "Edit one photo"),
    "review": _page("review", "Review", "G", "See the whole shoot before and after, with the doubtful photos first"),
    "simulator": _page("simulator", "Simulator", "F6", "See what flare a lens makes"),
    "teach": _page("teach", "Teach it my lens", "F7", "Train a copy of the model on your own lens"),
    "model": Action("Open a model file…", "", "", Commands.open_model, _not_exporting, pages="all"),
    "guide": _anywhere("&Guide", "F1", "", lambda c: c.help(keys_by_menu(), "Guide")),
    "keys": _anywhere("&Keys", "Ctrl+/", "", lambda c: c.help(keys_by_menu(), "Keys")),
    "about": _anywhere("&About Flareapp", "", "", Commands.about),
}
MENUS = {
    "&File": "open folder recent sample | export | quit",
    "&Edit": "undo redo reset | copy paste all | clean keep_sunstar ghosts_only as_it_was | accept sunstar merge",
    "&Tools": (
        "look erase heal brush lights shade | new add subtract match alike delete | more less star | smaller larger"
    ),
    "&View": (
        "photo review simulator teach | result split side | flare mask | fit actual in out | previous next | monitor"
    ),
    "&Model": "models | model",
    "&Help": "guide keys | about",
}


def keys_by_menu() -> dict[str, list[tuple[str, str]]]:
    """Each key, with the name of its action."""
    menus = {title: [ACTIONS[name] for name in names.split() if name in ACTIONS] for title, names in MENUS.items()}
    keys = {title[1:]: [(each.key, each.name) for each in actions if each.keys] for title, actions in menus.items()}
    return {title: rows for title, rows in keys.items() if rows}


class Actions(QObject):
    """The table as QActions, kept in step with the state."""

    def __init__(self, commands: Commands) -> None:
        super().__init__(commands.window)
        self._commands = commands
        self.by_name = {name: self._make(action) for name, action in ACTIONS.items()}
        shoot, workspace = commands.shoot, commands.workspace
        for signal in (shoot.moved, shoot.progressed, shoot.edited, shoot.selected):
            signal.connect(self._refresh)
        for part in (workspace.view, workspace.marks, workspace.undo, workspace.gestures, workspace.survey):
            part.changed.connect(self._refresh)
        workspace.exports.task.changed.connect(self._refresh)
        self._refresh()

    def _make(self, action: Action) -> QAction:
        made = QAction(action.text, self)
        made.setShortcuts([QKeySequence(key) for key in action.keys.split()])
        title = f"<b>{action.name}</b>" + f" ({html.escape(action.key)})" * bool(action.keys)
        made.setToolTip(f"<nobr>{title}</nobr>" + f"<br>{html.escape(action.tip)}" * bool(action.tip))
        made.setCheckable(action.checked is not None)
        made.setIconText(action.short or action.name)
        made.setIconVisibleInMenu(False)
        if action.icon:
            made.setIcon(icon(action.icon))

        def run() -> None:
            action.run(self._commands)
            self._refresh()

        made.triggered.connect(run)
        self._commands.window.addAction(made)
        return made

    def _refresh(self) -> None:
        page = self._commands.view.options.page
        for name, action in ACTIONS.items():
            allowed = page == "photo" or action.pages == "all" or (page, action.pages) == ("review", "shoot")
            self.by_name[name].setEnabled(allowed and bool(action.enabled(self._commands)))
            if action.checked:
                self.by_name[name].setChecked(bool(action.checked(self._commands)))
