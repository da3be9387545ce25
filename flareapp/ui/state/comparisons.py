"""Before-and-after pictures of a shoot's photos, from reduced copies. Only those in sight are made."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QImage

from flareapp.core.errors import FlareappError
from flareapp.core.latest import Latest
from flareapp.edit.edit import Edit
from flareapp.model.interface import Model
from flareapp.ui.images import to_image
from flareapp.ui.state.jobs import Worker
from flareapp.ui.state.workspace import Workspace

if TYPE_CHECKING:
    from flareapp.photo.photo import Photo
    from flareapp.render.renderer import Renderer

_LONGER_SIDE, _SHORTER_SIDE = 900, 480  # pixels: of a picture at most, and of a reduced copy at least
_KEPT, _RENDERERS = 30, 4  # in memory


class Comparison(NamedTuple):
    edit: Edit
    before: QImage  # both are null for a file that cannot be read
    after: QImage


def _reduced(path: Path) -> "Photo":
    from flareapp.photo.reading import read_photo, read_preview

    photo = read_preview(path, _SHORTER_SIDE)
    return photo if photo and min(photo.size) >= _SHORTER_SIDE else read_photo(path)


def _renderer(path: Path, model: Model) -> "Renderer":
    from flareapp.flare.estimate import estimate_with
    from flareapp.render.renderer import Renderer

    photo = _reduced(path)
    return Renderer(photo, estimate_with(model, photo), model)


def _merged(renderer: "Renderer", edit: Edit, path: Path) -> Edit:
    """With a reduced copy of its second frame, or else without that. The Photo page says what is wrong."""
    from flareapp.flare.second_frame.files import locate

    if edit.shaded and renderer.merges:
        with suppress(FlareappError):
            renderer.merges.of(edit.shaded, second=_reduced(locate(edit.shaded, path)))
            return edit
    return replace(edit, shaded=None)


class Comparisons(QObject):
    made = Signal()  # or dropped

    def __init__(self, workspace: Workspace, parent: QObject) -> None:
        super().__init__(parent)
        self._workspace, self.worker = workspace, Worker(self)
        self._forget()
        shoot = workspace.shoot
        for signal in (shoot.listed, shoot.replaced, workspace.monitor.changed, workspace.models.changed):
            signal.connect(self._forget)

    def _forget(self) -> None:
        self._made, self._renderers = dict[Path, Comparison](), Latest["Renderer"](_RENDERERS)
        self.made.emit()

    def of(self, path: Path) -> Comparison | None:
        """The latest, which may be of an earlier edit."""
        return self._made.get(path)

    def is_current(self, path: Path) -> bool:
        return path in self._made and self._made[path].edit == self._workspace.survey.of(path).in_effect

    def want(self, paths: Sequence[Path]) -> None:
        """Begins the first that is lacking, once the survey has its edit. The caller asks again when one is `made`."""
        from flareapp.photo.display import PLAIN

        survey, made, renderers = self._workspace.survey, self._made, self._renderers
        path = next((path for path in paths[:_KEPT] if not (self.is_current(path) or path in survey.pending)), None)
        if path is None or self.worker.busy:
            return
        edit, model = survey.of(path).in_effect, self._workspace.models.current
        display = self._workspace.monitor.display or PLAIN

        def work() -> Comparison:
            renderer = renderers.get(path, lambda: _renderer(path, model))
            scale = min(1, _LONGER_SIDE / max(renderer.photo.size))
            edits = Edit(strength=0), _merged(renderer, edit, path)
            pair = (renderer.render(each, scale=scale, space=display.space) for each in edits)
            return Comparison(edit, *(to_image(display.corrected(pixels)) for pixels in pair))

        def keep(comparison: Comparison) -> None:
            made[path] = comparison
            for old in [each for each in made if each not in paths][: max(0, len(made) - _KEPT)]:
                del made[old]
            self.worker.post(self.made.emit)  # by when the worker is free

        self.worker.run(work, keep, lambda _: keep(Comparison(edit, QImage(), QImage())))
