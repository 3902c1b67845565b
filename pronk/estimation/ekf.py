"""A right-invariant extended Kalman filter for an IMU that is carried by four feet.

The state is the attitude R; the IMU's velocity v and position p and the centres d of the feet, all
in the odometry frame; and the biases of the gyroscopes and accelerometers. Its error ξ (27,) comes
in that order, and is defined by ``R = exp(ξ_R) R̂``, ``x = exp(ξ_R) x̂ + ξ_x`` for each of v, p
and d, and ``b = b̂ + ξ_b``. With this error no Jacobian lets position or yaw seem observable,
however wrong the estimate is.
"""

import numpy as np
import pinocchio as pin
import scipy

from pronk.robot.sensors import Imu
from pronk.robot.state import GRAVITY, Array

SIZE = 27
ATTITUDE = slice(0, 3)
VELOCITY = slice(3, 6)
POSITION = slice(6, 9)
FEET = slice(9, 21)
BIASES = slice(21, 27)

_GRAVITY = np.array([0.0, 0.0, -GRAVITY])
_SKEW = np.array([pin.skew(axis).ravel() for axis in np.eye(3)])  # (3, 9): x ↦ [x]×
_VELOCITY_DIAGONAL, _FEET_DIAGONAL = (
    slice(part.start * (SIZE + 1), part.stop * (SIZE + 1), SIZE + 1) for part in (VELOCITY, FEET)
)

FEET_JACOBIAN = np.zeros((12, SIZE))
"""The Jacobian of ``InvariantEkf.residual`` with respect to the error, shape (12, 27)."""
FEET_JACOBIAN[:, FEET] = np.eye(12)
FEET_JACOBIAN[:, POSITION] = -np.tile(np.eye(3), (4, 1))


