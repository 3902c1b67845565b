"""Matches de-skewed scans against the map, and judges each match.

Robust point-to-plane steps on the map's flat patches give the pose. They start from the odometry's
guess, and if that proves to be far off, from what GICP finds. GICP itself takes every patch for a
plane, which leaves it centimetres off where walls meet the floor.
"""

import math
from dataclasses import dataclass

import numpy as np
import pinocchio as pin
import small_gicp

from pronk.estimation.median import median
from pronk.estimation.odometry_to_map import OdometryToMap
from pronk.estimation.pose_history import Trajectory
from pronk.estimation.scan_map import LocalMap, ScanMap, add_normals, thinned
from pronk.robot.readings import Scan
from pronk.robot.state import Array

MIN_POINTS = 200
MIN_CONSTRAINT = 0.005  # share of the points that must resist the least constrained motion
SEARCH_RADIUS = 1.0  # m, from a point to its partner in the map
OUTLIER_SCALE = 0.03  # m from its plane at which a point counts half
MIN_OVERLAP = 0.5  # share of a scan's points that must have a partner
MIN_FIT = 0.8  # share of those with a flat partner that must lie on its surface
ON_SURFACE = 0.1  # m
MAX_TILT = 0.03  # rad by which a match may contradict gravity
MAP_ERROR = 0.004  # m, one standard deviation; unlike range noise, it does not average out
MAX_POOR_MATCHES = 5  # in a row, after which the map is given up for a new one
_REFINEMENTS = 5
_CONVERGED = 0.001  # m; a refinement that moves no point further from or to its plane is the last
_GOOD_GUESS = 0.1  # m by which a match may move nine tenths of the points, and need no GICP


@dataclass(frozen=True, slots=True)
class MatchJob:
    """A scan, with the odometry poses during it."""

    scan: Scan
    trajectory: Trajectory
    guess: OdometryToMap


@dataclass(frozen=True, slots=True)
class Match:
    """Where the odometry frame was in the world at the end of a scan."""

    time: float
    correction: OdometryToMap
    variance: Array
    """The variance of the robot's x, y, z (m²) and yaw (rad²) in the map, shape (4,)."""
    starts_map: bool = False
    """Whether there was no map yet, so that the correction is only the guess."""


@dataclass(frozen=True, slots=True)
class Rejection:
    """The reason for which a scan gave no match."""

    reason: str


_DEGENERATE = Rejection("the scan is degenerate: what it sees does not fix the pose")
_POOR = Rejection("the match is poor: the scan does not fit the map")


def _jacobian(points: Array, normals: Array) -> Array:
    """Returns the Jacobian of point-to-plane distances by translation and rotation, (n, 6)."""
    x, y, z = points.T
    a, b, c = normals.T
    return np.array([a, b, c, y * c - z * b, z * a - x * c, x * b - y * a]).T


def constraint(points: Array, normals: Array) -> float:
    """Returns the share of the points that constrain the least constrained rigid motion."""
    rows = _jacobian(points / median(np.linalg.norm(points, axis=1)), normals)
    return float(np.linalg.eigvalsh(rows.T @ rows)[0]) / len(points)


class ScanMatcher:
    """Matches scans, in a worker. The first scan that constrains the pose starts the map."""

    def __init__(self) -> None:
        self._map = ScanMap()
        self._poor_matches = 0

    def __call__(self, job: MatchJob) -> Match | Rejection:
        scan = job.scan
        guess = job.guess
        x, y, z = job.trajectory.poses[-1, :3].tolist()
        # With the robot at the origin, an error in attitude does not leak into its position.
        points = job.trajectory.place(scan.times, scan.points) - (x, y, z)
        points = points[np.isfinite(points).all(axis=1)]
        if len(points) < MIN_POINTS:
            return _DEGENERATE
        cloud = thinned(points)
        points = cloud.points()[:, :3]
        if len(points) < MIN_POINTS:
            return _DEGENERATE

        pose = np.eye(4)
        pose[:3, :3] = pin.rpy.rpyToMatrix(0, 0, guess.yaw)
        pose[:3, 3] = guess.point((x, y, z))
        target = self._map.around(pose[:3, 3])
        aligned = _align(points, target, pose) if target else None
        if aligned is None or _displacement(points, pose, aligned[0]) > _GOOD_GUESS:
            add_normals(cloud)
            if constraint(points, cloud.normals()[:, :3]) < MIN_CONSTRAINT:
                return _DEGENERATE
            if target:
                found = small_gicp.align(
                    target.cloud,
                    cloud,
                    target.tree,
                    pose,
                    max_correspondence_distance=SEARCH_RADIUS,
                )
                aligned = _align(points, target, found.T_target_source)
            else:
                aligned = pose, np.zeros(4)
        if aligned is None:
            self._poor_matches += 1
            if self._poor_matches == MAX_POOR_MATCHES:
                self._map = ScanMap()
            return _POOR
        pose, variance = aligned
        self._poor_matches = 0
        self._map.offer(pose[:3, 3], points @ pose[:3, :3].T + pose[:3, 3])
        yaw = math.atan2(pose[1, 0], pose[0, 0])
        correction = OdometryToMap.taking((x, y, z), tuple(pose[:3, 3].tolist()), yaw)
        return Match(float(scan.times[-1]), correction, variance, starts_map=target is None)


def _displacement(points: Array, before: Array, after: Array) -> float:
    """Returns the distance that nine tenths of the points move at most between two poses, m."""
    change = after - before
    distances = np.linalg.norm(points @ change[:3, :3].T + change[:3, 3], axis=1)
    return float(np.sort(distances)[len(distances) * 9 // 10])


def _align(points: Array, local: LocalMap, start: Array) -> tuple[Array, Array] | None:
    """Returns the pose (4, 4) near ``start`` that fits points to the map, and its variance (4,).

    It returns None if there is no such pose.
    """
    pose = np.array(start)
    placed = points @ pose[:3, :3].T + pose[:3, 3]
    nearest, squared = local.nearest(placed)
    is_near = squared < SEARCH_RADIUS**2
    planes = local.planes(nearest)
    paired = is_near & planes.is_flat
    if is_near.mean() < MIN_OVERLAP or paired.sum() < MIN_POINTS:
        return None
    points = points[paired]
    normals = planes.normals[paired]
    centres = planes.centres[paired]
    for _ in range(_REFINEMENTS):
        arms = points @ pose[:3, :3].T
        gaps = np.einsum("ij,ij->i", arms + pose[:3, 3] - centres, normals)
        rows = _jacobian(arms, normals)
        weighted = rows.T / (1 + (gaps / OUTLIER_SCALE) ** 2)
        inverse = np.linalg.pinv(weighted @ rows, hermitian=True)
        step = -inverse @ (weighted @ gaps)
        pose[:3, :3], pose[:3, 3] = pin.exp3(step[3:]) @ pose[:3, :3], pose[:3, 3] + step[:3]
        if np.abs(rows @ step).max() < _CONVERGED:
            break

    fits = np.abs(gaps) < ON_SURFACE
    if fits.mean() < MIN_FIT or not pose[2, 2] > math.cos(MAX_TILT):
        return None
    # The floor fits almost any pose, so the points that fit must fix the pose by themselves.
    if constraint(arms[fits], normals[fits]) < MIN_CONSTRAINT:
        return None
    variance = np.mean(gaps[fits] ** 2) * inverse.diagonal()[[0, 1, 2, 5]]
    lever = median(np.linalg.norm(arms, axis=1))
    return pose, variance + (MAP_ERROR / np.r_[1, 1, 1, lever]) ** 2
