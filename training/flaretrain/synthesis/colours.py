"""Random colours of lights and of coatings, in linear RGB. The strongest channel of each is 1."""

import numpy as np

from flaretrain.synthesis.scene import pick

_LAMPS = {
    (1.0, 1.0, 1.0): 0.22,
    (1.0, 0.78, 0.48): 0.21,  # warm white
    (0.62, 0.8, 1.0): 0.18,  # cool white
    (1.0, 0.9, 0.35): 0.08,  # yellow
    (1.0, 0.4, 0.07): 0.09,  # sodium
    (0.85, 1.0, 0.75): 0.07,  # fluorescent
    (0.18, 0.5, 1.0): 0.06,
    (0.003, 0.17, 1.0): 0.06,
    (1.0, 0.07, 0.05): 0.02,
    (0.1, 1.0, 0.45): 0.01,
}
_SIGNALS = (1.0, 0.03, 0.04), (1.0, 0.08, 0.03), (1.0, 0.3, 0.03), (0.03, 1.0, 0.4)  # two reds, amber and green
_COATINGS = (0.25, 1, 0.1), (0.15, 1, 0.6), (1, 0.45, 0.05), (1, 0.12, 0.1), (0.7, 0.15, 1), (0.15, 0.4, 1)
_COVER_GLASS = 0.52, 1.0, 0.92
_LOW_SUN = 1.0, 0.62, 0.25


def varied(rng: np.random.Generator, colour: np.ndarray | tuple[float, ...], spread: float) -> np.ndarray:
    drawn = np.asarray(colour) * np.exp(rng.normal(0, spread, 3))
    return drawn / drawn.max()


def lamp_colour(rng: np.random.Generator) -> np.ndarray:
    return varied(rng, pick(rng, _LAMPS), 0.1)


def signal_colour(rng: np.random.Generator) -> np.ndarray:
    return rng.choice(_SIGNALS) ** rng.uniform(0.7, 1.4)


def sunlight(rng: np.random.Generator, low: float = 0.55) -> np.ndarray:
    """White, or a little blue from the lens's coating. A share of `low` is the orange of a low sun."""
    warmth = rng.uniform(0.4, 2) if rng.random() < low else rng.uniform(-0.25, 0.3)
    return varied(rng, np.array(_LOW_SUN) ** warmth, 0.05)


def ghost_colour(rng: np.random.Generator) -> np.ndarray:
    kind = rng.random()
    if kind < 0.75:
        return varied(rng, _COVER_GLASS if kind < 0.25 else rng.choice(_COATINGS) ** rng.uniform(0.4, 1.6), 0.2)
    return varied(rng, np.ones(3), rng.uniform(0.1, 0.8))
