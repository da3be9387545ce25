"""Everything the user chose for one photo."""

from dataclasses import dataclass, replace
from typing import Literal

from flareapp.core.schema import check_ranges, ranged


@dataclass(frozen=True)
class LightChoice:
    """A click that turned the light at a place on or off, or added one there."""

    x: float = ranged(0.5, 0, 1)
    y: float = ranged(0.5, 0, 1)
    on: bool = True


@dataclass(frozen=True)
class Stroke:
    """A drag of the brush. It moves the local strength towards `amount` times the photo's."""

    points: tuple[tuple[float, float], ...] = ranged((), -1, 2)
    radius: float = ranged(0.05, 0.001, 0.5)
    softness: float = ranged(0.5, 0, 1)
    amount: float = ranged(0.0, 0, 2)
    with_veil: bool = False  # it moves the local veil too


@dataclass(frozen=True)
class Spot:
    """A ghost spot to heal. The radius includes its coloured rim."""

    x: float = ranged(0.5, 0, 1)
    y: float = ranged(0.5, 0, 1)
    radius: float = ranged(0.012, 0.0005, 0.1)


Place = tuple[float, float]
Outline = tuple[Place, ...]  # a closed path


@dataclass(frozen=True)
class Mark:
    """A place to erase flare from: what lies within an odd number of the outlines."""

    outlines: tuple[Outline, ...] = ranged((), -1, 2)
    amount: float = ranged(1.0, 0, 1)
    match_colour: bool = False  # be bold: take out every colour, or in a retouch every outline, that lies within it
    retouch: bool = False  # made with Heal, which asks no network and works on what the removal has left
    source: tuple[float, float] = ranged((0.0, 0.0), -1, 1)  # how far right and down a retouch takes its texture
    feather: float = ranged(0.0, 0, 1)  # how much softer than usual its edge is


class Spared(Mark):
    """A ghost that only an Erase mark may take. It erases nothing itself, and is never saved."""


def erases(mark: Mark) -> bool:
    return not (mark.retouch or isinstance(mark, Spared))


def acting(marks: tuple[Mark, ...]) -> tuple[Mark, ...]:
    return tuple(mark for mark in marks if not isinstance(mark, Spared))


def spared_in(marks: tuple[Mark, ...]) -> tuple[Mark, ...]:
    return tuple(mark for mark in marks if isinstance(mark, Spared))


def extent_of(mark: Mark) -> tuple[tuple[float, float], ...]:
    """Within the frame, its least and greatest place across, and the same down."""
    places = [place for outline in mark.outlines for place in outline] or [(0.0, 0.0)]
    return tuple((min(max(min(axis), 0), 1), max(min(max(axis), 1), 0)) for axis in zip(*places, strict=True))


def middle_of(mark: Mark) -> Place:
    x, y = ((low + high) / 2 for low, high in extent_of(mark))
    return x, y


def held_source(mark: Mark) -> tuple[float, float]:
    """Its `source`, held back so that all the texture comes from within the frame."""
    right, down = (min(max(way, -low), 1 - high) for way, (low, high) in zip(mark.source, extent_of(mark), strict=True))
    return right, down


@dataclass(frozen=True)
class Star:
    """The look of an added sunstar, and the lights that get one."""

    length: float = ranged(1.0, 0.25, 3)
    blades: int = ranged(0, 0, 16)  # under 3, the iris is the lens's own
    rotation: float = ranged(0.0, 0, 180)  # in degrees
    lens: str = ""  # a whole simulator preset, as the text of its file; with none, a clean lens of eight blades
    with_ghosts: bool = False  # whether that lens's ghosts are added too
    places: tuple[Place, ...] = ranged((), 0, 1)  # each snaps to the light there; with none, the main light


@dataclass(frozen=True)
class SecondFrame:
    """Another photo of the same view, taken with the light shaded."""

    path: str = ""
    fingerprint: str = ""
    strokes: tuple[Stroke, ...] = ()  # each adds to the shade if its amount is 1, and takes from it if 0

    @property
    def file(self) -> tuple[str, str]:
        """What stays the same as its shade is mended."""
        return self.path, self.fingerprint


