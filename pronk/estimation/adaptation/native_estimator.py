"""The on-line estimates in the kernel. ``ModelEstimator`` and its parts hold their tuning."""

from collections.abc import Iterable

import numpy as np

from pronk.estimation.adaptation import estimator, latency, load, strength, window
from pronk.estimation.adaptation.leg_inertia import LegInertiaEstimator
from pronk.estimation.adaptation.window import Sample, WindowDynamics
from pronk.robot import _tick
from pronk.robot.kernel_tables import RobotTable, torque_curve_table
from pronk.robot.model import Robot
from pronk.robot.model_correction import TRUNK_JOINT, ModelCorrection
from pronk.robot.state import GRAVITY, TICK, Array

_ESTIMATES_SIZE = 27  # doubles in ``Estimates`` of kernel/adaptation/bindings.cpp


def _settings(robot: Robot) -> Array:
    """Lays the tuning out as ``AdaptationSettings`` in kernel/adaptation/bindings.cpp."""
    duration = estimator.WINDOW_DURATION
    mass = robot.mass
    height = robot.height
    trunk = robot.model.inertias[TRUNK_JOINT]
    timing = [duration - estimator.JITTER, estimator.MAX_INTERVAL]
    dynamics = [
        *RobotTable(robot).corrected(None),
        *robot.profile.sensors.imu.position,
        *robot.joint_friction,
        *robot.joint_damping,
        window.SLIDING_SPEED,
    ]
    lateness = [
        *torque_curve_table(robot),
        TICK,
        len(latency.DELAYS),
        latency.MAX_LATENCY,
        latency.MEMORY,
        latency.BATCH_DURATION,
        latency.MAX_READINGS,
        latency.MIN_CONTRAST,
        latency.LAG_SHARE * robot.profile.drive.lag,
    ]
    drives = [
        *robot.torque_limit,
        *strength.PRIOR_WEIGHTS,
        *strength.STRENGTH_RANGE,
        strength.MEMORY,
        strength.TOLERANCE,
        strength.OUTLIER,
    ]
    carried = [
        round(load.MASS_MEMORY / duration),
        round(load.FORCE_MEMORY / duration),
        round(load.RELEASE_MEMORY / duration),
        load.SMOOTHING_TIME,
        load.PUSH_SMOOTHING_TIME,
        load.LOADING_RATE * mass,
        -load.MAX_LIGHTENING * trunk.mass,
        load.MAX_PAYLOAD * mass,
        load.MAX_FORCE * mass * GRAVITY,
        load.PAYLOAD_HEIGHT * height,
        load.MIN_SUPPORT * GRAVITY,
        (load.SHORTEST_LEVER * height) ** 2,
        load.LIGHT_PAYLOAD * mass,
        load.MAX_LEVER * height,
        load.MAX_COM_SHIFT * height,
        mass,
        trunk.mass,
        *trunk.lever,
    ]
    return np.array([*timing, *dynamics, *lateness, *drives, *carried])


class NativeModelEstimator:
    """Does what ``ModelEstimator`` does. The legs' inertia is seldom fitted, and in Python."""

    def __init__(self, robot: Robot) -> None:
        self._kernel = _tick.ModelEstimator(_settings(robot))
        self._legs = LegInertiaEstimator(robot, *WindowDynamics(robot).standing_leg())
        self.correction = ModelCorrection()
        """The latest estimates. It is a new object after each change."""
        self.present_forces = np.zeros(2), np.zeros((4, 3))
        """The outside force on the trunk, shape (2,), and those on the feet, (4, 3), N."""

    def update(self, samples: Iterable[Sample]) -> None:
        """Takes in the ticks since the last call, in order, each with a reading of its own."""
        add = self._kernel.add
        for sensors, estimate, command, planned_contacts in samples:
            is_complete = add(
                sensors.time,
                sensors.joint_position,
                sensors.joint_velocity,
                sensors.joint_torque,
                sensors.angular_velocity,
                sensors.specific_force,
                sensors.joints_are_new,
                command.time,
                command.torque,
                command.position,
                command.velocity,
                command.stiffness,
                command.damping,
                estimate.state,
                estimate.contacts,
                planned_contacts,
            )
            if is_complete:
                self._use_window()
        found = np.empty(_ESTIMATES_SIZE)
        if self._kernel.read(found):
            drive_strength, delay, payload = found[:3].tolist()
            self.present_forces = found[12:14], found[15:].reshape(4, 3)
            self.correction = ModelCorrection(
                payload=payload,
                payload_position=found[3:6],
                force=found[6:9],
                com_shift=found[9:12],
                strength=drive_strength,
                latency=delay,
                leg_inertia=self._legs.added,
            )

    def _use_window(self) -> None:
        legs = self._legs
        before = legs.added
        terms = np.empty_like(legs.scale)
        count, duration = self._kernel.swing_terms(terms, legs.scale)
        if count:
            legs.add(terms[:count], duration)
        self._kernel.use_window(legs.added, legs.added is not before)
