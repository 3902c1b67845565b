"""The estimator that sees only sensors: leg odometry, with its drift corrected by LiDAR."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Literal

import numpy as np

from pronk.estimation.localizer import (
    CloudLocalizer,
    CloudWorker,
    Localizer,
    Report,
    ScanLocalizer,
    ScanWorker,
)
from pronk.estimation.odometry import LegOdometry
from pronk.estimation.odometry_to_map import OdometryToMap, SmoothedOdometryToMap
from pronk.estimation.pose_history import PoseHistory
from pronk.robot.kernel_tables import HAS_KERNEL
from pronk.robot.model import Robot
from pronk.robot.readings import Sensors
from pronk.robot.state import Array, Estimate

if TYPE_CHECKING:
    from pronk.estimation.native_odometry import NativeOdometry

HISTORY = 2.0  # s of poses that are kept
UNCERTAINTY_PERIOD = 0.05  # s; nothing acts on the uncertainty, so it need not cost every tick


def _odometry_class() -> "type[LegOdometry | NativeOdometry]":
    if not HAS_KERNEL:
        return LegOdometry
    from pronk.estimation.native_odometry import NativeOdometry

    return NativeOdometry


class SensorEstimator:
    """Fuses leg odometry with LiDAR matches, for ``state: estimated``."""

    def __init__(
        self,
        robot: Robot,
        start_pose: Array,
        first: Sensors,
        report: Report,
        matcher: ScanWorker | None = None,
        tie: Literal["mpc", "controller"] = "mpc",
        is_exact: bool = True,
        make_cloud_matcher: Callable[[], CloudWorker] | None = None,
    ) -> None:
        """The robot stands still at ``start_pose`` (7,) in the world when it reads ``first``.

        A plan is tied to the odometry frame with the correction of the moment at which the
        ``mpc`` made it, or at which the ``controller`` received it.

        Scans go to the ``matcher``. Without one, clouds go to a worker that ``make_cloud_matcher``
        makes when the first of them comes.
        """
        x, y, z = start_pose[:3].tolist()
        # The filter is best conditioned near its origin, so that goes where the robot starts.
        self._odometry = _odometry_class()(
            robot, np.r_[0.0, 0.0, 0.0, start_pose[3:7]], first, is_exact
        )
        self._correction = SmoothedOdometryToMap(OdometryToMap(x, y, z), robot.height)
        self.history = PoseHistory(HISTORY)
        """The trunk's recent poses in the odometry frame."""
        self._localizer: Localizer | None = None
        if matcher:
            lidar = robot.profile.sensors.lidar
            self._localizer = ScanLocalizer(
                lidar, matcher, self._correction, self.history, report, first.time
            )
        self._make_cloud_matcher = make_cloud_matcher
        self._report = report
        self._tie = tie
        self._leg_inertia: Array | None = None
        self._tied_time = -math.inf
        self._tied = self._correction.target
        self._tied_array = np.array(self._tied)
        self._drift = np.zeros(9)
        self._uncertainty = np.zeros(9)
        self._uncertainty_due = self._started = first.time
        self._estimate = self._conclude(first)

    def update(self, sensors: Sensors) -> Estimate:
        """Returns the estimate. A reading that is old or not finite leaves it as it was."""
        if sensors.time > self._estimate.time and math.isfinite(sensors.magnitude()):
            self._odometry.update(sensors)
            self._estimate = self._conclude(sensors)
        return self._estimate

    def for_policy(self, estimate: Estimate, policy_time: float) -> Estimate:
        if policy_time != self._tied_time:
            self._tied_time = policy_time
            self._tied = self._correction.at(policy_time if self._tie == "mpc" else estimate.time)
            self._tied_array = np.array(self._tied)
        tied = self._tied
        x, y, z, yaw = estimate.correction.tolist()
        if tied == (x, y, z, yaw):
            return estimate
        return Estimate(
            estimate.time,
            tied.after_undoing(OdometryToMap(x, y, z, yaw)).state(estimate.state),
            estimate.contacts,
            estimate.uncertainty,
            self._tied_array,
            estimate.fix_time,
            estimate.foot_forces,
        )

    def use_leg_inertia(self, added: Array | None) -> None:
        if added is not self._leg_inertia:
            self._leg_inertia = added
            self._odometry.use_leg_inertia(added)

    def close(self) -> None:
        if self._localizer:
            self._localizer.close()

    def _conclude(self, sensors: Sensors) -> Estimate:
        time = sensors.time
        odometry = self._odometry
        if sensors.clouds and not self._localizer and self._make_cloud_matcher:
            self._localizer = CloudLocalizer(
                self._make_cloud_matcher(), self._correction, self.history, self._report, time
            )
        localizer = self._localizer
        state, contacts, forces = odometry.estimate()
        self.history.append(time, state[:7])
        if time >= self._uncertainty_due - 1e-9:
            self._uncertainty_due = time + UNCERTAINTY_PERIOD
            variance = self._drift = np.abs(odometry.filter.trunk_covariance().diagonal())
            if localizer:
                variance = localizer.variance(time, state, variance)
            self._uncertainty = np.sqrt(variance)
        if localizer and localizer.update(sensors, state, self._drift):
            odometry.filter.anchor()
        correction = self._correction.at(time)
        return Estimate(
            time,
            correction.state(state),
            contacts,
            self._uncertainty,
            np.array(correction[:]),  # NumPy reads a plain tuple quicker.
            localizer.fix_time if localizer else self._started,
            forces,
        )
