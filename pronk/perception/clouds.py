"""What sparse, unordered point clouds say about the ground.

One cloud leaves most cells of the map empty, and one point is too noisy to stand on. So each cell
gathers its latest heights, and planes are fitted across neighbouring cells. Where the heights
disagree by more than the sensor's noise, the cell lies on a face.
"""

import math

import numpy as np
import pinocchio as pin
import scipy

from pronk.perception.elevation_map import ElevationMap
from pronk.perception.grid import Layer, bounds, grown
from pronk.perception.height_samples import CellStatistics, HeightSamples
from pronk.perception.local_planes import RADII, fit_local_planes
from pronk.perception.observation import MAX_GROUND_SLOPE, Observation, sample_lines
from pronk.perception.self_filter import SelfFilter
from pronk.robot.model import Robot
from pronk.robot.readings import PointCloud
from pronk.robot.state import Array, Flags

_MAX_POINTS = 20_000  # that are taken of one cloud
_MAX_RAYS = 300  # of one cloud, that are traced beyond a drop

_RANGE_NOISE = 0.015  # m, one standard deviation, until it has been measured
_RANGE_NOISE_LIMITS = (0.002, 0.06)  # m
_NOISE_GAIN = 0.2  # share of the range noise that one cloud's measurement replaces
_LEAST_PAIRS = 20  # of neighbouring points, that measure it
_STEEP = 0.4  # the least sine of a ray's descent for which the range noise shows in the height
_GRAZING_SHARE = 0.3  # of the range noise that any height has, since ground may slope
_TILT_ERROR = 0.003  # rad, one standard deviation of the estimated attitude

# In standing heights.
_HEADROOM = 1.5  # above the trunk, beyond which a point is of a ceiling
_GROUND_RANGE = 5.0  # from the sensor, beyond which only faces are mapped
_HEIGHT_ERROR = 0.01  # one standard deviation of the estimated height, from cloud to cloud
_SHADE = 0.5  # around a foot, within which its leg may hide the ground
_DROP = 0.15  # below the highest foot, from which a point's ray is traced
_RAY_MARGIN = 0.04  # by which a ray is raised, so that one that grazes the ground clears nothing

_SELF_DEVIATIONS = 3.5  # of the range noise, within which a point may be on the robot
_FACE_DEVIATIONS = 4.5  # of the noise, over which heights in one place are those of a face
_LEAST_SAMPLES = 3  # that make a face, or give a cell a height without its neighbours


