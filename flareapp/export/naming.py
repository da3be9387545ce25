"""Which name each photo's result gets, so that one photo's result is never taken for another's."""

import os
import re
import threading
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from itertools import chain, count
from pathlib import Path

from flareapp.export.export import files_of
from flareapp.photo.originals import identity
from flareapp.photo.stamps import Origin, Stamp, file_digest, place_of, read_stamp

Files = dict[str, Path]  # a result and its layers, by name


class NameTaken(Exception):
    """Since the name was given, another batch has written another photo's result under it."""


def quick_origin(source: Path) -> Origin | None:
    """What is known of a photo without decoding it."""
    with suppress(OSError):
        if source.is_file():
            with source.open("rb") as file:
                return Origin(file_digest(file), "", place_of(source))
    return None


def without_results(photos: Sequence[Path], listed: Sequence[Path]) -> list[Path]:
    """The photos, less those of the `listed` that are results of others among them."""
    origins = {path: stamp.origin for path in listed if (stamp := read_stamp(path))}
    if not origins:
        return list(photos)
    places = set(map(place_of, photos))
    results = {path for path, origin in origins.items() if origin.place in places}
    if len(results) < len(origins):  # the folder may have been copied, which gives it another number
        files = {origin.file for origin in map(quick_origin, photos) if origin}
        results |= {path for path, origin in origins.items() if origin.file in files}
    return [path for path in photos if path not in results]


class _Folder:
    """An output folder: what it held before this batch, and the names given since. Letter case does not count."""

    def __init__(self, path: str) -> None:
        self.taken: set[str] = set()
        self.spellings: dict[str, list[str]] = defaultdict(list)
        self.numbers: dict[str, set[int]] = defaultdict(set)  # by the part of a name before them
        self.stamp = cache(lambda name: read_stamp(Path(path, name)))
        with suppress(OSError):
            for name in sorted(os.listdir(path)):
                self.spellings[name.casefold()].append(name)
                for found in re.finditer(r"-([0-9]+)", name.casefold()):
                    self.numbers[found.string[: found.start()]].add(int(found[1]))

    def stamps(self, path: Path) -> Iterator[tuple[str, Stamp]]:
        """Of the photos' results that have this name."""
        for name in self.spellings.get(path.name.casefold(), ()):
            if (stamp := self.stamp(name)) and stamp.origin != Origin():
                yield name, stamp


class Names:
    """A result keeps its photo's stem. Where that is another photo's, it adds its old suffix, and then a number."""

    def __init__(self, folders: Mapping[Path, Path], ending: str, layers: tuple[str, ...], overwrite: bool) -> None:
        """`folders` gives each source's output folder."""
        self._folders, self._ending, self._layers, self._overwrite = folders, ending, layers, overwrite
        self._places = set(map(place_of, folders))
        self._stems = Counter((folder, source.stem.casefold()) for source, folder in folders.items())
        self._contents, self._lock = cache(_Folder), threading.Lock()

    def is_of(self, stamp: Stamp | None, origin: Origin, layer: str = "result") -> bool:
        """Whether this is the stamp of that photo, which may since have been moved or tagged."""
        if stamp is None or stamp.layer != layer[0]:
            return False
        if stamp.origin.place == origin.place:
            return stamp.origin.file == origin.file or stamp.origin.pixels == origin.pixels
        return stamp.origin.file == origin.file and stamp.origin.place not in self._places  # or else it is a copy's

    def is_shared(self, source: Path) -> bool:
        """Whether another source has the same claim to its stem."""
        return self._stems[self._folders[source], source.stem.casefold()] > 1

    def _folder(self, source: Path) -> _Folder:
        return self._contents(os.path.realpath(self._folders[source]))

    def _path(self, source: Path, format: str, number: int) -> Path:
        stem = source.stem if number == 0 else _longer(source) + f"-{number}" * (number > 1)
        return self._folders[source] / f"{stem}{self._ending}.{format}"

    def _may_have(self, stamp: Stamp, origin: Origin, layer: str) -> bool:
        """When overwriting, a photo that has been retouched still replaces its old result."""
        retouched = (stamp.origin.place, stamp.layer) == (origin.place, layer[0])
        return self.is_of(stamp, origin, layer) or (retouched and self._overwrite)

    def _is_free(self, folder: _Folder, files: Files, origin: Origin) -> bool:
        if any(file.name.casefold() in folder.taken for file in files.values()):
            return False
        return all(
            self._may_have(stamp, origin, layer) for layer, file in files.items() for _, stamp in folder.stamps(file)
        )

    def _with_layers(self, source: Path, result: Path, format: str, origin: Origin) -> Files:
        """For a result that is there already. Its layers take a longer name where its own is another photo's."""
        folder, paths = self._folder(source), chain([result], (self._path(source, format, n) for n in count(1)))
        named = (files_of(path, self._layers) | {"result": result} for path in paths)
        return next(files for files in named if self._is_free(folder, files, origin))

    def earlier(self, source: Path, format: str, origin: Origin) -> Files | None:
        """The result that an earlier run made of this photo, with the names of its layers."""
        folder = self._folder(source)
        for number in sorted({0, 1, *folder.numbers.get(_longer(source).casefold(), ())}):
            path = self._path(source, format, number)
            for name, stamp in folder.stamps(path):
                if self.is_of(stamp, origin) and self._is_free(folder, {"result": path}, origin):
                    return self._with_layers(source, path.with_name(name), format, origin)
        return None

    def take(self, source: Path, files: Files) -> Files:
        self._folder(source).taken.update(file.name.casefold() for file in files.values())
        return files

    def give(self, source: Path, format: str, origin: Origin) -> Files:
        """Asked again for the same photo, it gives the next free name."""
        folder = self._folder(source)
        named = (files_of(self._path(source, format, number), self._layers) for number in count())
        # A result that is cleaned onto itself is refused as any original is, and not renamed.
        free = (
            files
            for files in named
            if self._is_free(folder, files, origin)
            or (identity(files["result"]) == identity(source) and files["result"].name.casefold() not in folder.taken)
        )
        with self._lock:
            return self.take(source, self.earlier(source, format, origin) or next(free))

    def check(self, source: Path, file: Path, wanted: Stamp) -> None:
        """Raises NameTaken. The folder was listed when the batch began, and this looks at the file as it is now."""
        stamp = read_stamp(file)
        if not stamp or stamp.origin == Origin() or identity(file) == identity(source):
            return
        # A newcomer is no old result of a retouched photo, though two cards may give their folders one number.
        ours = self._may_have if file.name.casefold() in self._folder(source).spellings else self.is_of
        if not ours(stamp, wanted.origin, wanted.layer):
            raise NameTaken


def _longer(source: Path) -> str:
    return f"{source.stem}-{source.suffix.removeprefix('.')}" if source.suffix else source.stem
