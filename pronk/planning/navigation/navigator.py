"""Takes the robot to a goal: requests plans as the map grows, and adds them to the timeline."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from pronk.perception.ground import Mapping
from pronk.planning.footsteps import Footsteps
from pronk.planning.navigation.plan import Plan, Query
from pronk.planning.navigation.via_points import still_ahead, via_poses
from pronk.planning.phase_timing import COMMIT_TIME
from pronk.planning.phases import GaitPhase, Task
from pronk.planning.stance import pose_over
from pronk.planning.steps import Goal
from pronk.planning.timeline import Timeline
from pronk.robot.model import Robot
from pronk.robot.rotation import heading, wrap
from pronk.robot.state import Array
from pronk.worker import Failure, Worker

TOLERANCE = 0.04  # m and rad from the goal, within which the robot does not try again
LOOSE_TOLERANCE = 0.15  # m and rad that will do where the ground allows no better

_REPLAN_INTERVAL = {"trot": 0.6, "walk": 0.9}  # s between plans
_SOON = 0.3  # s between plans while the robot waits, or trots where it sees only a few steps ahead
_IN_HASTE = 0.2  # s between plans above the usual speed, at which each image lets it see further
_PLANNING_TIME = 0.35  # s, the least time that is allowed for a plan to arrive
_SETTLING_TIME = 0.25  # s on four feet before arrival or failure is decided
_STUCK_TIMEOUT = 1.5  # s of standing without a step to take before a route is abandoned
_MAX_DETOURS = 4  # routes that may be abandoned without getting nearer before the goal fails
_MAX_RETRIES = 2  # attempts to get within the tolerance after a first arrival
_PROGRESS_TIMEOUT = 30.0  # s without getting nearer or coming to a new place
_SEARCH_TIMEOUT = 120.0  # s without getting nearer
_NEW_DETOUR = 8.0  # standing heights by which the way must grow to count as another way
_PATH_SAMPLE = 0.02  # s between the poses that are compared with a via point
_LAST_PHASES = 4  # phases before the goal within which no new plan is requested
_TAKE_OFF_PHASES = 3  # the same before a jump, which the MPC needs time to converge on


@dataclass(slots=True)
class _GoalProgress:
    """The state of navigation towards one goal. Times are plant time, s."""

    task: Task
    goal: Array
    """The goal's x, y (m) and yaw (rad) in the world frame, shape (3,)."""
    improved_at: float
    """The time at which the remaining distance last became shorter."""
    moved_on_at: float
    """The time at which the robot last entered a new cell of ``visited``."""
    via: tuple[Array, ...]
    """The via poses that the committed path has not passed yet."""
    via_checked_until: float
    """The time up to which the path has been compared with them."""
    command: Goal
    curves: bool
    visited: set[tuple[int, int]] = field(default_factory=set)
    """The cells that the robot has been in, on a grid of one trunk height."""
    longest: float = 1e-6
    """The longest that the remaining distance has been, m."""
    shortest: float = math.inf
    """The shortest that the remaining distance has been, m."""
    plan: Plan | None = None
    requested_at: float = -math.inf
    stuck_since: float = math.inf
    avoid: list[Array] = field(default_factory=list)
    """The poses near which earlier plans found no footholds."""
    detours: int = 0
    """The number of routes abandoned since the remaining distance last became shorter."""
    retries: int = 0
    planner_error: str | None = None