class CloudReader:
    """Turns clouds into an ``Observation`` for a map, knowing only the robot's model and pose."""

    def __init__(self, robot: Robot, elevation: ElevationMap) -> None:
        self._robot = robot
        self._elevation = elevation
        self._filter = SelfFilter(robot, with_trunk=True)
        self._samples = HeightSamples()
        self._rays: list[Layer] = []
        self._sensor = np.zeros(3)
        self._feet = np.empty((0, 3))
        self._time = -math.inf
        self.range_noise = _RANGE_NOISE
        """The standard deviation of the sensor's ranges as measured from the clouds, m."""

    def add(self, cloud: PointCloud, configuration: Array) -> None:
        """Gathers a cloud's points, and aligns the map with them in height.

        Args:
            cloud: The cloud.
            configuration: The robot's at the cloud's time, in the map's frame, shape (19,).
        """
        size = self._robot.height
        elevation = self._elevation
        rotation = pin.Quaternion(configuration[3:7]).matrix()
        rays = rotation @ cloud.rays(_MAX_POINTS).T
        if not rays.size:
            return
        sensor = configuration[:3] + rotation @ cloud.origin
        rays = rays[:, sensor[2] + rays[2] < configuration[2] + _HEADROOM * size]
        ranges = np.linalg.norm(rays, axis=0)
        directions = rays / ranges
        points = sensor[:, None] + rays
        self._feet = self._robot.feet(configuration)
        is_world = ~self._may_be_robot(configuration, sensor, directions, points)
        points = points[:, is_world]
        descent = -directions[2, is_world]

        self._measure_noise(points, descent)
        variance = self.range_noise**2 * (descent**2 + _GRAZING_SHARE**2)
        variance += (_TILT_ERROR * ranges[is_world]) ** 2 + (_HEIGHT_ERROR * size) ** 2
        elevation.align(points)
        level = self._feet[:, 2].max() - self._robot.foot_radius
        self._keep_rays(sensor, points[:, points[2] < level - _DROP * size], level)
        points[2] -= elevation.height_offset
        self._samples.add(points, variance, cloud.time)
        self._sensor = sensor
        self._time = max(self._time, cloud.time)

    def read(self) -> Observation:
        """Gives a point at the centre of each cell of which the latest clouds say something."""
        elevation = self._elevation
        grid = elevation.grid
        everywhere = self._samples.statistics(grid, self._time)
        box = bounds(everywhere.is_new, RADII[0])
        cells = everywhere.within(box)
        x, y = (axis[box] for axis in np.broadcast_arrays(*grid.axes))
        rays = self._trace(everywhere)

        allowed = _FACE_DEVIATIONS * np.sqrt(cells.noise) + MAX_GROUND_SLOPE * grid.resolution
        is_spread = cells.high - cells.low > allowed
        height, variance = self._fit_ground(cells, is_spread, x, y)
        lowest_ray = np.minimum(elevation.upper_bound, elevation.lowest(rays))[box]
        is_ground = np.isfinite(height) & ((cells.count > 0) | (height < lowest_ray))
        is_face = _faces(cells, allowed) & ~is_ground
        top = np.where(self._is_before(is_face, x, y), cells.low, cells.high)
        is_fringe = grown(is_face, 2) & (cells.count > 0) & ~is_face & ~is_ground
        top[is_fringe] = cells.median[is_fringe]
        is_face |= is_fringe

        offset = elevation.height_offset
        ground = np.array([x, y, height + offset, variance], dtype=np.float32)[:, is_ground]
        faces = np.array([x, y, top + offset, cells.noise], dtype=np.float32)
        return Observation(ground, faces[:, is_face & cells.is_new], rays, rays[:3, :0])

    def _may_be_robot(
        self, configuration: Array, sensor: Array, directions: Array, points: Array
    ) -> Flags:
        """Marks the points (3, n) within the range noise of the robot, given their rays."""
        blur = _SELF_DEVIATIONS * self.range_noise * directions
        # Where that would take the nearer half of the ground's points, the rest would make a pit.
        soles = self._feet[:, 2].mean() - self._robot.foot_radius
        to_ground = (soles - sensor[2]) / np.minimum(directions[2], -1e-3)
        on_ground = sensor[:, None] + to_ground * directions
        is_close = self._filter.covers(configuration, on_ground, 1.5 * blur)
        return is_close | self._filter.covers(configuration, points, blur)

    def _fit_ground(
        self, cells: CellStatistics, is_spread: Flags, x: Array, y: Array
    ) -> tuple[Array, Array]:
        """Gives the height, m, and its variance, m², of cells at x and y; NaN off the ground."""
        size = self._robot.height
        away = np.maximum(np.abs(x - self._sensor[0]), np.abs(y - self._sensor[1]))
        wanted = grown(cells.is_new, RADII[0]) & (away < _GROUND_RANGE * size)
        # Chance spreads the heights of a single cell, and a face those of its neighbours too.
        wanted &= ~is_spread | (9 * scipy.ndimage.uniform_filter(is_spread.astype(float), 3) < 1.5)
        weight = cells.weight * ~is_spread
        near = bounds(wanted, RADII[0])
        is_shaded = np.zeros_like(wanted[near])
        for foot_x, foot_y, _ in self._feet:
            is_shaded |= (x[near] - foot_x) ** 2 + (y[near] - foot_y) ** 2 < (_SHADE * size) ** 2
        steepest = MAX_GROUND_SLOPE * self._elevation.grid.resolution
        height, variance = np.full((2, *wanted.shape), np.nan)
        height[near], variance[near] = fit_local_planes(
            cells.median[near], weight[near], wanted[near], is_shaded, steepest
        )
        is_alone = np.isnan(height) & cells.is_new & wanted & ~is_spread
        is_alone &= cells.count > _LEAST_SAMPLES
        height[is_alone] = cells.median[is_alone]
        variance[is_alone] = 1 / weight[is_alone]
        return height, variance

    def _measure_noise(self, points: Array, descent: Array) -> None:
        """Finds the range noise from the heights of points that lie next to each other."""
        is_steep = descent > _STEEP
        i, j = np.floor(points[:2, is_steep] / (2 * self._elevation.grid.resolution))
        places = i + 1j * j
        order = np.argsort(places)
        is_pair = np.diff(places[order]) == 0
        if is_pair.sum() < _LEAST_PAIRS:
            return
        shares = math.sqrt(2) * descent[is_steep][order[1:]]
        errors = (np.diff(points[2, is_steep][order]) / shares)[is_pair]
        measured = np.clip(1.4826 * np.median(np.abs(errors)), *_RANGE_NOISE_LIMITS)
        self.range_noise += _NOISE_GAIN * (float(measured) - self.range_noise)

    def _keep_rays(self, sensor: Array, points: Array, level: float) -> None:
        """Keeps the part below ``level``, m, of the rays to points (3, n) beyond a drop."""
        grid = self._elevation.grid
        points = points[:, :: points.shape[1] // _MAX_RAYS + 1]
        rays = points - sensor[:, None]
        ranges = np.linalg.norm(rays, axis=0)
        first = np.clip((level - sensor[2]) / np.minimum(rays[2], -1e-9), 0.0, 1.0)
        last = np.minimum(ranges - 3 * self.range_noise, grid.side / 2) / ranges
        starts, ends = (
            np.vstack([sensor[:, None] + share * rays, points[2]]) for share in (first, last)
        )
        starts[2] += _RAY_MARGIN * self._robot.height + 2 * _TILT_ERROR * first * ranges
        ends[2] += _RAY_MARGIN * self._robot.height + 2 * _TILT_ERROR * last * ranges
        self._rays.append(np.array([starts, ends], dtype=np.float32)[:, :, first < last])

    def _trace(self, cells: CellStatistics) -> Layer:
        """Gives points on the kept rays, as ``Observation.occlusion_rays``.

        A ray that passes under points just measured is false, as from a mirroring floor.
        """
        elevation = self._elevation
        lines = np.concatenate([np.empty((2, 4, 0), dtype=np.float32), *self._rays], axis=2)
        self._rays = []
        numbers = np.tile(np.arange(lines.shape[2], dtype=np.float32), (2, 1, 1))
        starts, ends = np.concatenate([lines, numbers], axis=1)
        points = sample_lines(
            starts, ends, elevation.grid.resolution, elevation.grid.resolution / 2
        )
        ground = np.append(np.where(cells.count > 0, cells.low, -np.inf), -np.inf)
        is_under = points[2] < ground[elevation.cells(points)] + elevation.height_offset
        return points[:4, ~np.isin(points[4], points[4, is_under])]

    def _is_before(self, is_face: Flags, x: Array, y: Array) -> Flags:
        """Marks the cells on the sensor's side of a face, into which only noise brings points."""
        i, j = np.nonzero(is_face)
        away = np.array([x[i, j], y[i, j]]) - self._sensor[:2, None]
        depth = max(1.5 * self.range_noise / self._elevation.grid.resolution, 1.0)
        di, dj = np.rint(depth * away / np.maximum(np.hypot(*away), 1e-9)).astype(np.intp)
        rim = math.ceil(depth)
        padded = np.pad(is_face, rim)
        is_before = np.zeros_like(is_face)
        is_before[i, j] = padded[rim + i + di, rim + j + dj] & ~padded[rim + i - di, rim + j - dj]
        return is_before


def _faces(cells: CellStatistics, allowed: Array) -> Flags:
    """Marks the cells whose points are ``allowed`` m above others close by, and are no strays."""
    is_hit = cells.count > 0
    lowest = scipy.ndimage.minimum_filter(np.where(is_hit, cells.low, np.inf), 5)
    is_raised = is_hit & (cells.high - lowest > allowed)
    # A cell with few samples may hold one stray point and some of the ground.
    votes = is_raised * np.where(cells.median - lowest > allowed, (cells.count + 1) // 2, 1.0)
    is_face: Flags = is_raised & (9 * scipy.ndimage.uniform_filter(votes, 3) > _LEAST_SAMPLES - 0.5)
    return is_face
