"""A whole flare from a lens and a light: diffraction, glare and ghosts together."""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache

import cv2
import numpy as np

from flareapp.core.schema import ranged
from flareapp.optics.aperture import Blemish, draw_aperture, random_dust, random_scratches, random_smudges
from flareapp.optics.designs import design
from flareapp.optics.diffraction import distort, random_response, spectral_psf, undistorted_shape
from flareapp.optics.frame import Frame, Point, tint
from flareapp.optics.prescription import Prescription, first_order
from flareapp.optics.scatter import glare
from flareapp.optics.traced_ghosts import Iris, trace_ghosts

_SPOT = 1 / 320  # λ/D at 550 nm, in lengths of the frame
_SAMPLES = {"draft": 448, "fine": 768}  # across the aperture; the pattern reaches samples * _SPOT / 2
_ENERGY = 0.6  # of a light at brightness 0: it would fill the frame with this much
_GHOST_GAIN = 25.0  # the sun is far brighter than a light whose rays fit a picture, and ghosts show only beside it
_GHOSTS = {"draft": 14, "fine": 24}  # the most visible, of a lens's dozens or hundreds
_GHOST_PIXELS = 1024  # ghosts are drawn at most this long, and enlarged: the light's own size blurs them more


@dataclass(frozen=True)
class Lens:
    seed: int = ranged(1, 0, 2**31 - 1)
    blades: int = ranged(0, 0, 16)  # under 3, the iris is a circle
    roundness: float = ranged(0.0, 0, 1)
    rotation: float = ranged(0.0, 0, 180)  # of the iris, in degrees
    dust: float = ranged(1.0, 0, 10)  # 1 is the paper's amount
    scratches: float = ranged(1.0, 0, 5)
    smudges: int = ranged(0, 0, 8)
    defocus: float = ranged(0.0, -15, 15)  # radians of phase at the rim
    distortion: float = ranged(0.0, -0.3, 0.3)
    glare: float = ranged(0.0, 0, 1)
    ghosts: float = ranged(0.0, 0, 4)
    marks: tuple[Blemish, ...] = ()  # drawn by the user
    picture: tuple[str, ...] = ()  # an aperture image: its rows of 8-bit values, in hexadecimal
    f_number: float = ranged(8.0, 1, 22)  # sizes the ghosts; the iris opens no further than the prescription's stop
    coatings: int = ranged(1, 0, 2**31 - 1)  # the seed of the ghosts' colours
    prescription: Prescription = field(default_factory=lambda: design("triplet"))


@dataclass(frozen=True)
class LightSource:
    x: float = ranged(-0.18, -1.5, 1.5)
    y: float = ranged(-0.12, -1.5, 1.5)
    radius: float = ranged(0.008, 0, 0.1)
    brightness: float = ranged(0.0, -6, 6)  # stops
    colour: tuple[float, float, float] = ranged((1.0, 1.0, 1.0), 0, 1)


@dataclass(frozen=True)
class Preset:
    lens: Lens = Lens()
    light: LightSource = LightSource()


