"""Finds the ground in a scan, which has noise, outliers, holes and perhaps a ceiling."""

import math
from itertools import product

import numpy as np
import scipy

from pronk.errors import InputError
from pronk.robot.state import Array, Flags
from pronk.simulation.terrain.geometry import check_extent
from pronk.simulation.terrain.height_field import HeightField

MAX_SPAN = 200.0  # m

_CELL = 0.02  # m, unless the points are further apart
_MAX_CELLS = 1_000_000
_MIN_POINTS = 10
_SAMPLES = 2000  # points from which the spacing is measured
_VOXEL = 0.05  # m, the side of the cubes that are joined into clusters
_CLUSTER_GAP = 2.3  # voxels, or spacings of the points, across which two points are connected
_MIN_CLUSTER = 8  # occupied voxels; a smaller cluster is an outlier
_SMALL_CLUSTER = 0.02  # share of all occupied voxels
_FLOATING = 0.8  # m above the ground, from which a small cluster is not part of it
_HEADROOM = 1.8  # m above the ground, from which points are a ceiling or a canopy
_GROUND_RADIUS = 1.0  # m within which the lowest point counts as the ground
_COARSE_CELL = 0.25  # m
_NOISE = 0.02  # m; neighbours that differ by less are averaged, and others are across an edge
_SMOOTHING_RADIUS = 2  # cells
_WALL_HEIGHT = 0.3  # m above a cell within _COARSE_CELL, from which a cell fills no hole
_RELAXATIONS = 8  # smoothing passes at each scale, as holes are filled


def _spacing(points: Array) -> float:
    """Gives the side of a square that holds one point on average, where the density is typical."""
    neighbours = min(8, len(points) - 1)
    sample = points[np.random.default_rng(0).integers(len(points), size=_SAMPLES)]
    distances, _ = scipy.spatial.KDTree(points, balanced_tree=False).query(
        sample, k=[neighbours + 1]
    )
    return float(np.median(distances)) * math.sqrt(math.pi / (neighbours + 1))


def _voxels(points: Array, side: float) -> tuple[Array, np.ndarray]:
    """Gives one point of each occupied cube, and the index of each point's cube."""
    cells = np.rint(points / side).astype(np.int64)
    cells -= cells.min(axis=0)
    keys = np.ravel_multi_index(tuple(cells.T), tuple(cells.max(axis=0) + 1))
    _, first, voxel_of = np.unique(keys, return_index=True, return_inverse=True)
    return points[first], voxel_of


def _height_above_ground(points: Array) -> Array:
    """Gives each point's height above the lowest one within about ``_GROUND_RADIUS``, m."""
    cells = ((points[:, :2] - points[:, :2].min(axis=0)) / _COARSE_CELL).astype(int)
    lowest = np.full(cells.max(axis=0) + 1, np.inf)
    np.minimum.at(lowest, tuple(cells.T), points[:, 2])
    ground = scipy.ndimage.minimum_filter(lowest, 2 * round(_GROUND_RADIUS / _COARSE_CELL) + 1)
    above: Array = points[:, 2] - ground[tuple(cells.T)]
    return above


def _is_ground(points: Array) -> Flags:
    """Tells which points are neither outliers, nor floating objects, nor overhead."""
    voxels, voxel_of = _voxels(points, _VOXEL)
    reach = _CLUSTER_GAP * max(_VOXEL, _spacing(voxels)) if len(voxels) > 1 else _VOXEL
    _, near = scipy.spatial.KDTree(voxels, balanced_tree=False).query(
        voxels, 9, distance_upper_bound=reach
    )
    first, rank = np.nonzero(near < len(voxels))
    graph = scipy.sparse.coo_array(
        (np.ones(len(first)), (first, near[first, rank])), [len(voxels)] * 2
    )
    count, cluster = scipy.sparse.csgraph.connected_components(graph, directed=False)
    sizes = np.bincount(cluster)[cluster]
    kept = sizes >= _MIN_CLUSTER
    if not kept.any():
        raise InputError("its points form no surface; they must be in metres")
    if (span := np.ptp(voxels[kept], axis=0).max()) > MAX_SPAN:
        raise InputError(
            f"is {span:,.0f} m across, and the limit is {MAX_SPAN:,.0f} m; "
            "crop it, and give its points in metres"
        )
    above = np.full(len(voxels), np.inf)
    above[kept] = _height_above_ground(voxels[kept])
    gap_below = np.full(count, np.inf)
    np.minimum.at(gap_below, cluster, above)
    floats = (gap_below[cluster] > _FLOATING) & (sizes < _SMALL_CLUSTER * len(voxels))
    is_ground: Flags = (~floats & (above < _HEADROOM))[voxel_of]
    return is_ground


