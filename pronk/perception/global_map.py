"""A coarse map of everywhere that the robot has seen, for routes that leave the local map."""

import math
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import product
from typing import NamedTuple

import numpy as np

from pronk.estimation.odometry_to_map import OdometryToMap
from pronk.perception.grid import CELLS, Grid, Layer, shrunk
from pronk.robot.rotation import planar
from pronk.robot.state import Array

POOLING = 4  # cells of the local map along each side of a global cell
RIM = 4  # global cells at the local map's edges, which lack the neighbours to be judged
RANGE = 50.0  # m from the robot along x and y, within which routes use the map
MAX_TILES = 2048
_TILE = 64  # global cells along each side of a tile
_NARROW_GAP = 5  # global cells; a narrower gap is stepped over, and is no obstacle
_QUANTUM = 1 / 128  # m to which heights are rounded, so that they compress well
_DEEPEST = 8.0  # m, the greatest step that is told from a greater one

Key = tuple[int, int]
_Part = tuple[slice, slice, slice]


class _Tile(NamedTuple):
    layers: bytes
    """The compressed heights and steps. Bytes are small, and cheap to send between processes."""
    highest_step: float

    @classmethod
    def of(cls, layers: Layer) -> "_Tile":
        return cls(zlib.compress(layers.tobytes(), 1), float(np.fmax.reduce(layers[1], axis=None)))

    def unpacked(self) -> Layer:
        return np.frombuffer(zlib.decompress(self.layers), np.float32).reshape(2, _TILE, _TILE)


@dataclass(frozen=True, slots=True)
class Raster:
    """A part of the global map. Cell ``[i, j]`` is centred on ``origin + resolution (i, j)``."""

    origin: Array
    """The x and y of the centre of cell [0, 0] in the world frame, m, shape (2,)."""
    resolution: float
    """The side of a cell, m."""
    height: Layer
    """The highest point in each cell, m, or NaN where it is unseen."""
    step: Layer
    """By how much each cell is above its lowest neighbour, m, or NaN where it is unseen."""


def _pooled(height: Layer) -> Layer:
    """Gives the greatest height in each square of ``POOLING`` cells, or NaN if none is seen."""
    rows = reduce(np.fmax, (height[first::POOLING] for first in range(POOLING)))
    pooled: Layer = reduce(np.fmax, (rows[:, first::POOLING] for first in range(POOLING)))
    return pooled


