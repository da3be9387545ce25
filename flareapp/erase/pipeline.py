"""From a mark to its correction: the steps of Erase, in order."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from flareapp.edit.edit import Mark
from flareapp.erase.colour_matching import colour_matched
from flareapp.erase.correction import Correction, Patch, patch_on
from flareapp.erase.dots import without_dots
from flareapp.erase.passes import coarse_pass, fine_pass
from flareapp.erase.streaks import streak_direction, streak_zoom, without_streak
from flareapp.erase.texture_synthesis import texture_for
from flareapp.erase.tile_view import Tile, TileReader
from flareapp.erase.tiles import tiles_for
from flareapp.flare.ghost_prior import Source
from flareapp.flare.outlines import contains
from flareapp.imaging.channels import brightest_of, luminance_of, ramp
from flareapp.imaging.shapes import window_of
from flareapp.imaging.upsampling import Region
from flareapp.model.interface import Model
from flareapp.photo.photo import Photo

_ZOOM, _SKETCH_ZOOM = 1.3, 0.43  # of the working size: a tile's pixels, and those in the sketch of a long mark
_UNSEEN = 0.006, 0.014  # a mark that changes no value by more than the first changes nothing
_GLOW, _GLOW_REACH = (0.7, 0.97), (2.5, 1.3)  # values, and radii of a light, over which erasing fades out towards it
_CLOSELY = 3.0  # radii of a light


def _cleaned(model: Model, reader: TileReader, region: Region, sketch: bool) -> Tile:
    """The networks' part."""
    bold = reader.mark.match_colour
    zoom = _SKETCH_ZOOM if sketch and len(reader.regions) > 1 else _ZOOM
    tile = without_dots(coarse_pass(model, reader.read(region, zoom), bold))
    if sketch:
        return tile
    if (direction := streak_direction(tile)) is not None:
        return without_streak(model, reader.read(region, _ZOOM * streak_zoom(tile)), direction)
    return without_dots(fine_pass(model, tile, bold))  # it sees the rim or the cast that the first pass left


def _is_meant(light: Source, mark: Mark, frame: tuple[int, int]) -> bool:
    """A clipped ghost can pass for a light. The user who draws closely round one wants it gone."""
    places = np.array([place for outline in mark.outlines for place in outline]).reshape(-1, 2) * frame
    return bool((np.hypot(*(places - light[:2]).T) < _CLOSELY * light.radius).all()) and contains(
        mark, *np.divide(light[:2], frame)
    )


def _with_lights_kept(tile: Tile, lights: Sequence[Source]) -> Tile:
    """To the eraser, a sun that lies all within a mark looks like a clipped ghost."""
    x, y, near = tile.grid.centres(0), tile.grid.centres(1)[:, None], np.zeros_like(tile.mask)
    for light in lights:
        np.maximum(near, ramp(np.hypot(x - light.column, y - light.row) / light.radius, _GLOW_REACH), out=near)
    return replace(tile, share=tile.share * (1 - near * ramp(luminance_of(tile.flared), _GLOW)))


def _patch(tile: Tile) -> Patch:
    """The small copy becomes `cleaned`, and all finer detail is multiplied by the gain."""
    share = cv2.merge([tile.share] * 3)
    offset, slope = share * (tile.cleaned - tile.gain * tile.flared), share * (tile.gain - 1)
    changed = cv2.dilate(brightest_of(((offset != 0) | (slope != 0)).view(np.uint8)), np.ones((3, 3), np.uint8))
    window = window_of(changed)
    return patch_on(tile.grid, window, offset[window], slope[window])


def erase_mark(
    model: Model, photo: Photo, mark: Mark, under: Sequence[Correction], lights: Sequence[Source], sketch: bool
) -> Correction:
    """On the photo as the corrections `under` it have left it. A `sketch` gets one pass, and no borrowed texture."""
    reader = TileReader(photo, mark, under, tiles_for(mark.outlines, photo.size), model.describe("eraser"))
    lights = [light for light in lights if not _is_meant(light, mark, photo.size)]
    patches: list[Patch] = []
    for region in reader.regions:
        tile = _with_lights_kept(_cleaned(model, reader, region, sketch), lights)
        if mark.match_colour:
            tile = replace(tile, cleaned=colour_matched(tile.cleaned, tile.mask))
        change = np.abs(cv2.blur(tile.cleaned - tile.flared, (5, 5))).max()
        tile = replace(tile, share=tile.share * ramp(change, _UNSEEN))
        if tile.share.any():
            patches += [_patch(tile), *(() if sketch else texture_for(tile))]
    return Correction(photo, patches)
