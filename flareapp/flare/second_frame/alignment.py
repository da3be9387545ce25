"""Laying the second frame on the first: a search over turns and shifts, then tiles matched from coarse to fine.

Only fine detail is compared, which flare and exposure leave in its place. A smooth field is fitted to the tiles
(Gaussian process regression). Its quadratic part is a turned camera, and the rest is parallax.
"""

from typing import NamedTuple

import cv2
import numpy as np

from flareapp.core.parallel import Progress, in_strips
from flareapp.imaging.upsampling import Enlarged, Grid
from flareapp.photo.photo import Photo

_SEARCH_SIZE, _TURNS = 256, np.arange(-8, 8.1, 1.0)  # pixels; degrees
_CELLS = 14  # tiles along the longer side
_TILE, _REACH = 32, 4  # pixels of a pyramid level: a tile's side, and how far from its expected place it is sought
_MATCH = 0.5  # the correlation from which a tile is found
_MESH = 96  # samples of the field along each side
_CRISP = 4e6  # pixels: a smaller photo has detail in each, for which the slower Lanczos filter is worth its time
_NOISE = 0.004  # in gamma-2 values: fainter detail is not amplified
# The likely sizes of the field's parts, and the distance over which parallax changes, as shares of the longer side.
_AFFINE, _PERSPECTIVE, _PARALLAX, _PARALLAX_SPAN = 0.02, 0.004, 0.0003, 0.15


class Alignment(NamedTuple):
    shifts: np.ndarray  # (_MESH, _MESH, 2) over the first frame: how far right and down the second shows it, in pixels
    matched: int  # the number of tiles that agree with it


def _grey(photo: Photo, pixels: np.ndarray) -> np.ndarray:
    grey = cv2.transform(photo.space.decode(pixels), np.full((1, 3), 2 ** (photo.tone.stops if photo.tone else 0) / 3))
    return cv2.sqrt(np.maximum(grey, 0))


def _detail(grey: np.ndarray) -> np.ndarray:
    """A band-pass of even contrast, so that no lamp or shade outweighs the rest."""
    band = cv2.GaussianBlur(grey, (0, 0), 0.7) - cv2.GaussianBlur(grey, (0, 0), 2)
    return band / cv2.sqrt(cv2.GaussianBlur(band * band, (0, 0), 3) + _NOISE**2)


