"""Connects the simulated drives to MuJoCo's joints, with the errors of strength and encoders."""

import numpy as np

from pronk.robot.state import NU, Array
from pronk.simulation.drive import Drives
from pronk.simulation.model_errors import ModelErrors


class Motors:
    """Applies the drives' torque in each physics step.

    Args:
        drives: The drives.
        errors: How strong they really are, and how far their encoders are off.
        angles: The motors' angles in MuJoCo's ``qpos``, rad, as a view of shape (12,).
        rates: Their rates in its ``qvel``, rad/s, likewise.
        applied: Their torques in its ``qfrc_applied``, N·m, likewise.
    """

    def __init__(
        self, drives: Drives, errors: ModelErrors, angles: Array, rates: Array, applied: Array
    ) -> None:
        self.drives = drives
        self._errors = errors
        self._angles = angles
        self._rates = rates
        self._applied = applied
        self._peak_demand = np.zeros(NU)

    def encoder_angles(self) -> Array:
        """Gives the angles that the encoders have, rad, shape (12,)."""
        angles: Array = self._angles + self._errors.encoder_offsets
        return angles

    def step(self, time: float) -> None:
        """Sets the torques for the physics step that starts at ``time``, s."""
        torque = self.drives.step(time, self.encoder_angles(), self._rates)
        self._applied[:] = self._errors.strength * torque
        np.maximum(self._peak_demand, np.abs(self.drives.demand), out=self._peak_demand)

    def take_peak_demand(self) -> Array:
        """Gives the largest size of each drive's demand since the last call, N·m, shape (12,)."""
        peak = self._peak_demand.copy()
        self._peak_demand.fill(0.0)
        return peak
