"""The true ground as a ``TerrainMap``, through the same segmentation as a perceived one."""

from collections.abc import Sequence

import numpy as np

from pronk.perception.edges import find_edges
from pronk.perception.grid import CELLS, Grid, Indices
from pronk.perception.ground import Surface, TerrainMap
from pronk.perception.map_snapshot import MapSnapshot
from pronk.perception.segmentation import segment
from pronk.robot.state import Array

_ROUNDING = 1e-4  # m by which a height may be off in single precision
_SEAM = 1e-9  # m by which faces overlap, so that no cell falls between two that touch
_TRIANGLE_SEAM = 1e-6  # the same for triangles, in cells
_MIN_SHADOW = 1e-9  # cells², twice the area seen from above, below which a triangle is vertical
_BATCH = 1 << 20  # cells that are filled at a time, which bounds the memory


def rasterise(faces: Sequence[Surface], grid: Grid) -> Array:
    """Gives the height of the highest face over each cell's centre, m, or NaN if there is none."""
    height = np.full((CELLS, CELLS), np.nan)
    xs, ys = grid.axes
    for face in faces:
        corners = face.vertices[:, :2]
        low = np.floor((corners.min(axis=0) - grid.origin) / grid.resolution)
        high = np.ceil((corners.max(axis=0) - grid.origin) / grid.resolution) + 1
        (i0, j0), (i1, j1) = np.clip([low, high], 0, CELLS).astype(int)
        x = xs[i0:i1]
        y = ys[:, j0:j1]
        window = height[i0:i1, j0:j1]
        inside = np.ones(window.shape, dtype=bool)
        for (x0, y0), (dx, dy) in zip(corners, np.roll(corners, -1, axis=0) - corners, strict=True):
            inside &= dx * (y - y0) + _SEAM * np.hypot(dx, dy) >= dy * (x - x0)
        a, b, c = face.plane
        np.fmax(window, a * x + (b * y + c), out=window, where=inside)
    return height


def _cells_between(low: Array, high: Array) -> tuple[Indices, Indices]:
    """Lists the grid's indices in each of several intervals, with the interval that each is of."""
    first = np.clip(np.ceil(low - _TRIANGLE_SEAM), 0, CELLS).astype(np.intp)
    end = np.clip(np.floor(high + _TRIANGLE_SEAM) + 1, 0, CELLS).astype(np.intp)
    counts = np.maximum(end - first, 0)
    interval = np.repeat(np.arange(len(counts)), counts)
    return np.arange(len(interval)) + (first + counts - counts.cumsum())[interval], interval


def _raise_to(height: Array, corners: Array) -> None:
    """Raises cells to triangles (n, 3, 3), whose x and y are in cells, one row at a time."""
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    is_roof = np.abs(normals[:, 2]) > _MIN_SHADOW
    corners = corners[is_roof]
    slopes = -normals[is_roof, :2] / normals[is_roof, 2:]
    offsets = corners[:, 0, 2] - (slopes * corners[:, 0, :2]).sum(axis=1)
    rows, triangle = _cells_between(corners[:, :, 0].min(axis=1), corners[:, :, 0].max(axis=1))
    x, y, z = corners[triangle].T
    dx = np.roll(x, 1, axis=0) - x
    dy = np.roll(y, 1, axis=0) - y
    crosses = (rows >= x + np.minimum(dx, 0) - _TRIANGLE_SEAM) & (dx != 0)
    crosses &= rows <= x + np.maximum(dx, 0) + _TRIANGLE_SEAM
    at = y + dy * np.clip((rows - x) / np.where(dx, dx, 1.0), 0.0, 1.0)
    low = at.min(axis=0, where=crosses, initial=np.inf)
    columns, span = _cells_between(low, at.max(axis=0, where=crosses, initial=-np.inf))
    row_start = offsets[triangle] + slopes[triangle, 0] * rows
    heights = np.minimum(row_start[span] + slopes[triangle, 1][span] * columns, z.max(axis=0)[span])
    np.maximum.at(height.ravel(), rows[span] * CELLS + columns, heights)


def rasterise_triangles(triangles: Array, floor: float, grid: Grid) -> Array:
    """Gives the height of the highest triangle, or else the floor, over each cell's centre, m.

    Args:
        triangles: The triangles' corners in the world frame, m, shape (n, 3, 3).
        floor: The height of the floor, m.
        grid: The cells.
    """
    corners = (triangles - [*grid.origin, 0.0]) / [grid.resolution, grid.resolution, 1.0]
    low = np.clip(corners[:, :, :2].min(axis=1), -1, CELLS)
    high = np.clip(corners[:, :, :2].max(axis=1), -1, CELLS)
    areas = (high - low).prod(axis=1)
    batches = areas[areas > 0].cumsum() // _BATCH
    height = np.full((CELLS, CELLS), floor, dtype=float)
    for batch in np.split(corners[areas > 0], np.flatnonzero(np.diff(batches)) + 1):
        _raise_to(height, batch)
    return height


def true_snapshot(triangles: Array, floor: float, grid: Grid, time: float) -> MapSnapshot:
    """Gives what perfect sensors would map of triangles (n, 3, 3), m, on a floor."""
    return MapSnapshot.exact(time, grid, rasterise_triangles(triangles, floor, grid))


def true_map(faces: Sequence[Surface], grid: Grid, time: float) -> TerrainMap:
    """Gives the map of a terrain's upper faces, which may hide each other, at a time in seconds."""
    height = rasterise(faces, grid)
    layer = height.astype(np.float32)
    tolerance = np.full_like(layer, _ROUNDING)
    return TerrainMap(
        time=time,
        origin=grid.origin,
        resolution=grid.resolution,
        height=height,
        variance=np.zeros_like(height),
        upper_bound=np.full_like(height, np.inf),
        surfaces=segment(grid, layer, find_edges(layer, grid.resolution, tolerance), tolerance),
    )
