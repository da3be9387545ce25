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


@dataclass(frozen=True)
class Spot:
    """A ghost spot to heal. The radius includes its coloured rim."""

    x: float = ranged(0.5, 0, 1)
    y: float = ranged(0.5, 0, 1)
    radius: float = ranged(0.012, 0.0005, 0.1)


Outline = tuple[tuple[float, float], ...]  # a closed path of places


@dataclass(frozen=True)
class Mark:
    """A place to erase flare from: what lies within an odd number of the outlines."""

    outlines: tuple[Outline, ...] = ranged((), -1, 2)
    amount: float = ranged(1.0, 0, 1)
    match_colour: bool = False  # erase boldly, and take out every colour that its surroundings lack
    retouch: bool = False  # ask no network, and even out what the other marks and the removal have left
    source: tuple[float, float] = ranged((0.0, 0.0), -1, 1)  # how far right and down a retouch takes its texture


def extent_of(mark: Mark) -> tuple[tuple[float, float], ...]:
    """Within the frame, its least and greatest place across, and the same down."""
    places = [place for outline in mark.outlines for place in outline] or [(0.0, 0.0)]
    return tuple((min(max(min(axis), 0), 1), max(min(max(axis), 1), 0)) for axis in zip(*places, strict=True))


def held_source(mark: Mark) -> tuple[float, float]:
    """Its `source`, held back so that all the texture comes from within the frame."""
    right, down = (min(max(way, -low), 1 - high) for way, (low, high) in zip(mark.source, extent_of(mark), strict=True))
    return right, down


@dataclass(frozen=True, kw_only=True)
class Edit:
    """How flare is removed. A value out of range raises ValueError."""

    strength: float = ranged(1.0, 0, 2)  # the share of the estimated flare that is taken out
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

    def __post_init__(self) -> None:
        check_ranges(self)
        if self.blend not in ("each", "paper"):
            raise ValueError(f"'blend' must be 'each' or 'paper', not {self.blend!r}")


def overrules_guard(edit: Edit) -> bool:
    """Whether it takes flare out even of a photo in which none was found."""
    return bool(edit.insist or edit.marks or edit.veil or edit.veil_strokes)


def with_settings_of(edit: Edit, source: Edit) -> Edit:
    """`source`'s sliders and switches on `edit`. What is tied to places in one photo does not travel."""
    places = "lights", "strokes", "veil_strokes", "spots", "marks"
    return replace(source, **{name: getattr(edit, name) for name in places})
