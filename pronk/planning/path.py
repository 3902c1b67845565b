"""The nominal path of the trunk over the ground: a pose (x, y, yaw) for any time."""

import math
from dataclasses import dataclass

import numpy as np

from pronk.robot.rotation import planar, wrap
from pronk.robot.state import Array


@dataclass(eq=False, slots=True)
class PathSegment:
    """A constant velocity for ``duration``, averaged over a sliding window of ``ramp`` seconds.

    The averaging limits the acceleration and loses no distance: the deceleration after ``end``
    makes up for what the acceleration at the start falls short by.
    """

    start: float
    """The time at which the motion begins, s."""
    duration: float
    """The time for which the velocity is commanded, s."""
    ramp: float
    """The time that accelerating takes, and decelerating, s."""
    yaw: float
    """The heading in which ``velocity`` is given, rad."""
    velocity: tuple[float, float, float]
    """The forward and leftward speeds, m/s, and the yaw rate, rad/s."""
    curved: bool = True
    """Whether the direction of travel turns with the heading."""
    coasting: bool = False
    """Whether it starts at full speed and only decelerates; ``duration`` is then ``ramp / 2``."""

    @property
    def end(self) -> float:
        """The time at which the deceleration begins, s."""
        return self.start + self.duration

    def displacement(self, time: float) -> tuple[float, float, float]:
        """Returns the change of x, y (m) and yaw (rad) up to ``time``, in the world frame."""
        end = self.end
        if time >= end + self.ramp:
            elapsed = self.duration
        elif self.coasting:
            elapsed = time - self.start - self._ramped(time - self.start)
        else:
            elapsed = self._ramped(time - self.start) - self._ramped(time - end)
        forward, left, rate = self.velocity
        half_turn = 0.5 * rate * elapsed if self.curved else 0.0
        chord = elapsed * (math.sin(half_turn) / half_turn if abs(half_turn) > 1e-9 else 1.0)
        cos = math.cos(self.yaw + half_turn)
        sin = math.sin(self.yaw + half_turn)
        return (
            chord * (cos * forward - sin * left),
            chord * (sin * forward + cos * left),
            rate * elapsed,
        )

    def _ramped(self, time: float) -> float:
        """Returns the integral up to ``time`` of a rate that rises from 0 to 1 over the ramp."""
        if time < self.ramp:
            return 0.5 * max(time, 0.0) ** 2 / self.ramp
        return time - 0.5 * self.ramp


class Path:
    """An origin (x, y, yaw) plus the displacements of the present and future segments."""

    def __init__(self, origin: Array) -> None:
        self.origin = origin.copy()
        self.segments: list[PathSegment] = []

    def pose(self, time: float) -> Array:
        """Returns x, y (m) and the unwrapped yaw (rad) at ``time``, in the world frame."""
        return np.array(self.coordinates(time))

    def coordinates(self, time: float) -> tuple[float, float, float]:
        """Returns ``pose`` as plain floats, on which a little arithmetic is quicker."""
        x, y, yaw = self.origin.tolist()
        for segment in self.segments:
            if time > segment.start:
                dx, dy, turn = segment.displacement(time)
                x = x + dx
                y = y + dy
                yaw = yaw + turn
        return x, y, yaw

    def displacement(self, start: float, end: float) -> tuple[float, float, float]:
        """Returns the change of x, y (m) and yaw (rad) between two times, in the world frame."""
        x, y, yaw = self.coordinates(start)
        to_x, to_y, to_yaw = self.coordinates(end)
        return to_x - x, to_y - y, to_yaw - yaw

    def velocity(self, time: float) -> Array:
        """Returns the time derivative of ``pose``, in the world frame, m/s and rad/s."""
        dx, dy, turn = self.displacement(time - 0.005, time + 0.005)
        return np.array([dx / 0.01, dy / 0.01, turn / 0.01])

    def heading_velocity(self, time: float) -> Array:
        """Returns the forward and leftward speeds, m/s, and the yaw rate, rad/s, at ``time``."""
        velocity = self.velocity(time)
        velocity[:2] = velocity[:2] @ planar(self.pose(time)[2])
        return velocity

    @property
    def destination(self) -> Array:
        """The pose (x, y, yaw) once every segment is over."""
        return self.pose(math.inf)

    @property
    def rest_time(self) -> float:
        """The time at which the last segment has decelerated to a stop, s."""
        return max((segment.end + segment.ramp for segment in self.segments), default=-math.inf)

    def move_to(self, pose: Array) -> None:
        """Shifts the whole path so that it ends at ``pose`` (x, y, yaw), in the world frame."""
        offset = pose - self.destination
        self.origin += [offset[0], offset[1], wrap(offset[2])]

    def forget(self, before: float) -> None:
        """Adds the segments that ended before the time ``before`` to the origin, and drops them."""
        for segment in [t for t in self.segments if t.end + t.ramp < before]:
            self.origin += segment.displacement(before)
            self.segments.remove(segment)
