"""The stage that heals spots: colour flows in from the rim, and grain is borrowed from close by."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from flareapp.edit.edit import Edit
from flareapp.erase.correction import from_gamma2, overlap, to_gamma2
from flareapp.imaging.inpainting import flow_inwards
from flareapp.imaging.upsampling import Grid, Region
from flareapp.render.stage import ALL_COLUMNS, NO_COLUMNS, Stage, Strip, Upstream

_REACH = 3.7  # in radii: healing reads this far from a spot's centre
_RIM = 1.25  # in radii: the ring that a patch has to match ends here
_DONOR = 2.35  # in radii: how far away the grain is taken


def _variance(values: np.ndarray, where: np.ndarray) -> float:
    return float(np.square(cv2.meanStdDev(values, mask=where.view(np.uint8))[1]).sum())


def _heal(values: np.ndarray, centre: tuple[float, float], radius: float) -> tuple[np.ndarray, np.ndarray]:
    """`values` with the disk at `centre` (column, row) healed, and which pixels are in that disk."""
    rows, columns = np.indices(values.shape[:2], np.float32)
    distance = np.hypot(columns - centre[0], rows - centre[1]) / radius
    inside, ring = distance <= 1, (distance > 1) & (distance < _RIM + 1 / radius)
    if not ring.any() or not inside.any():
        return values, inside
    left, top, width, height = cv2.boundingRect((inside | ring).view(np.uint8))
    near = slice(top, top + height), slice(left, left + width)
    on_rim = _variance(values[near], ring[near])

    def mismatch(donor: np.ndarray) -> float:
        """How badly its rim fits, and how much more there is inside it than there was on the rim."""
        seam = _variance(values[near] - donor, ring[near])
        return seam + max(0, _variance(donor, inside[near]) - on_rim)

    headings = np.linspace(0, 2 * math.pi, 16, endpoint=False)
    steps = np.rint(_DONOR * radius * np.stack([np.cos(headings), np.sin(headings)], 1)).astype(int)
    # At the photo's edge the patch is mirrored, which may bring the spot itself into a donor.
    margin = math.ceil(_DONOR * radius)
    padded, spoilt = (cv2.copyMakeBorder(p, *[margin] * 4, cv2.BORDER_REFLECT) for p in (values, inside.view(np.uint8)))
    windows = [np.s_[y : y + height, x : x + width] for x, y in steps + np.array([left, top]) + margin]
    donors = [padded[window] for window in windows if not spoilt[window][inside[near]].any()]
    donor = min(donors, key=mismatch, default=np.zeros_like(values[near]))
    # Even the best donor may hold a thing of its own. Nothing stands out more than it did on the rim.
    rim, known = values[near][ring[near]], ~inside[near]
    limit = 1.2 * np.abs(rim - np.median(rim, 0)).max(0)
    healed = flow_inwards(values[near], known) + np.clip(donor - flow_inwards(donor, known), -limit, limit)
    result = values.copy()
    result[near] = np.where(inside[near][..., None], healed, values[near])
    return result, inside


def _square(x: float, y: float, reach: float, frame: tuple[int, int]) -> Region:
    left, top = max(0, math.floor(x - reach)), max(0, math.floor(y - reach))
    return left, top, min(frame[0], math.ceil(x + reach)) - left, min(frame[1], math.ceil(y + reach)) - top


class _Healed(NamedTuple):
    """One spot at full size."""

    region: Region
    light: np.ndarray
    inside: np.ndarray


class _Inlay:
    """A healed spot at a grid's scale."""

    def __init__(self, healed: _Healed, grid: Grid) -> None:
        taps = []
        for axis in (0, 1):
            step = grid.region[2 + axis] / grid.size[axis]
            index = np.floor(grid.region[axis] + (np.arange(grid.size[axis]) + 0.5) * step).astype(int)
            start, stop = np.searchsorted(index - healed.region[axis], (0, healed.region[2 + axis])).tolist()
            taps.append((slice(start, stop), index[start:stop] - healed.region[axis]))
        (self._columns, columns), (self.rows, rows) = taps
        shrink = round(grid.region[2] / grid.size[0])
        light = cv2.blur(healed.light, (shrink, shrink)) if shrink > 1 else healed.light
        self._light, self._inside = light[np.ix_(rows, columns)], healed.inside[np.ix_(rows, columns)][..., None]

    def lay_into(self, light: np.ndarray, top: int) -> None:
        first, last = max(top, self.rows.start), min(top + len(light), self.rows.stop)
        if first < last:
            own = slice(first - self.rows.start, last - self.rows.start)
            np.copyto(light[first - top : last - top, self._columns], self._light[own], where=self._inside[own])


class _Healing:
    def __init__(self, inlays: list[_Inlay]) -> None:
        self._inlays = inlays

    def touches(self, top: int, bottom: int) -> range:
        met = any(inlay.rows.start < bottom and top < inlay.rows.stop for inlay in self._inlays)
        return ALL_COLUMNS if met else NO_COLUMNS

    def apply(self, strip: Strip) -> None:
        if self.touches(strip.top, strip.bottom):
            strip.light = strip.light.copy()
            for inlay in self._inlays:
                inlay.lay_into(strip.light, strip.top)


_Disk = tuple[float, float, float]  # its centre and radius, in the photo's pixels


class HealSpots(Stage[list[_Disk]]):
    """Each spot is healed at full size, whatever is being rendered, on what the spots before it have left."""

    reads = ("spots",)

    def acts(self, edit: Edit) -> bool:
        return bool(edit.spots)

    def _plan(self, edit: Edit) -> list[_Disk]:
        width, height = frame = self.findings.photo.size
        return [(spot.x * width, spot.y * height, max(spot.radius * max(frame), 1.0)) for spot in edit.spots]

    def start(self, plan: list[_Disk], grid: Grid, upstream: Upstream) -> _Healing:
        photo, frame = self.findings.photo, grid.frame
        needed, regions = [], [grid.region]
        for x, y, radius in reversed(plan):  # those in sight, and those that they read
            if any(overlap(_square(x, y, radius + 1, frame), region) for region in regions):
                regions.append(_square(x, y, _REACH * radius + 2, frame))
                needed.append((x, y, radius, regions[-1]))
        done: list[_Healed] = []
        for x, y, radius, region in reversed(needed):
            around = Grid(frame, region, region[2:])
            light = upstream(around).copy()
            for earlier in done:
                _Inlay(earlier, around).lay_into(light, 0)
            root, inside = _heal(to_gamma2(photo, light), (x - 0.5 - region[0], y - 0.5 - region[1]), radius)
            done.append(_Healed(region, from_gamma2(photo, root), inside))
        return _Healing([_Inlay(healed, grid) for healed in done])
