"""The looks, the sliders for each layer of the flare, and what was found."""

from collections.abc import Mapping

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QSizePolicy

from flareapp.edit.edit import Edit, overrules_guard
from flareapp.ui.editor.edit_slider import bound, field_slider, follow_edit
from flareapp.ui.section import Section
from flareapp.ui.slider import Slider
from flareapp.ui.state.survey import NEARLY_ALL
from flareapp.ui.state.workspace import Workspace
from flareapp.ui.widgets import action_button, check_box, label, row, tool_button

_HAZE = "How much of the veil and glow goes. Past 100%, so does haze that might have been mist."
_TIPS = {
    "rays": "How much of the streaks and of the sunstar goes.",
    "ghosts": "How much of the coloured discs, dots and rings goes.",
    "shadows": "Gives light back to what has become dark where haze was taken out.",
}


def _haze_and_veil(value: float) -> dict[str, float]:
    return {"haze": min(value, 1.0), "veil": round(max(value - 1, 0.0), 6)}


def _verdict(certainty: float, has_ghosts: bool, edit: Edit) -> str:
    if has_ghosts and not certainty:
        return "Only ghosts were found."
    if not certainty:
        return "No flare was found." + " None is removed." * (not overrules_guard(edit))
    return (
        "All that was found is removed."
        if edit.insist
        else f"To be safe, only {certainty:.0%} of the flare is removed."
    )


def _ghosts(count: int) -> str:
    return f"{count} ghost{'s' * (count != 1)}"


class FlareSection(Section):
    def __init__(self, workspace: Workspace, actions: Mapping[str, QAction]) -> None:
        shoot = workspace.shoot
        looks = [tool_button(actions[name], True, "look") for name in ("clean", "keep_sunstar", "ghosts_only")]
        haze = Slider("Haze", _HAZE, (0, 2), 1.0, 0.01, " %")
        self.sliders = {"haze": bound(haze, shoot, lambda edit: edit.haze + edit.veil, _haze_and_veil)}
        self.sliders |= {field: field_slider(shoot, field, tip) for field, tip in _TIPS.items()}
        self.ghosts, self.verdict = label(role="quiet", wrap=True), label(role="quiet", wrap=True)
        self.accept = action_button("", actions["accept"])
        self.insist = check_box(
            "Remove all that is seen", "Also what could be the scene's own light.", lambda on: shoot.commit(insist=on)
        )
        ghosts = row(self.ghosts, self.accept)
        parts = row(*looks, gap=4), *self.sliders.values(), ghosts, self.verdict, self.insist
        super().__init__("Flare", *parts, settings=workspace.settings)
        self._workspace = workspace
        for look in looks:
            look.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.accept.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        ghosts.setMinimumHeight(self.accept.sizeHint().height())
        for signal in (
            shoot.selected,
            workspace.marks.changed,
            workspace.previewer.changed,
            actions["accept"].enabledChanged,
        ):
            signal.connect(self._show)
        follow_edit(shoot, self._show)

    def _describe_ghosts(self, found: bool) -> str:
        document, marks = self._workspace.shoot.document, self._workspace.marks
        if not document or document.error:
            return ""
        if document.ghosts is None:
            return "Looking for ghosts…"
        healed, offered = marks.healed, marks.shown.offered
        done = all(map(self._workspace.previewer.shows, healed))
        parts = [f"{_ghosts(len(healed))} erased" if done else f"Erasing {_ghosts(len(healed))}…"] * bool(healed)
        parts += [f"{len(offered) if healed else _ghosts(len(offered))} dashed"] * bool(offered)
        return ", ".join(parts) or ("No ghost waits" if found else "No ghosts found")

    def _show(self) -> None:
        shoot = self._workspace.shoot
        renderer, photos = shoot.document and shoot.document.renderer, len(shoot.chosen())
        estimate = renderer.estimate if renderer else None
        certainty, outlined = estimate.certainty if estimate else 1.0, shoot.document and shoot.document.ghosts
        has_ghosts = bool((estimate and estimate.ghost_certainty) or (outlined and outlined.sure + outlined.doubtful))
        self.verdict.setText(_verdict(certainty, has_ghosts, shoot.edit))
        self.insist.setChecked(shoot.edit.insist)
        for widget in (self.verdict, self.insist):
            widget.setVisible(certainty < NEARLY_ALL and not shoot.edit.shaded)
        self.ghosts.setText(self._describe_ghosts(has_ghosts))
        self.accept.setText(f"Erase in {photos} photos" if photos > 1 else "Erase dashed")
        self.accept.setVisible(self.accept.isEnabled() and (photos > 1 or bool(self._workspace.marks.shown.offered)))
