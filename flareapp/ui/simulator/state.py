"""The simulator's state: a preset, and pictures of it that follow as it changes."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from flareapp.core.errors import Cancelled, FlareappError
from flareapp.edit.history import History
from flareapp.optics.flare_sets import save_flare, save_set
from flareapp.optics.prescription import Prescription
from flareapp.optics.presets import load_preset, preset_from_text, preset_text
from flareapp.optics.simulation import Preset, with_picture, with_prescription
from flareapp.optics.zemax import read_zemax
from flareapp.photo.originals import Originals
from flareapp.photo.reading import read_photo
from flareapp.photo.writing import Destination
from flareapp.ui.simulator.pictures import Pictures, make_pictures
from flareapp.ui.state.jobs import Task, Worker
from flareapp.ui.state.workspace import Workspace

_IN_A_SET, _ALONE = 768, 1024  # pixels along an exported flare
_REST_MILLISECONDS = 180  # without a change, before the draft is refined


class SimulatorState(QObject):
    changed = Signal()  # the preset
    rendered = Signal()
    used_on_photo = Signal()

    def __init__(self, workspace: Workspace, parent: QObject) -> None:
        super().__init__(parent)
        self._workspace = workspace
        self.history = History(load_preset("phone", shipped=True))
        self._name, self._named = "phone", {"phone": self.preset}  # the preset last chosen, and all that were
        self._origins = {self.preset: self._name}  # of each step, so that the name follows an undo
        self.over_photo = False
        self._opened: list[Path] = []  # aperture pictures and prescriptions, which no export may replace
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

    @property
    def origin(self) -> tuple[str, bool]:
        """The name of the preset that the settings began as, and whether they have changed since."""
        return self._name, self.preset != self._named[self._name]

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
        self._origins[self.preset] = self._name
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
        self._name = self._origins.get(self.preset, self._name)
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
            self._named[name], self._name = load_preset(name), name
        except FlareappError as error:
            self.fail(error)
        else:
            self.set(self._named[name])

    def name_preset(self, name: str) -> None:
        """The settings have been saved under this name."""
        self._named[name], self._name = self.preset, name
        self.commit()

    def use_prescription(self, prescription: Prescription) -> None:
        self.set(replace(self.preset, lens=with_prescription(self.preset.lens, prescription)))

    def load_prescription(self, path: Path) -> None:
        self._opened.append(path)
        self._drafts.run(lambda: read_zemax(path), self.use_prescription, self.fail)

    def use_on_photo(self, with_ghosts: bool) -> None:
        """The photo's sunstar takes this lens as it is, as one step of the photo's own undo."""
        shoot, text = self._workspace.shoot, preset_text(self.preset)
        try:
            preset_from_text(text, "This lens cannot be stored with the photo")
        except FlareappError as error:
            self.fail(error)
            return
        with_ghosts = with_ghosts and self.preset.lens.ghosts > 0
        shoot.commit(
            sunstar=lambda amount: amount or 1.0,
            star=lambda star: replace(star, lens=text, blades=0, rotation=0.0, with_ghosts=with_ghosts),
        )
        self._workspace.said.emit("The photo's sunstar is now this lens's.")
        self.used_on_photo.emit()

    def load_aperture(self, path: Path) -> None:
        def use(grey: np.ndarray) -> None:
            self._opened.append(path)
            self.set(replace(self.preset, lens=with_picture(self.preset.lens, grey)))

        self._drafts.run(lambda: read_photo(path).thumbnail(768).max(2), use, self.fail)

    def export(self, path: Path) -> None:
        """The user has agreed to replace what is there. That does not go for an original."""
        preset, said, photos = self.preset, self._workspace.said, self._workspace.shoot.paths

        def save(_: object) -> None:
            save_flare(Destination(path, True, Originals(self._opened, photos)), preset, (_ALONE,) * 2)

        self.saving.start(save, lambda _: said.emit(f"Saved {path}."), self.fail)

    def export_set(self, folder: Path, count: int, same_lens: bool) -> None:
        preset, said = self.preset, self._workspace.said
        self.saving.start(
            lambda progress: save_set(folder, preset, count, (_IN_A_SET,) * 2, same_lens=same_lens, progress=progress),
            lambda paths: said.emit(f"Saved {len(paths)} flares to {folder}."),
            self.fail,
        )

    def close(self) -> None:
        self._rest.stop()
        for worker in (self._drafts, self._refiner, self.saving):
            worker.close()
