"""Estimates the payload, its position and a steady external force from the trunk's momentum.

The legs' rows of the equations of motion give the force on each foot, whether it stands, slips or
is caught on a step. What those forces leave unexplained in the trunk's rows is the load.
"""

import math
from collections import deque

import numpy as np
import scipy

from pronk.estimation.adaptation.window import Window
from pronk.robot.model import Robot
from pronk.robot.model_correction import TRUNK_JOINT, ModelCorrection
from pronk.robot.state import GRAVITY, NU, Array

MASS_MEMORY = 0.8  # s of measurements from which the payload is taken
FORCE_MEMORY = 1.6  # s, the same for the force
RELEASE_MEMORY = 0.5  # s of measurements that show that a force has ceased
SMOOTHING_TIME = 0.2  # s, the time constant with which the estimates follow those measurements
LOADING_RATE = 0.25  # robot masses per s at which the payload's estimate may move away from zero
MAX_PAYLOAD = 1.0  # robot masses
MAX_LIGHTENING = 0.7  # trunk masses
MAX_FORCE = 0.4  # robot weights
PAYLOAD_HEIGHT = 0.2  # standing heights above the trunk's centre of mass; it is not estimated

PUSH_SMOOTHING_TIME = 0.08  # s
MIN_SUPPORT = 0.3  # g; a robot that feels less is all but flying, and its mass does not show
SHORTEST_LEVER = 0.005  # standing heights; along a straighter leg, torque says little of force
LIGHT_PAYLOAD = 0.05  # robot masses, below which a moment is put down to the trunk's own mass
MAX_LEVER = 1.0  # standing heights from the trunk's centre of mass to the payload
MAX_COM_SHIFT = 0.3  # standing heights


