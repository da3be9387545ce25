"""The end of a render: a RAW photo's development, the colour space, and the bit depth."""

from typing import Literal

import numpy as np
from numpy.typing import DTypeLike

from flareapp.edit.edit import Edit
from flareapp.photo.colour import ColourSpace, look_up
from flareapp.photo.photo import Photo
from flareapp.photo.tone import ToneCurve

# "sensor" is the result of a RAW photo before its tone curve. "flare" is what goes, and the rest are its layers.
Layer = Literal["result", "sensor", "flare", "haze", "rays", "ghosts"]


def tone_of(photo: Photo, edit: Edit) -> ToneCurve | None:
    """The settings for any photo add to those for RAW alone. So a DNG gets them as tags, and keeps linear values."""
    settings = edit.exposure + edit.brightness, edit.warmth + edit.temperature, edit.tint + edit.magenta
    return photo.tone and photo.tone.adjusted(*settings)


class Output:
    """Turns strips of a photo's linear light into pixels. `boost` brightens the flare layer."""

    def __init__(
        self, photo: Photo, edit: Edit, space: ColourSpace, dtype: DTypeLike, layer: Layer, boost: float
    ) -> None:
        self._own, self._space, self._dtype, self._layer, self._boost = photo.space, space, dtype, layer, boost
        self._tone = tone = None if layer == "sensor" else tone_of(photo, edit)
        self._clips = photo.pixels.dtype.kind == "f" and np.dtype(dtype).kind != "f"
        self.keeps_values = not tone and layer != "flare" and photo.space.same_as(space)
        self._table = None  # for the usual export of a RAW photo, which is then much quicker
        if tone and layer == "result" and np.dtype(dtype) == np.uint16 and len(set(tone.balance)) == 1:
            self._table = tone.table(space, dtype) if np.array_equal(photo.space.to_srgb, space.to_srgb) else None

    def _developed(self, light: np.ndarray) -> np.ndarray:
        return self._own.convert(self._tone.apply(light) if self._tone else light, self._space)

    def pixels(self, original: np.ndarray, cleaned: np.ndarray) -> np.ndarray:
        if self._table is not None:
            return look_up(cleaned, self._table)
        light = self._developed(cleaned)
        if self._layer == "flare":
            light = np.maximum(self._developed(original) - light, 0) * np.float32(self._boost)
        return self._space.encode(np.clip(light, 0, 1) if self._clips else light, self._dtype)