def with_picture(lens: Lens, grey: np.ndarray) -> Lens:
    """The lens with an 8-bit image as its aperture, white being open. It is kept in the preset itself."""
    side = max(grey.shape)
    square = np.pad(grey, [((side - length) // 2, (side - length + 1) // 2) for length in grey.shape])
    small = cv2.resize(square, (min(side, 384),) * 2, interpolation=cv2.INTER_AREA)
    return replace(lens, picture=tuple(row.tobytes().hex() for row in small))


def picture_of(lens: Lens) -> np.ndarray:
    """Raises ValueError if `lens.picture` is not a square of hexadecimal rows."""
    return np.frombuffer(bytes.fromhex("".join(lens.picture)), np.uint8).reshape(len(lens.picture), len(lens.picture))


def _aperture_only(lens: Lens) -> Lens:
    return replace(lens, defocus=0.0, distortion=0.0, glare=0.0, ghosts=0.0, f_number=8.0, coatings=0)


def with_prescription(lens: Lens, prescription: Prescription) -> Lens:
    """The lens with other glass. Ghosts are all that it changes, so they are switched on."""
    return replace(lens, prescription=prescription, ghosts=lens.ghosts or 1.0)


@lru_cache(maxsize=4)
def _aperture(lens: Lens, size: int) -> np.ndarray:
    # Each kind has its own stream, so that more dust does not move the scratches.
    dust, scratches, smudges = (np.random.default_rng([lens.seed, kind]) for kind in range(3))
    marks = random_dust(dust, lens.dust) + random_scratches(scratches, lens.scratches)
    marks += random_smudges(smudges, lens.smudges) + lens.marks
    opening = None
    if lens.picture:
        opening = cv2.resize(picture_of(lens) / np.float32(255), (size, size), interpolation=cv2.INTER_LINEAR)
    return draw_aperture(size, marks, lens.blades, lens.roundness, math.radians(lens.rotation), opening)


def aperture_of(lens: Lens, *, draft: bool = False) -> np.ndarray:
    return _aperture(_aperture_only(lens), _SAMPLES["draft" if draft else "fine"])


def _spread_over_disk(flare: np.ndarray, radius: float) -> np.ndarray:
    """A light of some size is many points, each with the same flare."""
    axis = np.arange(-math.ceil(radius), math.ceil(radius) + 1, dtype=np.float32)
    disk = np.clip(radius + 0.5 - np.hypot(axis[:, None], axis), 0, 1)
    # In doubles, since the rounding of a transform would bury the faint rays under the core's noise.
    return np.maximum(cv2.filter2D(flare.astype(np.float64), -1, disk / disk.sum()), 0).astype(np.float32)


def _scattering(lens: Lens, light: LightSource, frame: Frame, draft: bool) -> np.ndarray:
    margin = math.ceil(light.radius * frame.unit) + 1
    wider = Frame(frame.rows + 2 * margin, frame.columns + 2 * margin, frame.unit)
    psf = spectral_psf(
        aperture_of(lens, draft=draft),
        random_response(np.random.default_rng([lens.seed, 3])),
        (wider.rows, wider.columns),
        wider.pixel((light.x, light.y)),
        _SPOT * frame.unit,
        lens.defocus,
        bands=1 if draft else 5,
        stride=4 if draft else 1,
        padding=1.4 if draft else 2.0,
    )
    return _spread_over_disk(psf, light.radius * frame.unit)[margin:-margin, margin:-margin] * frame.unit**2


def iris_of(lens: Lens) -> Iris:
    opening = min(first_order(lens.prescription).f_number / lens.f_number, 1)
    return Iris(opening, lens.blades, lens.roundness, math.radians(lens.rotation))


def _reflections(lens: Lens, light: LightSource, frame: Frame, draft: bool) -> np.ndarray:
    step = max(2.0 if draft else 1.0, max(frame.rows, frame.columns) / _GHOST_PIXELS)
    coarse = Frame(math.ceil(frame.rows / step), math.ceil(frame.columns / step), frame.unit / step)
    ghosts = trace_ghosts(
        lens.prescription,
        (light.x, light.y),
        coarse,
        iris_of(lens),
        lens.coatings,
        count=_GHOSTS["draft" if draft else "fine"],
        light_radius=light.radius,
        draft=draft,
    )
    return cv2.resize(sum(ghosts, coarse.black()) * (_GHOST_GAIN * lens.ghosts), (frame.columns, frame.rows))


def simulate(
    preset: Preset,
    size: tuple[int, int],
    *,
    draft: bool = False,
    scattering: bool = True,
    overscan: bool = False,
    field: float = 1.0,
) -> np.ndarray:
    """The flare, light included, at `size` (width, height). It is not clipped.

    With `overscan`, what barrel distortion draws into the frame is simulated too. Without it the border is
    repeated, which is quicker but kinks the rays there. A `field` above 1 shows so many times as wide a view.
    """
    lens, light, shape = preset.lens, preset.light, (size[1], size[0])
    frame = Frame(*(undistorted_shape(shape, lens.distortion) if overscan else shape), max(shape) / field)
    flare = _scattering(lens, light, frame, draft) if scattering else frame.black()
    if lens.glare:
        radius = 0.03 + light.radius
        flare += tint(glare(frame, (light.x, light.y), radius, 1.8), np.array([0.9, 1, 1.15]) * 5 * lens.glare**2)
    if lens.ghosts:
        flare += _reflections(lens, light, frame, draft)
    exposure = _ENERGY * 2**light.brightness
    return cv2.transform(distort(flare, lens.distortion, shape), np.diag(np.array(light.colour) * exposure))


def _light_place(rng: np.random.Generator) -> Point:
    """The paper's: U(-500, 500) pixels on a sensor of 800."""
    x, y = rng.uniform(-500, 500, 2) / 800
    return float(x), float(y)


def random_paper_preset(rng: np.random.Generator) -> Preset:
    """A flare from the paper's distributions. It gives no range for the distortion."""
    lens = Lens(int(rng.integers(2**31)), defocus=float(np.clip(rng.normal(0, 5), -15, 15)))
    return Preset(replace(lens, distortion=rng.uniform(-0.15, 0.15)), LightSource(*_light_place(rng), radius=0.0))


def _is_the_papers(preset: Preset) -> bool:
    return preset == Preset(Lens(preset.lens.seed), LightSource(radius=0.0))


def variation(preset: Preset, number: int, *, same_lens: bool) -> Preset:
    """Member `number` of a set. The first is the preset itself; the others move the light.

    Those of the preset `paper`, whatever its seed, come from the paper's distributions.
    """
    if number == 0:
        return preset
    rng = np.random.default_rng([preset.lens.seed, 4, number])
    if _is_the_papers(preset):
        drawn = random_paper_preset(rng)  # its defocus comes from the light's distance, and so varies with one lens too
        return replace(drawn, lens=replace(preset.lens, defocus=drawn.lens.defocus)) if same_lens else drawn
    x, y = (0.9 * value for value in _light_place(rng))
    light = replace(
        preset.light,
        x=x,
        y=y,
        radius=preset.light.radius * rng.uniform(0.6, 1.6),
        brightness=preset.light.brightness + rng.uniform(-1, 1),
    )
    seed = int(rng.integers(2**31))
    return Preset(preset.lens if same_lens else replace(preset.lens, seed=seed, coatings=seed), light)