def _turn_and_shift(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The 2 x 3 matrix, from the first's pixels to the second's, at which two small pictures correlate best."""
    rows, columns = first.shape
    spectrum, best, found = cv2.dft(first), -np.inf, np.eye(2, 3)
    for degrees in sorted(_TURNS, key=abs):
        turn = cv2.getRotationMatrix2D(((columns - 1) / 2, (rows - 1) / 2), degrees, 1)
        turned = cv2.warpAffine(second, turn, (columns, rows), flags=cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP)
        _, peak, _, place = cv2.minMaxLoc(cv2.idft(cv2.mulSpectrums(cv2.dft(turned), spectrum, 0, conjB=True)))
        if peak > best:
            shift = (np.add(place, (columns // 2, rows // 2)) % (columns, rows)) - (columns // 2, rows // 2)
            best, found = peak, np.column_stack([turn[:, :2], turn @ (*shift, 1)])
    return found


def _corners(detail: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """(tiles, 2): places spread over a photo of `size`, where there is detail in both directions."""
    found = cv2.goodFeaturesToTrack(detail, _CELLS**2, 1e-3, 0.8 * max(detail.shape) / _CELLS, blockSize=9)
    return np.empty((0, 2)) if found is None else (found.reshape(-1, 2) + 0.5) * size / detail.shape[::-1]


def _sampled(shifts: np.ndarray, places: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    return cv2.remap(shifts, (places * _MESH / size - 0.5).astype(np.float32), None, cv2.INTER_LINEAR, None, 1)


def _tiles(photo: Photo, level: int, places: np.ndarray) -> np.ndarray:
    """(tiles, side, side): the detail at `places`, which are (tiles * side, side, 2) in the photo's pixels."""
    where = (places / 2**level - 0.5).astype(np.float32)
    pixels = cv2.remap(photo.pyramid_level(level), where, None, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
    return _detail(_grey(photo, pixels)).reshape(-1, places.shape[1], places.shape[1])


def _match(tile: np.ndarray, around: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """How far a tile lies from the middle of its surroundings, and the 2 x 2 precision of that."""
    scores = cv2.matchTemplate(around, tile, cv2.TM_CCORR_NORMED)
    _, peak, _, (x, y) = cv2.minMaxLoc(scores[1:-1, 1:-1])
    near = scores[y : y + 3, x : x + 3].astype(float)
    slope = np.array([near[1, 2] - near[1, 0], near[2, 1] - near[0, 1]]) / 2
    twist = (near[0, 2] + near[2, 0] - near[0, 0] - near[2, 2]) / 4
    curvature = np.array([[3 * peak - near[1].sum(), twist], [twist, 3 * peak - near[:, 1].sum()]])
    if peak < _MATCH or near.max() > peak or np.linalg.det(curvature) < 1e-5:
        return None
    return np.array([x, y]) + 1 - _REACH + np.linalg.solve(curvature, slope), 50 * curvature / (1.1 - peak)


def _covariance(some: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Of the field at two sets of places, which are measured from the frame's middle in longer sides."""
    linear = 1 + 4 * some @ others.T
    gaps = np.square(some).sum(1)[:, None] + np.square(others).sum(1) - 2 * some @ others.T
    parallax = np.exp(-gaps / (2 * _PARALLAX_SPAN**2))
    return _AFFINE**2 * linear + (_PERSPECTIVE * linear / 2) ** 2 + _PARALLAX**2 * parallax


def _mesh(size: tuple[int, int]) -> np.ndarray:
    steps = (np.arange(_MESH) + 0.5) / _MESH
    return np.stack(np.meshgrid(steps, steps), -1) * size


def _fit(
    places: np.ndarray, shifts: np.ndarray, precisions: np.ndarray, size: tuple[int, int], pixel: int
) -> tuple[np.ndarray, int]:
    """The field over the mesh, and how many tiles agree with it. A tile on something that moved loses its say."""
    places, mesh = ((each - np.divide(size, 2)) / max(size) for each in (places, _mesh(size).reshape(-1, 2)))
    count, prior = len(places), _covariance(places, places) * max(size) ** 2
    noise, misses = np.linalg.inv(precisions) * pixel**2, np.full(count, _REACH * pixel)
    for tolerance in pixel * np.array([2, 1, 0.5, 0.3]):
        system = np.kron(prior, np.eye(2)).reshape(count, 2, count, 2)
        system[np.arange(count), :, np.arange(count)] += noise * np.square(1 + (misses / tolerance) ** 2)[:, None, None]
        weights = np.linalg.solve(system.reshape(2 * count, -1), shifts.ravel()).reshape(-1, 2)
        misses = np.linalg.norm(shifts - prior @ weights, axis=1)
    field = _covariance(mesh, places) @ weights * max(size) ** 2
    return field.reshape(_MESH, _MESH, 2).astype(np.float32), int(np.count_nonzero(misses < pixel))


def align(first: Photo, second: Photo) -> Alignment:
    """Of two photos of one size."""
    size, small = first.size, first.fitted_size(_SEARCH_SIZE)
    details = [_detail(_grey(photo, photo.resized(*small))) for photo in (first, second)]
    move, scale = _turn_and_shift(*details), np.divide(size, small)
    rigid = (((_mesh(size) / scale - 0.5) @ move[:, :2].T + move[:, 2] + 0.5) * scale - _mesh(size)).astype(np.float32)
    shifts, matched, corners = rigid, 0, _corners(details[0], size)
    steps = np.arange(_TILE + 2 * _REACH) - (_TILE / 2 + _REACH - 0.5)
    coarsest = first.level_for(_SEARCH_SIZE / max(size))
    for level in (*range(coarsest, -1, -1), 0) if len(corners) else ():
        centres = np.rint(corners / 2**level) * 2**level
        places = (centres[:, None, None] + np.stack(np.meshgrid(steps, steps), -1) * 2**level).reshape(
            -1, len(steps), 2
        )
        tiles = _tiles(first, level, places)[:, _REACH:-_REACH, _REACH:-_REACH]
        around = _tiles(second, level, places + _sampled(shifts, places, size))
        if found := {index: match for index, match in enumerate(map(_match, tiles, around)) if match}:
            offsets, precisions = map(np.array, zip(*found.values(), strict=True))
            centres = centres[list(found)]
            measured = _sampled(shifts - rigid, centres[None], size)[0] + offsets * 2**level
            field, agreeing = _fit(centres, measured, precisions, size, 2**level)
            shifts, matched = rigid + field, max(matched, agreeing)
    return Alignment(shifts, matched)


def covered(alignment: Alignment, size: tuple[int, int], shape: tuple[int, ...]) -> np.ndarray:
    """Over a small copy of a first frame of `size`: the pixels that the second frame shows whole."""
    rows, columns = shape[:2]
    places = np.stack(np.meshgrid(np.arange(columns), np.arange(rows)), -1)
    places = places + cv2.resize(alignment.shifts, (columns, rows)) * (columns, rows) / size
    return np.all((places > -0.25) & (places < np.array([columns, rows]) - 0.75), -1)


def warped(second: Photo, alignment: Alignment, progress: Progress | None = None) -> Photo:
    """The second frame on the first one's pixels, in its own values."""
    size, pixels = second.size, np.empty_like(second.pixels)
    shifts = Enlarged(alignment.shifts, Grid(size, (0, 0, *size), size))
    method = cv2.INTER_LANCZOS4 if size[0] * size[1] <= _CRISP else cv2.INTER_CUBIC

    def work(top: int, bottom: int) -> None:
        places = shifts.strip(top, bottom)
        places[..., 0] += np.arange(size[0], dtype=np.float32)
        places[..., 1] += np.arange(top, bottom, dtype=np.float32)[:, None]
        cv2.remap(second.pixels, places, None, method, pixels[top:bottom], cv2.BORDER_REPLICATE)

    in_strips(pixels.shape, work, progress)
    return Photo(pixels, second.space, tone=second.tone)