@dataclass(frozen=True, kw_only=True)
class Edit:
    """How flare is removed. A value out of range raises ValueError."""

    strength: float = ranged(1.0, 0, 2)  # the share of the estimated flare that is taken out
    haze: float = ranged(1.0, 0, 1)  # this and the next two scale `strength`, each for one layer of the flare
    rays: float = ranged(1.0, 0, 1)
    ghosts: float = ranged(1.0, 0, 1)
    shadows: float = ranged(0.0, 0, 1)  # how much light is given back where haze was taken
    sunstar: float = ranged(0.0, 0, 2)  # the brightness of an added star
    threshold: float = ranged(0.97, 0.5, 1)  # the share of the photo's white from which something counts as a light
    feather: float = ranged(1.0, 0, 10)  # the width of a light's soft edge, in proportion to its size
    glow: float = ranged(0.0, 0, 1)  # how much of the wide glow around a light stays
    blend: Literal["each", "paper"] = "each"  # feather each light by its own size, or all by the largest
    insist: bool = False  # remove what the model sees, even if it doubts that this is flare
    exposure: float = ranged(0.0, -4, 4)  # in stops; this and the next two apply to RAW photos alone
    warmth: float = ranged(0.0, -1, 1)
    tint: float = ranged(0.0, -1, 1)
    veil: float = ranged(0.0, 0, 1)  # how much of the haze that the model leaves is the lens's, and is taken out too
    brightness: float = ranged(0.0, -2, 2)  # in stops; this and the next two apply to any photo, and keep lights white
    temperature: float = ranged(0.0, -1, 1)  # from blue to amber
    magenta: float = ranged(0.0, -1, 1)  # from green to magenta
    lights: tuple[LightChoice, ...] = ()
    strokes: tuple[Stroke, ...] = ()
    veil_strokes: tuple[Stroke, ...] = ()  # each moves the local `veil` towards its amount, or 1 if that is more
    spots: tuple[Spot, ...] = ()
    marks: tuple[Mark, ...] = ()
    heal_ghosts: bool = True  # whether the ghosts that the finder is sure of are erased with no mark
    kept_ghosts: tuple[Place, ...] = ()  # within each of those that the user brought back
    star: Star = Star()
    shaded: SecondFrame | None = None

    def __post_init__(self) -> None:
        check_ranges(self)
        if self.blend not in ("each", "paper"):
            raise ValueError(f"'blend' must be 'each' or 'paper', not {self.blend!r}")


def brushed_veil(amount: float, veil: float, haze: float = 1.0) -> float:
    """What a stroke's amount makes of the photo's `veil`: none of it at 0, and at 2 as much more as `haze` allows."""
    return veil * amount if amount <= 1 else veil + (1 - veil) * (amount - 1) * haze


def veil_strokes_at(edit: Edit, veil: float) -> tuple[Stroke, ...]:
    """All that act on the veil, with the amounts that they have when its slider is there."""
    haze, following = min(edit.haze * edit.strength, 1.0), (each for each in edit.strokes if each.with_veil)
    return *edit.veil_strokes, *(replace(each, amount=brushed_veil(each.amount, veil, haze)) for each in following)


def has_veil(edit: Edit) -> bool:
    return bool(edit.veil or any(stroke.amount for stroke in veil_strokes_at(edit, 0.0)))


def overrules_guard(edit: Edit) -> bool:
    """Whether it changes even a photo in which no flare was found."""
    return bool(edit.insist or acting(edit.marks) or has_veil(edit) or edit.sunstar or edit.shaded)


def with_settings_of(edit: Edit, source: Edit) -> Edit:
    """`source`'s sliders and switches on `edit`. What is tied to places in one photo does not travel."""
    places = "lights", "strokes", "veil_strokes", "spots", "marks", "heal_ghosts", "kept_ghosts", "shaded"
    star = replace(source.star, places=edit.star.places)
    return replace(source, star=star, **{name: getattr(edit, name) for name in places})


def with_star_of(edit: Edit, lens: str) -> Edit:
    """With the sunstar of a simulator preset, given as the text of its file, just as the simulator shows it."""
    return replace(edit, sunstar=edit.sunstar or 1.0, star=replace(edit.star, lens=lens, blades=0, rotation=0.0))
