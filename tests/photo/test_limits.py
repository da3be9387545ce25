"""Files that pass one limit each. On Linux they are tried under a cap on memory and processor time."""

import io
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
import tifffile

from flareapp.core.errors import PhotoError
from flareapp.photo import limits, writing
from flareapp.photo.fingerprint import fingerprint_of
from flareapp.photo.reading import decode_file
from tests.photo.dng_files import PLAIN, opcodes, write_dng
from tests.photo.picture_files import PIXELS, box, encoded, packet, written

MANY = 900_000


def jpeg(before=b"", after=b""):
    data = encoded("JPEG")
    return data[:2] + before + data[2:-2] + after


def png(kind, body, times=1):
    chunk, data = struct.pack(">I", len(body)) + kind + body + bytes(4), encoded("PNG")
    return data[:33] + chunk * times + data[33:]


def webp():
    body = encoded("WEBP")[8:] + b"more\0\0\0\0" * MANY
    return b"RIFF" + struct.pack("<I", len(body)) + body


def in_memory(write, *arguments, **options):
    write(file := io.BytesIO(), *arguments, **options)
    return file.getvalue()


FILES = {
    "10,000 segments": lambda: jpeg(before=b"\xff\xfe\0\2" * MANY),
    "1,000 scans": lambda: jpeg(after=b"\xff\xfe\0\2" * MANY),
    "stray markers": lambda: jpeg(after=b"\xff\5\xff\xd0" * MANY),
    "lacks a proper end marker": lambda: jpeg(after=b"\xff\xd0" * MANY),
    "limit of 500,000 chunks": lambda: png(b"moRe", b"", MANY),
    "500,000 chunks": webp,
    "1,000 chunks": lambda: png(b"tEXt", b"Title\0a", 100_000),
    "beyond 64 MB": lambda: png(b"zTXt", b"a\0\0" + zlib.compress(bytes(8 << 20)), 1000),
    "metadata is damaged or": lambda: png(b"zTXt", b"a\0\0" + zlib.compress(bytes(8 << 20))[:-4] + b"oops", 1000),
    "too large": lambda: png(b"tEXt", b"XML:com.adobe.xmp\0" + packet("<a/>" * MANY)),
    "100,000 boxes": lambda: encoded("AVIF") + box(b"free", b"") * MANY,
    "over 4 MB": lambda: in_memory(tifffile.imwrite, PIXELS, extratags=[(33723, 7, 0, b"\x1c\2\5\0\0" * MANY)]),
    "100 opcodes": lambda: in_memory(write_dng, np.uint16(PIXELS), PLAIN | {51009: opcodes(*[(8, b"")] * 101)}),
}


def said_of(path):
    """The refusal, or the notes of opening and exporting it."""
    assert len(fingerprint_of(path)) == 32
    try:
        photo, options = decode_file(str(path), "", False), writing.ExportOptions(format="tif", metadata="no-location")
    except PhotoError as error:
        return str(error)
    result, target = writing.Destination(path, originals=None), writing.Target.choose(photo, options)
    return " ".join(photo.notes + writing.write_photo(result, photo.pixels, photo, target, options))


def check_all(folder):
    if sys.platform == "linux":
        import resource

        used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + (500 << 20),) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
    for cause, make in FILES.items():
        said = said_of(path := written(Path(folder, "photo"), make()))
        path.unlink()
        assert cause in said, (cause, said)
        assert len(said) < 300, said


def test_past_a_limit_a_file_is_refused_or_its_metadata_left_out(tmp_path):
    script = "import sys; from tests.photo.test_limits import check_all; check_all(sys.argv[1])"
    subprocess.run([sys.executable, "-c", script, tmp_path], cwd=Path(__file__).parents[2], check=True)


def test_a_file_past_the_limit_is_refused_by_its_size(tmp_path, monkeypatch):
    monkeypatch.setattr("flareapp.photo.reading.MOST_FILE_BYTES", 100)
    assert "larger than the limit" in said_of(written(tmp_path / "a.jpg", encoded("JPEG")))


def test_a_file_at_a_limit_opens(tmp_path):
    path = written(tmp_path / "a.jpg", jpeg(before=b"\xff\xfe\0\2" * (limits.MOST_SEGMENTS - 10), after=b"\xff\xd9"))
    assert decode_file(str(path), "", False).size == (64, 48)
