"""Makes the contact schedule from the commands and the state estimate, once for each MPC step."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pronk.perception.ground import Mapping
from pronk.planning import balance
from pronk.planning.footsteps import Footsteps
from pronk.planning.gait_clock import GaitClock
from pronk.planning.navigation.navigator import Navigator
from pronk.planning.navigation.plan import Plan, Query
from pronk.planning.pacing import Pacing
from pronk.planning.phases import GaitPhase
from pronk.planning.schedule import ContactSchedule
from pronk.planning.steps import Goal, Stand, Stride
from pronk.planning.timeline import Timeline
from pronk.planning.traction import Traction
from pronk.robot.kinematics import Body, Kinematics
from pronk.robot.model import Robot
from pronk.robot.rotation import heading
from pronk.robot.state import FEET, NQ, Array, Estimate
from pronk.worker import Worker

_BATCH_DURATION = 0.4  # s of schedule that are planned at a time
_LOOK_AHEAD = 1.0  # s of path beyond a lift-off on which its foothold can depend
_REACTION_TIME = 0.6  # s that a stop takes to begin, with a step to spare
_SHIFT_THRESHOLD = 0.005  # m by which the footholds' shift must change to be worth a new schedule
_PAUSE_AFTER_SKID = 0.15  # s on four feet, in which the trunk begins to rise
_RECOVERY_TIME = 0.4  # s that a gait goes on after its footholds were last shifted


@dataclass(frozen=True, slots=True)
class Obstruction:
    """The reason why a command cannot continue."""

    owner: str | None
    """The id of the command."""
    reason: str
    """The explanation for the user."""


class Planner:
    """Turns the commands that are queued on ``timeline`` into contact schedules."""

    def __init__(
        self,
        robot: Robot,
        mapping: Mapping,
        estimate: Estimate,
        horizon: float,
        worker: Worker[Query, Plan],
    ) -> None:
        """Starts with the robot standing where ``estimate`` puts it.

        Args:
            mapping: The source of the ground on which footholds are chosen.
            horizon: The length of the MPC's horizon, s.
            worker: The footstep planner for goals.
        """
        self._robot = robot
        self.horizon = horizon
        self.mapping = mapping
        self._kinematics = Kinematics(robot)
        state = estimate.state
        self.timeline = Timeline(robot, np.r_[state[:2], heading(state[3:7])], estimate.time)
        self.clock = GaitClock(estimate.time)
        """The timeline's times are on this clock, and the schedule's are plant time."""
        self.footsteps = Footsteps(
            robot, mapping.ground, self.clock, self._kinematics.body(state).feet
        )
        self.traction = Traction(robot)
        self._pacing = Pacing(robot, self.timeline, self.footsteps, self.clock)
        self.navigator = Navigator(robot, self.timeline, self.footsteps, mapping, worker)
        self.obstruction: Obstruction | None = None
        """The command for which the last ``update`` found no safe ground, if there was one."""
        self._shift = np.zeros(2)
        self._has_skidded = False
        self._revision = -1
        self._planned_until = -math.inf
        self._schedule = self._assemble()

    def update(self, estimate: Estimate) -> ContactSchedule:
        """Returns the schedule for at least one horizon; the same object if nothing changed."""
        now = self.clock.gait_time(estimate.time)
        timeline = self.timeline
        self.mapping.update(estimate)
        self.footsteps.ground = self.mapping.ground
        body = self._kinematics.body(estimate.state)
        changed = self.footsteps.sense(estimate, body.feet)
        feet = self.footsteps.feet
        normals = np.array([foot.normal for foot in feet])
        in_stance = np.array([foot.swing is None for foot in feet])
        changed |= self.traction.update(estimate, body.feet, normals, in_stance)
        # The navigator reads the phases ahead, which keeping the balance may drop until `advance`.
        unreachable = self.navigator.update(now, estimate.state)
        self.obstruction = Obstruction(*unreachable) if unreachable else None
        shift = self._keep_balance(now, estimate.state, body)
        changed |= math.dist(shift.tolist(), self._shift.tolist()) > _SHIFT_THRESHOLD
        self._pacing.choose(now, self.traction.friction)
        changed |= timeline.revision != self._revision
        needed = now + max(self.horizon, self._stopping_time(now)) + 0.1
        if not changed and needed < self._planned_until:
            return self._schedule
        until = needed + _BATCH_DURATION
        timeline.advance(now, until + _LOOK_AHEAD)
        self._pacing.retime(estimate.time)
        swings = [
            swing for phase in timeline.phases for swing in phase.swings if swing.lift < until
        ]
        unplaced = self.footsteps.place(estimate.time, swings, timeline.path, shift)
        if unplaced and unplaced.lift > needed:  # There is time yet, and the map may improve.
            until = unplaced.lift
        elif unplaced and not self._has_skidded:  # In a skid, feet may be high in the air.
            x, y, _ = timeline.path.pose(unplaced.arrive)
            reason = f"no safe foothold for {FEET[unplaced.foot]} near x = {x:.2f}, y = {y:.2f}"
            self.obstruction = Obstruction(unplaced.owner, reason)
        self._shift = shift
        self._revision = timeline.revision
        self._planned_until = until
        self._schedule = self._assemble()
        return self._schedule

    def give_way(self, estimate: Estimate) -> Estimate:
        """Moves the plan along with a robot that skids, and holds its gait up.

        Returns:
            The robot at rest where it is, for the MPC to have a policy ready when it gets there.
        """
        state = estimate.state.copy()
        state[NQ:] = 0.0
        now = self.clock.gait_time(estimate.time)
        self.footsteps.plant(self._kinematics.body(state).feet, now)
        path = self.timeline.path
        path.origin[:2] += state[:2] - path.pose(now)[:2]
        self._pacing.pause(estimate.time + _PAUSE_AFTER_SKID)
        self._revision = -1
        self._has_skidded = True
        return replace(estimate, state=state, contacts=np.ones(4, dtype=bool))

    def _stopping_time(self, now: float) -> float:
        """Returns the time in which the robot covers its stopping distance at this speed, s."""
        speed = math.hypot(*self.timeline.path.velocity(now)[:2].tolist())
        return _REACTION_TIME + 0.5 * speed / self._robot.profile.gaits.trot.acceleration

    def _keep_balance(self, now: float, state: Array, body: Body) -> Array:
        """Starts or prolongs stepping if need be, and returns the footholds' shift, m, (2,)."""
        robot = self._robot
        timeline = self.timeline
        self._pacing.is_pushed = False
        phase = timeline.at(now)
        is_splayed = self._has_skidded and bool(state[NQ:].any())
        self._has_skidded &= not is_splayed
        if self._is_standing(phase, now) and (is_splayed or balance.must_step(robot, body)):
            timeline.recover(now, balance.first_recovery_phase(body))
            phase = timeline.at(now)
        if phase.task and isinstance(phase.task.action, Stride):
            gait = phase.task.action.gait
            expected = timeline.path.pose(now)[:2], timeline.path.velocity(now)[:2]
        elif phase.planned and phase.planned.gait == "trot" and now < phase.ready:
            gait = "trot"
            timeline.advance(now, now + self.horizon)
            expected = balance.trunk_over(robot, timeline.path, now)
        else:
            return np.zeros(2)
        error = state[:2] - expected[0]
        correction = balance.path_correction(robot, error)
        timeline.path.origin[:2] += correction
        velocity_error = body.com_velocity[:2] - self.clock.rate * expected[1]
        self._pacing.is_pushed = balance.is_thrown(robot, velocity_error)
        is_on_slope = phase.planned is not None and phase.planned.normals is not None
        shift = balance.foothold_shift(robot, gait, error - correction, velocity_error, is_on_slope)
        if math.hypot(*shift.tolist()) > balance.DEADBAND * robot.height:
            timeline.keep_stepping(now, now + _RECOVERY_TIME)
        return shift

    def _is_standing(self, phase: GaitPhase, now: float) -> bool:
        if any(foot.swing for foot in self.footsteps.feet) or now < phase.ready:
            return False
        if phase.task and isinstance(phase.task.action, Goal):
            return phase.count == len(phase.task.planned)
        return phase.task is None or isinstance(phase.task.action, Stand)

    def _assemble(self) -> ContactSchedule:
        feet = self.footsteps.feet
        return ContactSchedule(
            footholds=np.array([foot.origin for foot in feet]),
            normals=np.array([foot.origin_normal for foot in feet]),
            feet=tuple(foot.segments for foot in feet),
            postures=self.timeline.postures,
            friction=self.traction.for_ground(s.normal for foot in feet for s in foot.segments),
            rearing=self.footsteps.rearing,
            is_on_slope=any(s.is_inclined for foot in feet for s in foot.segments),
        )
