"""Edges, each pixel from 0 to 1, and which of them a retouching mark keeps. The pictures are logarithms."""

import cv2
import numpy as np

from flareapp.imaging.channels import dimmest_of
from flareapp.imaging.shapes import depth_in

_JOINED = 0.3  # how much of an edge a pixel must be, to join two others
_LONG = 0.3  # of the picture: a donor's shorter edges are those of a thing, such as a hut, which would be seen twice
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


def foreign_edges(theirs: np.ndarray, ours: np.ndarray, hole: np.ndarray) -> np.ndarray:
    """The donor's edges, but for long ones, such as a ridge, where the hole has no outline that they would double."""
    away = cv2.distanceTransform((ours * hole < 0.5).view(np.uint8), cv2.DIST_L2, 3)
    _, labels, sizes, _ = cv2.connectedComponentsWithStats((theirs > _JOINED).view(np.uint8))
    depth, is_long = depth_in(hole).max(), sizes[:, 2:4].max(1) > _LONG * max(hole.shape)
    is_long[0] = False
    carried_on = cv2.dilate(is_long[labels].view(np.uint8), _BESIDE, iterations=3)
    return widened(theirs) * (1 - carried_on * (2 * np.clip(away, depth / 4, 3 * depth / 4) / depth - 0.5))
