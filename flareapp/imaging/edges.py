"""Edges, each pixel from 0 to 1, and which of them a retouching mark keeps. The pictures are logarithms."""

import cv2
import numpy as np

from flareapp.imaging.channels import dimmest_of

_JOINED = 0.3  # how much of an edge a pixel must be, to join two others
_BESIDE = np.ones((3, 3), np.uint8)


def slopes_of(picture: np.ndarray) -> np.ndarray:
    return cv2.magnitude(cv2.Sobel(picture, -1, 1, 0), cv2.Sobel(picture, -1, 0, 1)) / 8


def steepness(slope: np.ndarray, steep: float) -> np.ndarray:
    return 1 - 1 / (1 + np.square(np.square(slope / steep)))


def widened(edges: np.ndarray) -> np.ndarray:
    return cv2.blur(cv2.dilate(edges, _BESIDE), (3, 3))


def reaching_in(mask: np.ndarray, hole: np.ndarray) -> np.ndarray:
    """The parts of it that run into the hole from outside. What the user has circled whole is meant to go."""
    count, labels = cv2.connectedComponents(mask.view(np.uint8))
    reaches = np.zeros(count, np.uint8)
    reaches[labels[~hole]], reaches[0] = 1, 0
    return reaches[labels]


def outlines_in(slopes: np.ndarray, hole: np.ndarray, steep: float) -> np.ndarray:
    edges = steepness(dimmest_of(slopes), steep)  # a ghost's rim is seldom steep in every channel
    return edges * cv2.dilate(reaching_in(edges > _JOINED, hole), _BESIDE)
