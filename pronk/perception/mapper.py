"""Turns depth images, point clouds and estimates into snapshots of the elevation map."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pinocchio as pin

from pronk.estimation.odometry_to_map import OdometryToMap
from pronk.perception.clouds import CloudReader
from pronk.perception.elevation_map import ElevationMap
from pronk.perception.global_map import POOLING, GlobalMap
from pronk.perception.map_snapshot import MapSnapshot
from pronk.perception.observation import DepthReader
from pronk.perception.start_patch import assume_start_patch
from pronk.robot.cameras import CameraRig
from pronk.robot.model import Robot
from pronk.robot.readings import DepthImages, PointCloud
from pronk.robot.state import NQ, Array, Estimate

_GLOBAL_DISTANCE = 2.0  # standing heights of walking after which the global map is updated
_GLOBAL_PERIOD = 3.0  # s after which it is updated anyway


def _in_odometry(estimate: Estimate) -> Array:
    """Gives an estimate's state (37,) in the odometry frame, which never jumps."""
    return OdometryToMap().after_undoing(OdometryToMap(*estimate.correction)).state(estimate.state)


class Mapper:
    """Fuses what the robot sees into one elevation map, and that into the global map.

    Args:
        robot: The robot.
        rig: Its depth cameras.
        start: The estimate as mapping begins. The ground under its standing feet counts as seen.
    """

    def __init__(self, robot: Robot, rig: CameraRig, start: Estimate) -> None:
        self._robot = robot
        self._rig = rig
        self._start: Array | None = _in_odometry(start)[:NQ]
        self._start_contacts = start.contacts
        self._elevation = ElevationMap(robot.height, self._start)
        self._global_map = GlobalMap(POOLING * self._elevation.grid.resolution)
        self._global_due_at = -math.inf
        self._global_due_after = 0.0

    @cached_property
    def _depth_reader(self) -> DepthReader:
        return DepthReader(self._robot, self._rig)

    @cached_property
    def _cloud_reader(self) -> CloudReader:
        return CloudReader(self._robot, self._elevation)

    def resume(self, snapshot: MapSnapshot) -> None:
        """Takes over the map of another mapper, unless this one has begun a map of its own."""
        if self._start is None:
            return
        elevation = self._elevation
        self._start = None
        self._global_map = snapshot.global_map or self._global_map
        elevation.grid = snapshot.grid
        elevation.height_offset = snapshot.height_offset
        elevation.height[:] = snapshot.height
        elevation.variance[:] = snapshot.variance
        elevation.upper_bound[:] = snapshot.upper_bound
        is_inferred = np.isnan(snapshot.height) & np.isfinite(snapshot.likely_height)
        np.copyto(elevation.inferred_height, snapshot.likely_height, where=is_inferred)

    def add(self, images: DepthImages, estimate: Estimate) -> MapSnapshot:
        """Fuses a pair of depth images. The estimate may be a few ticks older or newer."""
        configuration = self._configuration(estimate, images.time)
        self._elevation.follow(configuration)
        self._elevation.add(self._depth_reader.read(images, configuration))
        return self._snapshot(images.time, estimate)

    def add_clouds(self, clouds: Sequence[tuple[PointCloud, Estimate]]) -> MapSnapshot:
        """Fuses one or more clouds, oldest first, each with an estimate from about its time."""
        for cloud, estimate in clouds:
            configuration = self._configuration(estimate, cloud.time)
            self._elevation.follow(configuration)
            self._cloud_reader.add(cloud, configuration)
        self._elevation.add(self._cloud_reader.read(), is_aligned=True)
        return self._snapshot(cloud.time, estimate)

    def _configuration(self, estimate: Estimate, time: float) -> Array:
        """Extrapolates an estimate to the robot's configuration (19,) at a nearby time."""
        state = _in_odometry(estimate)
        motion = (time - estimate.time) * state[NQ:]
        return np.asarray(pin.integrate(self._robot.model, state[:NQ], motion))

    def _snapshot(self, time: float, estimate: Estimate) -> MapSnapshot:
        if self._start is not None:
            assume_start_patch(self._elevation, self._robot, self._start, self._start_contacts)
            self._start = None
        snapshot = MapSnapshot.of(self._elevation, time)
        walked = self._elevation.distance_walked
        if time >= self._global_due_at or walked >= self._global_due_after:
            self._global_due_at = time + _GLOBAL_PERIOD
            self._global_due_after = walked + _GLOBAL_DISTANCE * self._robot.height
            x, y, z, yaw = estimate.correction.tolist()
            correction = OdometryToMap(x, y, z + snapshot.height_offset, yaw)
            self._global_map = self._global_map.updated(
                snapshot.grid, snapshot.likely_height, correction
            )
        return replace(snapshot, global_map=self._global_map)
