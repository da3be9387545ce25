"""Scoring the product on pairs: its result at the file's own size, in 8 bits, against the truth."""

import math
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from flareapp.core.errors import FlareappError
from flareapp.edit.edit import Edit
from flareapp.erase.masks import Masks, with_mask
from flareapp.evaluate.metrics import psnr, ssim
from flareapp.flare.estimate import estimate_with
from flareapp.flare.ghosts import with_found_ghosts
from flareapp.flare.paper_mask import saturated
from flareapp.imaging.channels import luminance_of
from flareapp.model.interface import Model
from flareapp.photo.originals import Originals
from flareapp.photo.reading import list_photos, read_photo
from flareapp.photo.signatures import RARER_SUFFIXES
from flareapp.photo.writing import Destination, format_of, write_picture
from flareapp.render.renderer import Renderer

_TILE = 320


@dataclass(frozen=True)
class Pair:
    flared: Path
    truth: Path | None
    ignore: Path | None = None  # pixels above 127 in it do not count
    marks: Masks | None = None  # where flare is erased, and all that is scored


def _by_stem(folder: Path) -> dict[str, Path]:
    """An export beside its PSD is the one meant."""
    paths = sorted(list_photos(folder), key=lambda path: path.suffix.lower() not in RARER_SUFFIXES)
    return {path.stem: path for path in paths}


def find_pairs(folder: Path, *, clean: bool = False) -> list[Pair]:
    """Files of `input/`, `gt/`, `ignore/` and `marks/` belong together by their stems."""
    if clean:
        pairs = [Pair(path, path) for path in list_photos(folder)]
    elif (folder / "input").is_dir() and (folder / "gt").is_dir():
        truths, ignored = (_by_stem(folder / name) if (folder / name).is_dir() else {} for name in ("gt", "ignore"))
        marks = Masks(folder / "marks") if (folder / "marks").is_dir() else None
        inputs = list_photos(folder / "input")
        pairs = [Pair(path, truths.get(path.stem), ignored.get(path.stem), marks) for path in inputs]
    else:
        raise FlareappError(f"{folder}: expected the folders input/ and gt/ in it")
    if not pairs:
        raise FlareappError(f"{folder}: there are no photos to score")
    return pairs


def _read_like(path: Path, like: np.ndarray) -> np.ndarray:
    photo = read_photo(path)
    if photo.pixels.shape != like.shape:
        raise FlareappError(
            f"{path}: it is {photo.size[0]} x {photo.size[1]}, and its input {like.shape[1]} x {len(like)}"
        )
    return photo.to_srgb(photo.pixels)


def _tile(picture: np.ndarray, label: str) -> np.ndarray:
    scale = _TILE / max(picture.shape[:2])
    rows, columns = (max(1, round(side * scale)) for side in picture.shape[:2])
    tile = np.zeros((_TILE + 20, _TILE + 4, 3), np.uint8)
    tile[20 : 20 + rows, :columns] = cv2.resize(picture, (columns, rows), interpolation=cv2.INTER_AREA)
    return cv2.putText(tile, label, (2, 15), cv2.FONT_HERSHEY_SIMPLEX, 0.45, (220, 220, 220), 1, cv2.LINE_AA)


def score(pair: Pair, model: Model, edit: Edit, ignore_lights: bool) -> tuple[dict[str, float], np.ndarray]:
    """The pair's scores, and its input, result and truth side by side."""
    if pair.truth is None:
        raise FlareappError(f"{pair.flared}: gt/ has no photo of that name")
    photo = read_photo(pair.flared)
    flared = photo.to_srgb(photo.pixels)
    truth, keep = _read_like(pair.truth, flared), np.ones(flared.shape[:2], bool)
    if pair.marks:
        mask = pair.marks.of(photo)
        edit, keep = with_mask(edit, mask), cv2.resize(mask.astype(np.float32), photo.size) > 0.5
        if not keep.any():
            raise FlareappError(f"{pair.flared}: its mask in {pair.marks.path} is black, so there is nothing to score")
    result = Renderer(photo, estimate_with(model, photo), model).render(with_found_ghosts(edit, photo, model))
    if pair.ignore:
        keep &= _read_like(pair.ignore, flared)[..., 1] <= 127
    if ignore_lights:
        keep &= saturated(luminance_of(flared)) == 0
    scores = {
        "input_psnr": psnr(flared, truth, keep),
        "psnr": psnr(result, truth, keep),
        "input_ssim": ssim(flared, truth, keep),
        "ssim": ssim(result, truth, keep),
    }
    labels = f"{pair.flared.name}  {scores['input_psnr']:.1f} dB", f"result  {scores['psnr']:.1f} dB", "truth"
    return scores, np.hstack([_tile(*each) for each in zip((flared, result, truth), labels, strict=True)])


def sheet_destination(path: Path, pairs: list[Pair], overwrite: bool) -> Destination:
    if format_of(path) not in ("jpg", "png", "tif"):
        raise FlareappError(f"cannot write {path}: its name must end in .png, .tif or .jpg")
    photos = [photo for pair in pairs for photo in (pair.flared, pair.truth, pair.ignore)]
    originals = Originals([*photos, *(pairs[0].marks.files if pairs[0].marks else ())])
    originals.check(path, overwrite)
    return Destination(path, overwrite, originals)


def write_sheet(sheet: Destination, tiles: list[np.ndarray]) -> None:
    across = max(1, round(math.sqrt(len(tiles) / 3)))
    tiles = tiles + [np.zeros_like(tiles[0])] * (-len(tiles) % across)
    write_picture(sheet, np.vstack([np.hstack(tiles[at : at + across]) for at in range(0, len(tiles), across)]))
