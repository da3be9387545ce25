"""How close a result is to the truth. Pictures are 8-bit (rows, columns, 3); `keep` is a boolean mask."""

import math

import cv2
import numpy as np

PSNR_CAP = 60.0
_WINDOW = 7


def psnr(picture: np.ndarray, truth: np.ndarray, keep: np.ndarray | None = None) -> float:
    """In dB over all RGB values, at most `PSNR_CAP`."""
    count = picture.size if keep is None else 3 * np.count_nonzero(keep)
    squares = cv2.norm(picture, truth, cv2.NORM_L2SQR, None if keep is None else keep.view(np.uint8))
    return min(PSNR_CAP, 10 * math.log10(255**2 * count / squares)) if squares else PSNR_CAP


def ssim(picture: np.ndarray, truth: np.ndarray, keep: np.ndarray | None = None) -> float:
    """Wang et al.'s mean structural similarity, with scikit-image's defaults: a plain 7 x 7 window."""

    def mean(values: np.ndarray) -> np.ndarray:
        return cv2.blur(values, (_WINDOW, _WINDOW), borderType=cv2.BORDER_REFLECT)

    counted = np.ones(picture.shape[:2], bool) if keep is None else keep
    inner = np.zeros_like(counted)
    inner[_WINDOW // 2 : -(_WINDOW // 2), _WINDOW // 2 : -(_WINDOW // 2)] = True
    counted = counted & inner if (counted & inner).any() else counted
    unbiased, (c1, c2) = _WINDOW**2 / (_WINDOW**2 - 1), ((0.01 * 255) ** 2, (0.03 * 255) ** 2)
    scores = []
    for channel in range(3):
        x, y = (values[..., channel].astype(np.float64) for values in (picture, truth))
        mean_x, mean_y = mean(x), mean(y)
        squares, product = mean_x**2 + mean_y**2, mean_x * mean_y
        spread, covariance = unbiased * (mean(x * x + y * y) - squares), unbiased * (mean(x * y) - product)
        similarity = (2 * product + c1) * (2 * covariance + c2) / ((squares + c1) * (spread + c2))
        scores.append(similarity[counted].mean() if counted.any() else 1.0)
    return float(np.mean(scores))
