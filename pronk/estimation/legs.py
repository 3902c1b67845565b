"""Computes the feet's positions and forces from the joints' sensors, in the trunk frame."""

import numpy as np
import pinocchio as pin
import scipy

from pronk.robot.friction import friction_torque
from pronk.robot.model import Robot
from pronk.robot.model_correction import LegInertias
from pronk.robot.readings import Sensors
from pronk.robot.state import GRAVITY, NV, Array

SHORTEST_LEVER = 0.02  # standing heights; along a straighter leg, torque says little of force

# A foot's Jacobian by the trunk's turning is -[p]×, so the stacked Jacobians hold each position p.
_LEVERS = np.arange(4 * 6 * NV).reshape(4, 6, NV)[:, [1, 2, 0], [5, 3, 4]]


class Legs:
    """The legs' kinematics and dynamics. Each ``update`` with a reading sets the attributes."""

    def __init__(self, robot: Robot, first: Sensors) -> None:
        self._robot = robot
        self._model = pin.Model(robot.model)
        self.inertias = LegInertias(self._model)
        self._data = robot.model.createData()
        self._frames = robot.foot_frames
        self._imu = np.array(robot.profile.sensors.imu.position)
        self._imu_lever = pin.skew(self._imu)
        self._damping = (SHORTEST_LEVER * robot.height) ** 2 * np.eye(12)
        self._q = pin.neutral(robot.model)
        self._reading = self._previous = first
        self._velocity = np.zeros(NV)
        self.total_force = np.zeros(3)
        """The sum of all outside forces but gravity, N, shape (3,), as of the last ``forces``."""
        self.update(first)

    def update(self, sensors: Sensors) -> None:
        model = self._model
        data = self._data
        self._previous = self._reading
        self._reading = sensors
        self.interval = sensors.time - self._previous.time
        """The time since the previous reading, s."""
        self._previous_velocity = self._velocity
        self._velocity = np.zeros(NV)
        self._velocity[3:6] = sensors.angular_velocity
        self._velocity[6:] = sensors.joint_velocity
        self._q[7:] = sensors.joint_position
        pin.computeJointJacobians(model, data, self._q)
        aligned = pin.LOCAL_WORLD_ALIGNED
        frames = self._frames
        self._jacobians = np.array([pin.getFrameJacobian(model, data, f, aligned) for f in frames])
        self.offsets: Array = self._jacobians.take(_LEVERS) - self._imu
        """The vector from the IMU to the centre of each foot, m, shape (4, 3)."""
        self.spins: Array = self._jacobians[:, 3:].dot(self._velocity)
        """Each foot's angular velocity relative to the world, rad/s, shape (4, 3)."""

    def forces(self) -> Array:
        """Returns the force on each foot that explains the joint torques, N, shape (4, 3).

        Only the legs' rows of the dynamics are used, with the trunk's motion from the IMU, so
        neither a payload nor a push on the trunk enters.
        """
        now = self._reading
        before = self._previous
        acceleration = self._velocity - self._previous_velocity
        if self.interval:
            acceleration /= self.interval
        acceleration[:3] = now.specific_force + self._imu_lever.dot(acceleration[3:6])
        acceleration[2] -= GRAVITY  # The model's trunk is level, and has gravity of its own.
        generalised = pin.rnea(self._model, self._data, self._q, self._velocity, acceleration)
        self.total_force = generalised[:3].copy()
        needed = generalised[6:]
        # A difference of two rates belongs between their readings, and so must the torque.
        external = needed - 0.5 * (now.joint_torque + before.joint_torque)
        external += friction_torque(self._robot, 0.5 * (now.joint_velocity + before.joint_velocity))
        jacobian = self._jacobians[:, :3, 6:].reshape(12, 12)
        forces: Array = scipy.linalg.lapack.dposv(
            jacobian.dot(jacobian.T) + self._damping, jacobian.dot(external)
        )[1]
        return forces.reshape(4, 3)
