"""Measures the edge that lies ahead of a pose, and the level ground beyond it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pronk.perception.grid import Indices
from pronk.perception.ground import TerrainMap
from pronk.planning.navigation.foothold_map import FootholdMap
from pronk.planning.navigation.leaps import Crossing
from pronk.robot.model import Robot
from pronk.robot.rotation import planar
from pronk.robot.state import Array, Flags

# These lengths are in units of the trunk's standing height.
_BESIDE = 0.25  # of the feet, up to which the ground must be the same
_FURTHEST_EDGE = 2.0  # ahead of the front feet
_LONGEST = 6.0  # from the pose to the end of the ground that is looked at
_LEVEL = 0.08  # by which level ground may vary
_STRAIGHT = 0.2  # by which an edge may be off a straight line
_FACE = 0.16  # thickness of a face in the map
_LANDING = 0.9  # of level ground, beyond a wheelbase

_LANES = 9
_ALIGNMENTS = 3  # measurements, each with the heading that the last has found
_STRAY = 0.02  # share of a landing place's cells that may be off its level
_MAX_TURN = 0.6  # rad between the pose's heading and the way across the edge
_SQUARE = 0.04  # rad, within which the heading is kept
_LEAST_SEEN = 0.1  # share of a landing place that must have been measured
_LEAST_KNOWN = 0.6  # share that must have been measured or inferred


@dataclass(frozen=True, slots=True)
class Ledge:
    """An edge, and one place beyond it on which a robot could land."""

    frame: Array
    """The x, y, z (m) and yaw (rad) of the edge's frame in the world frame, shape (4,)."""
    crossing: Crossing
    is_seen: bool
    """Whether the map shows enough of the landing place to jump."""

    def pose(self, along: float) -> Array:
        """Returns the x, y and yaw in the world frame of a pose that is so far over the edge, m."""
        x, y, _, yaw = self.frame
        return np.array([x + along * math.cos(yaw), y + along * math.sin(yaw), yaw])

    def local(self, point: Array) -> Array:
        """Returns the x and y in the edge's frame of a point in the world frame, m."""
        local: Array = (point[..., :2] - self.frame[:2]) @ planar(self.frame[3])
        return local


class _Lanes(NamedTuple):
    """The ground under parallel lines. Each array starts with the shape (along, lanes)."""

    points: Array
    """The x and y in the world frame, m."""
    height: Array
    """The measured or inferred height, m, or NaN."""
    upper_bound: Array
    """A height that unseen ground is below, m."""
    is_seen: Flags

    @property
    def is_out_of_view(self) -> Flags:
        """Where no ray has been, so that the ground may yet prove to be good."""
        flags: Flags = np.isnan(self.height) & np.isinf(self.upper_bound)
        return flags

    def beyond(self, first: int, level: float) -> "_Lanes":
        """Returns the lanes from an index on, with their heights taken from a level, m."""
        rest = slice(first, None)
        heights = self.height[rest] - level, self.upper_bound[rest] - level
        return _Lanes(self.points[rest], *heights, self.is_seen[rest])


