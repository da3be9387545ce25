"""Cleaning many photos, file to file. The command line and the window share it."""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from flareapp.core.errors import FlareappError, PhotoError
from flareapp.core.parallel import Progress
from flareapp.edit.edit import Edit, has_veil, overrules_guard
from flareapp.erase.masks import EMPTY_MASK, Masks, with_mask
from flareapp.export.export import files_of, write_files
from flareapp.export.naming import Files, Names, NameTaken, quick_origin
from flareapp.export.read_ahead import ReadAhead
from flareapp.flare.estimate import estimate_with
from flareapp.flare.ghosts import with_found_ghosts
from flareapp.model.interface import Model
from flareapp.photo.originals import Originals, identity, was_cut_short
from flareapp.photo.reading import RAW_SUFFIXES, read_photo
from flareapp.photo.stamps import Origin, Stamp, read_stamp
from flareapp.photo.writing import Destination, ExportOptions, default_format, format_notes, format_of
from flareapp.render.renderer import Renderer

NO_FLARE = "No flare was found, so none was removed."


@dataclass(frozen=True)
class Outcome:
    source: Path
    error: FlareappError | None = None  # its text names the source
    notes: list[str] = field(default_factory=list)
    skipped: bool = False  # it was finished already
    edit: Edit | None = None  # that `edit_for` gave for a result that was written


@dataclass(frozen=True)
class _Job:
    """A photo on its way to its result."""

    renderer: Renderer
    edit: Edit
    files: Files
    finished: set[str]  # of those, the ones to leave as they are
    notes: list[str]
    given: Edit  # before any marks were added to it


@dataclass(frozen=True)
class _Named(Destination):
    """A destination whose name the batch chose, and which must therefore not replace another photo's result."""

    check_name: Callable[[Path, Stamp], None] = lambda file, stamp: None

    def check(self) -> None:
        self.check_name(self.path, self.stamp)
        super().check()


def _pixels_in(job: _Job | Outcome) -> int:
    return 0 if isinstance(job, Outcome) else job.renderer.photo.pixels.size // 3


def unique(paths: Sequence[Path]) -> list[Path]:
    """Without repeats of a name in a folder, however that is spelled."""
    return list({(identity(path.parent), path.name): path for path in paths}.values())


