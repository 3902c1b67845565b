"""The robot's dynamics, averaged over a few control ticks so that accelerations are not noisy."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from pronk.robot.model import Robot
from pronk.robot.readings import Sensors
from pronk.robot.state import NQ, NV, Array, Estimate, Flags, JointCommand

SLIDING_SPEED = 0.02  # rad/s from which a joint's dry friction has a known direction
_EYE = np.eye(3)
_CARRIES = np.triu(np.ones((3, 3)))  # whether each joint of a leg moves each of its links


class Sample(NamedTuple):
    """What the controller read, believed and commanded in one tick."""

    sensors: Sensors
    estimate: Estimate
    command: JointCommand
    planned_contacts: Flags | None
    """Which feet the policy had down, shape (4,); None while no policy drives the joints."""


@dataclass(frozen=True, slots=True)
class Window:
    """The mean of each term of the nominal model's equations of motion over a short time."""

    duration: float
    """The length of the window, s."""
    rotation: Array
    """The rotation from the trunk frame to the world frame, shape (3, 3)."""
    specific_force: Array
    """The acceleration of the trunk's origin less gravity, in the trunk frame, m/s², shape (3,)."""
    inverse_dynamics: Array
    """The generalised force that the motion needs with no contact or friction, shape (18,)."""
    foot_jacobian: Array
    """The map from the generalised velocity to the feet's, in the trunk frame, shape (12, 18)."""
    torque: Array
    """The torques that the drives report, N·m, shape (12,)."""
    dry_friction: Array
    """The torques that the profile's dry friction takes, N·m, shape (12,)."""
    viscous_friction: Array
    """The torques that the profile's viscous friction takes, N·m, shape (12,)."""
    swinging: Flags
    """Which feet were in the air throughout, both as planned and as sensed, shape (4,)."""
    planned_swing: Flags
    """Which feet the policy had in the air throughout, shape (4,)."""
    inertia_regressor: Array
    """Each leg's torques for a unit of each of its six added inertias, 1/s², shape (4, 3, 6)."""

    def with_leg_inertia(self, added: Array | None) -> "Window":
        """Gives the window for legs that have a ``ModelCorrection``'s ``leg_inertia``."""
        if added is None:
            return self
        needed = self.inverse_dynamics.copy()
        needed[6:] += (self.inertia_regressor @ added.ravel()).ravel()
        return replace(self, inverse_dynamics=needed)


def _inertia_regressor(axes: Array, trunk: Array, joints: Array) -> Array:
    """Gives ``Window.inertia_regressor``, leaving out the products of velocities.

    Args:
        axes: Each leg's three joint axes as rows, in the trunk frame, shape (n, 3, 3).
        trunk: The trunk's angular acceleration, rad/s², shape (3,).
        joints: The joints' accelerations, rad/s², shape (n, 3).
    """
    links = trunk + np.cumsum(axes * joints[:, :, None], axis=1)
    by_link = _CARRIES * (axes @ links.transpose(0, 2, 1))
    return np.concatenate([joints[:, None] * _EYE, by_link], axis=2)


class WindowDynamics:
    """Evaluates the nominal model once for each window, in the frame of the trunk."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._model = pin.Model(robot.model)
        self._model.gravity.setZero()  # The accelerometers' reading includes it.
        self._data = self._model.createData()
        self._imu_lever = pin.skew(np.array(robot.profile.sensors.imu.position))
        self._configuration = pin.neutral(self._model)

    def standing_leg(self) -> tuple[Array, Array]:
        """Gives a standing leg's mass matrix, (3, 3), and its regressor for each acceleration."""
        q = self._robot.standing[:NQ]
        upper = np.triu(pin.crba(self._model, self._data, q)[6:9, 6:9])
        axes = pin.computeJointJacobians(self._model, self._data, q)[3:, 6:9].T
        regressor = _inertia_regressor(np.array([axes] * 3), np.zeros(3), _EYE)
        return upper + np.triu(upper, 1).T, regressor

    def average(self, samples: Sequence[Sample]) -> Window:
        """Returns the window from the first to the last of these consecutive samples."""
        robot = self._robot
        readings = [sample.sensors for sample in samples]
        duration = readings[-1].time - readings[0].time
        rates = np.array([reading.joint_velocity for reading in readings])
        spins = np.array([reading.angular_velocity for reading in readings])
        angles = np.array([reading.joint_position for reading in readings])
        intervals = np.diff([reading.time for reading in readings])
        shares = intervals / duration
        trapezoid = np.convolve(shares, (0.5, 0.5))

        velocity = np.zeros(NV)
        velocity[3:6] = trapezoid @ spins
        velocity[6:] = (angles[-1] - angles[0]) / duration
        acceleration = np.empty(NV)
        acceleration[3:6] = (spins[-1] - spins[0]) / duration
        acceleration[6:] = (rates[-1] - rates[0]) / duration
        spin = pin.skew(velocity[3:6])
        acceleration[:3] = shares @ [reading.specific_force for reading in readings[1:]]
        acceleration[:3] += self._imu_lever @ acceleration[3:6]
        acceleration[:3] += spin @ self._imu_lever @ velocity[3:6]
        self._configuration[7:] = trapezoid @ angles

        model = self._model
        data = self._data
        needed = pin.rnea(model, data, self._configuration, velocity, acceleration).copy()
        axes = pin.computeJointJacobians(model, data, self._configuration)[3:, 6:].T
        aligned = pin.LOCAL_WORLD_ALIGNED
        jacobians = [pin.getFrameJacobian(model, data, f, aligned)[:3] for f in robot.foot_frames]
        sensed = [sample.estimate.contacts for sample in samples]
        planned = [s.planned_contacts for s in samples if s.planned_contacts is not None]
        attitude = samples[len(samples) // 2].estimate.state[3:7]
        return Window(
            duration=duration,
            rotation=pin.Quaternion(attitude).matrix(),
            specific_force=acceleration[:3],
            inverse_dynamics=needed,
            foot_jacobian=np.concatenate(jacobians),
            torque=trapezoid @ [reading.joint_torque for reading in readings],
            dry_friction=robot.joint_friction * np.tanh(velocity[6:] / SLIDING_SPEED),
            viscous_friction=robot.joint_damping * velocity[6:],
            swinging=np.sum(sensed + planned, axis=0) == 0,
            planned_swing=~np.any(planned, axis=0),
            inertia_regressor=_inertia_regressor(
                axes.reshape(4, 3, 3), acceleration[3:6], acceleration[6:].reshape(4, 3)
            ),
        )
