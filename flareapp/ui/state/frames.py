"""Rendering what the canvas shows. This runs on a worker thread."""

from dataclasses import dataclass

import cv2
import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QImage, QPolygonF

from flareapp.edit.edit import Edit, Mark
from flareapp.flare.dominant_lights import ShownLight, shown_lights
from flareapp.flare.lights import Lights
from flareapp.flare.outlines import traced
from flareapp.imaging.upsampling import Region
from flareapp.photo.colour import change_depth
from flareapp.photo.display import PLAIN, Display
from flareapp.render.renderer import Renderer
from flareapp.ui.images import enlarged_image, to_image
from flareapp.ui.state.view import ShownLayer

_MASK_COLOUR = (255, 60, 90)
_OVERVIEW = 320  # pixels long, at least
_DEVELOPMENT = "exposure", "warmth", "tint", "brightness", "temperature", "magenta"


@dataclass(frozen=True)
class Request:
    renderer: Renderer
    edit: Edit
    region: Region
    scale: float
    shown_scale: float  # larger than `scale`, for a draft
    layer: ShownLayer
    boost: float
    with_lights: bool
    draft: bool
    display: Display | None


@dataclass(frozen=True)
class PreviewTile:
    before: QImage
    after: QImage
    place: QRectF  # in the photo, each axis from 0 to 1


@dataclass(frozen=True)
class Preview:
    request: Request
    view: PreviewTile
    overview: PreviewTile  # the whole photo, coarsely: it fills in while the view catches up with a pan
    histogram: np.ndarray  # (3, 256)
    lights: Lights | None
    shown_lights: dict[ShownLight, list[QPolygonF]]  # with their outlines
    shade: Mark | None  # of a second frame


def _image(request: Request, pixels: np.ndarray, region: Region, enlarge: bool = False) -> QImage:
    photo, (left, top, width, height) = request.renderer.photo, region
    pixels = (request.display or PLAIN).corrected(pixels)
    if photo.alpha is None:
        shown = max(1, round(width * request.shown_scale)), max(1, round(height * request.shown_scale))
        return enlarged_image(pixels, shown) if enlarge else to_image(pixels)
    alpha = cv2.resize(photo.alpha[top : top + height, left : left + width], pixels.shape[1::-1])
    return to_image(np.dstack([pixels, change_depth(alpha, np.uint8)]), photo.premultiplied)


def _unedited(request: Request) -> Edit:
    """The original. A RAW photo has no look of its own, so its development stays, and only the removal differs."""
    kept = _DEVELOPMENT if request.renderer.photo.tone else ()
    return Edit(strength=0, **{name: getattr(request.edit, name) for name in kept})


def _tile(
    request: Request, region: Region | None, scale: float, known: PreviewTile | None
) -> tuple[PreviewTile, np.ndarray]:
    renderer, edit, space = request.renderer, request.edit, (request.display or PLAIN).space
    if request.draft and request.layer != "mask" and not request.with_lights:
        renderer = renderer.for_drafts
    grid = renderer.grid(region, scale)
    if request.layer != "photo" and request.layer != "mask":
        pixels = renderer.render(edit, region, scale, space=space, layer=request.layer, boost=2**request.boost)
    else:
        pixels = renderer.render(edit, region, scale, space=space)
    shown = pixels
    if request.layer == "mask":
        weight = renderer.light_mask(edit, region, scale, np.float32) * 0.75
        colour = cv2.merge([np.full(weight.shape, level, np.uint8) for level in _MASK_COLOUR])
        shown = cv2.blendLinear(cv2.convertScaleAbs(pixels, alpha=0.6), colour, 1 - weight, weight)
    place = QRectF(*(value / side for value, side in zip(grid.region, grid.frame * 2, strict=True)))
    if known and known.place == place:
        before = known.before  # it stays sharp beside a draft
    else:
        before = _image(request, renderer.render(_unedited(request), region, scale, space=space), grid.region)
    enlarge = region is not None and scale < request.shown_scale
    return PreviewTile(before, _image(request, shown, grid.region, enlarge), place), pixels


def _outlined(request: Request, lights: Lights | None) -> dict[ShownLight, list[QPolygonF]]:
    renderer = request.renderer
    return {
        shown: [QPolygonF([QPointF(x, y) for x, y in path.tolist()]) for path in shown.outlines]
        for shown in (shown_lights(lights, renderer.photo, renderer.estimate, request.edit.spots) if lights else ())
    }


def _shade(request: Request) -> Mark | None:
    if not (request.edit.shaded and request.renderer.merges):
        return None
    mask = request.renderer.merges.shade(request.edit.shaded)
    return traced(mask.view(np.uint8), (0, 0), 1 / np.array(mask.shape[::-1]), holes=True)


def render_frame(request: Request, previous: Preview | None) -> Preview:
    photo, old = request.renderer.photo, previous and previous.request
    same_photo = old and old.renderer.photo is photo and _unedited(old) == _unedited(request)
    same_photo = same_photo and old and old.display is request.display
    same_view = same_photo and old and old.region == request.region and (request.draft or old.scale == request.scale)
    view, pixels = _tile(request, request.region, request.scale, previous.view if previous and same_view else None)
    overview = view
    if request.region != (0, 0, *photo.size):
        scale = 2.0 ** -photo.level_for(_OVERVIEW / max(photo.size))
        overview, pixels = _tile(request, None, scale, None)
    sample = cv2.resize(pixels, (_OVERVIEW, _OVERVIEW), interpolation=cv2.INTER_NEAREST)
    histogram = np.stack([cv2.calcHist([sample], [channel], None, [256], [0, 256]).ravel() for channel in range(3)])
    lights = request.renderer.lights(request.edit) if request.with_lights and request.edit.blend == "each" else None
    known = previous and previous.lights is lights and previous.request.edit.spots == request.edit.spots
    shown = previous.shown_lights if previous and known else _outlined(request, lights)
    return Preview(request, view, overview, histogram, lights, shown, _shade(request))
