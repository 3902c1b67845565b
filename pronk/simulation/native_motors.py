"""The simulated motors in the kernel. ``Motors`` and ``Drives`` are their reference."""

import numpy as np

from pronk.robot import _tick
from pronk.robot.kernel_tables import torque_curve_table
from pronk.robot.state import NU, Array
from pronk.simulation.drive import Drives
from pronk.simulation.model_errors import ModelErrors
from pronk.simulation.motors import Motors


class NativeMotors(Motors):
    """Takes its commands from the drives' queue, and overwrites their ``torque`` in place."""

    def __init__(
        self, drives: Drives, errors: ModelErrors, angles: Array, rates: Array, applied: Array
    ) -> None:
        super().__init__(drives, errors, angles, rates, applied)
        # These are ``SimulatedMotors`` and ``DriveState`` in kernel/simulation/drives.hpp.
        shared = [*drives.loop.coefficients, drives.pd_scale, errors.strength]
        table = np.concatenate([torque_curve_table(drives.robot), shared, errors.encoder_offsets])
        state = np.concatenate([drives.torque, np.zeros(2 * NU)])
        drives.torque = state[:NU]
        self._peak_demand = state[NU : 2 * NU]
        self._kernel = _tick.Motors(table, angles, rates, applied, state)

    def step(self, time: float) -> None:
        command = self.drives.command_at(time)
        if command is None:
            super().step(time)
        else:
            self._kernel.step(
                command.torque,
                command.position,
                command.velocity,
                command.stiffness,
                command.damping,
            )
