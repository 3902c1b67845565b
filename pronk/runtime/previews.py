"""Plans the way to a goal without moving the robot, outside the control and MPC threads."""

import threading
import time

import numpy as np

from pronk.errors import LimitError, ModeError
from pronk.perception.ground import TerrainMap
from pronk.planning.limits import check_goal
from pronk.planning.navigation.plan import Plan, Query
from pronk.planning.navigation.via_points import via_poses
from pronk.planning.stance import pose_over
from pronk.planning.steps import Goal
from pronk.robot.model import Robot
from pronk.robot.state import Array
from pronk.runtime.footstep_workers import preview_worker
from pronk.worker import Failure, Worker

_POLL_PERIOD = 0.005  # s
_MAX_WAITING = 4  # previews


class Previews:
    """Plans one preview at a time, for any thread. Its worker starts with the first request."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._worker: Worker[Query, Plan] | None = None
        self._lock = threading.Lock()
        self._waiting_slots = threading.Semaphore(_MAX_WAITING)
        self._closed = False

    def plan(self, goal: Goal, terrain: TerrainMap, feet: Array) -> Plan:
        """Returns the footstep plan to a goal. It blocks until the plan is ready.

        Args:
            goal: The pose to reach.
            terrain: The map to plan on.
            feet: The footholds to start from, in the world frame, m, shape (4, 3).

        Raises:
            InputError: The goal's speed is beyond the profile's limit.
            LimitError: Too many previews are waiting already.
            ModeError: The planner failed, or was closed meanwhile.
        """
        check_goal(self._robot, goal)
        point, rpy = pose_over(self._robot, feet)
        via = via_poses(point, goal, self._robot.height)
        query = Query.to(goal, terrain, np.r_[point[:2], rpy[2]], feet, via)
        if not self._waiting_slots.acquire(blocking=False):
            raise LimitError(f"{_MAX_WAITING} previews are being planned already")
        try:
            with self._lock:
                return self._ask(query)
        finally:
            self._waiting_slots.release()

    def close(self) -> None:
        """Ends the worker, and any preview that is being planned."""
        self._closed = True
        with self._lock:
            if self._worker:
                self._worker.close()
            self._worker = None

    def _ask(self, query: Query) -> Plan:
        if not self._closed:
            self._worker = self._worker or preview_worker(self._robot)
            self._worker.submit(query, 0.0)
        while self._worker and not self._closed:
            outcome = self._worker.poll(0.0)
            if isinstance(outcome, Failure):
                raise ModeError(f"the footstep planner failed: {outcome.reason}")
            if outcome:
                return outcome
            time.sleep(_POLL_PERIOD)
        raise ModeError("the robot was reset or shut down before the preview was ready")
