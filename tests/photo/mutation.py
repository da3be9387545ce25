"""Feeds our parsers mutated files, under a cap on memory and on each file's processor time. For Linux.

python -m tests.photo.mutation FIRST_SEED COUNT
"""

import re
import resource
import signal
import sys
import tempfile
import traceback
import warnings
from collections import Counter
from pathlib import Path

import imagecodecs
import numpy as np

from flareapp.core.errors import FlareappError
from flareapp.photo import limits, writing
from flareapp.photo.metadata.sidecar import add_sidecar
from flareapp.photo.reading import decode_file
from tests.photo import picture_files
from tests.photo.picture_files import PIXELS, encoded, tagged, written
from tests.support import write_bayer_dng

SECONDS, SPARE_BYTES = 5, 1 << 30
_EXTREMES = [b"\0", b"\xff", b"\0\0\0\0", b"\xff\xff\xff\xff", b"\x7f\xff\xff\xff", b"\0\0\0\1", b"\1\0\0\0", b"\x0b\0"]
_VALUES = [b"nan", b"-inf", b"1e308", b"", b"0", b"-1", b"1,2", b"&#0;", b"<a>" * 2000]


class TooSlow(BaseException):
    """Not an Exception, which the reader would take for a damaged file."""


def _originals(folder):
    kinds = ("jpg", "png", "tif", "webp", "avif", "heic", "jxl", "psd")
    files = [tagged(kind, orientation) for kind in kinds for orientation in (1, 6)]
    files += [encoded("JPEG", progressive=True), encoded("JPEG", restart_marker_rows=1), encoded("GIF"), encoded("BMP")]
    files.append(encoded("JPEG", PIXELS[:8, :8], exif=picture_files.olympus_exif(900)))
    files.append(bytes(imagecodecs.jpegxl_encode_jpeg(files[0])))
    return [*files, write_bayer_dng(folder / "a.dng", np.full((32, 32, 3), 0.2)).read_bytes()]


def _mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.integers(1, 5)):
        at, size = int(rng.integers(4, max(5, min(len(data), rng.choice([64, 600, 3000, 10**6]))))), rng.integers(1, 64)
        way, numbers = rng.integers(12), list(re.finditer(rb'(?<=[">])[\d.]+(?=["<])', bytes(data)))
        if way < 4:
            data[at : at + 1] = bytes([rng.integers(14 if way else 256)])
        elif way < 8:
            value = _EXTREMES[rng.integers(len(_EXTREMES))]
            data[at : at + len(value)] = value
        elif way == 8:
            data[at : at + size] = data[at : at + size] * rng.choice([0, 2, 50])
        elif way == 9:
            del data[at:]
        elif numbers:  # in XMP, which stays well formed
            found = numbers[rng.integers(len(numbers))]
            data[found.start() : found.end()] = _VALUES[rng.integers(len(_VALUES))].ljust(len(found[0]))
    return bytes(data)


def _open_and_export(folder, data, sidecar, rng):
    path = written(folder / "photo", data)
    photo = decode_file(str(path), "", False)
    written(folder / "photo.xmp", sidecar)
    add_sidecar(photo.metadata, path, photo.notes)
    formats = ["jpg", "png", "tif"] + ["dng"] * bool(photo.tone)
    options = writing.ExportOptions(format=str(rng.choice(formats)), metadata=str(rng.choice(["all", "no-location"])))
    target, result = writing.Target.choose(photo, options), writing.Destination(folder / "result", originals=None)
    if writing.can_keep_compressed(photo, target, options):
        writing.write_compressed(result, photo, target, options)
    else:
        writing.write_photo(result, np.zeros(photo.pixels.shape, target.dtype), photo, target, options)


def _too_slow(*_):
    raise TooSlow


def main(first, count):
    warnings.simplefilter("ignore")
    limits.MOST_PIXELS = 4_000_000  # so that only a parser, and no honest picture, can reach the cap
    signal.signal(signal.SIGPROF, _too_slow)
    outcomes = Counter()
    with tempfile.TemporaryDirectory() as name:
        folder, sidecar = Path(name), picture_files.packet(picture_files.faces(0.5, 0.5, 0.1, 0.1, (64, 48)))
        originals = _originals(folder)
        used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + SPARE_BYTES, resource.getrlimit(resource.RLIMIT_AS)[1]))
        for seed in range(first, first + count):
            rng = np.random.default_rng(seed)
            data, beside = originals[seed % len(originals)], sidecar * (seed % 5 < 2)
            data, beside = (data, _mutated(sidecar, rng)) if seed % 5 == 0 else (_mutated(data, rng), beside)
            signal.setitimer(signal.ITIMER_PROF, SECONDS)
            try:
                _open_and_export(folder, data, beside, rng)
                outcomes["exported"] += 1
            except FlareappError:
                outcomes["refused"] += 1
            except (Exception, TooSlow):
                outcomes["failed"] += 1
                print(f"seed {seed}: {traceback.format_exc(-3)}", file=sys.stderr)
            signal.setitimer(signal.ITIMER_PROF, 0)
    print(*(f"{outcomes[name]} {name}" for name in ("exported", "refused", "failed")), sep=", ")
    return bool(outcomes["failed"])


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