@dataclass
class Batch:
    """`out` is a folder, or with `single` the one result."""

    sources: Sequence[Path]
    out: Path
    options: ExportOptions
    edit_for: Callable[[Path], Edit]
    single: bool = False
    ending: str = ""  # is added to each stem
    layers: tuple[str, ...] = ()
    heal_spots: bool = False
    masks: Masks | None = None
    embedded: Container[Path] = ()  # RAW files whose own JPEG may stand in for them
    protected: Sequence[Path] = ()  # more originals, which like the sources are never replaced
    nearby: Sequence[Path] = ()  # photos in whose folders, as in the sources', only results are replaced
    subfolders: Mapping[Path, Path] = field(default_factory=dict)  # of `out`, for the sources that go into one
    skip_existing: bool = False

    def _finished(self, files: Files, origin: Origin, names: Names) -> set[str]:
        ours = (layer for layer, file in files.items() if names.is_of(read_stamp(file), origin, layer))
        return {layer for layer in ours if not was_cut_short(files[layer])} if self.skip_existing else set()

    def _is_plainly_finished(self, source: Path, names: Names) -> bool:
        """As far as can be told without decoding it, which keeps it quick to take up a long batch again."""
        usual = "tif" if source.suffix.lower() in RAW_SUFFIXES else None if self.options.bits else format_of(source)
        if not (self.skip_existing and (format := self.options.format or usual) and (origin := quick_origin(source))):
            return False
        files = files_of(self.out, self.layers) if self.single else names.earlier(source, format, origin)
        if files is None or len(self._finished(files, origin, names)) <= len(self.layers):
            return False
        names.take(source, files)
        return True

    def _open(self, source: Path, names: Names, originals: Originals) -> _Job | Outcome:
        """Decode a photo and name its result."""
        if self._is_plainly_finished(source, names):
            return Outcome(source, skipped=True)
        photo, edit = read_photo(source, embedded=source in self.embedded), self.edit_for(source)
        origin, format = Origin.of(photo), self.options.format or default_format(photo, self.options.bits)
        files = files_of(self.out, self.layers) if self.single else names.give(source, format, origin)
        finished, notes = self._finished(files, origin, names), []
        if self.skip_existing and not names.is_shared(source):
            for layer, file in files.items():
                if originals.may_be_an_old_result(file):
                    finished.add(layer)
                    notes.append(f"{file} has no stamp to tell its photo by, and is taken for this one's {layer}.")
        if len(finished) > len(self.layers):
            return Outcome(source, notes=notes, skipped=True)
        notes += [] if self.single else format_notes(photo, self.options)
        marked = with_mask(edit, self.masks.of(photo)) if self.masks else edit
        notes += [EMPTY_MASK] * bool(self.masks and marked == edit)
        return _Job(Renderer(photo, None), marked, files, finished, notes, edit)

    def _prepare(self, job: _Job | Outcome, model: Model) -> _Job | Outcome:
        """The networks' part, and all else that comes before the full-size work."""
        if isinstance(job, Outcome):
            return job
        photo = job.renderer.photo
        edit = with_found_ghosts(job.edit, photo, model, doubtful=self.heal_spots)
        wanted = edit.strength or has_veil(edit) or edit.sunstar or self.layers
        renderer = Renderer(photo, estimate_with(model, photo) if wanted else None, model)
        renderer.prepare(edit)
        return replace(job, renderer=renderer, edit=edit)

    def _write(self, job: _Job, source: Path, names: Names, originals: Originals, progress: Progress) -> Outcome:
        photo, estimate, path = job.renderer.photo, job.renderer.estimate, job.files["result"]
        origin, options = Origin.of(photo), replace(self.options, format=format_of(path))
        kind = Destination if self.single else partial(_Named, check_name=partial(names.check, source))
        files = {
            layer: kind(file, options.overwrite, originals, Stamp(origin, layer[0]))
            for layer, file in job.files.items()
            if layer not in job.finished
        }
        try:
            notes = write_files(job.renderer, job.edit, files, options, progress)
        except NameTaken:
            renamed = replace(job, files=names.give(source, str(options.format), origin), finished=set())
            return self._write(renamed, source, names, originals, progress)
        if not (self.single or path.stem == source.stem + self.ending or names.is_shared(source)):
            notes.append(f"Its result is {path.name}, since its own name is another photo's.")
        untouched = estimate is not None and not (estimate.found or overrules_guard(job.edit))
        return Outcome(source, notes=[*photo.notes, *job.notes, *notes, *[NO_FLARE] * untouched], edit=job.given)

    def run(self, model: Model, progress: Progress = lambda share: None) -> Iterator[Outcome]:
        """One outcome for each source, in order. A failure does not stop the rest."""
        originals = Originals((*self.sources, *self.protected, *(self.masks.files if self.masks else ())), self.nearby)
        folders = {source: self.out / self.subfolders.get(source, "") for source in self.sources}
        names = Names(folders, self.ending, self.layers, self.options.overwrite)
        read = partial(self._open, names=names, originals=originals)
        with closing(ReadAhead(self.sources, read, _pixels_in, partial(self._prepare, model=model))) as photos:
            for index, source in enumerate(self.sources):

                def report(share: float, done: int = index) -> None:
                    progress((done + share) / len(self.sources))

                report(0)
                job = None
                try:
                    job = photos.take(partial(report, 0))
                    outcome = job if isinstance(job, Outcome) else self._write(job, source, names, originals, report)
                except MemoryError:
                    outcome = Outcome(source, error=PhotoError(f"{source}: there is not enough memory to clean it"))
                except FlareappError as error:
                    named = error if str(error).startswith(f"{source}:") else type(error)(f"{source}: {error}")
                    outcome = Outcome(source, error=named.with_traceback(None))
                outcome.notes.extend(model.take_notes())
                yield outcome
