"""The ground along a route at the map's full resolution, as a trot or a jump needs to know it."""

import numpy as np
from scipy import ndimage

from pronk.perception.edges import MAX_SLOPE, find_edges
from pronk.perception.grid import grown
from pronk.perception.ground import TerrainMap
from pronk.perception.local_planes import fit_local_planes
from pronk.perception.map_snapshot import height_tolerance
from pronk.robot.state import Array

# These lengths are in units of the trunk's standing height.
_BORDER = 2.0  # by which the layers reach beyond the route
_DROP_RADIUS = 0.25  # within which lower ground counts as a drop beside a foot
_LEAST_STEP = 0.15  # between neighbouring cells, below which a foot may land on an edge
_RIDGE = 0.028  # above the mean of the ground around it, from which a cell is on a ridge
_ABOVE = 0.5  # the feet, from which a tread may be out of sight
_BELOW_RAYS = 0.25  # the most that such a tread is taken to be

_SLOPED = 0.3  # gradient from which a wrong normal would make a foot slip
_RIDGE_RADIUS = 3  # cells to each side over which that mean is taken
_PLANE_TOLERANCE = 0.4  # cells, the noise in the height of such a slope
_LARGEST_HOLE = 2.3  # cells from the nearest known one, up to which a cell takes its height


def _on_planes(measured: Array, upper_bound: Array, cell: float) -> Array:
    """Returns the heights of cells between measured ones on a slope that is seen at a low angle."""
    is_seen = np.isfinite(measured)
    wanted = ~is_seen & np.isfinite(upper_bound)
    weight = is_seen / (_PLANE_TOLERANCE * cell) ** 2
    fitted, variance = fit_local_planes(
        np.nan_to_num(measured), weight, wanted, wanted, MAX_SLOPE * cell
    )
    # A single row of pixels says nothing of the slope across it.
    is_sure = variance < (_PLANE_TOLERANCE * cell) ** 2
    return np.where(is_sure & (fitted < upper_bound + cell), fitted, np.nan)


class FootholdMap:
    """Layers of the map around some points. Hidden treads have their likely height.

    Args:
        terrain: The map.
        points: The x and y of the points, in the world frame, m, shape (n, 2).
        height: The trunk's standing height, m.
        level: The height of the robot's highest foot, m, or None on a slope, where what a crest
            hides is no tread.
    """

    def __init__(
        self, terrain: TerrainMap, points: Array, height: float, level: float | None
    ) -> None:
        cell = self.resolution = terrain.resolution
        corners = np.array([points.min(axis=0), points.max(axis=0)]) - terrain.origin
        corners += _BORDER * height * np.array([[-1.0], [1.0]])
        shape = np.array(terrain.height.shape)
        first = np.clip(np.floor(corners[0] / cell).astype(int), 0, shape - 1)
        last = np.clip(np.ceil(corners[1] / cell).astype(int), first + 1, shape)
        box = np.s_[first[0] : last[0], first[1] : last[1]]
        self._origin = terrain.origin + cell * (first - 1)

        def layer(values: Array, outside: float) -> Array:
            return np.pad(values[box], 1, constant_values=outside)

        ground = measured = layer(terrain.height, np.nan)
        self.is_seen: Array = 1.0 * np.isfinite(ground)
        """1 where the height has been measured, and otherwise 0."""
        self.upper_bound = layer(terrain.upper_bound, np.inf)
        """For an unseen cell, a height that it is below, m. Otherwise infinite."""
        if terrain.hidden_height is not None:
            ground = np.where(
                np.isnan(ground), _on_planes(measured, self.upper_bound, cell), ground
            )
        if terrain.hidden_height is not None and level is not None:
            hidden = layer(terrain.hidden_height, np.nan)
            # A tread above the cameras lies just under the rays that have passed over its edge.
            is_above = np.isfinite(self.upper_bound) & (self.upper_bound > level + _ABOVE * height)
            hidden = np.where(
                is_above & ~(hidden > self.upper_bound - _BELOW_RAYS * height),
                self.upper_bound,
                hidden,
            )
            ground = np.where(np.isnan(ground), hidden, ground)
        if (is_known := np.isfinite(ground)).any():
            distance, nearest = ndimage.distance_transform_edt(~is_known, return_indices=True)
            is_enclosed = ndimage.binary_closing(is_known, iterations=2) & (
                distance < _LARGEST_HOLE
            )
            ground = np.where(is_enclosed, ground[tuple(nearest)], ground)
        self.height: Array = ground
        """The height of the ground, m, or NaN where nothing is known of it."""

        variance = layer(terrain.variance, np.nan).astype(np.float32)
        edges = find_edges(ground.astype(np.float32), cell, height_tolerance(variance, cell))
        highest = ndimage.maximum_filter(np.nan_to_num(ground, nan=-np.inf), 3)
        step = highest - ndimage.minimum_filter(np.nan_to_num(ground, nan=np.inf), 3)
        edges &= step > _LEAST_STEP * height
        # On a ridge the map's normal is that of neither side.
        is_smooth = ~grown(edges | np.isnan(ground), _RIDGE_RADIUS)
        mean = ndimage.uniform_filter(np.nan_to_num(ground), 2 * _RIDGE_RADIUS + 1)
        is_ridge = is_smooth & (ground - mean > _RIDGE * height)
        gradient = np.gradient(ndimage.uniform_filter(np.nan_to_num(ground), 3), cell)
        self.gradient: Array = np.dstack(gradient) * ~grown(edges | np.isnan(ground), 2)[..., None]
        """The height's derivatives along x and y, on a last axis. They are 0 close to an edge."""
        # Where a slope has no gradient, as at the end of the view, there may be a ridge too.
        is_sloped = (np.linalg.norm(self.gradient, axis=2) > _SLOPED) & np.isfinite(measured)
        is_ridge = grown(is_ridge) | ~is_smooth & grown(is_sloped & is_smooth, 2 * _RIDGE_RADIUS)
        is_clear = ~(edges | is_ridge | np.isnan(ground))
        self.clearance: Array = np.array(cell * ndimage.distance_transform_edt(is_clear), float)
        """The distance to the nearest edge, ridge or unknown cell, m."""
        self.is_edge: Array = edges.astype(float)
        """1 on both sides of a step, and otherwise 0."""

        # Rays may have passed under a ramp, from beside it.
        lowest = np.where(
            np.isnan(measured), np.inf if level is None else self.upper_bound, measured
        )
        lowest = ndimage.maximum_filter(lowest, 3)  # A stray cell or two is no drop.
        size = 2 * round(_DROP_RADIUS * height / cell) + 3
        self.drop: Array = np.nan_to_num(ground - ndimage.minimum_filter(lowest, size))
        """By how much the ground close by is known to be lower, m."""

    def at(self, layer: Array, points: Array) -> Array:
        """Returns a layer's values under points, shape (..., 2), in the world frame, m."""
        cells = np.rint((points - self._origin) / self.resolution).astype(int)
        rows = np.clip(cells[..., 0], 0, layer.shape[0] - 1)
        values: Array = layer[rows, np.clip(cells[..., 1], 0, layer.shape[1] - 1)]
        return values
