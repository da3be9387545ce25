"""Healing a spot: colour flows in from its rim, and grain is borrowed from close by."""

import math

import cv2
import numpy as np

from flareapp.photo.colour import quantise, to_float

REACH = 3.7  # in radii: healing reads this far from a spot's centre
_RIM = 1.25  # in radii: the ring that a patch has to match ends here
_DONOR = 2.35  # in radii: how far away the grain is taken


def _shifted(patch: np.ndarray, across: int, down: int) -> np.ndarray:
    warp = np.array([[1, 0, -across], [0, 1, -down]], np.float32)
    return cv2.warpAffine(patch, warp, patch.shape[1::-1], flags=cv2.INTER_NEAREST, borderMode=cv2.BORDER_REFLECT)


def _flow_inwards(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Fill what is not `known` as a stretched membrane would, working from coarse to fine."""
    if known.all() or not known.any():
        return values
    weight = known.astype(np.float32)[..., None]
    filled = np.broadcast_to(values[known].mean(0), values.shape)
    if min(known.shape) > 8:
        half = known.shape[1] // 2, known.shape[0] // 2
        cover = cv2.resize(weight, half, interpolation=cv2.INTER_AREA)
        coarse = cv2.resize(values * weight, half, interpolation=cv2.INTER_AREA) / np.maximum(cover, 1e-6)[..., None]
        filled = cv2.resize(_flow_inwards(coarse, cover > 0.3), known.shape[::-1])
    mask = known.view(np.uint8)
    filled = cv2.copyTo(values, mask, np.array(filled, np.float32, order="C"))
    for _ in range(12):
        filled = cv2.copyTo(values, mask, cv2.blur(filled, (3, 3)))
    return filled


def heal(patch: np.ndarray, centre: tuple[float, float], radius: float) -> tuple[np.ndarray, np.ndarray]:
    """`patch` with the disk at `centre` (column, row) healed, and which pixels are in that disk."""
    values = to_float(patch)
    rows, columns = np.indices(patch.shape[:2], np.float32)
    distance = np.hypot(columns - centre[0], rows - centre[1]) / radius
    inside, ring = distance <= 1, (distance > 1) & (distance < _RIM + 1 / radius)
    if not ring.any() or not inside.any():
        return patch, inside
    left, top, width, height = cv2.boundingRect((inside | ring).view(np.uint8))
    near = slice(top, top + height), slice(left, left + width)

    def mismatch(donor: np.ndarray) -> float:
        """How badly its rim fits, and how much more there is inside it than there was on the rim."""
        seam = (values[near] - donor)[ring[near]].var(0).sum()
        return float(seam + max(0, donor[inside[near]].var(0).sum() - values[near][ring[near]].var(0).sum()))

    headings = np.linspace(0, 2 * math.pi, 16, endpoint=False)
    steps = np.rint(_DONOR * radius * np.stack([np.cos(headings), np.sin(headings)], 1)).astype(int)
    spoilt = inside.astype(np.float32)
    donors = [_shifted(values, *step)[near] for step in steps if not _shifted(spoilt, *step)[inside].any()]
    donor = min(donors, key=mismatch, default=np.zeros_like(values[near]))
    # Even the best donor may hold a thing of its own. Nothing stands out more than it did on the rim.
    rim, known = values[near][ring[near]], ~inside[near]
    limit = 1.2 * np.abs(rim - np.median(rim, 0)).max(0)
    healed = _flow_inwards(values[near], known) + np.clip(donor - _flow_inwards(donor, known), -limit, limit)
    result = patch.copy()
    result[near] = np.where(inside[near][..., None], quantise(healed, patch.dtype), patch[near])
    return result, inside
