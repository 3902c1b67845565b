"""Turns the control ticks into the model correction that the MPC and the controller use."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pronk.estimation.adaptation.latency import LatencyEstimator
from pronk.estimation.adaptation.leg_inertia import LegInertiaEstimator
from pronk.estimation.adaptation.load import LoadEstimator
from pronk.estimation.adaptation.strength import StrengthEstimator
from pronk.estimation.adaptation.window import Sample, WindowDynamics
from pronk.robot.model import Robot
from pronk.robot.model_correction import ModelCorrection
from pronk.robot.state import Array

WINDOW_DURATION = 0.02  # s

MAX_INTERVAL = 0.012  # s between two readings, beyond which they are not taken as consecutive
JITTER = 0.0004  # s by which a window may be short


class ModelEstimator:
    """Estimates the load, the legs' inertia, the drives' strength and the latency.

    One thread calls ``update``, and any thread may read ``correction``. The load is forgotten
    whenever no policy drives the joints, since a robot that is down may be loaded or unloaded
    unnoticed. The others are kept.
    """

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._dynamics = WindowDynamics(robot)
        self._latency = LatencyEstimator(robot)
        self._strength = StrengthEstimator(robot)
        self._legs = LegInertiaEstimator(robot, *self._dynamics.standing_leg())
        self._load: LoadEstimator | None = None
        self._window: list[Sample] = []
        self._last_time = 0.0
        self.correction = ModelCorrection()
        """The latest estimates. It is a new object after each change."""

    @property
    def present_forces(self) -> tuple[Array, Array]:
        """The outside force on the trunk, shape (2,), and those on the feet, (4, 3), N."""
        if self._load is None:
            return np.zeros(2), np.zeros((4, 3))
        return self._load.trunk_force, self._load.foot_forces

    def update(self, samples: Iterable[Sample]) -> None:
        """Takes in the ticks since the last call, in order, each with a reading of its own."""
        for sample in samples:
            time = sample.sensors.time
            if not 0.0 < time - self._last_time < MAX_INTERVAL:
                self._window.clear()
                self._latency.restart()
            self._last_time = time
            self._latency.add(sample)
            if sample.planned_contacts is None:
                self._window.clear()
                self._load = None
            elif sample.sensors.joints_are_new:
                self._extend_window(sample)
        load = self._load.correction() if self._load else ModelCorrection()
        self.correction = replace(
            load,
            strength=self._strength.strength,
            latency=self._latency.latency,
            leg_inertia=self._legs.added,
        )

    def _extend_window(self, sample: Sample) -> None:
        self._window.append(sample)
        if sample.sensors.time - self._window[0].sensors.time < WINDOW_DURATION - JITTER:
            return
        window = self._dynamics.average(self._window)
        self._window = [sample]
        self._load = self._load or LoadEstimator(self._robot, WINDOW_DURATION)
        before = self._strength.strength
        leg_inertia = self._legs.added
        self._legs.update(window)
        if self._legs.added is not leg_inertia:
            self._strength = StrengthEstimator(self._robot)
        window = window.with_leg_inertia(self._legs.added)
        self._strength.update(window)
        strength = self._strength.strength
        if strength != before:
            self._load.rescale(strength / before)
        self._load.update(window, strength)
