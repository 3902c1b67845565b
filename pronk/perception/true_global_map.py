"""The global map of a terrain that is known exactly, for ``map: truth``."""

import math
from itertools import product

import numpy as np

from pronk.estimation.odometry_to_map import OdometryToMap
from pronk.perception.global_map import POOLING, RANGE, RIM, GlobalMap
from pronk.perception.grid import CELLS, Grid
from pronk.perception.ground import Surface
from pronk.perception.true_map import rasterise, rasterise_triangles
from pronk.robot.readings import TrueTerrain
from pronk.robot.state import Array

_STRIDE = CELLS - 2 * RIM * POOLING  # local cells between the grids that cover the terrain


class TrueGlobalMap:
    """Samples a terrain grid by grid, within ``RANGE`` of the robot, wherever it is not bare floor.

    Args:
        terrain: The terrain.
        resolution: The side of a local map's cell, m.
    """

    def __init__(self, terrain: TrueTerrain, resolution: float) -> None:
        self._terrain = terrain
        self._resolution = resolution
        self._surfaces = [Surface(face) for face in terrain.faces]
        if terrain.triangles is None:
            raised = [face for face in terrain.faces if (face[:, 2] != terrain.floor).any()]
            boxes = [[face.min(axis=0), face.max(axis=0)] for face in raised]
            self._low, self._high = np.reshape(boxes, (-1, 2, 3)).transpose(1, 0, 2)[:, :, :2]
        else:
            self._low = terrain.triangles.min(axis=1)[:, :2]
            self._high = terrain.triangles.max(axis=1)[:, :2]
        self._centre: list[int] | None = None
        self._sampled: set[tuple[int, ...]] = set()
        self._map = GlobalMap(POOLING * resolution)

    def around(self, position: Array) -> GlobalMap:
        """Gives the map, once it covers the terrain around a position in the world frame, m."""
        spacing = _STRIDE * self._resolution
        centre = np.floor(position[:2] / spacing).astype(int).tolist()
        if centre != self._centre and len(self._low):
            self._centre = centre
            reach = math.ceil(RANGE / spacing)
            first = np.maximum(np.subtract(centre, reach), self._low.min(axis=0) // spacing - 1)
            last = np.minimum(np.add(centre, reach), self._high.max(axis=0) // spacing + 1)
            wanted = set(product(*map(range, first.astype(int), last.astype(int) + 1)))
            for i, j in sorted(wanted - self._sampled):
                self._sample(Grid(_STRIDE * i, _STRIDE * j, self._resolution))
            self._sampled = wanted
        return self._map

    def _sample(self, grid: Grid) -> None:
        is_near = ((self._high > grid.origin) & (self._low < grid.origin + grid.side)).all(axis=1)
        if not is_near.any():
            return
        triangles = self._terrain.triangles
        if triangles is None:
            height = rasterise(self._surfaces, grid)
        else:
            height = rasterise_triangles(triangles[is_near], self._terrain.floor, grid)
        self._map = self._map.updated(grid, height.astype(np.float32), OdometryToMap())
