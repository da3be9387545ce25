"""The simulator's state: a preset, and pictures of it that follow as it changes."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QImage

from flareapp.core.errors import Cancelled, FlareappError
from flareapp.edit.edit import Edit
from flareapp.edit.history import History
from flareapp.evaluate.metrics import psnr
from flareapp.flare.estimate import estimate_with
from flareapp.model.remote import RemoteModel
from flareapp.optics.flare_sets import save_flare, save_set
from flareapp.optics.presets import load_preset
from flareapp.optics.simulation import Preset, aperture_of, simulate, with_picture
from flareapp.photo.colour import SRGB, quantise
from flareapp.photo.originals import Originals
from flareapp.photo.photo import Photo
from flareapp.photo.reading import read_photo
from flareapp.photo.writing import Destination
from flareapp.render.renderer import Renderer
from flareapp.ui.images import to_image
from flareapp.ui.state.jobs import Task, Worker
from flareapp.ui.state.workspace import Workspace

_DRAFT, _FINE, _SAVED = 320, 768, 1024  # pixels long
_REST_MILLISECONDS = 180  # without a change, before the draft is refined


@dataclass(frozen=True)
class Pictures:
    preset: Preset
    draft: bool
    aperture: QImage
    flare: QImage  # alone, or over the photo
    cleaned: QImage | None = None
    scores: tuple[float, float] | None = None  # PSNR with the flare and after its removal


def make_pictures(
    preset: Preset, draft: bool, photo: Photo | None = None, model: RemoteModel | None = None
) -> Pictures:
    longest = _DRAFT if draft else _FINE
    aperture = to_image(quantise(aperture_of(preset.lens, draft=draft), np.uint8))
    if photo is None:
        return Pictures(
            preset,
            draft,
            aperture,
            to_image(SRGB.encode(simulate(preset, (longest, longest), draft=draft, overscan=True), np.uint8)),
        )
    scene = SRGB.decode(photo.thumbnail(longest))
    size = scene.shape[1], scene.shape[0]
    flared = SRGB.encode(scene + simulate(preset, size, draft=draft, overscan=True), np.uint8)
    if draft or model is None:
        return Pictures(preset, draft, aperture, to_image(flared))
    # The light itself is to stay, so the truth is that light seen through a spotless lens.
    spotless = replace(preset.lens, blades=0, dust=0, scratches=0, smudges=0, glare=0, ghosts=0, marks=(), picture=())
    truth = SRGB.encode(scene + simulate(replace(preset, lens=spotless), size, draft=True, overscan=True), np.uint8)
    taken = Photo(flared)
    cleaned = Renderer(taken, estimate_with(model, taken)).render(Edit(insist=True))
    return Pictures(
        preset, draft, aperture, to_image(flared), to_image(cleaned), (psnr(flared, truth), psnr(cleaned, truth))
    )


class Bench(QObject):
    changed = Signal()  # the preset
    rendered = Signal()

    def __init__(self, workspace: Workspace, parent: QObject) -> None:
        super().__init__(parent)
        self._workspace = workspace
        self.history = History(load_preset("phone", shipped=True))
        self.over_photo = False
        self._aperture_file: Path | None = None
        self.pictures: Pictures | None = None
        self.saving = Task(self)
        self._drafts, self._refiner = Worker(self), Worker(self)
        self._rest = QTimer(self, singleShot=True, interval=_REST_MILLISECONDS)
        self._rest.timeout.connect(lambda: self._render(draft=False))
        self._version = self._shown = 0  # counts of changes: the latest, and that of `pictures`
        workspace.shoot.progressed.connect(self._follow_photo)
        self._redraw()

    @property
    def preset(self) -> Preset:
        return self.history.current

    def _redraw(self) -> None:
        self._version += 1
        self.changed.emit()
        self._render(draft=True)
        self._rest.start()

    def preview(self, preset: Preset) -> None:
        """A gesture is under way."""
        self.history.current = preset
        self._redraw()

    def preview_lens(self, **changes: Any) -> None:
        self.preview(replace(self.preset, lens=replace(self.preset.lens, **changes)))

    def preview_light(self, **changes: Any) -> None:
        self.preview(replace(self.preset, light=replace(self.preset.light, **changes)))

    def commit(self) -> None:
        """The gesture has ended, and is one step to undo."""
        self.history.commit()
        self._workspace.undo.changed.emit()

    def set(self, preset: Preset) -> None:
        self.preview(preset)
        self.commit()

    def set_lens(self, **changes: Any) -> None:
        self.preview_lens(**changes)
        self.commit()

    def move(self, steps: int) -> None:
        """-1 undoes and 1 redoes."""
        self.history.move(steps)
        self._redraw()
        self.commit()

    def lay_over_photo(self, on: bool) -> None:
        self.over_photo = on
        self._redraw()

    def _follow_photo(self) -> None:
        if self.over_photo:
            self._redraw()

    def fail(self, error: Exception) -> None:
        if not isinstance(error, Cancelled):
            self._workspace.failed.emit(str(error))

    def _render(self, draft: bool) -> None:
        document, preset, version = self._workspace.shoot.document, self.preset, self._version
        photo = document.renderer.photo if self.over_photo and document and document.renderer else None
        model = self._workspace.models.current

        def show(pictures: Pictures) -> None:
            current, refined = version == self._version, self.pictures and not self.pictures.draft
            late_draft = draft and refined and self._shown == version
            if (draft or current) and not late_draft and version >= self._shown:
                self.pictures, self._shown = pictures, version
                self.rendered.emit()

        (self._drafts if draft else self._refiner).run_latest(
            lambda: make_pictures(preset, draft, photo, model), show, self.fail
        )

    def load(self, name: str) -> None:
        try:
            self.set(load_preset(name))
        except FlareappError as error:
            self.fail(error)

    def load_aperture(self, path: Path) -> None:
        def use(grey: np.ndarray) -> None:
            self._aperture_file = path
            self.set(replace(self.preset, lens=with_picture(self.preset.lens, grey)))

        self._drafts.run(lambda: read_photo(path).thumbnail(768).max(2), use, self.fail)

    def export(self, path: Path) -> None:
        """The user has agreed to replace what is there. That does not go for an original."""
        preset, said, photos = self.preset, self._workspace.said, self._workspace.shoot.paths

        def save(_: object) -> None:
            save_flare(Destination(path, True, Originals([self._aperture_file], photos)), preset, (_SAVED, _SAVED))

        self.saving.start(save, lambda _: said.emit(f"Saved {path}."), self.fail)

    def export_set(self, folder: Path, count: int, same_lens: bool) -> None:
        preset, said = self.preset, self._workspace.said
        self.saving.start(
            lambda progress: save_set(folder, preset, count, (_FINE, _FINE), same_lens=same_lens, progress=progress),
            lambda paths: said.emit(f"Saved {len(paths)} flares to {folder}."),
            self.fail,
        )

    def close(self) -> None:
        self._rest.stop()
        for worker in (self._drafts, self._refiner, self.saving):
            worker.close()
