"""The open photos: which one is current, and getting it and its neighbours ready."""

from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, Signal

from flareapp.core.errors import FlareappError
from flareapp.core.latest import Latest
from flareapp.edit.edit import Edit, SecondFrame, has_veil
from flareapp.photo import isolation
from flareapp.ui.state.edits import Edits
from flareapp.ui.state.gestures import Gestures
from flareapp.ui.state.jobs import Worker
from flareapp.ui.state.models import Models
from flareapp.ui.state.watcher import Watcher

if TYPE_CHECKING:
    from flareapp.flare.ghosts import Ghosts
    from flareapp.photo.photo import Photo
    from flareapp.render.renderer import Renderer

_AHEAD_PIXELS = 64_000_000  # beside a larger photo, no other is kept in memory


@dataclass(eq=False)
class Document:
    """One photo on its way from the file to the screen. Its fields change on the UI thread alone."""

    path: Path
    renderer: "Renderer | None" = None
    draft: bool = True  # `renderer` shows only the camera's preview of a RAW file, or a JPEG's reduced decode
    draft_edit: Edit = field(default_factory=Edit)  # with which that is shown
    finished: bool = False  # nothing more is to come, but perhaps `ghosts`
    ghosts: "Ghosts | None" = None  # those found; None until they have been sought
    merged: SecondFrame | None = None  # with which `renderer` is merged
    notes: list[str] = field(default_factory=list)
    error: FlareappError | None = None
    job: Future[None] | None = None
    dropped: bool = False

    def at_once(self, edit: Edit) -> Edit:
        """The edit without a second frame that has yet to be merged."""
        if edit.shaded and self.merged and edit.shaded.file == self.merged.file:
            return edit
        return replace(edit, shaded=None) if edit.shaded else edit

    @property
    def photo(self) -> "Photo":
        """Once it is no `draft`."""
        assert self.renderer is not None
        return self.renderer.photo


def _expand(paths: Sequence[Path]) -> tuple[list[Path], list[str]]:
    from flareapp.photo.reading import list_photos

    photos, problems = [], list[str]()
    for path in paths:
        try:
            found = list_photos(path, tell=problems.append) if path.is_dir() else [path]
            photos += found
            problems += [f"{path}: there are no photos in this folder"] * (not found)
        except (FlareappError, OSError) as error:
            problems.append(str(error))
    return list(dict.fromkeys(photos)), problems


