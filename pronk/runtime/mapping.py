"""Keeps a controller's map up to date from the readings, off the control path."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from pronk.errors import InputError
from pronk.estimation.odometry_to_map import OdometryToMap
from pronk.perception.blind import BlindGround, empty_map
from pronk.perception.global_map import GlobalMap
from pronk.perception.grid import CELL_SIZE, Grid
from pronk.perception.ground import Ground, Surface, TerrainMap
from pronk.perception.keyframes import is_keyframe
from pronk.perception.map_snapshot import MapSnapshot
from pronk.perception.mapper import Mapper
from pronk.perception.perceived_ground import PerceivedGround
from pronk.perception.surfaces import OffsetSurfaces, Surfaces
from pronk.perception.true_global_map import TrueGlobalMap
from pronk.perception.true_map import true_map, true_snapshot
from pronk.robot.cameras import CameraRig
from pronk.robot.model import Robot
from pronk.robot.readings import DepthImages, PointCloud, Sensors, TrueTerrain
from pronk.robot.state import Estimate
from pronk.runtime.events import Events
from pronk.runtime.options import MapSource
from pronk.runtime.preload import preload_scipy
from pronk.worker import Failure, InlineWorker, ProcessWorker, Worker

MAPPING_DELAY = 0.08  # s from a reading to its map, in lock-step
CLOUD_PERIOD = 0.2  # s over which clouds are gathered for one update of the map
_MAX_AGE = 1.0  # s after which an image or a cloud is too old to be mapped
_MAX_CLOUDS = 64  # that wait for the mapper
_POSE_SPACING = 0.002  # s between the estimates that are kept to place images and clouds by
_RECENTRE = 1.5  # standing heights that the robot may be from the middle of the true map
_OFFSET_STEP = 0.03  # standing heights by which the estimated height drifts before that map follows


class NoMapping:
    """The mapping of ``map: none``, and the base of the others. The robot walks by feel.

    The control thread calls ``check`` and ``observe``, the MPC thread calls ``update``, and any
    thread may read the rest.
    """

    def __init__(self, robot: Robot, start: Estimate) -> None:
        self._robot = robot
        self._empty = empty_map(start)
        self.ground: Ground = BlindGround()
        self.absence: str | None = "the scenario has map: none"
        """Why there is no map to plan a goal on, if there is none."""

    @property
    def terrain_map(self) -> TerrainMap:
        """The latest map; the same object until there is a newer one."""
        return self._empty

    def check(self, images: DepthImages) -> None:
        """Raises an InputError unless the images are those of the profile's cameras."""
        cameras = self._robot.profile.cameras
        wanted = (2, cameras.rows, cameras.columns)
        if images.ranges.shape != wanted:
            problem = f"must have the shape {wanted}, not {images.ranges.shape}"
            raise InputError(problem, field="images.ranges")

    def start(self, sensors: Sensors, estimate: Estimate) -> None:
        """Maps from a first reading at once, before any loop runs."""

    def observe(self, sensors: Sensors, estimate: Estimate) -> None:
        """Takes note of one tick's reading, and of the estimate that was made from it."""

    def update(self, estimate: Estimate) -> None:
        """Brings the map up to date at an MPC step. On threads it never waits."""

    def close(self) -> None:
        """Frees whatever the mapping holds."""


