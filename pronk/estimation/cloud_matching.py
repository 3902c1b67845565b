"""Matches sparse point clouds against what was seen before, along the directions that they fix.

A Kalman filter holds the error of the robot's x, y, z and yaw. One wall fixes the distance to it
and the yaw, and says nothing of the way along it. What the clouds leave open stays as it was.
"""

import math
from dataclasses import dataclass
from itertools import islice

import numpy as np
import scipy
from numpy.typing import NDArray

from pronk.estimation.cloud_features import GROUND_CELL, Segments, find_ground, find_segments
from pronk.estimation.odometry_to_map import OdometryToMap
from pronk.estimation.pose_history import Trajectory
from pronk.estimation.scan_matching import MAX_POOR_MATCHES, Match, Rejection
from pronk.robot.readings import PointCloud
from pronk.robot.rotation import planar
from pronk.robot.state import Array, Flags

MAX_POINTS = 45_000  # of one job

_RANGE = 15.0  # m
_HEADROOM = 1.0  # m above the trunk, beyond which an error in tilt moves a wall too much

# A segment's partner is its nearest neighbour in x, y, and these multiples of its z and its normal.
_HEIGHT_SCALE = 0.1
_NORMAL_SCALE = 0.25  # m
_SEARCH_RADIUS = 0.25  # m
_MAP_SPACING = 0.12  # m, within which a partner makes a segment nothing new
_KEPT = 50_000  # segments, and cells of ground; the oldest go first

_ITERATIONS = 5
_OUTLIER_SCALE = 0.03  # m from its line at which a segment counts half
_MIN_FIT = 0.6  # share of the segments with a partner that must be within twice that
_LEAST_SEGMENTS = 8.0  # that must resist a motion for it to count as fixed
_LEAST_SHARE = 0.04  # of the segments, likewise; errors in their normals feign less
_SHORTEST_LEVER = 0.5  # m at which a turn is measured
_SEGMENT_ERROR = 0.03  # m, one standard deviation, allowing for neighbours that share points
_MAP_ERROR = 0.008  # m, one standard deviation; it does not average out
_GATE = 20.0  # squared standard deviations by which a match may contradict the odometry

# The odometry's drift, as random walks.
_SLIP = 0.03  # m / √m walked
_CREEP = 0.002  # m / √s
_YAW_DRIFT = 0.008  # rad / √s, enough to follow a gyroscope's bias
_CLIMB_DRIFT = 0.02  # m / √m climbed or descended

_GROUND_ERROR = 0.015  # m, one standard deviation, from the tilt under which ground was seen
_LEAST_CELLS = 20  # of ground that fix the height
_MAX_HEIGHT_DRIFT = 0.25  # m, beyond which ground is that of another storey
_REVISIT = 5.0  # of the robot's radii walked, after which ground counts as seen before

_Indices = NDArray[np.intp]

_POOR = Rejection("the match is poor: the clouds do not fit the map")


@dataclass(frozen=True, slots=True)
class CloudJob:
    """Some clouds, with the odometry poses during them."""

    clouds: tuple[PointCloud, ...]
    trajectory: Trajectory
    guess: OdometryToMap
    drift: Array
    """The odometry's variance in x, y, z (m²) and yaw (rad²) since the last match, shape (4,)."""


@dataclass(frozen=True, slots=True)
class Unconstrained:
    """The outcome of clouds that show nothing to hold on to, such as a bare floor."""


def _keys(centres: Array, normals: Array) -> Array:
    return np.column_stack([centres * [1.0, 1.0, _HEIGHT_SCALE], _NORMAL_SCALE * normals])


def _placed(segments: Segments, pose: Array) -> Segments:
    """Gives segments that are centred on the robot in the world, for its x, y, z and yaw."""
    turn = planar(pose[3])
    centres = np.column_stack([segments.centres[:, :2] @ turn.T, segments.centres[:, 2]])
    return Segments(centres + pose[:3], segments.normals @ turn.T)


