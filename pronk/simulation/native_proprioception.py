"""The simulated IMU and joint sensors in the kernel. ``Proprioception`` is their reference."""

import numpy as np

from pronk.robot import _tick
from pronk.robot.model import Robot
from pronk.robot.readings import Scan, Sensors, simulated_reading
from pronk.robot.state import NU, TICK, Array
from pronk.simulation.proprioception import Proprioception


class NativeProprioception(Proprioception):
    """Takes its timing, its errors and its foot pads from the reference."""

    def __init__(self, robot: Robot, state: Array, rng: np.random.Generator) -> None:
        super().__init__(robot, state, rng)
        suite = robot.profile.sensors
        imu = self._imu_model
        self._kernel = _tick.Proprioception(
            np.concatenate([[self._imu.period * TICK], suite.imu.position, imu.range, imu.gain]),
            np.array([self._encoders.period * TICK, suite.joints.resolution]),
            self._imu.delay,
            self._encoders.delay,
            state,
        )

    def read(
        self, tick: int, state: Array, torque: Array, foot_forces: Array, scan: Scan | None = None
    ) -> Sensors:
        imu_errors = None if tick % self._imu.period else next(self._imu_model.errors)
        torque_errors = None if tick % self._encoders.period else next(self._torque_errors)
        values = np.empty(3 * NU + 6)
        self._kernel.read(state, torque, imu_errors, torque_errors, values)
        loads = self._feet.read(tick, foot_forces) if self._feet else None
        return simulated_reading(tick * TICK, values, loads, scan, self._encoders.is_new(tick))