class TrueMapping(NoMapping):
    """The mapping of ``map: truth``. Its surfaces are found only when they are asked for.

    Like a perceived map, it follows the drift of the estimated height, so it stays under the feet.
    Planar faces are queried exactly. Triangles are too many for that, and are sampled on a grid.
    """

    def __init__(self, robot: Robot, start: Estimate) -> None:
        super().__init__(robot, start)
        self.absence = None
        self._terrain: TrueTerrain | None = None
        self._true_ground: OffsetSurfaces | PerceivedGround | None = None
        self._whole: TrueGlobalMap | None = None
        self._global_map: GlobalMap | None = None
        self._grid = Grid.around(start.state, CELL_SIZE * robot.height)
        self._time = start.time
        self._height_error = 0.0
        self._height_offset = 0.0
        self._shown: tuple[Ground, TerrainMap] | None = None

    @property
    def terrain_map(self) -> TerrainMap:
        ground = self._true_ground
        if ground is None:
            return self._empty
        shown = self._shown
        if shown is None or shown[0] is not ground:
            if isinstance(ground, PerceivedGround):
                shown = ground, ground.snapshot.in_world(ground.correction)
            else:
                local = true_map(ground.surfaces, self._grid, self._time)
                shown = ground, replace(local, global_map=self._global_map)
            self._shown = shown
        return shown[1]

    def start(self, sensors: Sensors, estimate: Estimate) -> None:
        self.observe(sensors, estimate)

    def observe(self, sensors: Sensors, estimate: Estimate) -> None:
        truth = sensors.truth
        assert truth, "a scenario that asks for the truth hands it in"
        self._height_error = float(estimate.state[2] - truth.state[2])
        if self._terrain is None:
            self._rebuild(truth.terrain, estimate)
            self._terrain = truth.terrain

    def update(self, estimate: Estimate) -> None:
        size = self._robot.height
        has_drifted = abs(self._height_error - self._height_offset) > _OFFSET_STEP * size
        has_moved = self._grid.off_centre(estimate.state) > _RECENTRE * size
        if self._terrain and (has_drifted or has_moved):
            if has_drifted:
                self._height_offset = self._height_error
            self._rebuild(self._terrain, estimate)

    def _rebuild(self, terrain: TrueTerrain, estimate: Estimate) -> None:
        """Centres the map on the robot, and shifts it by the present height offset."""
        self._grid = Grid.around(estimate.state, self._grid.resolution)
        self._time = estimate.time
        self._whole = self._whole or TrueGlobalMap(terrain, self._grid.resolution)
        self._global_map = self._whole.around(estimate.state)
        ground = self._true_ground
        if terrain.triangles is not None:
            snapshot = true_snapshot(terrain.triangles, terrain.floor, self._grid, estimate.time)
            snapshot = replace(snapshot, global_map=self._global_map)
            ground = PerceivedGround(snapshot, OdometryToMap(z=self._height_offset))
        elif isinstance(ground, OffsetSurfaces):
            ground = OffsetSurfaces(ground.ground, self._height_offset)
        else:
            exact = Surfaces([Surface(face) for face in terrain.faces])
            ground = OffsetSurfaces(exact, self._height_offset)
        self.ground = self._true_ground = ground


@dataclass(frozen=True, slots=True)
class _Job:
    """What has been seen since the last job, each with the estimate of its own time."""

    images: tuple[DepthImages, Estimate] | None
    clouds: tuple[tuple[PointCloud, Estimate], ...]
    last: MapSnapshot | None
    """The map so far, for a worker that has none of its own yet."""


def _start_mapper(robot: Robot, start: Estimate, segment: bool) -> Callable[[_Job], MapSnapshot]:
    if segment:
        preload_scipy()
    mapper = Mapper(robot, CameraRig(robot.profile.cameras, robot.hips, robot.height), start)

    def work(job: _Job) -> MapSnapshot:
        if job.last:
            mapper.resume(job.last)
        if job.clouds:
            snapshot = mapper.add_clouds(job.clouds)
        if job.images:
            snapshot = mapper.add(*job.images)
        return snapshot.segmented() if segment else snapshot

    return work