class Navigator:
    """Follows the goal under way. It runs on the MPC thread; any thread may read ``plan``."""

    def __init__(
        self,
        robot: Robot,
        timeline: Timeline,
        footsteps: Footsteps,
        mapping: Mapping,
        worker: Worker[Query, Plan],
    ) -> None:
        self._robot = robot
        self._timeline = timeline
        self._footsteps = footsteps
        self._mapping = mapping
        self._worker = worker
        self._active: _GoalProgress | None = None
        self._interrupted: _GoalProgress | None = None
        self._pending: tuple[_GoalProgress, GaitPhase] | None = None
        self._planning_time = _PLANNING_TIME

    @property
    def plan(self) -> Plan | None:
        """The latest plan, or None if there is no goal or no plan yet."""
        active = self._active
        return active.plan if active else None

    def update(self, now: float, state: Array) -> tuple[str | None, str] | None:
        """Collects a finished plan, checks for arrival, and requests a new plan if one is due.

        Args:
            now: The time of the estimate, s.
            state: The estimated state, shape (37,).

        Returns:
            The id of the goal's command and the reason, if the goal cannot be reached.
        """
        task = self._timeline.at(now + COMMIT_TIME).task
        if not (task and task.is_open_ended and isinstance(task.action, Goal)):
            self._interrupted = self._active or self._interrupted
            self._active = None
        elif self._active is None or self._active.task is not task:
            goal = task.action
            pose = np.array([goal.x, goal.y, goal.yaw])
            via = via_poses(self._timeline.path.destination, goal, self._robot.height)
            self._active = _GoalProgress(task, pose, now, now, via, now, goal, bool(via))
            earlier = self._interrupted
            if earlier and earlier.command is goal and earlier.task.owner == task.owner:
                # It has stepped for balance, and goes on with the via points that are left.
                self._active = replace(earlier, task=task, plan=None, via_checked_until=now)
        was_waiting = self._pending is not None
        if self._pending and (outcome := self._worker.poll(now)):
            requester, after = self._pending
            self._pending = None
            if requester is self._active:
                self._accept_plan(requester, outcome, after, now)
        active = self._active
        if active is None:
            return None
        reason = self._check_progress(active, now, state)
        if reason:
            return active.task.owner, reason
        # A plan that has only now come in is not on the timeline yet.
        if not was_waiting and active.task.is_open_ended and self._is_due(active, now):
            self._request_plan(active, now)
        return None

    def _is_due(self, active: _GoalProgress, now: float) -> bool:
        plan = active.plan
        phase = self._timeline.at(now + self._planning_time)
        if plan and plan.arrives and len(active.task.planned) - phase.count <= _LAST_PHASES:
            return False
        around = active.task.planned[max(phase.count - 2, 0) : phase.count + _TAKE_OFF_PHASES]
        coming = active.task.planned[phase.count : phase.count + _TAKE_OFF_PHASES]
        if any(p.gait == "jump" for p in around) or any(p.is_leap for p in coming):
            return False
        ends = phase.count == len(active.task.planned)
        is_soon = ends or phase.planned is None or phase.planned.is_fixed
        interval = _REPLAN_INTERVAL[phase.planned.gait] if phase.planned and not is_soon else _SOON
        if (active.command.speed or 0.0) > self._robot.profile.navigation.trot.max_velocity[0]:
            interval = _IN_HASTE
        return now >= active.requested_at + interval

    def _request_plan(self, active: _GoalProgress, now: float) -> None:
        terrain = self._mapping.terrain_map
        if np.isnan(terrain.height).all():
            return  # The mapper is still starting, which is no reason to abandon a route.
        after = self._timeline.at(now + self._planning_time)
        is_under_way = after.ready > now + COMMIT_TIME
        start = max(after.ready, now)
        if active.via:
            times = np.r_[np.arange(active.via_checked_until, start, _PATH_SAMPLE), start]
            poses = map(self._timeline.path.pose, times.tolist())
            left = still_ahead(active.via, poses, self._robot.height)
            if len(left) < len(active.via):
                active.improved_at = now
            active.via = left
            active.via_checked_until = start
        feet = self._footsteps.after(max((s.lift for s in after.swings), default=after.start))
        pose = self._timeline.path.pose(start)
        query = replace(
            Query.to(active.command, terrain, pose, feet, active.via),
            last=after.planned if is_under_way else None,
            following=tuple(active.task.planned[after.count :]),
            avoid=tuple(active.avoid),
            curves=active.curves,
            run_up=active.plan.run_up if active.plan else None,
        )
        self._pending = (active, after)
        active.requested_at = now
        self._worker.submit(query, now)

    def _accept_plan(
        self, active: _GoalProgress, outcome: Plan | Failure, after: GaitPhase, now: float
    ) -> None:
        if isinstance(outcome, Failure):
            active.planner_error = outcome.reason
            active.stuck_since = min(active.stuck_since, now)
            return
        self._planning_time = min(
            max(_PLANNING_TIME, 1.25 * (now - active.requested_at) + COMMIT_TIME), 1.2
        )
        if not self._timeline.splice(after, outcome.phases, now):
            return
        active.plan = outcome
        active.planner_error = None
        is_stuck = not (outcome.phases or outcome.arrives)
        active.stuck_since = (
            min(active.stuck_since, max(now, after.landed)) if is_stuck else math.inf
        )
        known = [outcome.route[0], *active.via] if active.via else outcome.route
        way = np.vstack([known, active.goal])[:, :2]
        left = float(np.linalg.norm(np.diff(way, axis=0), axis=1).sum())
        if left < active.shortest - 0.2 * self._robot.height:
            active.shortest = left
            active.improved_at = now
            active.detours = 0
        if left > max(active.longest, active.shortest + _NEW_DETOUR * self._robot.height):
            active.shortest = left  # The way has proved longer, so progress counts from here.
        active.longest = max(active.longest, left)
        active.task.progress = (max(active.task.progress[0], 1.0 - left / active.longest),) * 2

    def _check_progress(self, active: _GoalProgress, now: float, state: Array) -> str | None:
        """Ends the task on arrival, and returns the reason if the goal has to fail."""
        plan = active.plan
        last = self._timeline.phases[-1]
        place = round(state[0] / self._robot.height), round(state[1] / self._robot.height)
        if place not in active.visited:
            active.visited.add(place)
            active.moved_on_at = now
        idle = now - active.improved_at
        if min(idle, now - active.moved_on_at) > _PROGRESS_TIMEOUT or idle > _SEARCH_TIMEOUT:
            return f"the goal is unreachable: the robot has got no nearer in {idle:.0f} s"
        if last.count < len(active.task.planned) or now < last.landed + _SETTLING_TIME:
            return None
        if plan and plan.arrives:
            return self._check_arrival(active, now, state)
        if now < active.stuck_since + _STUCK_TIMEOUT:
            return None
        if plan is None or active.planner_error:
            failed = now > active.stuck_since + 4 * _STUCK_TIMEOUT
            return f"the footstep planner failed: {active.planner_error}" if failed else None
        refusal = f"; {plan.refusal}" if plan.refusal else ""
        if plan.obstructed:
            barred = "high steps, wide gaps or walls bar every way to it"
            return f"the goal is unreachable: {barred}{refusal}"
        if active.detours == _MAX_DETOURS:
            x, y = state[:2]
            stuck = f"no safe footholds lead on from x = {x:.2f}, y = {y:.2f}"
            return f"the goal is unreachable: {stuck}{refusal}"
        active.avoid.append(plan.route[min(12, len(plan.route) - 1)])
        active.detours += 1
        active.stuck_since = math.inf
        return None

    def _check_arrival(self, active: _GoalProgress, now: float, state: Array) -> str | None:
        """Ends the task or tries again, and returns the reason if the robot is too far off."""
        distance = math.dist(state[:2], active.goal[:2])
        miss = max(distance, abs(wrap(heading(state[3:7]) - active.goal[2])))
        if miss > TOLERANCE and active.retries < _MAX_RETRIES:
            active.retries = active.retries + 1
            active.plan = None
            active.via = ()
            point, rpy = pose_over(self._robot, self._footsteps.footholds)
            self._timeline.path.move_to(np.array([point[0], point[1], rpy[2]]))
        elif miss > LOOSE_TOLERANCE:
            return (
                f"the ground there lets the robot stand no nearer than {distance:.2f} m to the goal"
            )
        else:
            self._timeline.finish(active.task, now)
        return None
