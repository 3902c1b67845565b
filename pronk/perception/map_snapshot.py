"""An immutable copy of the elevation map, with its edges found."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from pronk.estimation.odometry_to_map import OdometryToMap
from pronk.perception.edges import find_edges
from pronk.perception.elevation_map import DRIFT, ElevationMap
from pronk.perception.global_map import GlobalMap
from pronk.perception.grid import CELLS, Grid, Indices, Layer, bounds, grown, shrunk
from pronk.perception.ground import Surface, TerrainMap
from pronk.perception.observation import BOTTOMLESS
from pronk.perception.segmentation import segment
from pronk.robot.rotation import planar
from pronk.robot.state import Array, Flags

# In cells.
CLEARANCE_LIMIT = 14  # from which a clearance counts as infinite
_TOLERANCE = 0.1  # by which a seen height may be off, beyond one standard deviation
_INFERRED_TOLERANCE = 0.6
_HOLE_SPREAD = 1.5  # of the heights around a small hole, beyond which it is part of an edge

_AROUND = np.array([i * CELLS + j for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j])


def _fill_small_holes(height: Layer, variance: Layer, empty: Flags, resolution: float) -> None:
    """Fills gaps of a cell or two in smooth ground, which a missing pixel leaves."""
    holes = empty & shrunk(grown(np.isfinite(height)))
    holes[[0, -1]] = holes[:, [0, -1]] = False
    cells = np.flatnonzero(holes)
    neighbours = _AROUND[:, None] + cells
    around = height.take(neighbours)
    smooth = np.fmax.reduce(around) - np.fmin.reduce(around) < _HOLE_SPREAD * resolution
    is_seen = ~np.isnan(around)
    # This is nansum, in a fifth of its time.
    total = (np.fmax(around, 0.0) + np.fmin(around, 0.0)).sum(axis=0)
    count = is_seen.sum(axis=0, dtype=np.int8)
    filled = cells[smooth]
    variance.put(filled, np.fmax.reduce(variance.take(neighbours))[smooth])
    height.put(filled, total[smooth] / count[smooth])


def height_tolerance(variance: Layer, resolution: float) -> Layer:
    """Gives how far each cell's height may be off, m, from its variance, m², or NaN if unseen."""
    tolerance: Layer = np.sqrt(variance)
    tolerance += _TOLERANCE * resolution
    tolerance[np.isnan(tolerance)] = _INFERRED_TOLERANCE * resolution
    return tolerance


def _clearance(edges: Flags, resolution: float) -> Layer:
    clearance = np.full(edges.shape, np.inf, dtype=np.float32)
    if edges.any():
        box = bounds(edges, CLEARANCE_LIMIT)
        cells = scipy.ndimage.distance_transform_edt(~edges[box])
        clearance[box] = np.where(cells < CLEARANCE_LIMIT, resolution * cells, np.inf)
    return clearance