class PerceivedMapping(NoMapping):
    """Maps from whatever images and clouds the readings bring. Until then there is no map.

    If ``threaded``, the mapper has a process of its own. Otherwise it runs inline, its delay is
    modelled, and surfaces are found only when they are asked for.
    """

    def __init__(self, robot: Robot, start: Estimate, events: Events, threaded: bool) -> None:
        super().__init__(robot, start)
        self.absence = "no depth image or point cloud has come, so the robot walks blind"
        self._events = events
        self._is_threaded = threaded
        self._estimates: deque[Estimate] = deque(maxlen=math.ceil(_MAX_AGE / _POSE_SPACING))
        self._images: deque[tuple[DepthImages, Estimate]] = deque(maxlen=1)
        self._clouds: deque[tuple[PointCloud, Estimate]] = deque(maxlen=_MAX_CLOUDS)
        self._clouds_due = -math.inf
        self._keyframe = start
        self._worker: Worker[_Job, MapSnapshot] | None = None
        self._worker_is_new = True
        self._worker_is_busy = False
        self._perceived: PerceivedGround | None = None
        self._shown: tuple[MapSnapshot, TerrainMap] | None = None

    @property
    def terrain_map(self) -> TerrainMap:
        ground = self._perceived
        if ground is None:
            return self._empty
        shown = self._shown
        if shown is None or shown[0] is not ground.snapshot:
            self._shown = shown = ground.snapshot, ground.snapshot.in_world(ground.correction)
        return shown[1]

    def start(self, sensors: Sensors, estimate: Estimate) -> None:
        self.observe(sensors, estimate)
        if job := self._next_job(estimate.time):
            self._show(_start_mapper(self._robot, estimate, self._is_threaded)(job), estimate)
            self._start_worker(estimate)

    def observe(self, sensors: Sensors, estimate: Estimate) -> None:
        estimates = self._estimates
        if not estimates or estimate.time >= estimates[-1].time + _POSE_SPACING:
            estimates.append(estimate)
        if sensors.images and (then := self._estimate_at(sensors.images.time)):
            self._images.append((sensors.images, then))
            self.absence = None
        for cloud in sensors.clouds:
            if then := self._estimate_at(cloud.time):
                self._clouds.append((cloud, then))
                self.absence = None
            elif self.absence:
                self.absence = "the clouds' times are not near those of the readings"

    def update(self, estimate: Estimate) -> None:
        now = estimate.time
        snapshot = self._perceived.snapshot if self._perceived else None
        while self._worker and (outcome := self._worker.poll(now)):
            self._worker_is_new = isinstance(outcome, Failure)
            self._worker_is_busy = False
            if isinstance(outcome, Failure):
                self._events.add(now, "mapping", f"the mapper starts again: {outcome.reason}")
            else:
                snapshot = outcome
        if job := self._next_job(now):
            worker = self._worker or self._start_worker(estimate)
            worker.submit(replace(job, last=snapshot) if self._worker_is_new else job, now)
            self._worker_is_busy = True
        if snapshot:
            self._show(snapshot, estimate)

    def close(self) -> None:
        if self._worker:
            self._worker.close()

    def _estimate_at(self, time: float) -> Estimate | None:
        """Finds the kept estimate that is nearest to a time, if any is near."""
        nearest = self._estimates[-1]
        for estimate in reversed(self._estimates):
            if abs(estimate.time - time) > abs(nearest.time - time):
                break
            nearest = estimate
        return nearest if abs(nearest.time - time) < CLOUD_PERIOD / 2 else None

    def _is_keyframe(self, then: Estimate) -> bool:
        ground = self._perceived
        return not ground or is_keyframe(then, self._keyframe, ground.snapshot, self._robot.height)

    def _next_job(self, now: float) -> _Job | None:
        images = self._images.pop() if self._images else None
        if images and (images[0].time < now - _MAX_AGE or not self._is_keyframe(images[1])):
            images = None
        if images:
            self._keyframe = images[1]
        clouds = []
        # A job that waits would be dropped for the next, and a sparse sensor has no cloud to spare.
        is_due = now >= self._clouds_due - 1e-9 and not self._worker_is_busy
        if self._clouds and (images or is_due):
            self._clouds_due = now + CLOUD_PERIOD
            waiting = [self._clouds.popleft() for _ in range(len(self._clouds))]
            clouds = [seen for seen in waiting if seen[0].time >= now - _MAX_AGE]
        return _Job(images, tuple(clouds), None) if images or clouds else None

    def _start_worker(self, start: Estimate) -> Worker[_Job, MapSnapshot]:
        begin = partial(_start_mapper, self._robot, start, self._is_threaded)
        if self._is_threaded:
            self._worker = ProcessWorker(begin, "mapping")
        else:
            self._worker = InlineWorker(begin, MAPPING_DELAY)
        return self._worker

    def _show(self, snapshot: MapSnapshot, estimate: Estimate) -> None:
        correction = OdometryToMap(*estimate.correction.tolist())
        shown = self._perceived
        if shown is None or snapshot is not shown.snapshot or correction != shown.correction:
            self.ground = self._perceived = PerceivedGround(snapshot, correction)


def build_mapping(
    robot: Robot, source: MapSource, events: Events, threaded: bool, start: Estimate
) -> NoMapping:
    """Makes the mapping that a scenario's ``map`` names, for a robot that starts at ``start``."""
    if source == "perceived":
        return PerceivedMapping(robot, start, events, threaded)
    return TrueMapping(robot, start) if source == "truth" else NoMapping(robot, start)
