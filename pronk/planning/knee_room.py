"""Keeps a foothold away from a riser on the side to which the leg's knee points.

A shin leans that way, and leans further as its foot lifts. ANYmal's hind shins would strike the
next stair on the way up, and a Go2's the last one on the way down.
"""

import math

import numpy as np

from pronk.perception.ground import Foothold, Ground
from pronk.robot.model import Robot
from pronk.robot.state import Array

# These lengths are in units of the trunk's standing height.
ROOM = 0.4  # from a foothold to such a riser
LEAST_RISER = 0.15  # below which a shin passes over it
_PROBE = 0.06  # by which a foothold is moved at a time


class KneeRoom:
    """Moves footholds along their own tread, as far as is needed or possible."""

    def __init__(self, robot: Robot) -> None:
        self._height = robot.height
        self._sides = np.sign(robot.knees(robot.standing)[:, 0] - robot.stance[:, 0])

    def make(
        self, ground: Ground, found: Foothold, leg: int, yaw: float, margin: float, wanted: Array
    ) -> Foothold:
        """Returns the foothold if it has room, or else one that has, on its stair or the next.

        Args:
            yaw: The trunk's heading over it, rad.
            margin: The least distance to an edge, m.
            wanted: The x and y to which the foothold should be nearest, m, shape (2,).
        """
        height = self._height
        if found.clearance >= ROOM * height:
            return found
        backed = self.on_same_stair(ground, found, leg, yaw, margin)
        if backed is found:
            return found
        x, y, z = (found.position + ROOM * self._towards_knee(leg, yaw)).tolist()
        above = ground.foothold(x, y, margin, z, 0.5 * height)
        if above is None or above.position[2] < z + LEAST_RISER * height:
            return backed
        above = self.on_same_stair(ground, above, leg, yaw, margin)
        return min(backed, above, key=lambda one: math.dist(one.position[:2], wanted))

    def on_same_stair(
        self, ground: Ground, found: Foothold, leg: int, yaw: float, margin: float
    ) -> Foothold:
        """Returns the foothold, moved as far from such a riser as is needed or possible."""
        height = self._height
        towards_knee = self._towards_knee(leg, yaw)
        for _ in range(round(ROOM / _PROBE)):
            place = found.position
            top = ground.highest_between(place, place + ROOM * towards_knee)
            if top < place[2] + LEAST_RISER * height:
                break
            x, y, z = (place - _PROBE * towards_knee).tolist()
            moved = ground.foothold(x, y, margin, z, LEAST_RISER * height)
            if moved is None or (place - moved.position) @ towards_knee < 0.2 * _PROBE * height**2:
                break
            found = moved
        return found

    def _towards_knee(self, leg: int, yaw: float) -> Array:
        """Returns the level vector of one standing height towards a leg's knee, m, shape (3,)."""
        vector: Array = self._sides[leg] * np.array([math.cos(yaw), math.sin(yaw), 0.0])
        return self._height * vector