@dataclass(frozen=True)
class MapSnapshot:
    """The map at one time, in the odometry frame. Each layer has the shape (CELLS, CELLS).

    Add ``height_offset`` to any height that it holds.
    """

    time: float
    """The time of the latest reading, s."""
    grid: Grid
    height_offset: float
    """How far the estimated height has drifted up since the start, m."""
    height: Layer
    """Each cell's height, m, or NaN where it is unseen."""
    variance: Layer
    """The variance of that height, m²."""
    upper_bound: Layer
    """For an unseen cell, a height that it is known to be below, m. Otherwise infinite."""
    likely_height: Layer
    """The seen height, or else the inferred one, m. It is NaN where there is neither."""
    clearance: Layer
    """The distance to the nearest seen or inferred edge, m. It is 0 in a bottomless cell."""
    surfaces: tuple[Surface, ...] | None = None
    """The planar surfaces, or None until ``segmented`` has found them."""
    global_map: GlobalMap | None = None
    """The coarse map of the ground beyond this one. It alone is in the world frame."""

    @classmethod
    def of(cls, elevation: ElevationMap, time: float) -> "MapSnapshot":
        """Copies an elevation map, fills its small holes and finds its edges."""
        resolution = elevation.grid.resolution
        upper_bound = elevation.upper_bound.copy()
        height = elevation.height.copy()
        variance = elevation.variance.copy()
        is_inferred = elevation.inferred_height < np.inf
        _fill_small_holes(height, variance, np.isnan(height) & ~is_inferred, resolution)
        likely_height = height
        if is_inferred.any():
            likely_height = np.where(is_inferred, elevation.inferred_height, height)

        def pair_tolerance(first: Indices, second: Indices) -> Layer:
            pairs = np.array([first, second])
            # A filled hole has no drift of its own, so it makes no edge.
            has_drift = np.isfinite(elevation.height.take(pairs)) | is_inferred.take(pairs)
            drift = np.where(has_drift, DRIFT * elevation.distance_at_update.take(pairs), np.nan)
            tolerance = height_tolerance(variance.take(pairs), resolution)
            allowed: Layer = tolerance[0] + tolerance[1] + np.abs(drift[1] - drift[0])
            return allowed

        edges = find_edges(likely_height, resolution, pair_tolerance)
        edges |= likely_height < BOTTOMLESS / 2
        clearance = _clearance(edges, resolution)
        return cls(
            time,
            elevation.grid,
            elevation.height_offset,
            height,
            variance,
            upper_bound,
            likely_height,
            clearance,
        )

    @classmethod
    def exact(cls, time: float, grid: Grid, heights: Array) -> "MapSnapshot":
        """Makes a snapshot of ground whose every height, m, is known without error."""
        height = heights.astype(np.float32)
        variance = np.zeros_like(height)
        edges = find_edges(height, grid.resolution, height_tolerance(variance, grid.resolution))
        clearance = _clearance(edges, grid.resolution)
        upper_bound = np.full_like(height, np.inf)
        return cls(time, grid, 0.0, height, variance, upper_bound, height, clearance)

    def segmented(self) -> "MapSnapshot":
        """Gives the snapshot with its surfaces, which take longer to find than all the rest."""
        if self.surfaces is not None:
            return self
        tolerance = height_tolerance(self.variance, self.grid.resolution)
        return replace(
            self, surfaces=segment(self.grid, self.height, self.clearance == 0, tolerance)
        )

    def in_world(self, correction: OdometryToMap) -> TerrainMap:
        """Resamples the map to the world frame, given the transform from the odometry frame."""
        turn = planar(correction.yaw)
        resolution = self.grid.resolution
        shift = np.array([*correction[:2], correction.z + self.height_offset])
        middle = CELLS // 2
        centre = shift[:2] + turn @ (self.grid.origin + resolution * middle)
        steps = np.arange(CELLS) - middle
        i, j = (
            np.rint(middle + along * steps[:, None] + across * steps).astype(np.intp)
            for along, across in turn.T
        )
        outside = (np.minimum(i, j) < 0) | (np.maximum(i, j) >= CELLS)
        height, variance, upper_bound, likely_height = (
            layer.take(i * CELLS + j, mode="clip").astype(float)
            for layer in (self.height, self.variance, self.upper_bound, self.likely_height)
        )
        height[outside] = variance[outside] = np.nan
        upper_bound[outside | np.isfinite(height)] = np.inf
        is_hidden = np.isfinite(upper_bound) & (likely_height > BOTTOMLESS / 2)
        surfaces = tuple(
            Surface(shift + np.column_stack([s.vertices[:, :2] @ turn.T, s.vertices[:, 2]]))
            for s in self.segmented().surfaces or ()
        )
        return TerrainMap(
            time=self.time,
            origin=centre - resolution * middle,
            resolution=resolution,
            height=height + shift[2],
            variance=variance,
            upper_bound=upper_bound + shift[2],
            surfaces=surfaces,
            global_map=self.global_map,
            hidden_height=np.where(is_hidden, likely_height + shift[2], np.nan),
        )
