"""Turns queued actions into swing times and a nominal path, only as far ahead as is needed.

The timeline is a list of gait phases. Each holds all that is needed to continue from it, so a
change of plan rewinds to the last phase that is too close to alter, and plans the rest again. All
times are plant time, in seconds.
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from pronk.planning import gaits
from pronk.planning.navigation.plan import PlannedPhase
from pronk.planning.path import Path, PathSegment
from pronk.planning.phase_timing import (
    COMMIT_TIME,
    GAIT_CHANGE_TIME,
    LANDING_TIME,
    PREPARATION_TIME,
    PhaseTiming,
)
from pronk.planning.phases import GaitPhase, Task
from pronk.planning.posture import TRANSITION_TIME, is_commanded, posture_for, usual_posture
from pronk.planning.schedule import Posture
from pronk.planning.steps import Action, FootSchedule, Goal, Jump, Stand, Stride
from pronk.robot.model import Robot
from pronk.robot.state import Array

_MAX_EXTENSION = 2.0  # s by which a gait may be prolonged to regain balance


def _first_of(tasks: Iterator[Task]) -> list[Task]:
    """Gives the first task, if there is one, with the others as its ``later`` ones."""
    first = next(tasks, None)
    if first is None:
        return []
    first.later = tasks
    return [first]


class Timeline:
    """The gait phases and the nominal path from now on."""

    def __init__(self, robot: Robot, pose: Array, time: float) -> None:
        """Starts at rest at ``time``, with the path at ``pose`` (x, y, yaw) in the world frame."""
        self._robot = robot
        self.path = Path(pose)
        self._timing = PhaseTiming(robot, self.path)
        self.phases = [GaitPhase(None, time, time, time)]
        self.revision = 0
        """A counter that goes up whenever a phase that was already planned may have changed."""
        self._posture = usual_posture(robot, time - TRANSITION_TIME)
        self._pending: deque[Task] = deque()
        self._commit = time
        self._step_until = -math.inf

    def append(
        self, owner: str | None, actions: Sequence[Action], now: float, at: float = 0
    ) -> None:
        """Queues a command's actions behind all others.

        Args:
            owner: The id of the command, or None for an action of the planner's own.
            now: The present time, s.
            at: The earliest time at which the actions may start, s.
        """
        singles = [a for a in actions for _ in range(a.count if isinstance(a, Jump) else 1)]
        durations = [self._duration(action) for action in singles]
        done = np.cumsum([0.0, *durations]) / max(sum(durations), 1e-9)
        self._rewind(now + COMMIT_TIME)
        tasks = (
            Task(action, owner, duration, (done[index], done[index + 1]), at)
            for index, (action, duration) in enumerate(zip(singles, durations, strict=True))
        )
        self._pending.extend(_first_of(tasks))

    def cancel(self, owners: set[str | None], now: float) -> None:
        """Drops the commands with these ids. An action under way ends at its next safe phase."""
        self._rewind(now + COMMIT_TIME)
        self._pending = deque(task for task in self._pending if task.owner not in owners)
        last = self.phases[-1]
        task = last.task
        if task is None or task.owner not in owners:
            return
        if isinstance(task.action, Goal):
            self._interrupt_goal(last, task)
        elif not isinstance(task.action, Jump):
            task.duration = min(task.duration, self._commit - task.start)
            del task.given[last.count :]
            if task.path_segment:
                task.path_segment.duration = task.duration
        elif (
            last.swings[0].lift > now + LANDING_TIME and task.path_segment
        ):  # It has not begun to push off.
            self.path.segments.remove(task.path_segment)
            self.phases[-1] = GaitPhase(None, last.start, last.start, last.start + LANDING_TIME)

    def recover(self, now: float, first_phase: int) -> None:
        """Interrupts standing with a trot on the spot. A `stand` step resumes after it.

        Args:
            now: The present time, at which the trot starts, s.
            first_phase: The index of the diagonal that lifts first.
        """
        self._rewind(now)
        standing = self.phases[-1].task
        owner = standing.owner if standing else None
        progress = (self.progress(now),) * 2
        if standing:
            left = max(standing.end - now, 1e-3)
            self._pending.appendleft(
                Task(standing.action, owner, left, (progress[0], standing.progress[1]))
            )
        stride = Stride(
            gait="trot", duration=0.1, period=0.75 * self._robot.profile.gaits.trot.period
        )
        task = Task(stride, owner, stride.duration, progress, start=now)
        posture = usual_posture(self._robot, now)
        self.phases.append(GaitPhase(task, now, now, now, first_phase, posture=posture))

    def splice(self, after: GaitPhase, phases: Sequence[PlannedPhase], now: float) -> bool:
        """Replaces the phases of a goal that follow ``after`` with ``phases``.

        Returns:
            False, with nothing changed, if the phase that follows ``after`` is too close to alter.
        """
        current = self.at(now + COMMIT_TIME)
        if after.task is None or current.task is not after.task or current.count > after.count:
            return False
        self._rewind(now + COMMIT_TIME)
        after.task.planned[after.count :] = phases
        return True

    def finish(self, goal: Task, now: float) -> None:
        """Ends a goal's task, so that the commands queued behind it can start."""
        self._rewind(now + COMMIT_TIME)
        goal.is_open_ended = False
        goal.duration = now - goal.start

    def scale_period(self, now: float, scale: float) -> None:
        """Multiplies the period of the strides that have not begun by ``scale``, from 1 anew."""
        if scale != self._timing.period_scale:
            self._timing.period_scale = scale
            self._rewind(now)

    def keep_stepping(self, now: float, until: float) -> None:
        """Postpones the end of the present gait to the time ``until``."""
        self._step_until = until
        self._rewind(now + COMMIT_TIME)

    def advance(self, now: float, until: float) -> None:
        """Drops the phases that are over, and plans new ones up to the time ``until``."""
        while len(self.phases) > 1 and self.phases[1].start <= now and self.phases[0].landed < now:
            self._posture = self.phases.pop(0).posture or self._posture
        self.path.forget(now - 1.0)
        while self.phases[-1].start < until and (phase := self._next(self.phases[-1])):
            self.phases.append(phase)
            if phase.path_segment:
                self.path.segments.append(phase.path_segment)

    def at(self, time: float) -> GaitPhase:
        """Returns the phase that is under way at ``time``."""
        for phase in reversed(self.phases):
            if phase.start <= time:
                break
        return phase

    def holds(self, owner: str, now: float) -> bool:
        """Returns whether any action of the command ``owner`` is under way or still to come."""
        planned = [self.at(now).task, *(phase.task for phase in self.phases if phase.start > now)]
        return any(task and task.owner == owner for task in chain(planned, self._pending))

    def progress(self, now: float) -> float:
        """Returns the fraction that is done of the command under way, from 0 to 1."""
        task = self.at(now).task
        if task is None:
            return 0.0
        share = min(max((now - task.start) / max(task.duration, 1e-9), 0.0), 1.0)
        return float(task.progress[0] + share * (task.progress[1] - task.progress[0]))

    @property
    def postures(self) -> tuple[Posture, ...]:
        """The posture in force, then those that are planned, in order of time."""
        return (self._posture, *(phase.posture for phase in self.phases if phase.posture))

    def _duration(self, action: Action) -> float:
        if isinstance(action, Jump):
            timing = gaits.jump_timing(self._robot, action)
            return timing.stance + timing.flight
        return 0.0 if isinstance(action, Goal) else action.duration

    def _rewind(self, commit: float) -> None:
        """Drops the phases that start after the time ``commit``, and queues their tasks again."""
        self._commit = commit
        self.revision += 1
        while len(self.phases) > 1 and self.phases[-1].start > commit:
            phase = self.phases.pop()
            if phase.path_segment:
                self.path.segments.remove(phase.path_segment)
            if phase.starts_task and phase.task:
                self._pending.appendleft(phase.task)

    def _next(self, last: GaitPhase) -> GaitPhase | None:
        """Returns the phase that follows ``last``, or None if there is nothing more to plan yet."""
        task = last.task
        following = self._pending[0] if self._pending else None
        free = last.landed
        ready = last.ready
        if task and isinstance(task.action, Stride):
            if not self._may_end_gait(last, task, following):
                return self._timing.stride(last, task, task.action, self._commit)
            if following and _same_gait(task.action, following.action):
                start = max(self._handover(task, following), self._commit, last.start)
                return self._start_task(last, start, None)
            ready = free + GAIT_CHANGE_TIME
        elif task and last.count < len(task.given):
            return self._timing.given(last, task)
        elif task and last.count < len(task.planned):
            return self._timing.planned(last, task, self._commit)
        elif task and task.is_open_ended:
            return None
        elif task:
            free = max(free, task.end)
            ready = max(ready, free + (GAIT_CHANGE_TIME if task.given or task.planned else 0.0))
        if following:
            return self._start_task(last, max(free, self._commit, following.not_before), ready)
        if task:
            rest = ready if isinstance(task.action, Jump) else free
            return GaitPhase(None, max(rest, last.start), free, ready, given=last.given)
        return None

    def _handover(self, task: Task, following: Task) -> float:
        """Returns the time at which a step may give way to another of the same gait."""
        assert isinstance(task.action, Stride)
        assert isinstance(following.action, Stride)
        return task.end + gaits.slowing_time(self._robot, task.action, following.action)

    def _may_end_gait(self, last: GaitPhase, task: Task, following: Task | None) -> bool:
        """Returns whether a gait has run its time, and has slowed enough for what follows."""
        if last.ready < task.end - 1e-9:
            return False
        if following and _same_gait(task.action, following.action):
            return last.ready >= self._handover(task, following) - 1e-9
        if last.ready < min(self._step_until, max(task.end, self.path.rest_time) + _MAX_EXTENSION):
            return False
        if following and isinstance(following.action, Stride):
            limit = gaits.gait_of(self._robot, following.action.gait).max_velocity
            speeds = np.abs(self.path.heading_velocity(last.landed))
            return bool((speeds <= np.add(limit, 1e-6)).all())
        return min(last.placed) >= max(self.path.rest_time, task.start) - 1e-9

    def _start_task(self, last: GaitPhase, start: float, ready: float | None) -> GaitPhase:
        """Returns the next task's first phase. ``ready`` is None if it continues the same gait."""
        task = self._pending.popleft()
        if task.later:
            self._pending.extendleft(_first_of(task.later))
            task.later = None
        action = task.action
        robot = self._robot
        task.start = start
        task.path_segment = None
        task.given = []
        task.planned = []
        phase = GaitPhase(task, start, last.landed, max(ready or start, start), starts_task=True)
        was_commanded = self.postures[-1].commanded
        if isinstance(action, Stand):
            changes = was_commanded or is_commanded(action)
            posture = posture_for(robot, action, start) if changes else None
            return replace(phase, posture=posture, given=last.given)
        if was_commanded:
            phase = replace(phase, posture=usual_posture(robot, start))
            task.start += TRANSITION_TIME
        elif self.postures[-1].height != robot.height and ready is not None:
            phase = replace(phase, posture=usual_posture(robot, start))
        if isinstance(action, Goal):
            task.is_open_ended = True
            return replace(phase, ready=max(phase.ready, task.start))
        if isinstance(action, Jump):
            return self._timing.jump(phase, task, action)
        if isinstance(action, FootSchedule):
            return self._timing.open_schedule(phase, task, action, last.given)
        if ready is None:
            phase = replace(
                phase,
                ready=max(last.ready, start),
                count=last.count,
                placed=last.placed,
                crouch=last.crouch,
            )
        else:
            task.start = max(task.start, ready, self._commit + PREPARATION_TIME)
            phase = replace(phase, ready=task.start, count=self._first_phase(action))
        ramp = gaits.ramp_for(robot, action)
        yaw = self.path.destination[2]
        task.path_segment = PathSegment(task.start, task.duration, ramp, yaw, action.velocity)
        return replace(phase, path_segment=task.path_segment)

    def _first_phase(self, stride: Stride) -> int:
        """Returns the index of the gait's phase whose feet have been down for longest."""
        landed = [-math.inf] * 4
        for phase in self.phases:
            for swing in phase.swings:
                landed[swing.foot] = swing.land
        groups = gaits.cycle_of(self._robot, stride).groups
        latest = [max(landed[foot] for foot in feet) for feet in groups]
        return latest.index(min(latest))

    def _interrupt_goal(self, last: GaitPhase, goal: Task) -> None:
        """Ends a goal after the phase ``last``. A fast trot decelerates; all else stops at once."""
        del goal.planned[last.count :]
        goal.is_open_ended = False
        if (
            last.planned
            and last.planned.gait == "trot"
            and not last.planned.is_slow
            and last.path_segment
            and last.ready > self._commit
        ):
            gait = self._robot.profile.navigation.trot
            velocity = last.path_segment.velocity
            ramp = max(math.hypot(*velocity[:2]) / gait.acceleration, 0.3)
            coast = PathSegment(
                last.ready, ramp / 2, ramp, 0.0, velocity, curved=False, coasting=True
            )
            tail = Task(
                Stride(gait="trot", duration=1e-3, period=gait.period),
                goal.owner,
                0.0,
                start=last.start,
            )
            self.phases.append(
                GaitPhase(
                    tail,
                    last.start,
                    last.landed,
                    last.ready,
                    last.planned.cycle_index + 1,
                    path_segment=coast,
                )
            )
            self.path.segments.append(coast)


def _same_gait(first: Action, second: Action) -> bool:
    if not (isinstance(first, Stride) and isinstance(second, Stride)):
        return False
    return (first.gait, first.duty, first.offsets) == (second.gait, second.duty, second.offsets)