def _cell_medians(points: Array, origin: Array, cell: float) -> Array:
    """Gives the median height of the points nearest to each node, or NaN where there are none."""
    nodes = np.rint((points[:, :2] - origin) / cell).astype(int)
    heights = np.full(np.maximum(nodes.max(axis=0) + 1, 2), np.nan)
    index = np.ravel_multi_index(tuple(nodes.T), heights.shape)
    order = np.lexsort((points[:, 2], index))
    cells, first, counts = np.unique(index[order], return_index=True, return_counts=True)
    heights.flat[cells] = points[order[first + counts // 2], 2]
    return heights


def _interpolated(heights: Array) -> Array:
    """Fills the NaN cells with a smooth surface, from coarse to fine."""
    holes = np.isnan(heights)
    if not holes.any():
        return heights
    rows, columns = heights.shape
    padded = np.pad(heights, [(0, rows % 2), (0, columns % 2)], constant_values=np.nan)
    blocks = padded.reshape(-1, 2, padded.shape[1] // 2, 2)
    counts = np.isfinite(blocks).sum(axis=(1, 3))
    coarse = _interpolated(np.nansum(blocks, axis=(1, 3)) / np.where(counts, counts, np.nan))
    estimate = coarse.repeat(2, axis=0).repeat(2, axis=1)[:rows, :columns]
    for _ in range(_RELAXATIONS):
        estimate = scipy.ndimage.uniform_filter(
            np.where(holes, estimate, heights), 3, mode="nearest"
        )
    return np.where(holes, estimate, heights)


def _filled(heights: Array, cell: float) -> Array:
    """Fills the holes. Small ones take the nearest height, which keeps a riser steep."""
    seen = np.isfinite(heights)
    nearest = scipy.ndimage.distance_transform_edt(
        ~seen, return_distances=False, return_indices=True
    )
    closed = seen | scipy.ndimage.binary_closing(seen, np.ones((3, 3)), iterations=2)
    heights = np.where(closed, scipy.ndimage.median_filter(heights[tuple(nearest)], 3), np.nan)
    # What lies behind a wall is more likely to be as low as the ground than as high as the wall.
    window = 2 * round(_COARSE_CELL / cell) + 1
    lowest = scipy.ndimage.minimum_filter(np.nan_to_num(heights, nan=np.inf), window)
    ground = np.where(heights < lowest + _WALL_HEIGHT, heights, np.nan)
    return np.where(closed, heights, _interpolated(ground))


def _smoothed(heights: Array) -> Array:
    """Averages out the noise, but not across an edge."""
    radius = _SMOOTHING_RADIUS
    padded = np.pad(heights, radius, mode="edge")
    rows, columns = heights.shape
    total = np.zeros_like(heights)
    count = np.zeros_like(heights)
    for i, j in product(range(2 * radius + 1), repeat=2):
        neighbour = padded[i : i + rows, j : j + columns]
        is_close = np.abs(neighbour - heights) < _NOISE
        total += neighbour * is_close
        count += is_close
    return total / count


def ground_of_scan(points: Array) -> HeightField:
    """Gives the ground over the whole rectangle that a scan covers.

    Args:
        points: The scan's points, m, shape (n, 3), with z up.

    Raises:
        InputError: The points are too few, too far apart, or too far from the origin.
    """
    if len(points) < _MIN_POINTS:
        raise InputError(f"has {len(points)} points, and needs at least {_MIN_POINTS}")
    middle = np.median(points, axis=0)
    check_extent(middle[None])
    is_near = np.abs(points - middle).max(axis=1) <= MAX_SPAN
    if is_near.mean() < 1 - _SMALL_CLUSTER:
        raise InputError(
            f"is more than {MAX_SPAN:,.0f} m across, which is the limit; "
            "crop it, and give its points in metres"
        )
    points = points[is_near]
    points = points[_is_ground(points)]
    origin = points[:, :2].min(axis=0)
    area = float(np.prod(np.ptp(points[:, :2], axis=0)))
    spacing = _spacing(_voxels(points, _CELL / 2)[0])
    cell = max(_CELL * max(round(spacing / _CELL), 1), math.sqrt(area / _MAX_CELLS))
    heights = _filled(_cell_medians(points, origin, cell), cell)
    # On a coarse grid, the smoothing would remove real bumps.
    return HeightField(
        _smoothed(heights) if cell <= 2 * _CELL else heights, origin, np.full(2, cell)
    )
