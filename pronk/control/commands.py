"""The two kinds of command that the drives get: driving, and joint damping.

A drive adds its own PD torque to the feed-forward torque, from the joint's motion at a later
moment than the reading. The gains are chosen so that this sum stays within the torque limit.
"""

import math
from typing import NamedTuple

import numpy as np

from pronk.robot.friction import friction_torque
from pronk.robot.kernel_tables import HAS_KERNEL, friction_table
from pronk.robot.model import Robot
from pronk.robot.state import NQ, NU, PASSIVE_DAMPING, Array, JointCommand

if HAS_KERNEL:
    from pronk.robot import _tick

_IMPACT_SPEED = 20.0  # rad/s by which an impact may change a driven joint's speed within a tick
_DAMPED_IMPACT_SPEED = 5.0  # rad/s, the same for a joint that is only damped


class DriveGains(NamedTuple):
    """The gains of the drives' own PD loop, each one number or an array of shape (12,)."""

    stiffness: Array | float
    """The position gain, in torque limits per rad."""
    damping: Array | float
    """The velocity gain, in torque limits per rad/s."""
    impact_speed: float = _IMPACT_SPEED
    """The change of a joint's speed that torque is kept in reserve for, rad/s."""


def is_finite(torque: Array, angles: Array, rates: Array) -> bool:
    """Tells whether these arguments of ``driving`` are finite."""
    return math.isfinite(sum(torque.tolist() + angles.tolist() + rates.tolist()))


def driving(
    robot: Robot,
    time: float,
    torque: Array,
    angles: Array,
    rates: Array,
    state: Array,
    gains: DriveGains | None = None,
) -> JointCommand:
    """Makes the command that drives the joints. The PD gains fade near the torque limit.

    Args:
        robot: The robot whose limits and drive gains apply.
        time: The time of the command, s.
        torque: The feed-forward torque, N·m, shape (12,). What the joints' friction takes at
            ``rates`` is added, and the sum is clipped to the limits.
        angles: The joint angles that the drives' PD aims for, rad, shape (12,).
        rates: The joint rates that the drives' PD aims for, rad/s, shape (12,).
        state: The measured state, shape (37,).
        gains: The drives' gains, in place of the profile's.
    """
    limit = robot.torque_limit
    drive = gains or DriveGains(robot.profile.drive.stiffness, robot.profile.drive.damping)
    torque = np.minimum(np.maximum(torque + friction_torque(robot, rates), -limit), limit)
    # These three are in torque limits.
    feedback = drive.stiffness * (angles - state[7:NQ]) + drive.damping * (rates - state[NQ + 6 :])
    most_feedback = np.abs(feedback) + (drive.damping * drive.impact_speed + 1e-9)
    headroom = 1.0 - np.abs(torque) / limit
    scale = limit * np.minimum(headroom / most_feedback, 1.0)
    return JointCommand(
        time=time,
        torque=torque,
        position=angles.copy(),
        velocity=rates.copy(),
        stiffness=drive.stiffness * scale,
        damping=drive.damping * scale,
    )


class Drives:
    """Makes the commands of ``driving`` with the profile's gains, in the kernel if there is one."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        gains = DriveGains(robot.profile.drive.stiffness, robot.profile.drive.damping)
        self._table = np.concatenate([robot.torque_limit, friction_table(robot), np.array(gains)])

    def command(
        self, time: float, torque: Array, strength: float, target: Array, state: Array
    ) -> tuple[JointCommand, Array] | None:
        """Makes the command that puts a torque on the links.

        Args:
            time: The time of the command, s.
            torque: The torque that the links are to get, N·m, shape (12,).
            strength: The torque that a drive applies, over the torque that it is commanded.
            target: The state whose joint angles and rates the drives' PD aims for, shape (37,).
            state: The measured state, shape (37,).

        Returns:
            The command, and as much of the torque as such drives have, N·m, shape (12,). None if
            the torque or the target is not finite.
        """
        if HAS_KERNEL:
            rows = np.empty((6, NU))
            if not _tick.drive(self._table, torque, strength, target, state, rows):
                return None
            return JointCommand(time, rows[0], rows[1], rows[2], rows[3], rows[4]), rows[5]
        wanted = torque / strength, target[7:NQ], target[NQ + 6 :]
        if not is_finite(*wanted):
            return None
        limit = strength * self._robot.torque_limit
        return driving(self._robot, time, *wanted, state), np.clip(torque, -limit, limit)


def damping(robot: Robot, time: float, rates: Array | None = None) -> JointCommand:
    """Makes the command of pure joint damping, under which the robot sinks to the ground.

    Args:
        robot: The robot whose limits apply.
        time: The time of the command, s.
        rates: The measured joint rates, rad/s, shape (12,). A fast joint is damped less.
    """
    gain: Array | float = PASSIVE_DAMPING
    if rates is not None:
        gain = np.fmin(gain, 1.0 / (np.abs(rates) + _DAMPED_IMPACT_SPEED))
    torque, position, velocity, stiffness = np.zeros((4, NU))
    return JointCommand(time, torque, position, velocity, stiffness, gain * robot.torque_limit)