class Ledges:
    """Finds the ledges of one map.

    Args:
        feet: The robot's footholds in the world frame, m, shape (4, 3).
    """

    def __init__(self, robot: Robot, terrain: TerrainMap, feet: Array) -> None:
        self._robot = robot
        self._terrain = terrain
        self._feet = feet
        height = robot.height
        self._cell = terrain.resolution
        self._along = np.arange(robot.stance[2, 0], _LONGEST * height, self._cell)
        self._aside = np.linspace(-1.0, 1.0, _LANES) * (robot.stance[0, 1] + _BESIDE * height)

    def _lanes(self, ground: FootholdMap, pose: Array) -> _Lanes:
        local = np.stack(np.meshgrid(self._along, self._aside, indexing="ij"), axis=-1)
        points = pose[:2] + local @ planar(pose[2]).T
        layers = ground.height, ground.upper_bound, ground.is_seen
        height, upper_bound, is_seen = (ground.at(layer, points) for layer in layers)
        return _Lanes(points, height, upper_bound, is_seen > 0)

    def _edge(self, lanes: _Lanes) -> tuple[float, Indices] | None:
        """Returns the level under the pose, m, and the index at which each lane leaves it."""
        height = self._robot.height
        front = self._robot.stance[0, 0]
        under = lanes.height[self._along < front]
        if np.isnan(under).all():
            return None
        level = float(np.nanmedian(under))
        is_level = (np.abs(lanes.height - level) < _LEVEL * height) | lanes.is_out_of_view
        ends = is_level.argmin(axis=0)
        ahead = self._along[ends] - front
        return (level, ends) if ((ahead > 0) & (ahead < _FURTHEST_EDGE * height)).all() else None

    def ahead_of(self, pose: Array) -> list[Ledge]:
        """Returns the edge ahead of a pose (x, y, yaw) with each landing place, nearest first."""
        height = self._robot.height
        ends = pose[:2] + np.outer(self._along[[0, -1]], planar(pose[2])[:, 0])
        ground = FootholdMap(self._terrain, ends, height, self._feet[:, 2].max())
        turned = pose.copy()
        for _ in range(_ALIGNMENTS):
            lanes = self._lanes(ground, turned)
            if not (edge := self._edge(lanes)):
                return []
            level, indices = edge
            distances = self._along[indices]
            skew = math.atan(np.polyfit(self._aside, distances, 1)[0])
            if abs(skew) < _SQUARE:
                break
            turned[2] -= skew
        else:
            return []
        if abs(turned[2] - pose[2]) > _MAX_TURN or np.ptp(distances) > _STRAIGHT * height:
            return []
        first = int(indices.min())
        origin = lanes.points[first, _LANES // 2] - 0.5 * self._cell * planar(turned[2])[:, 0]
        frame = np.r_[origin, level, turned[2]]
        is_run_up_seen = not lanes.is_out_of_view[:first][self._along[:first] > 0].any()
        beyond = lanes.beyond(first, level)
        ledges = [
            Ledge(frame, crossing, is_seen and is_run_up_seen)
            for crossing, is_seen in self._landings(beyond)
        ]
        face = np.nanmax(beyond.height[: round(2 * _FACE * height / self._cell)], initial=0.0)
        if not ledges and face > _LEVEL * height and beyond.is_seen.mean() < 2 * _LEAST_SEEN:
            # From afar, all that shows of a platform is its face.
            return [Ledge(frame, Crossing(0.0, float(face)), is_seen=False)]
        return ledges

    def _landings(self, lanes: _Lanes) -> Iterator[tuple[Crossing, bool]]:
        """Yields each stretch of level ground beyond the edge, and whether it is well seen."""
        height = self._robot.height
        tolerance = _LEVEL * height
        length = round((np.ptp(self._robot.stance[:, 0]) + _LANDING * height) / self._cell)
        heights = lanes.height
        start = 0
        while start + length <= len(heights):
            run = slice(start, start + length)
            row = heights[start][~lanes.is_out_of_view[start]]
            rise = float(np.median(row)) if len(row) else math.nan
            is_seen = lanes.is_seen[run]
            is_off = np.where(
                is_seen,
                np.abs(heights[run] - rise) > tolerance,
                lanes.upper_bound[run] < rise - tolerance,
            )
            if not (len(row) and np.ptp(row) < tolerance) or is_off.mean() > _STRAY:
                start += 1
                continue
            face = round(_FACE * height / self._cell)
            between = heights[face : max(start - face, 0)] > min(rise, 0.0) + tolerance
            if (
                between.mean(axis=1).max(initial=0) > 0.5
                or (heights[:start] > max(rise, 0.0) + tolerance).any()
            ):
                return  # A stair or an obstacle is in the way.
            gap = start * self._cell
            if is_seen.any():
                rise = float(np.median(heights[run][is_seen]))
            is_known = np.isfinite(heights[run]).mean() > _LEAST_KNOWN and len(row) == _LANES
            crossing = Crossing(gap if gap > _FACE * height else 0.0, rise)
            yield crossing, bool(is_known and is_seen.mean() > _LEAST_SEEN)
            differs = (np.abs(heights[start:] - rise) > 2 * tolerance).any(axis=1)
            start += max(int(np.argmax(np.r_[differs, True])), 1)