class InvariantEkf:
    """The filter. A foot in the air stays in its state, free to move, so the size is constant."""

    def __init__(self, imu: Imu, rotation: Array, vectors: Array, covariance: Array) -> None:
        self.rotation = rotation
        self.vectors = vectors
        """The rows v (m/s), p and the four d (m), in the odometry frame, shape (6, 3)."""
        self.biases = np.zeros(6)
        self.covariance = covariance
        self.transition = np.eye(SIZE)
        """The Jacobian of the last ``predict`` with respect to the error, shape (27, 27)."""
        self._imu = imu
        self._duration = 0.0
        self._growth = np.zeros(SIZE)
        self._levers = np.eye(SIZE, 3)
        """The error that a rotation of the trunk alone causes, per rad, shape (27, 3)."""

    def predict(self, angular_velocity: Array, specific_force: Array, duration: float) -> Array:
        """Integrates the IMU over ``duration``, s, and returns its displacement, m, shape (3,)."""
        if abs(duration - self._duration) > 1e-9:
            self._use(duration)
        half_turn = pin.exp3((angular_velocity - self.biases[:3]) * (0.5 * duration))
        halfway = self.rotation.dot(half_turn)
        self.rotation = halfway.dot(half_turn)
        by_bias = -duration * halfway
        thrust = by_bias.dot(self.biases[3:] - specific_force)
        velocity = self.vectors[0]
        position = self.vectors[1]
        change = thrust + self._fall
        travel: Array = duration * (velocity + 0.5 * change)
        position += travel
        velocity += change

        transition = self.transition
        levers = self._levers
        levers[3:21] = self.vectors.dot(_SKEW).reshape(18, 3)
        levers[VELOCITY] = pin.skew(velocity - 0.5 * thrust)  # Half the turn acts on the thrust.
        by_gyro = levers.dot(by_bias)
        transition[:21, 21:24] = by_gyro[:21]
        transition[VELOCITY, 24:] = by_bias
        transition[POSITION, 24:] = 0.5 * duration * by_bias
        covariance = transition.dot(self.covariance).dot(transition.T)
        covariance += (self._gyro_variance * by_gyro).dot(by_gyro.T)
        covariance.ravel()[:: SIZE + 1] += self._growth
        self.covariance = covariance
        return travel

    def add_process_noise(self, attitude: float, velocity: float) -> None:
        """Adds errors, in rad and m/s along each axis, that the IMU's noise does not explain."""
        diagonal = self.covariance.ravel()[_VELOCITY_DIAGONAL]
        diagonal += velocity * velocity
        if attitude:
            self.covariance += attitude * attitude * self._levers.dot(self._levers.T)

    def move_feet(self, displacements: Array, variances: Array) -> None:
        """Moves the feet, m, shape (4, 3), and adds to their variances, m², shape (12,)."""
        feet = self.vectors[2:]
        diagonal = self.covariance.ravel()[_FEET_DIAGONAL]
        feet += displacements
        diagonal += variances

    def residual(self, offsets: Array) -> Array:
        """Returns the feet's positions by kinematics less those in the state, m, shape (12,).

        ``offsets`` (4, 3) lead from the IMU to the feet, in the trunk frame.
        """
        residual: Array = offsets.dot(self.rotation.T) + self.vectors[1] - self.vectors[2:]
        return residual.ravel()

    def correct(self, offsets: Array, variance: float) -> None:
        """Fuses the legs' kinematics, whose ``variance`` along each axis is in m²."""
        cross = FEET_JACOBIAN.dot(self.covariance)
        innovation = cross.dot(FEET_JACOBIAN.T)
        innovation.ravel()[::13] += variance
        gain = scipy.linalg.lapack.dposv(innovation, cross)[1].T
        self.retract(gain.dot(self.residual(offsets)))
        covariance = self.covariance - gain.dot(cross)
        self.covariance = 0.5 * (covariance + covariance.T)

    def retract(self, error: Array) -> None:
        """Moves the state by an error (27,)."""
        turn = pin.exp3(error[ATTITUDE])
        self.rotation = turn.dot(self.rotation)
        self.vectors = self.vectors.dot(turn.T) + error[3:21].reshape(6, 3)
        self.biases = self.biases + error[BIASES]

    def trunk_covariance(self) -> Array:
        """Returns the covariance of position, attitude and velocity, shape (9, 9)."""
        plain = np.zeros((9, 9))
        plain[:3, POSITION] = plain[3:6, ATTITUDE] = plain[6:, VELOCITY] = self._levers[:3]
        plain[:3, ATTITUDE] = pin.skew(-self.vectors[1])
        plain[6:, ATTITUDE] = pin.skew(-self.vectors[0])
        covariance: Array = plain.dot(self.covariance[:9, :9]).dot(plain.T)
        return covariance

    def anchor(self) -> None:
        """From now on, counts the errors in position and yaw from what they are at present.

        The error moves only along directions that no leg can observe, so nothing else changes.
        """
        lever = pin.skew(self.vectors[1])
        shift = np.zeros((3, SIZE))
        shift[:, POSITION] = np.eye(3)
        shift[:, :2] = -lever[:, :2]
        change = np.eye(SIZE)
        change[2, 2] = 0.0
        change[6:21] -= np.tile(shift, (5, 1))
        self.covariance[:] = change.dot(self.covariance).dot(change.T)

    def _use(self, duration: float) -> None:
        """Sets what depends on the length of a step alone."""
        self._duration = duration
        self._fall = duration * _GRAVITY
        self.transition[VELOCITY, ATTITUDE] = pin.skew(self._fall)
        self.transition[POSITION, ATTITUDE] = pin.skew(0.5 * duration * self._fall)
        self.transition[POSITION, VELOCITY] = duration * np.eye(3)
        imu = self._imu
        self._gyro_variance = imu.gyro_noise**2 / duration
        self._growth[VELOCITY] = imu.accelerometer_noise**2 * duration
        walks = np.repeat([imu.gyro_bias_walk, imu.accelerometer_bias_walk], 3)
        self._growth[BIASES] = walks**2 * duration
