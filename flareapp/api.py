"""The functions that `flareapp` exports."""

import os
import warnings
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from flareapp.core.errors import PhotoError
from flareapp.edit.edit import Edit, SecondFrame, with_star_of
from flareapp.erase.masks import EMPTY_MASK, Masks, mask_of_array, with_mask
from flareapp.export.export import export
from flareapp.flare.estimate import estimate_with
from flareapp.flare.ghosts import with_found_ghosts
from flareapp.flare.second_frame.files import ShadedFrames
from flareapp.optics.presets import load_preset, preset_text
from flareapp.photo.photo import Photo
from flareapp.photo.reading import read_photo
from flareapp.photo.writing import ExportOptions, format_of
from flareapp.render.renderer import Renderer

if TYPE_CHECKING:
    from flareapp.model.local import LocalModel

PathLike = str | os.PathLike[str]


def _warn(notes: list[str], subject: object) -> None:
    for note in notes:
        warnings.warn(f"{subject}: {note}", stacklevel=3)


@lru_cache(maxsize=2)
def _loaded(path: Path | None, changed: int, device: str | None) -> "LocalModel":
    from flareapp.model.local import LocalModel

    return LocalModel(path, device)


def open_photo(path: PathLike) -> Photo:
    """Read a photo, to hand to `clean`. Raises FlareappError, naming the cause, if that fails."""
    photo = read_photo(Path(path).absolute())
    _warn(photo.notes, path)
    return photo


class CleanedPhoto:
    """What `clean` returns."""

    def __init__(self, renderer: Renderer, edit: Edit) -> None:
        self._renderer, self._edit = renderer, edit

    @property
    def flare_found(self) -> bool:
        """If not, the estimate is not taken out, unless the edit insists. Ghosts may still have been erased."""
        return self._renderer.estimate is not None and self._renderer.estimate.found

    def to_array(self) -> np.ndarray:
        """(height, width, 3) in sRGB, of the photo's own type: uint8, uint16 or float32."""
        return self._renderer.render(self._edit, dtype=self._renderer.photo.pixels.dtype)

    def save(
        self,
        path: PathLike,
        *,
        quality: int | None = None,
        bits: int | None = None,
        srgb: bool = False,
        metadata: str = "all",
        overwrite: bool = False,
        keep_date: bool = False,
        long_edge: int | None = None,
        megapixels: float | None = None,
    ) -> None:
        """Write it in the format that the suffix names. The options are `flareapp remove`'s."""
        if not (format := format_of(Path(path))):
            raise PhotoError(f"cannot write {path}: its name must end in .jpg, .png, .tif or .dng")
        options = ExportOptions(
            format=format,
            bits=bits,
            quality=quality,
            srgb=srgb,
            metadata=metadata,
            overwrite=overwrite,
            keep_date=keep_date,
            long_edge=long_edge,
            megapixels=megapixels,
        )
        _warn(export(self._renderer, self._edit, Path(path), options), path)


def _photo_of(pixels: np.ndarray) -> Photo:
    floats = pixels.dtype.kind == "f"
    if pixels.ndim != 3 or pixels.shape[2] != 3 or not pixels.size:
        raise ValueError(f"expected an array of shape (height, width, 3), not {pixels.shape}")
    if not floats and pixels.dtype not in (np.uint8, np.uint16):
        raise ValueError(f"expected uint8, uint16 or float pixels, not {pixels.dtype}")
    if floats and not np.isfinite(pixels).all():
        raise ValueError("the pixels hold values that are not finite")
    return Photo(np.ascontiguousarray(pixels, np.float32 if floats else pixels.dtype))


def _mask_of(erase: PathLike | np.ndarray, photo: Photo) -> np.ndarray:
    if not isinstance(erase, str | os.PathLike):
        return mask_of_array(np.asarray(erase), photo)
    if erase == "":  # which as a path would be the current folder
        raise ValueError("the mask's path is empty")
    return Masks(Path(erase)).of(photo)


def clean(
    photo: Photo,
    edit: Edit | None = None,
    *,
    heal_spots: bool = False,
    erase: PathLike | np.ndarray | None = None,
    shaded: PathLike | Photo | np.ndarray | None = None,
    sunstar_preset: PathLike | None = None,
    model: PathLike | None = None,
    device: str | None = None,
) -> CleanedPhoto:
    """Estimate the flare in a photo from `open_photo`, with the shipped model unless another file is named.

    `heal_spots` erases the doubtful ghosts as well as the sure ones.
    `erase` is a mask that is white where to erase flare: an array, a picture's file, or a folder of them.
    `shaded` is a second frame with the light hidden: the same, or a photo from `open_photo`.
    `sunstar_preset` is the name or the file of a simulator preset, whose star is added.
    """
    edit = edit or Edit()
    if sunstar_preset is not None:
        edit = with_star_of(edit, preset_text(load_preset(os.fspath(sunstar_preset))))
    if erase is not None:
        mask = _mask_of(erase, photo)
        _warn([EMPTY_MASK] * (not mask.any()), photo.path or "flareapp")
        edit = with_mask(edit, mask)
    second = _photo_of(shaded) if isinstance(shaded, np.ndarray) else shaded if isinstance(shaded, Photo) else None
    if second:
        edit = replace(edit, shaded=SecondFrame(str(second.path or "")))
    elif isinstance(shaded, str | os.PathLike) and shaded != "":
        edit = ShadedFrames(Path(shaded)).added_to(edit, photo.path)
    elif shaded is not None:
        raise ValueError(f"expected a path, a photo or an array as the shaded frame, not {shaded!r:.40}")
    path = None if model is None else Path(model).absolute()
    loaded = _loaded(path, path.stat().st_mtime_ns if path and path.exists() else 0, device)
    renderer = Renderer(photo, estimate_with(loaded, photo), loaded)
    edit = with_found_ghosts(edit, photo, loaded, doubtful=heal_spots)
    if edit.shaded and renderer.merges:
        renderer.merges.of(edit.shaded, second=second)
    if edit.marks:
        renderer.prepare(edit)
    _warn(loaded.take_notes(), "flareapp")
    return CleanedPhoto(renderer, edit)


def clean_array(
    pixels: np.ndarray,
    edit: Edit | None = None,
    *,
    heal_spots: bool = False,
    erase: PathLike | np.ndarray | None = None,
    shaded: PathLike | Photo | np.ndarray | None = None,
    sunstar_preset: PathLike | None = None,
    model: PathLike | None = None,
    device: str | None = None,
) -> np.ndarray:
    """Clean (height, width, 3) sRGB pixels: uint8, uint16, or floats from 0 to 1. Returns the same type."""
    pixels = np.asarray(pixels)
    photo = _photo_of(pixels)
    cleaned = clean(
        photo,
        edit,
        heal_spots=heal_spots,
        erase=erase,
        shaded=shaded,
        sunstar_preset=sunstar_preset,
        model=model,
        device=device,
    ).to_array()
    return (
        np.where(cleaned == photo.pixels, pixels, cleaned).astype(pixels.dtype) if pixels.dtype.kind == "f" else cleaned
    )
