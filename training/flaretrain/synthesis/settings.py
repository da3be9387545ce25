"""Where a sample is set. Each setting fills a scene's surfaces and sky from a photo or a panorama."""

import math
from collections.abc import Callable

import cv2
import numpy as np

from flareapp.optics.frame import log_uniform, tint
from flareapp.photo.colour import power
from flaretrain.synthesis.camera import Camera, auto_exposure, saturation_matrix
from flaretrain.synthesis.colours import lamp_colour, sunlight
from flaretrain.synthesis.flare.spread import INNER, clean_glow
from flaretrain.synthesis.panorama_view import random_view
from flaretrain.synthesis.scene import GREY, Scene
from flaretrain.synthesis.sky import find_sky, painted_sky

_CROP = 0.55, 1  # of the photo's shorter side
_STRETCH = 0.85, 1.4  # a crop's width over its height; a long run would otherwise learn the photos by heart
_TILT = 5.0  # degrees, about; for the same reason
_DARK = 0.243  # the mean pixel value under which a photo passes for night
_NIGHT_EXPOSURE = 0.7, 3  # the gain on such a photo: a phone's night mode exposes more than a photographer does
_NIGHT, _FLOODLIT = (0.004, 0.3), (0.07, 0.45)  # mean light of the land
_BACKLIT = 0.25, 1  # the gain on land under the sun
_BACKWARDS = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
_WALL = 0.08, 1.1  # light


def crop(rng: np.random.Generator, photo: np.ndarray, size: int, least: float = _CROP[0]) -> np.ndarray:
    """A square of an 8-bit photo as floats, perhaps mirrored. Its side is `least` of the photo's shorter, or more."""
    rows, columns = photo.shape[:2]
    side = max(1, round(min(rows, columns) * rng.uniform(least, _CROP[1])))
    width = min(columns, math.ceil(side * log_uniform(rng, *_STRETCH)))
    top, left = int((rows - side + 1) * rng.random() ** 1.5), rng.integers(columns - width + 1)
    warp = np.diag([width / size / 2, side / size / 2]) @ cv2.getRotationMatrix2D((size, size), rng.normal(0, _TILT), 1)
    warp[:, 2] += left, top
    square = cv2.warpAffine(photo, warp, (2 * size, 2 * size), None, _BACKWARDS, cv2.BORDER_REFLECT)
    square = cv2.resize(square, (size, size), interpolation=cv2.INTER_AREA)
    return (cv2.flip(square, 1) if rng.random() < 0.5 else square) * np.float32(1 / 255)


def _find(scene: Scene, suits: Callable[[np.ndarray], object], tries: int) -> np.ndarray:
    """A photo of which a thumbnail `suits`, or else the last one tried."""
    for _ in range(tries):
        photo = scene.library.photos.draw(scene.rng)
        if suits(cv2.resize(photo, (32, 32)) * np.float32(1 / 255)):
            break
    return photo


def _show(scene: Scene, photo: np.ndarray, least: float = _CROP[0]) -> np.ndarray:
    """Make it the scene, mostly at another exposure, contrast, white balance and saturation. Returns its pixels."""
    rng, pixels = scene.rng, crop(scene.rng, photo, scene.frame.rows, least)
    scene.surfaces, scene.sky = scene.camera.to_light(pixels), find_sky(pixels)
    if rng.random() < 0.85:
        gains, mixing = np.exp(rng.normal(-0.1, 0.3) + rng.normal(0, 0.08, 3)), rng.normal(0, 0.1, (3, 3))
        colours = saturation_matrix(log_uniform(rng, 0.7, 1.25)) + mixing - mixing.mean(1, keepdims=True)
        toned = power(np.clip(cv2.transform(pixels, colours), 1e-9, 1), log_uniform(rng, 0.87, 1.2))
        scene.surfaces = cv2.transform(scene.camera.to_light(toned), np.diag(gains))
    return pixels


