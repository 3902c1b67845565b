"""Marks the areas that a goal's feet must keep off, as pits in the map."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from pronk.perception.edges import find_edges
from pronk.perception.grid import Grid
from pronk.perception.ground import Surface, TerrainMap
from pronk.perception.map_snapshot import height_tolerance
from pronk.perception.segmentation import segment

_DEPTH = 5.0  # m under the lowest ground


def with_pits(terrain: TerrainMap, areas: Sequence[Sequence[tuple[float, float]]]) -> TerrainMap:
    """Returns the map with a pit in place of each polygon, whose corners are x and y, m."""
    cell = terrain.resolution
    x, y = np.indices(terrain.height.shape) * cell + terrain.origin[:, None, None]
    inside = np.zeros(x.shape, dtype=bool)
    for corners in areas:
        (left, bottom), (right, top) = np.min(corners, axis=0), np.max(corners, axis=0)
        near = (x >= left) & (x <= right) & (y >= bottom) & (y <= top)
        inside[near] |= shapely.intersects_xy(shapely.Polygon(corners), x[near], y[near])
    if not inside.any():
        return terrain
    height = np.where(inside, np.fmin.reduce(terrain.height, axis=None) - _DEPTH, terrain.height)
    variance = np.where(inside, 0.0, terrain.variance)
    layer = height.astype(np.float32)
    tolerance = height_tolerance(variance.astype(np.float32), cell)
    edges = find_edges(layer, cell, tolerance) | inside
    shift = np.r_[terrain.origin, 0.0]
    surfaces = tuple(
        Surface(surface.vertices + shift)
        for surface in segment(Grid(0, 0, cell), layer, edges, tolerance)
    )
    return replace(terrain, height=height, variance=variance, surfaces=surfaces)
