"""Reading a prescription from a sequential Zemax text file (.zmx)."""

import codecs
import math
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from pathlib import Path

from flareapp.core.errors import FlareappError
from flareapp.core.resources import RESOURCES
from flareapp.core.schema import build, read_toml
from flareapp.optics.beams import check_traceable
from flareapp.optics.prescription import MOST_SURFACES, Prescription, Surface

MOST_BYTES = 4_000_000
_MILLIMETRES = {"MM": 1.0, "CM": 10.0, "IN": 25.4, "METER": 1000.0}
_OTHER_TYPES = {
    "COORDBRK": "a tilt or a shift",
    "DGRATING": "a grating",
    "PARAXIAL": "an ideal lens, which has no glass to reflect",
}
_UNSTATED_GLASS = (1.5, 40.0)  # what Zemax writes beside a catalogue's glass, where it leaves the figures out


@dataclass
class _Block:
    """The lines of the file's head or of one surface: the words after each keyword."""

    name: str
    lines: dict[str, list[str]] = field(default_factory=dict)

    def word(self, keyword: str, default: str = "") -> str:
        return next(iter(self.lines.get(keyword, [])), default).upper()

    def number(self, keyword: str, position: int = 0) -> float:
        """0 if the line is left out, as Zemax has it."""
        if keyword not in self.lines:
            return 0.0
        word = "".join(self.lines[keyword][position : position + 1])
        try:
            value = float(word.replace(",", "."))  # some versions write the decimal mark of the user's country
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise FlareappError(f"{self.name}: {keyword} needs a finite number, not '{word[:20]}'")
        return value


def read_zemax(path: Path) -> Prescription:
    """Raises FlareappError, naming the cause, for a file that cannot be read or a design that cannot be traced."""
    try:
        lens = _prescription(*_blocks(_text(path)), path.stem)
        check_traceable(lens)
    except FlareappError as error:
        raise FlareappError(f"{path}: {error}") from error
    return lens


