"""The lift-off and touchdown times of one phase of a gait, a jump, a goal or a raw schedule."""

from dataclasses import replace

import numpy as np

from pronk.planning import gaits
from pronk.planning.navigation.plan import PlannedGait
from pronk.planning.path import Path, PathSegment
from pronk.planning.phases import GaitPhase, Swing, SwingKind, Task
from pronk.planning.posture import TRANSITION_TIME, GaitPostures
from pronk.planning.stance import nominal_footholds, pose_over
from pronk.planning.steps import FootSchedule, Jump, Stride
from pronk.robot.model import Robot
from pronk.robot.rotation import planar, wrap
from pronk.robot.state import Array

COMMIT_TIME = 0.1  # s ahead of the present within which the plan is not changed
PREPARATION_TIME = 0.2  # s that the MPC gets to shift the weight before a gait starts from standing
GAIT_CHANGE_TIME = 0.1  # s on all four feet between two gaits
LANDING_TIME = 0.3  # s to absorb a jump's landing
_TRUNK_SHIFT_TIME = 0.25  # s before and after a given swing over which the trunk follows it
_SWING_KINDS: dict[PlannedGait, SwingKind] = {"walk": "given", "trot": "gait", "jump": "jump"}


class PhaseTiming:
    """Makes gait phases along a path.

    In every method ``last`` is the phase before the new one, ``phase`` is a task's first phase that
    is still to be filled in, and ``commit`` is the time up to which the plan must not change, s.
    """

    def __init__(self, robot: Robot, path: Path) -> None:
        self._robot = robot
        self._path = path
        self._postures = GaitPostures(robot)
        self.period_scale = 1.0
        """The factor on the period of every stride that is planned from now on."""

    def stride(self, last: GaitPhase, task: Task, stride: Stride, commit: float) -> GaitPhase:
        """Returns the next phase of a periodic gait."""
        gait = gaits.gait_of(self._robot, stride.gait)
        lift = max(last.ready, commit - COMMIT_TIME)
        velocity = self._path.heading_velocity(lift + 0.5 * gait.period)
        cycle = gaits.cycle_at(self._robot, stride, float(velocity[0]))
        index = last.count % len(cycle.groups)
        period = self.period_scale * gaits.period_for(self._robot, stride, velocity)
        land = lift + (1.0 - cycle.duty) * period
        arrive = land + 0.5 * cycle.duty * period
        height = stride.step_height or gait.step_height
        feet = cycle.groups[index]
        depart = lift - 0.5 * cycle.duty * period
        crouch = gaits.crouch_at(self._robot, stride, float(velocity[0]))
        posture = None
        if crouch != last.crouch:
            posture = self._postures.raised((-crouch, -crouch), lift, lift + TRANSITION_TIME)
        return GaitPhase(
            task,
            posture=posture,
            crouch=crouch,
            start=lift,
            landed=max(land, last.landed),
            ready=lift + period * cycle.intervals[index],
            count=last.count + 1,
            swings=tuple(
                Swing(f, lift, land, depart, arrive, height, "gait", task.owner) for f in feet
            ),
            placed=tuple(arrive if foot in feet else last.placed[foot] for foot in range(4)),
        )

    def jump(self, phase: GaitPhase, task: Task, jump: Jump) -> GaitPhase:
        """Returns the only phase of a jump, and gives the task its path segment."""
        timing = gaits.jump_timing(self._robot, jump)
        lift = task.start + timing.stance
        land = task.end
        trunk_shift_time = 0.5 * min(timing.stance, 0.5)
        times = (lift, land, lift - trunk_shift_time, land + trunk_shift_time)
        swings = tuple(Swing(f, *times, timing.step_height, "jump", task.owner) for f in range(4))
        task.path_segment = self._straight(lift, land, *jump.distance, jump.turn)
        return replace(
            phase,
            landed=land,
            ready=land + LANDING_TIME,
            swings=swings,
            path_segment=task.path_segment,
        )

    def planned(self, last: GaitPhase, task: Task, commit: float) -> GaitPhase:
        """Returns a goal's next phase. On open ground a trot's footholds follow the path."""
        planned = task.planned[last.count]
        before = last.planned
        lift = last.ready
        if planned.is_chained:
            start = last.start
            lift = planned.lift_after(lift, last.landed)
        elif planned.wait:
            start = max(last.landed, last.start, commit)
            lift = planned.lift_after(lift, start)
        elif before is None or before.gait != planned.gait or lift < commit - COMMIT_TIME:
            lift = start = max(lift, last.landed + GAIT_CHANGE_TIME, commit + PREPARATION_TIME)
        else:
            start = lift
        land = lift + planned.swing
        arrive = land + planned.stance / 2
        times = (lift, land, lift - planned.stance / 2, arrive)
        kind = "jump" if planned.is_leap else _SWING_KINDS[planned.gait]
        is_walk = planned.gait == "walk"
        footholds = planned.footholds if is_walk or planned.is_fixed else (None, None)
        normals = [None] * len(footholds) if planned.normals is None else planned.normals
        shape = planned.step_height, kind, task.owner
        swings = tuple(
            Swing(foot, *times, *shape, foothold, normal, is_walk, planned.anchor, is_seen=True)
            for foot, foothold, normal in zip(planned.feet, footholds, normals, strict=True)
        )
        duration = max(planned.interval, 1e-6)
        vx, vy, rate = (planned.move / duration).tolist()
        path_segment = PathSegment(lift, duration, 1e-6, 0.0, (vx, vy, rate), curved=False)
        posture = None
        if planned.rise != (before.rise if before else (0.0, 0.0)):
            posture = self._postures.raised(planned.rise, lift, arrive)
        landed = max(land, last.landed)
        ready = lift + planned.interval
        return GaitPhase(task, start, landed, ready, last.count + 1, swings, path_segment, posture)

    def open_schedule(
        self, phase: GaitPhase, task: Task, schedule: FootSchedule, given: Array | None
    ) -> GaitPhase:
        """Gives the task all the swings of a raw schedule, and returns its first phase.

        Args:
            given: The footholds that the raw schedule before this one left, in the world frame, m,
                shape (4, 3), or None if there was none.
        """
        for foot, steps in enumerate(schedule.by_foot.values()):
            land = task.start
            for step in steps:
                lift = land + step.stance
                land = land + step.stance + step.swing
                times = (lift, land, lift - _TRUNK_SHIFT_TIME, land + _TRUNK_SHIFT_TIME)
                height = step.step_height or self._robot.profile.gaits.walk.step_height
                foothold = None if step.foothold is None else np.array(step.foothold)
                if step.swing:
                    task.given.append(Swing(foot, *times, height, "given", task.owner, foothold))
        task.given.sort(key=lambda swing: swing.lift)
        if given is None:
            given = np.c_[nominal_footholds(self._robot, self._path.destination), np.zeros(4)]
        return replace(phase, given=given)

    def given(self, last: GaitPhase, task: Task) -> GaitPhase:
        """Returns a raw schedule's next phase: the swings that lift off together.

        The path follows the footholds, so that a gait can continue from them.
        """
        assert last.given is not None
        count = last.count
        lift = task.given[last.count].lift
        feet = last.given.copy()
        while count < len(task.given) and task.given[count].lift < lift + 1e-6:
            count += 1
        swings = tuple(task.given[last.count : count])
        for swing in swings:
            if swing.foothold is not None:
                feet[swing.foot] = swing.foothold
        point, rpy = pose_over(self._robot, feet)
        pose = self._path.destination
        forward, left = (point[:2] - pose[:2]) @ planar(pose[2])
        land = max(swing.land for swing in swings)
        path_segment = self._straight(lift, land, forward, left, wrap(rpy[2] - pose[2]))
        landed = max(land, last.landed)
        return GaitPhase(task, lift, landed, landed, count, swings, path_segment, given=feet)

    def _straight(
        self, start: float, end: float, forward: float, left: float, turn: float
    ) -> PathSegment:
        """Returns a straight segment by ``forward``, ``left`` (m) and ``turn`` (rad)."""
        time = end - start
        velocity = (forward / time, left / time, turn / time)
        return PathSegment(start, time, 1e-6, self._path.destination[2], velocity, curved=False)