def _filtered(layer: Layer, pick: np.ufunc) -> Layer:
    """Gives the extreme that ``pick`` chooses in the square of ``_NARROW_GAP`` around each cell."""
    layer = np.pad(layer, _NARROW_GAP // 2, "edge")
    for _ in range(2):
        count = len(layer) - _NARROW_GAP + 1
        layer = reduce(pick, (layer[first : first + count] for first in range(_NARROW_GAP))).T
    return layer


def _steps(top: Layer) -> Layer:
    """Gives each cell's height over its lowest neighbour, m, once narrow gaps are closed."""
    closed = _filtered(_filtered(np.fmax(top, -np.inf), np.maximum), np.minimum)
    closed[np.isinf(closed)] = np.nan
    around = np.pad(closed, 1, "edge")
    neighbours = around[2:, 1:-1], around[:-2, 1:-1], around[1:-1, 2:], around[1:-1, :-2]
    steps: Layer = np.minimum(closed - reduce(np.fmin, neighbours, closed), _DEEPEST)
    return steps


def _overlaps(first: Key, shape: tuple[int, ...]) -> Iterator[tuple[Key, _Part, _Part]]:
    """Gives each tile under a rectangle of cells, and the overlap's slices in the two of them."""
    spans = []
    for start, count in zip(first, shape, strict=True):
        span = []
        for tile in range(start // _TILE, (start + count - 1) // _TILE + 1):
            low = max(start, tile * _TILE)
            high = min(start + count, (tile + 1) * _TILE)
            in_tile = slice(low - tile * _TILE, high - tile * _TILE)
            span.append((tile, in_tile, slice(low - start, high - start)))
        spans.append(span)
    for (i, tile_rows, rows), (j, tile_columns, columns) in product(*spans):
        yield (i, j), (slice(None), tile_rows, tile_columns), (slice(None), rows, columns)


@dataclass(frozen=True)
class GlobalMap:
    """An immutable, sparse map in the world frame, in which each cell is as it was last seen.

    Steps are measured within one local map and stored, so drift in height between two visits makes
    no step. Beyond ``MAX_TILES``, the tiles furthest from the latest view are forgotten.
    """

    resolution: float
    """The side of a cell, m. Cell (i, j) is centred on ``resolution (i, j)``."""
    tiles: Mapping[Key, _Tile] = field(default_factory=dict)

    def updated(self, grid: Grid, height: Layer, correction: OdometryToMap) -> "GlobalMap":
        """Gives the map with what a local map knows in place of what was known before.

        Args:
            grid: The local map's cells.
            height: Their heights, m, or NaN where unseen, shape (CELLS, CELLS).
            correction: The transform from the local map's frame to the world frame.
        """
        first, seen = self._resampled(grid, _pooled(height), correction)
        is_known = np.isfinite(seen[1])
        is_surrounded = shrunk(is_known)
        tiles = dict(self.tiles)
        for key, in_tile, in_view in _overlaps(first, is_known.shape):
            if not is_known[in_view[1:]].any():
                continue
            layers = np.full((2, _TILE, _TILE), np.nan, dtype=np.float32)
            if key in tiles:
                layers[:] = tiles[key].unpacked()
            old = layers[in_tile]
            new = seen[in_view]
            # At the edge of the view, the foot of a known step may be out of sight.
            is_newer = is_surrounded[in_view[1:]] | (is_known[in_view[1:]] & ~(new[1] < old[1]))
            np.copyto(old, new, where=is_newer)
            tiles[key] = _Tile.of(layers)
        if len(tiles) > MAX_TILES:
            here = first[0] / _TILE, first[1] / _TILE
            nearest = sorted(tiles, key=lambda key: math.dist(key, here))[:MAX_TILES]
            tiles = {key: tiles[key] for key in nearest}
        return replace(self, tiles=tiles)

    def _resampled(self, grid: Grid, top: Layer, correction: OdometryToMap) -> tuple[Key, Layer]:
        """Gives a pooled local map's heights and steps on the world's cells, and the first cell."""
        count = CELLS // POOLING
        layers = np.full((2, count, count), np.nan, dtype=np.float32)
        inner = np.s_[RIM:-RIM, RIM:-RIM]
        layers[0][inner] = top[inner] + correction.z
        layers[1][inner] = _steps(top)[inner]
        layers = np.rint(layers / _QUANTUM) * _QUANTUM + 0.0
        middle = grid.origin + grid.resolution * (CELLS - 1) / 2
        centre = np.array(correction.point((middle[0], middle[1], 0.0))[:2]) / self.resolution
        turn = planar(correction.yaw)
        reach = math.ceil((count / 2 - RIM) * np.abs(turn[0]).sum())
        first = round(centre[0]) - reach, round(centre[1]) - reach
        x, y = (
            start - at + np.arange(2 * reach + 1) for start, at in zip(first, centre, strict=True)
        )
        i, j = (
            np.clip(count / 2 + along * x[:, None] + across * y, 0, count - 1).astype(np.intp)
            for along, across in turn.T
        )
        return first, layers.reshape(2, -1).take(i * count + j, axis=1)

    def bounds(self, least_step: float) -> Array | None:
        """Gives a rectangle around all cells whose step is over ``least_step`` m, if there are any.

        The rows are its least and its greatest x and y in the world frame, m, shape (2, 2).
        """
        keys = [key for key, tile in self.tiles.items() if tile.highest_step > least_step]
        if not keys:
            return None
        cells = _TILE * np.array([np.min(keys, axis=0), np.max(keys, axis=0) + 1]) - [[0], [1]]
        return np.asarray(self.resolution * cells, dtype=float)

    def tile_rasters(self) -> Iterator[Raster]:
        """Gives the cells of each tile in turn."""
        for key, tile in self.tiles.items():
            origin = self.resolution * _TILE * np.array(key, dtype=float)
            yield Raster(origin, self.resolution, *tile.unpacked())

    def raster(self, bounds: Array) -> Raster:
        """Gives the cells of a rectangle, whose corners are given as ``bounds`` gives them."""
        first, last = np.rint(bounds / self.resolution).astype(int)
        layers = np.full((2, *(last - first + 1)), np.nan, dtype=np.float32)
        for key, in_tile, in_raster in _overlaps((int(first[0]), int(first[1])), layers.shape[1:]):
            if key in self.tiles:
                layers[in_raster] = self.tiles[key].unpacked()[in_tile]
        return Raster(self.resolution * first, self.resolution, layers[0], layers[1])
