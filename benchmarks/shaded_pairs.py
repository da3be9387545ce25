"""Scores the merge on pairs whose truth is a real shaded frame, and prints the table in docs/second-frame.md."""

import argparse
from pathlib import Path

import cv2
import numpy as np

from flareapp.api import clean_array
from flareapp.evaluate.metrics import psnr
from flareapp.photo.reading import list_photos, read_photo


def _retaken(pixels: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """As if by hand: turned, shifted, exposed differently, and saved as a JPEG."""
    size = np.array(pixels.shape[1::-1])
    matrix = cv2.getRotationMatrix2D(size / 2, rng.uniform(-1.5, 1.5), 1)
    matrix[:, 2] += size * rng.uniform(-0.02, 0.02, 2)
    pixels = cv2.warpAffine(pixels[..., ::-1], matrix, size, None, cv2.INTER_LANCZOS4, cv2.BORDER_REFLECT)
    pixels = cv2.convertScaleAbs(pixels, alpha=2 ** (rng.uniform(-0.5, 0.5) / 2.2))
    return cv2.imdecode(cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, 97])[1], cv2.IMREAD_COLOR_RGB)


def _in_both(shade: np.ndarray) -> np.ndarray:
    scored, rim = np.zeros(shade.shape, bool), round(0.04 * max(shade.shape))
    scored[rim:-rim, rim:-rim] = True
    return scored & (cv2.dilate(shade, np.ones((31, 31))) < 128)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.shaded_pairs", description=__doc__)
    parser.add_argument("pairs", type=Path, help="a folder with input, gt, and a mask of each shade in ignore")
    parser.add_argument("--sheets", type=Path, help="a folder for each photo, its shaded frame and their merge")
    options, scores = parser.parse_args(), []
    folders = (list_photos(options.pairs / name) for name in ("input", "gt", "ignore"))
    for seed, paths in enumerate(zip(*folders, strict=True)):
        flared, truth, shade = (read_photo(path).pixels for path in paths)
        second = _retaken(truth, np.random.default_rng(seed))
        results = clean_array(flared), clean_array(flared, shaded=second)
        scores.append([psnr(result, truth, _in_both(shade[..., 1])) for result in results])
        if options.sheets:
            options.sheets.mkdir(parents=True, exist_ok=True)
            sheet = cv2.imencode(".png", np.hstack([flared, second, results[1]])[..., ::-1])[1]
            (options.sheets / f"{paths[0].stem}.png").write_bytes(sheet.tobytes())
    print("| PSNR | The model alone | Merged |\n| --- | --- | --- |")
    for name, figures in (("Mean", np.mean(scores, 0)), ("Median", np.median(scores, 0))):
        print("| {} | {:.2f} dB | {:.2f} dB |".format(name, *figures))
    print(f"\nMore than 0.5 dB below the model alone: {np.sum(np.diff(scores) < -0.5)} of {len(scores)}")


if __name__ == "__main__":
    main()
