"""The postures that a `stand` step can ask for, and those that suit a slope or a speed."""

from dataclasses import replace

import numpy as np

from pronk.planning.schedule import Posture
from pronk.planning.steps import Stand
from pronk.robot.kinematics import Kinematics
from pronk.robot.model import Robot
from pronk.robot.rotation import quaternion
from pronk.robot.state import NQ, Array

TRANSITION_TIME = 0.6  # s, from one posture to another


def usual_posture(robot: Robot, start: float) -> Posture:
    """Returns the profile's standing posture, taken up from the time ``start``, s."""
    return Posture(
        start, start + TRANSITION_TIME, robot.height, np.zeros(3), robot.standing[7:NQ], False
    )


def is_commanded(stand: Stand) -> bool:
    """Returns whether the step asks for a height or an attitude of its own."""
    return stand.height is not None or stand.rpy is not None


def posture_state(robot: Robot, stand: Stand) -> tuple[Array, float]:
    """Solves the inverse kinematics of the step's posture, at the origin on level ground.

    Returns:
        The state at rest, shape (37,), and the distance by which the worst foot misses its place,
        m.
    """
    trunk = np.r_[0.0, 0.0, stand.height or robot.height, quaternion(*stand.rpy or (0.0, 0.0, 0.0))]
    return Kinematics(robot).reach(trunk, robot.stance + np.array([0.0, 0.0, robot.foot_radius]))


class GaitPostures:
    """The postures that gaits take up by themselves. Each is solved once."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._solved: dict[tuple[float, float], Posture] = {}

    def raised(self, rise: tuple[float, float], start: float, end: float) -> Posture:
        """Returns the posture with the front and the hind hips higher by ``rise``, m.

        It is taken up between the times ``start`` and ``end``, s.
        """
        if rise not in self._solved:
            front, hind = rise
            height = self._robot.height + (front + hind) / 2
            pitch = (hind - front) / float(np.ptp(self._robot.stance[:, 0]))
            stand = Stand(gait="stand", duration=1.0, height=height, rpy=(0.0, pitch, 0.0))
            self._solved[rise] = posture_for(self._robot, stand, 0.0)
        return replace(self._solved[rise], start=start, end=end, commanded=False)


def posture_for(robot: Robot, stand: Stand, start: float) -> Posture:
    """Returns the posture of a step that begins at the time ``start``, s."""
    if not is_commanded(stand):
        return usual_posture(robot, start)
    state, _ = posture_state(robot, stand)
    rpy = np.array(stand.rpy or (0.0, 0.0, 0.0))
    return Posture(start, start + TRANSITION_TIME, float(state[2]), rpy, state[7:NQ], True)
