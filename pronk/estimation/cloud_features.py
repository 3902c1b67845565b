"""Finds the walls and the ground in sparse points, by the heights within vertical columns.

A floor fits any horizontal pose, and its noisy normals would only pretend to fix one. So walls,
risers and kerbs are taken as line segments in the plane, and the ground as heights alone.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from pronk.robot.state import Array

GROUND_CELL = 0.1  # m

_COLUMN = 0.05  # m, the side of a column
_LEAST_POINTS = 4  # in a column
_FACE_SPREAD = 0.035  # m rms of heights, as on a face of 12 cm; noise displaces lower ones
_NEIGHBOURS = 16  # columns that a line is fitted to, at most
_LEAST_NEIGHBOURS = 5
_REACH = 0.2  # m from a column to those neighbours
_MAX_THICKNESS = 0.45  # of a segment's length, both as rms


@dataclass(frozen=True, slots=True)
class Segments:
    """Short pieces of vertical faces."""

    centres: Array
    """The mean of each segment's points, m, shape (n, 3)."""
    normals: Array
    """The horizontal unit normals, towards the side that was seen, shape (n, 2)."""


def _columns(points: Array, side: float, *values: Array) -> tuple[Array, Array, Array]:
    """Gives the columns' counts (n,), rms heights (n,) and means of x, y, z and values (n, k)."""
    i, j = np.floor(points[:, :2] / side).astype(np.int64).T
    _, owners, counts = np.unique((i << 32) + j, return_inverse=True, return_counts=True)
    rows = (*points.T, *values, points[:, 2] ** 2)
    means = np.column_stack([np.bincount(owners, row) / counts for row in rows])
    spreads = np.sqrt(np.maximum(means[:, -1] - means[:, 2] ** 2, 0.0))
    is_full = counts >= _LEAST_POINTS
    return counts[is_full].astype(float), spreads[is_full], means[is_full, :-1]


def find_segments(points: Array, rays: Array) -> Segments:
    """Finds the faces among points (n, 3), m, each with the ray from its sensor, m, (n, 3)."""
    counts, spreads, means = _columns(points, _COLUMN, rays[:, 0], rays[:, 1])
    is_face = spreads > _FACE_SPREAD
    means = means[is_face]
    if len(means) < _LEAST_NEIGHBOURS:
        return Segments(np.empty((0, 3)), np.empty((0, 2)))
    tree = scipy.spatial.cKDTree(means[:, :2])
    _, near = tree.query(means[:, :2], _NEIGHBOURS, distance_upper_bound=_REACH)
    weights = np.append(counts[is_face], 0.0)[near]
    weights /= weights.sum(axis=1, keepdims=True)
    around = means.take(near, axis=0, mode="clip")
    centres = np.einsum("nk,nki->ni", weights, around)
    arms = around[:, :, :2] - centres[:, None, :2]
    variances, axes = np.linalg.eigh(np.einsum("nk,nki,nkj->nij", weights, arms, arms))
    normals = axes[:, :, 0]
    normals[np.einsum("ni,ni->n", normals, centres[:, 3:]) > 0] *= -1
    is_line = variances[:, 0] < _MAX_THICKNESS**2 * variances[:, 1]
    is_line &= np.count_nonzero(weights, axis=1) >= _LEAST_NEIGHBOURS
    return Segments(centres[is_line, :3], normals[is_line])


def find_ground(points: Array) -> Array:
    """Gives the mean of the points (n, 3) in each cell that holds no face, m, shape (m, 3)."""
    _, spreads, means = _columns(points, GROUND_CELL)
    ground: Array = means[spreads < _FACE_SPREAD]
    return ground