class _InterquartileMean:
    """The mean of the middle half of the latest values, column by column.

    It averages what varies with the gait, and ignores what lasts less than a quarter of its memory.
    It starts from a history of zeros.
    """

    def __init__(self, count: int, columns: int) -> None:
        self.values = np.zeros((count, columns))
        self._rows = deque(range(count))
        self._middle = slice(count // 4, count - count // 4)

    def add(self, value: Array) -> Array:
        """Replaces the oldest value, and returns the new mean."""
        self.values[self._rows[0]] = value
        self._rows.rotate(-1)
        middle = np.sort(self.values, axis=0)[self._middle]
        mean: Array = middle.sum(axis=0) / len(middle)
        return mean


def _limited(vector: Array, length: float) -> Array:
    return vector * (length / max(math.hypot(*vector.tolist()), length))


class LoadEstimator:
    """Follows the load over windows of about ``window_duration`` seconds each.

    A steady vertical force cannot be told from a weight, so it counts as payload.
    """

    def __init__(self, robot: Robot, window_duration: float) -> None:
        self._robot = robot
        self._trunk = robot.model.inertias[TRUNK_JOINT].copy()
        self._damping = (SHORTEST_LEVER * robot.height) ** 2 * np.eye(NU)
        self._masses = _InterquartileMean(round(MASS_MEMORY / window_duration), 3)
        self._forces = _InterquartileMean(round(FORCE_MEMORY / window_duration), 2)
        self._recent_forces = _InterquartileMean(round(RELEASE_MEMORY / window_duration), 2)
        # The payload, kg, and its first moment about the trunk's centre of mass in x and y, kg·m.
        self._mass = np.zeros(3)
        self._force = np.zeros(2)
        self.trunk_force = np.zeros(2)
        """The outside force of the moment along the world's x and y, pushes included, N, (2,)."""
        self.foot_forces = np.zeros((4, 3))
        """The force on each foot during the last window, in the world frame, N, shape (4, 3)."""

    def update(self, window: Window, strength: float) -> None:
        """Takes in a window, in which the drives applied ``strength`` times what they reported."""
        robot = self._robot
        wrench = self._unexplained_wrench(window, strength)
        # With the specific force f, the wrench's force is m f - F and its torque is m r × f.
        felt = window.rotation @ window.specific_force
        unexplained = window.rotation @ wrench[:3]
        force = self._mass[0] * felt[:2] - unexplained[:2]
        gain = min(window.duration / PUSH_SMOOTHING_TIME, 1.0)
        self.trunk_force = self.trunk_force + gain * (force - self.trunk_force)
        if min(felt[2], window.specific_force[2]) < MIN_SUPPORT * GRAVITY:
            return
        gain = min(window.duration / SMOOTHING_TIME, 1.0)
        self._force += gain * (self._steady_force(force) - self._force)

        target = self._masses.add(
            np.array([unexplained[2] / felt[2], *self._moment(window, wrench)])
        )
        target[0] = min(max(target[0], self._least_payload), MAX_PAYLOAD * robot.mass)
        step = gain * (target - self._mass)
        fastest = LOADING_RATE * robot.mass * window.duration
        if abs(self._mass[0] + step[0]) > abs(self._mass[0]) + fastest:
            step *= fastest / abs(step[0])
        self._mass += step

    def rescale(self, ratio: float) -> None:
        """Keeps the load that the drives feel as it is when their strength changes by ``ratio``."""
        for masses in (self._mass, self._masses.values):
            masses *= ratio
            masses[..., 0] += (ratio - 1.0) * self._robot.mass
        self._force *= ratio
        self._forces.values *= ratio
        self._recent_forces.values *= ratio

    def correction(self) -> ModelCorrection:
        """Returns the load as a correction of the model, with nominal drives."""
        robot = self._robot
        payload = max(float(self._mass[0]), self._least_payload)
        moment = self._mass[1:]
        carried = max(payload, 0.0)
        share = carried / (carried**2 + (LIGHT_PAYLOAD * robot.mass) ** 2)
        lever = _limited(share * moment, MAX_LEVER * robot.height)
        shift = (moment - carried * lever) / self._trunk.mass
        height = PAYLOAD_HEIGHT * robot.height if carried else 0.0
        return ModelCorrection(
            payload=payload,
            payload_position=self._trunk.lever + np.append(lever, height),
            force=np.append(_limited(self._force, MAX_FORCE * robot.mass * GRAVITY), 0.0),
            com_shift=np.append(_limited(shift, MAX_COM_SHIFT * robot.height), 0.0),
        )

    @property
    def _least_payload(self) -> float:
        return float(-MAX_LIGHTENING * self._trunk.mass)

    def _steady_force(self, force: Array) -> Array:
        """Takes in a window's force, and returns the part that has lasted and is still there."""
        steady = self._forces.add(force)
        remaining = float(self._recent_forces.add(force) @ steady) / max(
            float(steady @ steady), 1e-9
        )
        share: float = min(max(2.0 * remaining, 0.0), 1.0)  # The gait alone may halve it.
        return share * steady

    def _unexplained_wrench(self, window: Window, strength: float) -> Array:
        """Returns the feet's wrench on the trunk less what the nominal robot needs, shape (6,)."""
        legs = window.foot_jacobian[:, 6:]
        applied = strength * window.torque - window.dry_friction - window.viscous_friction
        external = window.inverse_dynamics[6:] - applied
        foot_forces = scipy.linalg.lapack.dposv(legs @ legs.T + self._damping, legs @ external)[1]
        self.foot_forces = foot_forces.reshape(4, 3) @ window.rotation.T
        wrench: Array = foot_forces @ window.foot_jacobian[:, :6] - window.inverse_dynamics[:6]
        return wrench

    def _moment(self, window: Window, wrench: Array) -> tuple[float, float]:
        """Returns the first moment of mass about the trunk's centre, in x and y, kg·m."""
        x, y, z = self._trunk.lever.tolist()
        force_x, force_y, force_z, torque_x, torque_y, _ = wrench.tolist()
        torque_x -= y * force_z - z * force_y
        torque_y -= z * force_x - x * force_z
        ahead, left, up = window.specific_force.tolist()
        raised = max(self._mass[0], 0.0) * PAYLOAD_HEIGHT * self._robot.height
        moment_x = (raised * ahead - torque_y) / up
        moment_y = (raised * left + torque_x) / up
        return moment_x, moment_y
