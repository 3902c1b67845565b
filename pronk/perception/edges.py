"""Finds the cells of a height grid that are no place for a foot: at a step, or too steep."""

import math
from collections.abc import Callable

import numpy as np

from pronk.perception.grid import Indices, Layer
from pronk.robot.state import Flags

MAX_SLOPE = math.tan(math.radians(35))
_BASE = 2  # cells to each side over which a slope is measured

PairTolerance = Callable[[Indices, Indices], Layer]
"""Takes the flat indices of pairs of cells, and gives the possible error of each difference, m."""


def find_edges(height: Layer, resolution: float, tolerance: Layer | PairTolerance) -> Flags:
    """Marks the cells on both sides of each step, and those of steep faces.

    Args:
        height: Each cell's height, m. NaN cells make no edge.
        resolution: The side of a cell, m.
        tolerance: How far each cell's height may be off, m. Where that is costly to work out, it
            may be a function, which is asked only about the neighbours that could be a step.
    """
    # Neighbours are a fixed stride apart in the flattened grid, where arithmetic is quickest.
    width = height.shape[1]
    smooth = height.flatten()
    edges = np.zeros(height.size, dtype=bool)
    steepest = MAX_SLOPE * resolution
    for stride in (width, 1):
        rise = smooth[stride:] - smooth[:-stride]
        np.abs(rise, out=rise)
        if stride == 1:
            rise[width - 1 :: width] = 0.0
        first = np.flatnonzero(rise > steepest)
        if callable(tolerance):
            allowed = tolerance(first, first + stride)
        else:
            allowed = tolerance.take(first) + tolerance.take(first + stride)
        first = first[rise[first] > steepest + allowed]
        edges[first] = edges[first + stride] = True
    # A step's own two cells are as wide as the base, so no slope is measured across a step.
    smooth[edges] = np.nan
    rim = _BASE * width
    along = smooth[2 * rim :] - smooth[: -2 * rim]
    across = smooth[rim + _BASE : _BASE - rim] - smooth[rim - _BASE : -rim - _BASE]
    along *= along
    across *= across
    along += across
    steep = rim + np.flatnonzero(along > (2 * _BASE * steepest) ** 2)
    column = steep % width
    edges[steep[(column >= _BASE) & (column < width - _BASE) & np.isfinite(smooth[steep])]] = True
    return edges.reshape(height.shape)
