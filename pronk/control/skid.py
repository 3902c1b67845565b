"""The reflex for a kick too hard to step out of: crouch, brace the leading legs, and slide.

A trot can brake only as fast as its legs can be swung ahead again. Sliding feet brake with all the
friction that there is, and a trunk that is low between wide feet does not tip meanwhile. The MPC's
model has no sliding contact, so this acts in its place, for a few tenths of a second.
"""

import math

import numpy as np
import pinocchio as pin

from pronk.robot.kernel_tables import HAS_KERNEL
from pronk.robot.model import Robot
from pronk.robot.rotation import heading, planar, rotated, tilt
from pronk.robot.state import GRAVITY, NQ, Array, Estimate

if HAS_KERNEL:
    from pronk.robot import _tick

# Lengths are in standing heights h, times in sqrt(h / g), and forces in robot weights.
_HARD_KICK = 0.95  # the speed, gained from an outside force, that always starts a skid
_EARLY_KICK = 0.6  # the same, while that force is still above _KICK_FORCE
_KICK_FORCE = 1.8
_KICK_MEMORY = 2.0  # the time in which such a gain is forgotten
_FORCE_TIME = 0.1  # over which the outside force is averaged
_CARRIED_SHARE = 0.4  # of that gain, with which the trunk must be moving along it
_REST_SPEED = 0.1  # below which the skid is over
_DURATION = (1.3, 10.0)  # the least and the most

_HEIGHT = 0.55  # of the trunk
_BRACE = 0.57  # by which the leading feet move out
_LEAN = 0.13  # by which all feet move in the direction of the slide
_FULL_BRACE_SPEED = 0.65  # below which the feet come back in
_STIFFNESS = np.array([2.45, 2.45, 2.6])  # of each foot against the trunk
_DAMPING = np.array([0.14, 0.14, 0.05])
_SUPPORT = 0.08  # that each foot pushes down with, besides
_TILT_STIFFNESS = 1.6  # per rad
_TILT_DAMPING = 1.05
_MOST_TILT = 0.6  # rad, beyond which it is too late to begin


def _horizontal_velocity(state: Array) -> complex:
    """Gives the trunk's velocity along the world's x and y as a complex number, m/s."""
    values = state.tolist()
    x, y, _ = rotated(values[3:7], values[NQ : NQ + 3])
    return complex(x, y)


class _KickDetector:
    """Sums up the horizontal velocity that the forces on the feet do not explain.

    Args:
        speed_scale: The unit of speed, m/s.
        weight: The unit of force, N.
    """

    def __init__(self, speed_scale: float, weight: float) -> None:
        self._speed_scale = speed_scale
        self._weight = weight
        self.reset()

    def reset(self) -> None:
        """Forgets any kick."""
        self._last = math.inf, 0j
        self._gained = 0j
        self._force = 0j

    def update(self, time: float, state: Array, forces: Array) -> bool:
        """Tells whether the robot has been thrown, given the forces on its feet, N, (4, 3)."""
        velocity = _horizontal_velocity(state) / self._speed_scale
        last_time, last_velocity = self._last
        self._last = time, velocity
        interval = time - last_time
        if interval <= 0:
            return False
        x, y, _ = forces.sum(axis=0).tolist()
        gain = velocity - last_velocity - complex(x, y) / self._weight * interval
        self._gained = self._gained * math.exp(-interval / _KICK_MEMORY) + gain
        self._force += (gain / interval - self._force) * min(interval / _FORCE_TIME, 1.0)
        limit = _EARLY_KICK if abs(self._force) > _KICK_FORCE else _HARD_KICK
        return abs(self._gained) > limit and (velocity / self._gained).real > _CARRIED_SHARE


def _kick_detector(speed_scale: float, weight: float) -> "_KickDetector | _tick.KickDetector":
    if not HAS_KERNEL:
        return _KickDetector(speed_scale, weight)
    tuning = _HARD_KICK, _EARLY_KICK, _KICK_FORCE, _KICK_MEMORY, _FORCE_TIME, _CARRIED_SHARE
    return _tick.KickDetector(np.array([speed_scale, weight, *tuning]))


class Skid:
    """Watches for such a kick at each tick, and gives the joints' torques while it slides."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._data = robot.model.createData()
        self._weight = robot.mass * GRAVITY
        self._time_scale = math.sqrt(robot.height / GRAVITY)
        self._speed_scale = robot.height / self._time_scale
        self._corners = np.sign(robot.stance[:, :2] - robot.stance[:, :2].mean(axis=0))
        self._kick = _kick_detector(self._speed_scale, self._weight)
        self._began: float | None = None

    @property
    def is_active(self) -> bool:
        return self._began is not None

    def reset(self) -> None:
        """Ends any skid, and forgets any kick."""
        self._began = None
        self._kick.reset()

    def watch(self, estimate: Estimate) -> None:
        """Starts or ends a skid by this tick's estimate."""
        state = estimate.state
        time = estimate.time / self._time_scale
        if self._began is not None:
            least, most = _DURATION
            is_at_rest = abs(_horizontal_velocity(state)) < _REST_SPEED * self._speed_scale
            if time > self._began + (least if is_at_rest else most):
                self.reset()
        elif self._kick.update(time, state, estimate.foot_forces) and tilt(state[3:7]) < _MOST_TILT:
            self._began = time

    def torque(self, state: Array) -> Array:
        """Returns the torques that hold the braced posture, N·m, shape (12,)."""
        robot = self._robot
        height = robot.height
        attitude = pin.Quaternion(state[3:7]).matrix()
        attitude[:2] = planar(heading(state[3:7])).T @ attitude[:2]  # into the heading frame
        velocity = attitude[:2] @ state[NQ : NQ + 3] / self._speed_scale
        turning = attitude @ state[NQ + 3 : NQ + 6]
        slide = velocity / max(math.hypot(*velocity), _FULL_BRACE_SPEED)
        spread = _BRACE * np.maximum(self._corners * slide, 0.0) * self._corners + _LEAN * slide
        targets = robot.stance + np.array([0.0, 0.0, robot.foot_radius - _HEIGHT * height])
        targets[:, :2] += height * spread
        righting = _TILT_STIFFNESS * attitude[:2, 2]
        righting += _TILT_DAMPING * self._time_scale * np.array([turning[1], -turning[0]])

        model = robot.model
        pin.computeJointJacobians(model, self._data, np.r_[pin.neutral(model)[:7], state[7:NQ]])
        torque = np.empty((4, 3))
        for leg, frame in enumerate(robot.foot_frames):
            columns = slice(6 + 3 * leg, 9 + 3 * leg)
            full = pin.getFrameJacobian(model, self._data, frame, pin.LOCAL_WORLD_ALIGNED)
            jacobian = attitude @ full[:3, columns]
            foot = attitude @ pin.updateFramePlacement(model, self._data, frame).translation
            speed = jacobian @ state[NQ:][columns] + pin.skew(turning) @ foot
            force = (
                _STIFFNESS * (targets[leg] - foot) / height - _DAMPING * speed / self._speed_scale
            )
            force[2] -= _SUPPORT + self._corners[leg] @ righting
            torque[leg] = self._weight * force @ jacobian
        return torque.ravel()
