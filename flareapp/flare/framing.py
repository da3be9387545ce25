"""How a picture lies in its file: inside a border, or wrapped round as a panorama. Neither may change the result."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import cv2
import numpy as np

from flareapp.imaging.channels import brightest_of
from flareapp.imaging.upsampling import Region
from flareapp.photo.photo import Photo

_SAMPLES = 400  # along an edge
_DEEPEST = 0.3  # of the frame: the most that one side of a border takes
_GRAIN = 12  # 8-bit levels by which a border's own pixels differ
_FLAT, _ENDS = 0.98, 0.6  # the share of a line that has the border's colour: at least within it, and at most beyond
_SEAM = 0.03  # of a panorama's width, on each side: over this, a step at the seam is evened out

_pictures = WeakKeyDictionary[Photo, Region]()


def _border_depth(photo: Photo, lines: np.ndarray) -> tuple[int, np.ndarray]:
    """How many of the first lines have one flat colour that ends along a straight edge, and that colour."""
    sampled = lines[: int(_DEEPEST * len(lines)) + 1, :: lines.shape[1] // _SAMPLES + 1]
    colour = np.median(photo.to_srgb(np.ascontiguousarray(sampled[:1]))[0], 0)

    def alike(some: np.ndarray) -> np.ndarray:
        return (brightest_of(np.abs(photo.to_srgb(np.ascontiguousarray(some)) - colour)) <= _GRAIN).mean(1)

    if alike(sampled[:1])[0] < _FLAT:
        return 0, colour
    shares = alike(sampled)
    depth = int(np.argmax(shares < _FLAT))
    return depth * bool(shares[depth : depth + 2 + len(lines) // 300].min() <= _ENDS), colour


def _picture_span(photo: Photo, lines: np.ndarray) -> tuple[int, int]:
    """A border is black, or lies on both sides, as a clipped sky over the sea does not."""
    (first, colour), (last, other) = (_border_depth(photo, each) for each in (lines, lines[::-1]))
    if not (first and last and np.abs(colour - other).max() <= _GRAIN):
        first, last = first * bool(colour.max() <= _GRAIN), last * bool(other.max() <= _GRAIN)
    return first, len(lines) - first - last


def picture_region(photo: Photo) -> Region:
    """What lies inside a scan's frame, a mount or letterbox bars. With none, the whole frame."""
    if photo not in _pictures:
        (top, height), (left, width) = (_picture_span(photo, photo.pixels.swapaxes(0, axis)) for axis in (0, 1))
        _pictures[photo] = left, top, width, height
    return _pictures[photo]


def has_border(photo: Photo) -> bool:
    return picture_region(photo)[2:] != photo.size


def picture_of(photo: Photo) -> Photo:
    """The photo without its border. It shares the pixels."""
    left, top, width, height = picture_region(photo)
    window = slice(top, top + height), slice(left, left + width)
    return replace(photo, pixels=photo.pixels[window], alpha=None if photo.alpha is None else photo.alpha[window])


def over_the_border(field: np.ndarray, photo: Photo) -> np.ndarray:
    """A field over the picture as one over the whole frame, with samples as far apart. Its edge is carried outwards."""
    corner, inner = np.reshape(picture_region(photo), (2, 2))
    density = field.shape[1::-1] / inner
    size = np.rint(density * photo.size).astype(int)
    step = density * photo.size / size
    matrix = np.column_stack([np.diag(step), step / 2 - corner * density - 0.5])
    flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
    return np.maximum(cv2.warpAffine(field, matrix, size.tolist(), flags=flags, borderMode=cv2.BORDER_REPLICATE), 0)


def without_border(copy: np.ndarray, photo: Photo) -> np.ndarray:
    """A smaller copy of the frame, with any border blacked out."""
    if not has_border(photo):
        return copy
    left, top, width, height = (round(value * copy.shape[1] / photo.size[0]) for value in picture_region(photo))
    inside, result = (slice(top, top + height), slice(left, left + width)), np.zeros_like(copy)
    result[inside] = copy[inside]
    return result


def wraps_round(photo: Photo) -> bool:
    """Whether it is a 360 degree panorama: its metadata says so, or it is 2:1 and its left and right edges meet."""
    if photo.is_panorama or photo.size[0] != 2 * photo.size[1]:
        return photo.is_panorama
    last_but_one, last, first, second = photo.pixels[:, [-2, -1, 0, 1]].swapaxes(0, 1).astype(np.float32)
    return bool(np.abs(first - last).mean() <= np.abs(second - first).mean() + np.abs(last - last_but_one).mean())


def seamless(field: np.ndarray, photo: Photo) -> np.ndarray:
    """A field over a panorama, with its first and last columns made equal. That over any other photo stays."""
    if not wraps_round(photo):
        return field
    reach, field = max(1, int(_SEAM * field.shape[1])), field.copy()
    weight = np.linspace(1, 0, reach, endpoint=False, dtype=np.float32).reshape(-1, *[1] * (field.ndim - 2))
    seam = (field[:, :1] + field[:, -1:]) / 2
    for side in (field[:, :reach], field[:, ::-1][:, :reach]):
        side += weight * (seam - side)
    return field