class Shoot(QObject):
    listed = Signal()  # other photos are open
    arranged = Signal()  # other photos are shown, or in another order
    moved = Signal()  # another one is current
    progressed = Signal()  # more of the current one is ready
    edited = Signal()  # the current one's edit has changed
    replaced = Signal(Path)  # its file holds another picture
    selected = Signal()
    failed = Signal(str)

    def __init__(self, edits: Edits, gestures: Gestures, models: Models, watcher: Watcher, parent: QObject) -> None:
        super().__init__(parent)
        self.paths: list[Path] = []
        self.index = -1
        self.shown: list[Path] = []  # of `paths`, those in the filmstrip, in its order
        self.position: int | None = None  # of the current one among those, if it is shown
        self._gap = 0  # where it would be
        self.selection: list[Path] = []
        self.embedded: set[Path] = set()  # RAW files whose own JPEG stands in for them
        self.document: Document | None = None
        self.loader = Worker(self, threads=2)
        self._edits, self._gestures, self._models, self._lister = edits, gestures, models, Worker(self)
        self._documents: dict[Path, Document] = {}
        self._direction, self._watcher, self._in_effect = 1, watcher, Latest[Edit]()
        watcher.outdated.connect(self._on_outdated)
        edits.replaced.connect(self.replaced)
        watcher.looked.connect(self._sync)
        edits.changed.connect(self._on_edited)
        gestures.previewed.connect(self._on_edited)
        models.changed.connect(self.reload)

    def _on_edited(self, path: Path) -> None:
        if self.document and self.document.path == path:
            self.edited.emit()

    def _sync(self) -> None:
        if path := self.in_hand:
            self._edits.sync(path)

    def _on_outdated(self, path: Path) -> None:
        if not (self.document and self.document.path == path):
            self._watcher.forget(path)
            self._drop(keep=self._documents.keys() - {path})
        elif not (self.in_gesture or self._gestures.pending):
            self._drop(keep=self._documents.keys() - {path})
            self.go_to(self.index)

    @property
    def ready(self) -> bool:
        """Whether there is a photo to edit."""
        return self.document is not None and not self.document.draft

    @property
    def busy(self) -> bool:
        """Whether a photo is being opened, searched for ghosts, or adjusted."""
        return self.loader.busy or self._lister.busy or self.in_gesture

    @property
    def in_hand(self) -> Path | None:
        """The current photo, once it is `ready`."""
        return self.document.path if self.document and self.ready else None

    @property
    def edit(self) -> Edit:
        """As it is shown. A gesture that builds on the edit reads it in its turn instead."""
        if self.document is None:
            return Edit()
        return self._gestures.shown(self.document.path) if self.ready else self.document.draft_edit

    @property
    def in_effect(self) -> Edit:
        """As it is rendered: with the sure ghosts healed, once they are found."""
        edit, ghosts = (self.document.at_once(self.edit), self.document.ghosts) if self.document else (Edit(), None)
        return self._in_effect.get((edit, ghosts), lambda: ghosts.healed_in(edit)) if ghosts else edit

    @property
    def in_gesture(self) -> bool:
        """Whether a slider or a brush is being dragged."""
        return self._gestures.dragging

    def preview(self, **values: Any) -> None:
        """A value that builds on the field's old one is given as a function of that, such as `adding`."""
        if values and (path := self.in_hand):
            self._gestures.preview(path, **values)

    def commit(self, **values: Any) -> None:
        self.preview(**values)
        self._gestures.commit()

    def open(self, paths: Sequence[Path]) -> None:
        """Photos and folders, in place of those that are open."""

        def show(found: tuple[list[Path], list[str]]) -> None:
            photos, problems = found
            if photos:
                self.paths = self.shown = photos
                self.position = None
                self.listed.emit()
                self._drop(keep=set())
                self.go_to(0)
            for problem in problems:
                self.failed.emit(problem)

        self._lister.run_latest(lambda: _expand([path.absolute() for path in paths]), show)

    def go_to(self, index: int) -> None:
        if not 0 <= index < len(self.paths) or (self.document is self._documents.get(self.paths[index], ...)):
            return
        self.commit()
        before, self.index = self._gap, index
        self._locate()
        self._direction, near = -1 if 0 < self._gap < before else 1, self.shown[max(0, self._gap - 1) : self._gap + 2]
        self._drop(keep={self.paths[index], *(p for p in near if p in self._documents and self._is_small(p))})
        self.document = self._prepare(self.paths[index])
        self._sync()
        self.moved.emit()
        self._look_ahead()

    def show(self, path: Path) -> None:
        self.go_to(self.paths.index(path))

    def include(self, path: Path) -> None:
        """Show a photo, which joins those that are open if it is not among them."""
        if path not in self.paths:
            self.paths = self.shown = [*self.paths, path]
            self.listed.emit()
        self.show(path)

    def _beside(self, steps: int) -> Path | None:
        position = self._gap + steps - (self.position is None and steps > 0)
        return self.shown[position] if 0 <= position < len(self.shown) else None

    def step(self, steps: int) -> None:
        """Along the photos that are shown."""
        if path := self._beside(steps):
            self.show(path)

    def _locate(self) -> None:
        self.position = self.shown.index(path) if (path := self.paths[self.index]) in self.shown else None
        self._gap = min(self._gap, len(self.shown)) if self.position is None else self.position

    def arrange(self, shown: list[Path]) -> None:
        """The current photo stays in hand, even if it is not among them."""
        if shown != self.shown:
            self.shown = shown
            self._locate()
            self.arranged.emit()

    def select(self, paths: list[Path]) -> None:
        self.selection = paths
        self.selected.emit()

    def chosen(self) -> list[Path]:
        """The selection, or else the current photo."""
        return self.selection or ([self.document.path] if self.document else [])

    def reload(self) -> None:
        self._drop(keep=set())
        self.go_to(self.index)

    def use_embedded(self) -> None:
        if self.document:
            self.embedded.add(self.document.path)
            self.reload()

    def _is_small(self, path: Path) -> bool:
        document = self._documents[path]
        return document.renderer is None or document.renderer.photo.pixels.size <= 3 * _AHEAD_PIXELS

    def _drop(self, keep: set[Path]) -> None:
        for path in self._documents.keys() - keep:
            document = self._documents.pop(path)
            document.dropped = True
            self._watcher.forget(path)
            if document.job:
                document.job.cancel()

    def _look_ahead(self) -> None:
        if self.document and self.document.finished and self._is_small(self.document.path):
            if following := self._beside(self._direction):
                self._prepare(following)

    def _prepare(self, path: Path) -> Document:
        if path not in self._documents:
            document = self._documents[path] = Document(path)
            document.job = self.loader.run(
                partial(self._load, document, awaited=path == self.paths[self.index]),
                failed=lambda error: self._update(document, error=error, finished=True),
                wanted=lambda: not document.dropped,
            )
        return self._documents[path]

    def _load(self, document: Document, awaited: bool) -> None:
        """On a worker thread. Each stage is shown as soon as it is there."""
        from flareapp.flare.estimate import estimate_with
        from flareapp.flare.ghosts import Ghosts, ghosts_in
        from flareapp.photo.reading import RAW_SUFFIXES, read_photo, read_preview
        from flareapp.render.head_start import HeadStart
        from flareapp.render.renderer import Renderer

        def announce(**fields: Any) -> None:
            self.loader.post(lambda: self._update(document, **fields))

        def show_early(small: Renderer) -> None:
            self._edits.begin(path)
            edit = self._edits.current(path)
            if not (edit.marks or has_veil(edit) or edit.shaded):  # those would keep the cores busy
                small.for_drafts.prepare(edit)  # before the photo's own estimate takes the cores
                announce(renderer=small, draft_edit=edit)

        path, model = document.path, self._models.current
        self._watcher.watch(path)
        if path.suffix.lower() in RAW_SUFFIXES and (preview := read_preview(path, 1200)):
            announce(renderer=Renderer(preview, None))
        with HeadStart(path, model, show_early) if awaited and model.description else nullcontext():
            photo = read_photo(path, embedded=path in self.embedded)
        if document.dropped:
            return
        notes = self._edits.load(path) + photo.notes
        if model.description is None or self._edits.current(path).marks:  # show the photo meanwhile
            announce(renderer=Renderer(photo, None), draft=False, notes=notes)
        try:
            estimate, error = estimate_with(model, photo), None
        except FlareappError as failure:
            estimate, error = None, failure.with_traceback(None)
        notes = notes + model.take_notes()
        renderer = Renderer(photo, estimate, None if error else model)
        announce(renderer=renderer, draft=False, finished=True, notes=notes, error=error)
        isolation.start(2)  # for the next head start
        self.loader.post(self._seek_ghosts, document, lambda: Ghosts() if error else ghosts_in(photo, model))

    def _seek_ghosts(self, document: Document, find: Any) -> None:
        from flareapp.flare.ghosts import Ghosts

        self._lister.run(
            find,
            lambda ghosts: self._update(document, ghosts=ghosts),
            lambda error: self._update(
                document, ghosts=Ghosts(), notes=[*document.notes, f"Ghosts were not sought: {error}"]
            ),
            wanted=lambda: not document.dropped,
        )

    def _update(self, document: Document, **fields: Any) -> None:
        if document.dropped:
            return
        vars(document).update(fields)
        if document.finished and document.draft:
            document.renderer = None  # a preview of a photo that then failed would mislead
        if document is self.document:
            self._sync()
            self.progressed.emit()
            self._look_ahead()

    def close(self) -> None:
        self._drop(keep=set())
        self.loader.close()
        self._lister.close()
        isolation.interrupt()
