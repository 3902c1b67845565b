"""The torques, forces and tracking errors of a run, for comparing controllers."""

import math
from array import array
from itertools import compress, starmap

import numpy as np

from pronk.control.reference import Reference
from pronk.robot.kinematics import Kinematics
from pronk.robot.model import Robot
from pronk.simulation.simulator import Truth

_SAMPLE_PERIOD = 7  # ticks; a prime, so that the samples do not lock onto the MPC's period


def _percentiles(values: "array[float]") -> dict[str, float]:
    """Returns the 50th, 95th and 99th percentiles of the values' magnitudes."""
    found = np.percentile(np.abs(values or [0.0]), [50, 95, 99]).round(3).tolist()
    return dict(zip(("p50", "p95", "p99"), found, strict=True))


class Effort:
    """Samples the simulator's truth and the policy's reference during a run."""

    def __init__(self, robot: Robot) -> None:
        self._kinematics = Kinematics(robot)
        self._ticks = 0
        self._torque = array("f")
        self._torque_error = array("f")
        self._force = array("f")
        self._force_error = array("f")
        self._momentum_error = array("f")
        self._step_heights = array("f")
        self._lift_off_heights = [math.inf] * 4
        self._apexes = [0.0] * 4

    def add(self, truth: Truth, reference: Reference) -> None:
        """Takes one control tick, of which every few are sampled."""
        self._ticks += 1
        if self._ticks % _SAMPLE_PERIOD:
            return
        body = self._kinematics.body(truth.state)
        planned = self._kinematics.body(reference.state)
        self._torque.fromlist(truth.torque.tolist())
        self._torque_error.fromlist((truth.torque - reference.torque).tolist())
        self._force_error.fromlist((truth.foot_forces - reference.forces)[:, 2].tolist())
        forces = compress(truth.foot_forces.tolist(), truth.contacts.tolist())
        self._force.extend(starmap(math.hypot, forces))
        momenta = body.angular_momentum.tolist(), planned.angular_momentum.tolist()
        self._momentum_error.append(math.dist(*momenta))
        self._follow_steps(body.feet[:, 2].tolist(), reference.contacts.tolist())

    def _follow_steps(self, heights: list[float], in_stance: list[bool]) -> None:
        for foot, height in enumerate(heights):
            if not in_stance[foot]:
                self._apexes[foot] = max(self._apexes[foot], height - self._lift_off_heights[foot])
                continue
            if self._apexes[foot] > 0:
                self._step_heights.append(self._apexes[foot])
            self._lift_off_heights[foot] = height
            self._apexes[foot] = 0.0

    def summary(self) -> dict[str, dict[str, float]]:
        """Returns percentiles for the report: torques in N·m, forces in N, N·m·s and m.

        There are no means, because they depend on how many impacts the samples happen to hit.
        """
        return {
            "torque": _percentiles(self._torque),
            "torque_error": _percentiles(self._torque_error),
            "contact_force": _percentiles(self._force),
            "vertical_force_error": _percentiles(self._force_error),
            "angular_momentum_error": _percentiles(self._momentum_error),
            "step_height": _percentiles(self._step_heights),
        }
