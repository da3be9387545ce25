"""The kinds of flare, by their names in `shots.toml`."""

from collections.abc import Callable

from flaretrain.synthesis.flare import captured, ghosts, haze, rays, spread
from flaretrain.synthesis.flare.layers import Flare
from flaretrain.synthesis.scene import Scene

_HAZES = haze.halo, haze.glare, haze.fog, haze.veil, haze.wash, haze.backlight, haze.film, haze.smear
_STREAKS = rays.wipes, rays.scratches, rays.stray_streak, rays.smeared_highlights
_SPIKES = rays.diffraction, rays.sunstar, rays.needles, rays.arcs
_GHOSTS = ghosts.traced, ghosts.one_traced, ghosts.drawn, ghosts.oval, ghosts.dot, ghosts.patch
_OTHERS = ghosts.dust, ghosts.sensor_grid, ghosts.crescent, spread.spread, captured.captured

KINDS: dict[str, Callable[[Scene, float], Flare]] = {
    kind.__name__: kind for kind in (*_HAZES, *_STREAKS, *_SPIKES, *_GHOSTS, *_OTHERS)
}