def _text(path: Path) -> str:
    try:
        if path.exists() and not path.is_file():
            raise FlareappError("not an ordinary file")
        if path.stat().st_size > MOST_BYTES:
            raise FlareappError(f"larger than {MOST_BYTES // 10**6} MB, which no prescription is")
        data = path.read_bytes()
    except OSError as error:
        raise FlareappError(error.strerror) from error
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    if b"\0" in data[:2]:
        return data.decode("utf-16-le" if data[0] else "utf-16-be", "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def _blocks(text: str) -> tuple[_Block, list[_Block]]:
    """The head, and the surfaces from the object to the image."""
    blocks = [_Block("the head")]
    for first, *words in filter(None, map(str.split, text.splitlines())):
        keyword = first.upper()
        if keyword == "SURF":
            number = len(blocks) - 1
            if words[:1] != [str(number)]:
                raise FlareappError(f"surface {number} is missing, or out of order")
            if number > MOST_SURFACES + 1:
                raise FlareappError(f"it has more than {MOST_SURFACES} surfaces")
            blocks.append(_Block(f"surface {number}"))
        elif keyword == "PARM" and words:
            blocks[-1].lines[f"PARM {words[0]}"] = words[1:]
        else:
            blocks[-1].lines[keyword] = words
    return blocks[0], blocks[1:]


def _prescription(head: _Block, blocks: list[_Block], default_name: str) -> Prescription:
    if head.word("MODE", "SEQ") != "SEQ":
        raise FlareappError("a non-sequential design cannot be traced; only a sequential one")
    if not blocks:
        raise FlareappError("not a Zemax text file: it has no SURF lines")
    if len(blocks) < 4:
        raise FlareappError("it has too few surfaces for a lens; it may be cut short")
    if (unit := _MILLIMETRES.get(head.word("UNIT", "MM"))) is None:
        raise FlareappError(f"its unit is '{head.word('UNIT')}', not one of {', '.join(_MILLIMETRES)}")
    for block in blocks:
        _check_kind(block)
    scene, *faces, image = blocks
    if _glass(scene)[0] != 1:
        raise FlareappError("its subject is not in air, so it is no camera lens")
    if image.number("DISZ") and "MNUM" not in image.lines:  # Zemax ends a file with its count of configurations
        raise FlareappError(f"it ends at {image.name}, before the image; it may be cut short")
    if image.number("CURV"):
        raise FlareappError("its image surface is curved, and a sensor is flat")
    if not image.number("DIAM"):
        raise FlareappError(f"{image.name}, the image, has no size (DIAM); the file may be cut short")
    surfaces: list[Surface] = []
    stop = None
    for block in faces:
        surface = _surface(block, unit)
        if "STOP" in block.lines:
            stop = len(surfaces)
        elif surface.index == (surfaces[-1].index if surfaces else 1) == 1 and not _blocks_light(block):
            if surfaces:  # a mere marker in air
                surfaces[-1] = replace(surfaces[-1], thickness=surfaces[-1].thickness + surface.thickness)
            continue
        if not block.number("DIAM"):
            raise FlareappError(f"{block.name} has no clear radius (DIAM)")
        surfaces.append(surface)
    if stop is None:
        raise FlareappError("no surface of the lens is marked as the stop (STOP)")
    name = " ".join(head.lines.get("NAME", [])) or default_name
    lens = {
        "name": "".join(filter(str.isprintable, name[:120])),
        "stop": stop,
        "image_radius": image.number("DIAM") * unit,
    }
    return build(Prescription, lens | {"surfaces": [asdict(surface) for surface in surfaces]})


def _check_kind(block: _Block) -> None:
    if (kind := block.word("TYPE", "STANDARD")) not in ("STANDARD", "EVENASPH"):
        what = _OTHER_TYPES.get(kind, f"of the type {kind[:20]}")
        raise FlareappError(f"{block.name} is {what}; only spheres, conics and even aspheres on one axis are traced")
    if block.word("GLAS") == "MIRROR":
        raise FlareappError(f"{block.name} is a mirror; only lenses are traced")


def _blocks_light(block: _Block) -> bool:
    """Whether the designer gave it its size. Zemax otherwise makes it as large as the picture's rays need."""
    return block.lines.get("DIAM", [])[1:2] == ["1"] and block.number("DIAM") > 0


def _glass(block: _Block) -> tuple[float, float]:
    """The index and the Abbe number."""
    if not (name := block.word("GLAS")):
        return 1.0, 0.0
    stated = (block.number("GLAS", 3), block.number("GLAS", 4)) if len(block.lines["GLAS"]) > 4 else _UNSTATED_GLASS
    if name == "___BLANK" and len(block.lines["GLAS"]) > 4:
        return stated
    if name not in _catalogue() and stated != _UNSTATED_GLASS and stated[0] > 1:
        return stated
    for known in name, f"N-{name}":  # Schott's lead-free glasses took over the old ones' names, and their figures
        if known in _catalogue():
            index, abbe = _catalogue()[known]
            return index, abbe
    raise FlareappError(
        f"{block.name}: the glass {name[:20]} is not known, and the file gives no index for it; "
        "make it a model glass, with its index and Abbe number"
    )


@cache
def _catalogue() -> dict[str, list[float]]:
    return read_toml(RESOURCES / "lenses" / "glasses.toml")


def _surface(block: _Block, unit: float) -> Surface:
    index, abbe = _glass(block)
    terms = range(1, 9) if block.word("TYPE") == "EVENASPH" else ()
    aspheric = [block.number(f"PARM {term}") / unit ** (2 * term - 1) for term in terms]
    while aspheric and not aspheric[-1]:
        aspheric.pop()
    values = {
        "curvature": block.number("CURV") / unit,
        "thickness": block.number("DISZ") * unit,
        "clear_radius": block.number("DIAM") * unit or 1.0,
        "index": index,
        "abbe": abbe,
        "conic": block.number("CONI"),
        "aspheric": aspheric,
    }
    try:
        return build(Surface, values)
    except FlareappError as error:
        raise FlareappError(f"{block.name}: {error}") from error