class _WallMap:
    """Segments in the world. Each place keeps its first, so a return to it removes the drift."""

    def __init__(self) -> None:
        self.centres = np.empty((0, 3))
        self.normals = np.empty((0, 2))
        self._tree = scipy.spatial.cKDTree(np.empty((0, 5)))

    def partners(self, segments: Segments, radius: float) -> tuple[_Indices, _Indices]:
        """Gives the indices of the segments that have a partner, and those of their partners."""
        keys = _keys(segments.centres, segments.normals)
        distances, nearest = self._tree.query(keys, distance_upper_bound=radius)
        paired = np.flatnonzero(np.isfinite(distances))
        return paired, nearest[paired]

    def add(self, segments: Segments) -> None:
        """Keeps the segments that are new."""
        known, _ = self.partners(segments, _MAP_SPACING)
        if len(known) < len(segments.centres):
            self.centres = np.vstack([self.centres, np.delete(segments.centres, known, 0)])[-_KEPT:]
            self.normals = np.vstack([self.normals, np.delete(segments.normals, known, 0)])[-_KEPT:]
            self._tree = scipy.spatial.cKDTree(_keys(self.centres, self.normals))


class CloudMatcher:
    """Matches clouds, in a worker.

    Args:
        radius: The distance from the trunk's origin within which a point may be on the robot, m.
    """

    def __init__(self, radius: float) -> None:
        self._radius = radius
        self._walls = _WallMap()
        self._ground: dict[tuple[int, int], tuple[float, float]] = {}
        """The first height that was seen in each cell, and the distance walked by then, m."""
        self._covariance = np.zeros((4, 4))
        self._last: tuple[float, Array] | None = None
        self._walked = 0.0
        self._poor_matches = 0

    def __call__(self, job: CloudJob) -> Match | Rejection | Unconstrained:
        time = float(job.trajectory.times[-1])
        x, y, z = job.trajectory.poses[-1, :3].tolist()
        pose = np.array([*job.guess.point((x, y, z)), job.guess.yaw])
        self._predict(time, pose)
        points, rays, is_near = self._gather(job)
        segments = find_segments(points, rays)
        ground = _placed(Segments(find_ground(points[is_near]), np.empty((0, 2))), pose).centres

        prior = self._covariance + np.diag(job.drift)
        by_walls = self._match_walls(segments, pose)
        if by_walls is None or not _is_plausible(by_walls, prior):
            self._poor_matches += 1
            if self._poor_matches == MAX_POOR_MATCHES:
                self._walls = _WallMap()
            return _POOR
        self._poor_matches = 0
        measurements = np.vstack([by_walls, self._match_ground(ground)])
        rows = measurements[:, :4]
        gain = np.linalg.solve(rows @ prior @ rows.T + np.diag(measurements[:, 5]), rows @ prior).T
        change = gain @ measurements[:, 4]
        pose += change
        self._last = time, pose
        self._walls.add(_placed(segments, pose))
        self._keep_ground(ground + change[:3])
        if not len(rows):
            return Unconstrained()
        self._covariance = prior - gain @ rows @ prior
        correction = OdometryToMap.taking((x, y, z), tuple(pose[:3].tolist()), float(pose[3]))
        return Match(time, correction, self._covariance.diagonal().copy())

    def _predict(self, time: float, pose: Array) -> None:
        """Adds the drift since the last job to the covariance."""
        then, before = self._last or (time, pose)
        self._last = time, pose
        dx, dy, dz = (pose - before)[:3].tolist()
        distance = math.hypot(dx, dy)
        self._walked += distance
        transition = np.eye(4)
        transition[:2, 3] = -dy, dx
        slip = _SLIP**2 * distance + _CREEP**2 * (time - then)
        growth = np.diag([slip, slip, _CLIMB_DRIFT**2 * abs(dz), _YAW_DRIFT**2 * (time - then)])
        self._covariance = transition @ (self._covariance + growth) @ transition.T

    def _gather(self, job: CloudJob) -> tuple[Array, Array, Flags]:
        """Gives the points from the last trunk position, their rays, and which were seen close by.

        Both have the odometry frame's axes, and the shape (n, 3).
        """
        trajectory = job.trajectory
        parts = []
        for cloud in job.clouds:
            rays = cloud.rays(MAX_POINTS // len(job.clouds))
            distances = np.linalg.norm(rays + cloud.origin, axis=1)
            is_world = (distances > self._radius) & (distances < _RANGE)
            trunk, rotation = trajectory.frame(cloud.time)
            rays = rays[is_world] @ rotation.T
            points = rays + (trunk + rotation @ cloud.origin - trajectory.poses[-1, :3])
            parts.append(np.column_stack([points, rays, distances[is_world]]))
        rows = np.vstack(parts)
        rows = rows[rows[:, 2] < _HEADROOM]
        return rows[:, :3], rows[:, 3:6], rows[:, 6] < 1.6 * self._radius

    def _match_walls(self, segments: Segments, pose: Array) -> Array | None:
        """Gives a measurement for each direction that the walls fix, or None if they fit badly.

        A measurement is a row of the pose's error's four factors, a value and its variance.
        """
        found = pose.copy()
        for _ in range(_ITERATIONS):
            placed = _placed(segments, found)
            paired, partners = self._walls.partners(placed, _SEARCH_RADIUS)
            if len(paired) < _LEAST_SEGMENTS:
                return np.empty((0, 6))
            centres = placed.centres[paired, :2]
            normals = self._walls.normals[partners]
            gaps = np.einsum("ni,ni->n", centres - self._walls.centres[partners, :2], normals)
            # About the segments' own middle, a turn is told from a shift.
            middle = centres.mean(axis=0)
            arms = centres - middle
            lever = max(math.sqrt(np.mean(arms**2) * 2), _SHORTEST_LEVER)
            moments = arms[:, 0] * normals[:, 1] - arms[:, 1] * normals[:, 0]
            jacobian = np.column_stack([normals, moments / lever])
            weights = 1 / (1 + (gaps / _OUTLIER_SCALE) ** 2)
            weighted = jacobian.T * (weights / weights.mean())
            strengths, directions = np.linalg.eigh(weighted @ jacobian)
            is_fixed = strengths > max(_LEAST_SEGMENTS, _LEAST_SHARE * len(paired))
            strengths = strengths[is_fixed]
            directions = directions[:, is_fixed]
            dx, dy = middle - found[:2]
            to_middle = np.array([[1, 0, 0, -dy], [0, 1, 0, dx], [0, 0, 0, lever]])
            step = -directions @ (directions.T @ weighted @ gaps / strengths)
            found += np.linalg.pinv(to_middle) @ step
        if np.mean(np.abs(gaps) < 2 * _OUTLIER_SCALE) < _MIN_FIT:
            return None
        rows = directions.T @ to_middle
        variances = _SEGMENT_ERROR**2 / strengths + _MAP_ERROR**2
        return np.column_stack([rows, rows @ (found - pose), variances])

    def _match_ground(self, ground: Array) -> Array:
        """Gives a measurement of the height if the robot has come back to ground that it knows.

        Ground that was seen just now would only turn an error in tilt into a slope.
        """
        earlier = self._walked - _REVISIT * self._radius
        known = [self._ground.get(cell, (0.0, math.inf)) for cell in _cells(ground)]
        heights, walked = np.reshape(known, (-1, 2)).T
        errors = heights - ground[:, 2]
        errors = errors[(walked < earlier) & (np.abs(errors) < _MAX_HEIGHT_DRIFT)]
        if len(errors) < _LEAST_CELLS:
            return np.empty((0, 6))
        error = np.median(errors)
        variance = _GROUND_ERROR**2 + np.mean((errors - error) ** 2)
        return np.array([[0.0, 0.0, 1.0, 0.0, error, variance]])

    def _keep_ground(self, ground: Array) -> None:
        for cell, height in zip(_cells(ground), ground[:, 2].tolist(), strict=True):
            self._ground.setdefault(cell, (height, self._walked))
        for cell in list(islice(self._ground, max(len(self._ground) - _KEPT, 0))):
            del self._ground[cell]


def _cells(ground: Array) -> list[tuple[int, int]]:
    return [(i, j) for i, j in np.floor(ground[:, :2] / GROUND_CELL).astype(int).tolist()]


def _is_plausible(measurements: Array, covariance: Array) -> bool:
    """Says whether drift with this covariance (4, 4) could explain the measurements (n, 6)."""
    rows = measurements[:, :4]
    values = measurements[:, 4]
    innovation = rows @ covariance @ rows.T + np.diag(measurements[:, 5])
    return bool(values @ np.linalg.solve(innovation, values) < _GATE)