def deepen_blacks(scene: Scene) -> None:
    """Many photos have a veil of their own. Left in a target, it would teach the model to leave veils."""
    light = scene.surfaces
    darkest = np.sort(light[::4, ::4].reshape(-1, 3), 0)[light.size // 9600]  # of each channel, bar one in 200
    black = np.minimum(darkest, 0.05) * scene.rng.uniform(0.3, 2) + 1e-6
    scene.surfaces = light * light / cv2.add(light, (*black.tolist(), 0))


def _night(scene: Scene, floodlit: bool = False) -> None:
    """A photo taken at night, or else a daytime one as if lit in patches by lamps."""
    rng, scene.camera, scene.colour = scene.rng, Camera.random(scene.rng), lamp_colour(scene.rng)
    photo = _find(scene, lambda small: small.mean() < _DARK, 5)
    pixels = _show(scene, photo)
    if photo[::8, ::8].mean() < 255 * _DARK:
        gain = np.clip(log_uniform(rng, 0.08, 0.35) / (scene.level + 1e-6), 1, 12)
        cast = scene.colour ** (rng.uniform(0.2, 0.7) * (rng.random() < 0.4))
        gains = cast * (gain if floodlit else log_uniform(rng, *_NIGHT_EXPOSURE))
        scene.surfaces, scene.night_photo = cv2.transform(scene.surfaces, np.diag(gains)), pixels
        return
    deepen_blacks(scene)
    patches = np.exp(rng.uniform(*(0.1, 0.7) if floodlit else (0.4, 1.5)) * scene.noise(int(rng.integers(3, 7))))
    lit = cv2.transform(scene.surfaces, saturation_matrix(rng.uniform(0.3, 1)))
    lit *= tint(patches * (1 - scene.sky), scene.colour ** rng.uniform(0.3, 1.1))
    if not floodlit and rng.random() < 0.5:
        lit *= np.sqrt(scene.surfaces)
    lit *= log_uniform(rng, *_FLOODLIT if floodlit else _NIGHT) / (float(lit.mean()) + 0.025)
    ambient = log_uniform(rng, 0.0005, 0.02) * (4 if floodlit else 1) * np.exp(rng.normal(0, 0.35, 3))
    scene.surfaces = lit + tint(scene.sky + rng.uniform(0, 0.3), ambient)


def _room(scene: Scene) -> None:
    """Mostly with plain, softly shaded walls. Photos of rooms have them, and stock photos seldom."""
    rng = scene.rng
    _show(scene, _find(scene, lambda small: find_sky(small).mean() < 0.05, 3))
    scene.colour = np.maximum(lamp_colour(rng), 0.25) ** rng.uniform(0.3, 1)
    scene.surfaces = cv2.transform(scene.surfaces, np.diag(scene.colour ** rng.uniform(0, 0.8)))
    paint = log_uniform(rng, *_WALL) * scene.colour ** rng.uniform(0.1, 0.8) * np.exp(rng.normal(0, 0.1, 3))
    for _ in range(rng.choice([0, 0, 1, 2, 2])):
        side = math.pi / 2 * rng.integers(4) + rng.normal(0, 0.15)
        depth = scene.frame.offsets((0, 0), side)[0] - rng.uniform(-0.25, 0.3)
        shade = np.exp(rng.normal(0, 0.3) + 0.15 * scene.noise(3))
        scene.paint(tint(shade, paint), np.clip(depth * scene.frame.unit, 0, 1))
    scene.sky *= 0


def _day(scene: Scene) -> None:
    _show(scene, scene.library.photos.draw(scene.rng))


def _backlit(scene: Scene, photo: np.ndarray) -> None:
    """Against the sun a camera exposes less, and sees the shaded side of things."""
    rng = scene.rng
    _show(scene, photo, 0.7)
    deepen_blacks(scene)
    land = scene.sky + (1 - scene.sky) * rng.uniform(*_BACKLIT)
    scene.surfaces *= tint(land, scene.colour ** rng.uniform(0, 0.5) * rng.uniform(0.5, 1.1))


def _landscape(scene: Scene) -> None:
    """Land under its own sky, which may be repainted."""
    _backlit(scene, _find(scene, lambda small: 0.14 < find_sky(small).mean() < 0.8, 25))
    if scene.rng.random() < 0.2:
        scene.paint(painted_sky(scene), scene.sky)


def _sunset(scene: Scene) -> None:
    """A sky that reddens downwards, over dim land."""
    _landscape(scene)
    rng, scene.colour = scene.rng, sunlight(scene.rng, low=1)
    warmth = rng.uniform(0.1, 0.9) + scene.frame.offsets((0, -0.5), rng.normal(0, 0.2))[1] * rng.uniform(0.5, 2.5)
    level = scene.sky + (1 - scene.sky) * log_uniform(rng, 0.1, 0.8)
    scene.surfaces *= cv2.merge([level * np.exp(warmth * slope) for slope in (0.3, -0.4, -1.2)])


def _open_sky(scene: Scene) -> None:
    """Nothing but sky: the top of a photo, or a painted one."""
    photo = _find(scene, lambda small: np.mean(find_sky(small)[:10] * (np.ptp(small[:10], 2) > 0.1)) > 0.8, 12)
    _show(scene, cv2.resize(photo[: len(photo) * 3 // 10 + 1], None, fx=1, fy=2))
    if scene.sky.mean() < 0.9 or scene.rng.random() < 0.3:
        scene.surfaces = painted_sky(scene)
    scene.surfaces *= scene.rng.uniform(0.35, 1)
    scene.sky[:] = 1


def _foliage(scene: Scene) -> None:
    """Leaves, the brightest of which become gaps onto a bright sky."""
    rng = scene.rng
    _backlit(scene, _find(scene, lambda small: np.mean(small[..., 1] > 1.08 * small[..., ::2].max(2)) > 0.3, 25))
    grey = np.log(cv2.cvtColor(scene.surfaces, cv2.COLOR_RGB2GRAY) + 0.02)
    thin = grey - cv2.blur(grey, (15, 15)) + 0.25 * scene.noise(scene.frame.rows / 2) + 0.2 * scene.noise(7)
    thin -= scene.frame.offsets((0, 0))[1] * rng.uniform(0, 2.5)
    gaps = np.clip(3 * (thin - float(np.quantile(thin[::3, ::3], rng.uniform(0.7, 0.97)))), 0, 1) ** 2
    scene.paint(np.array([0.6, 0.75, 1]) ** rng.uniform(0, 1.5) * scene.camera.white * log_uniform(rng, 0.2, 1.5), gaps)
    scene.sky = np.maximum(scene.sky, gaps)


def _portrait(scene: Scene) -> None:
    """A photo whose middle has much of the colour of skin."""

    def has_skin(small: np.ndarray) -> bool:
        hue, saturation, value = cv2.split(cv2.cvtColor(small[4:-4, 6:-6], cv2.COLOR_RGB2HSV))
        return bool(np.mean((np.abs(hue - 18) < 12) & (np.abs(saturation - 0.38) < 0.2) & (value > 0.35)) > 0.2)

    scene.colour = sunlight(scene.rng, low=0.8)
    _backlit(scene, _find(scene, has_skin, 25))


def _close_up(scene: Scene) -> None:
    """A small part of any photo, turned any way, and often in shade."""
    rng, scene.camera = scene.rng, Camera.random(scene.rng, day=scene.rng.random() < 0.3)
    _show(scene, np.ascontiguousarray(np.rot90(scene.library.photos.draw(rng), int(rng.integers(4)))), 0.2)
    if rng.random() < 0.5:
        deepen_blacks(scene)
        scene.surfaces *= log_uniform(rng, 0.08, 0.8)


def _panorama(scene: Scene) -> None:
    """Its suns, windows and lamps are as bright as they really were."""
    rng, size = scene.rng, scene.frame.rows
    assert scene.library.panoramas
    seen, surround = random_view(rng, scene.library.panoramas, size)
    # The exposure is that of a clean lens. With that of the flared picture, a model would learn to darken skies.
    gains = auto_exposure(rng, surround[INNER, INNER]) * (1.3 * sunlight(rng, 1) if rng.random() < 0.14 else GREY)
    matrix = saturation_matrix(rng.uniform(1, 1.4)) @ np.diag(gains)
    seen += cv2.resize(clean_glow(rng, surround), (size, size))
    scene.surfaces, scene.surround = (np.maximum(cv2.transform(light, matrix), 0) for light in (seen, surround))


SETTINGS: dict[str, Callable[[Scene], None]] = {
    "night": _night,
    "floodlit": lambda scene: _night(scene, floodlit=True),
    "room": _room,
    "day": _day,
    "landscape": _landscape,
    "sunset": _sunset,
    "open_sky": _open_sky,
    "foliage": _foliage,
    "portrait": _portrait,
    "close_up": _close_up,
    "panorama": _panorama,
}
