"""From a sample to what each network is given, and what it should answer."""

from typing import NamedTuple

import cv2
import numpy as np

from flareapp.erase.passes import eraser_input
from flareapp.erase.tile_view import SOFT_EDGE
from flareapp.flare.ghost_prior import Source, ghost_hints
from flareapp.imaging.inpainting import inpaint
from flareapp.optics.frame import log_uniform, tint
from flaretrain.synthesis.camera import finish, graded
from flaretrain.synthesis.marks import loose_mark, mark_along_rows, sweeping_mark
from flaretrain.synthesis.sample import Sample
from flaretrain.synthesis.scene import GREY

_LIFT = 0.035, 0.6  # in pixel values: how much a flare that is marked brightens the scene, where it does not clip
_CLIPS = 0.12  # the share of marked flares that go beyond white
_SHOWS = 0.015, 0.12  # of a flare's greatest lift: from here on it is seen, and marked
_STRONG = 0.4  # a greater lift, such as a clipped dot's, hides none of the rest from the eye
_STREAK_ROWS = 128  # pixels, at most
_SEEN = 0.022  # in pixel values: a ghost that changes less is none
_CLUTTER = 0.5  # and it must change more by this share of what the scene behind it varies
_OFF_CENTRE = 0.035  # frames: a stabiliser or a crop moves the photo's centre from the lens's axis
_CLICKED = 0.3  # the share of a finder's pairs in which the user has clicked


class Pair(NamedTuple):
    """The fields of `Batch`, each (rows, columns, planes) from 0 to 1."""

    flared: np.ndarray
    clean: np.ndarray
    flare: np.ndarray | None = None
    shares: np.ndarray | None = None


def remover_pair(sample: Sample, grading: float, layered: bool) -> Pair:
    """A share of `grading` has been through an editor. Unless `layered`, the layers' shares are all zero."""
    rng, camera = sample.scene.rng, sample.scene.camera
    flare, clean = sample.flare(), camera.to_pixels(sample.clean)
    pictures = finish(rng, camera.to_pixels(sample.clean + flare) if flare.any() else clean, clean)
    sums = cv2.merge([cv2.transform(layer, np.ones((1, 3))) for layer in sample.layers()])
    shares = sums * tint(layered / (cv2.transform(flare, np.ones((1, 3))) + 1e-6), GREY)
    return Pair(*graded(rng, *pictures) if rng.random() < grading else pictures, None, shares)


def _exposed(sample: Sample, flare: np.ndarray) -> np.ndarray:
    """As bright as a flare that would be marked. A bright rim or tip does not set its level."""
    rng, camera, body = sample.scene.rng, sample.scene.camera, flare[::2, ::2].max(2)
    if body.max() <= 1e-6:
        return flare
    flare = flare / (float(np.percentile(body[body >= 0.1 * body.max()], 80)) + 0.05 * float(body.max()))
    if rng.random() < _CLIPS:
        return flare * (camera.white * log_uniform(rng, 0.7, 3))
    behind = float(np.average(camera.to_pixels(sample.clean[::2, ::2].copy())[..., 1], weights=body))
    before, after = camera.to_light(np.array([behind, behind + rng.uniform(*_LIFT) * (1.1 - behind)]))
    return flare * float(np.clip(after - before, 0.002, camera.white))


def eraser_pair(sample: Sample, bold: bool = False, streak: bool = False) -> Pair:
    """Its input is the picture, the soft mark, what earlier passes took, and whether to be `bold`.

    A `streak` lies along the rows, of which there are no more than 128.
    """
    rng, size, flare = sample.scene.rng, len(sample.clean), _exposed(sample, sample.flare())
    rows = min(size, _STREAK_ROWS) if streak else size
    clean, flare = (np.ascontiguousarray(light[(size - rows) // 2 :][:rows]) for light in (sample.clean, flare))
    lift = np.sqrt(cv2.transform(flare, np.ones((1, 3))) + 3 * sample.scene.level + 0.03)
    shows = lift - lift.min() > log_uniform(rng, *_SHOWS) * min(float(np.ptp(lift)), _STRONG)
    mask = mark_along_rows(rng, rows, size) if streak else sweeping_mark(rng, size) if bold else loose_mark(rng, shows)
    # What reaches beyond the mark has to stay there. So it stays inside too, as far as it takes to leave no seam.
    small = size // 4, rows // 4
    outside = cv2.resize(mask, small, interpolation=cv2.INTER_AREA) < 0.5
    stays = inpaint(cv2.resize(flare, small, interpolation=cv2.INTER_AREA), outside) * outside.any()
    soft_mask = cv2.GaussianBlur(mask, (0, 0), SOFT_EDGE * size)
    left = flare + (np.minimum(cv2.resize(stays, (size, rows)), flare) - flare) * tint(soft_mask, GREY)
    # Each is finished alone, with the same grain, so that the blocks which JPEG makes of the flare go with it.
    seed, pictures = rng.integers(2**32), (sample.scene.camera.to_pixels(clean + light) for light in (flare, left))
    flared, target = (finish(np.random.default_rng(seed), pixels, pixels)[0] for pixels in pictures)
    return Pair(eraser_input(flared, flared, soft_mask, bold), target)


def finder_pair(sample: Sample) -> Pair:
    """Its input is the picture and its `ghost_hints`. Its target is every ghost, or the smallest under a click."""
    scene, light, outlines = sample.scene, sample.clean + sample.haze + sample.rays, []
    rng, frame, before = scene.rng, scene.frame, scene.camera.to_pixels(light)
    for ghost in sample.ghosts:
        outline = ghost.max(2) > 0.07 * ghost.max()
        ghost = _exposed(sample, ghost) if rng.random() < 0.5 else ghost
        change = (scene.camera.to_pixels(sample.clean + sample.haze + sample.rays + ghost) - before).max(2)[outline]
        if change.size and np.percentile(change, 70) > _SEEN + _CLUTTER * before[outline].std(0).mean():
            light = light + ghost
            outlines.append(outline)
    sun, click = scene.lamps[0], None
    column, row = np.add(frame.pixel(sun.place), rng.normal(0, 0.2 * sun.radius * frame.unit, 2)).tolist()
    lights = [Source(column, row, sun.radius * frame.unit)]
    column, row = np.add(frame.pixel(scene.axis), rng.normal(0, rng.uniform(0, _OFF_CENTRE) * frame.unit, 2)).tolist()
    if rng.random() < _CLICKED:
        aim = outlines[rng.integers(len(outlines))] if outlines else np.ones(scene.sky.shape, bool)
        odds = np.square(np.minimum(cv2.distanceTransform(aim.view(np.uint8), cv2.DIST_L2, 3), frame.rows), dtype=float)
        y, x = divmod(int(rng.choice(odds.size, p=odds.ravel() / odds.sum())), frame.columns)
        lights, click = lights if rng.random() < 0.3 else [], (x + rng.normal(), y + rng.normal())
        outlines = sorted((outline for outline in outlines if outline[y, x]), key=np.count_nonzero)[:1]
    pixels = scene.camera.to_pixels(light)
    hints = ghost_hints(pixels.shape, lights, (column, row), frame.unit, click)
    truth = np.any([np.zeros(scene.sky.shape, bool), *outlines], 0)
    return Pair(np.dstack([finish(rng, pixels, pixels)[0], hints]), truth[..., None].astype(np.float32))
