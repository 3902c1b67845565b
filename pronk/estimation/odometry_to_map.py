"""The transform from the odometry frame to the world, and how it is eased to a new value."""

import math
from collections import deque
from typing import NamedTuple

from pronk.robot.kernel_tables import HAS_KERNEL
from pronk.robot.rotation import wrap
from pronk.robot.state import NX, Array

if HAS_KERNEL:
    from pronk.robot import _tick

EASING_TIME = 0.5  # s that taking up a new correction lasts, at least
MAX_SPEED = 0.05  # standing heights per s at which it may move the estimate
MAX_TURN_RATE = 0.015  # rad/s

Point = tuple[float, float, float]


class OdometryToMap(NamedTuple):
    """A turn about the vertical, then a shift. Roll and pitch need none: gravity holds them."""

    x: float = 0.0
    y: float = 0.0
    z: float = 0.0
    yaw: float = 0.0

    @classmethod
    def taking(cls, odometry: Point, world: Point, yaw: float) -> "OdometryToMap":
        """The one with this yaw that takes the first point to the second."""
        x, y, z = odometry
        cos = math.cos(yaw)
        sin = math.sin(yaw)
        to_x, to_y, to_z = world
        return cls(to_x - (cos * x - sin * y), to_y - (sin * x + cos * y), to_z - z, yaw)

    def point(self, odometry: Point) -> Point:
        """A point in the world."""
        x, y, z = odometry
        cos = math.cos(self.yaw)
        sin = math.sin(self.yaw)
        return self.x + cos * x - sin * y, self.y + sin * x + cos * y, self.z + z

    def state(self, odometry: Array) -> Array:
        """A state, or a pose, in the world. Velocities are in the trunk frame, so they stay."""
        world = odometry.copy()
        if HAS_KERNEL and len(world) == NX:
            _tick.to_map(*self, world)
            return world
        px, py, pz, x, y, z, w = odometry[:7].tolist()
        cos = math.cos(self.yaw / 2)
        sin = math.sin(self.yaw / 2)
        turned = cos * x - sin * y, cos * y + sin * x, cos * z + sin * w, cos * w - sin * z
        world[:7] = self.point((px, py, pz)) + turned
        return world

    def after_undoing(self, other: "OdometryToMap") -> "OdometryToMap":
        """Takes what ``other`` has put in the world to where this one would have put it."""
        return self.taking(other[:3], self[:3], self.yaw - other.yaw)


class _Ramp(NamedTuple):
    start: float
    duration: float
    pivot: Point
    before: OdometryToMap
    after: OdometryToMap
    ends: tuple[Point, Point]
    """Where the corrections before and after put the pivot in the world, m."""


class SmoothedOdometryToMap:
    """A correction that is continuous in time, so that no torque jumps when a match comes in."""

    def __init__(self, first: OdometryToMap, height: float) -> None:
        self.target = first
        self._speed = MAX_SPEED * height
        start = _Ramp(-math.inf, 0.0, (0.0, 0.0, 0.0), first, first, (first[:3], first[:3]))
        self._ramps = deque([start], maxlen=8)

    def aim(self, time: float, target: OdometryToMap, pivot: Point) -> None:
        """Sets off towards ``target``, turning about the robot, which is at ``pivot``."""
        before = self.at(time)
        turn = wrap(target.yaw - before.yaw)
        ends = before.point(pivot), target.point(pivot)
        duration = max(EASING_TIME, math.dist(*ends) / self._speed, abs(turn) / MAX_TURN_RATE)
        self.target = target._replace(yaw=before.yaw + turn)
        self._ramps.appendleft(_Ramp(time, duration, pivot, before, self.target, ends))

    def at(self, time: float) -> OdometryToMap:
        """The correction in force now, or at a time within the last few matches."""
        for ramp in self._ramps:
            if ramp.start <= time:
                break
        start, duration, pivot, before, after, ends = ramp
        if time >= start + duration:
            return after
        share = max(time - start, 0.0) / duration
        (x, y, z), (to_x, to_y, to_z) = ends
        world = x + share * (to_x - x), y + share * (to_y - y), z + share * (to_z - z)
        return OdometryToMap.taking(pivot, world, before.yaw + share * (after.yaw - before.yaw))
