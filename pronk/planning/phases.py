"""The elements of a timeline: swings, tasks and gait phases. Times are plant time, in seconds."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

from pronk.planning.navigation.plan import PlannedPhase
from pronk.planning.path import PathSegment
from pronk.planning.schedule import Posture
from pronk.planning.steps import Action
from pronk.robot.state import Array

SwingKind = Literal["gait", "jump", "given"]


@dataclass(frozen=True, slots=True)
class Swing:
    """One foot's time in the air. Unless its foothold is given, that is chosen later."""

    foot: int
    """The foot's index in ``FEET``."""
    lift: float
    """The time of lift-off, s."""
    land: float
    """The time of touchdown, s."""
    depart: float
    """The time at which the trunk starts to move from over the previous foothold, s."""
    arrive: float
    """The time at which the new foothold lies under the path's pose, s."""
    height: float
    """The height of the swing above the higher of its two ends, m."""
    kind: SwingKind
    """Whether the foothold follows a gait, follows a jump, or is given."""
    owner: str | None
    """The id of the command that asked for the swing, if any."""
    foothold: Array | None = None
    """A given foothold in the world frame, m, shape (3,). Without one, a given swing lands where it
    lifted off. Any other swing lands on the safe ground that is nearest to it.
    """
    normal: Array | None = None
    """The ground's unit normal there, shape (3,), if that foothold was planned on a slope."""
    may_move: bool = False
    """Whether that foothold is the planner's own, and may be moved along its stair."""
    anchor: Array | None = None
    """The path's planned x and y at the lift-off, m, if that foothold moves with the path."""
    is_seen: bool = False
    """Whether it is a goal's, and so passes over ground that is on the map."""

    @property
    def is_mapped(self) -> bool:
        """Whether it is a trot's or a jump's swing to a foothold that was chosen on the map."""
        return self.foothold is not None and self.kind != "given"


@dataclass(eq=False, slots=True)
class Task:
    """One action of a command. A step of several jumps makes one task for each jump."""

    action: Action
    owner: str | None
    """The id of the command, or None for an action of the planner's own."""
    duration: float
    """The length of the task, s."""
    progress: tuple[float, float] = (0.0, 1.0)
    """The fractions of the command that are done before this task and after it."""
    not_before: float = -math.inf
    """The earliest time at which the task may start, s."""
    start: float = math.nan
    """The time at which the task starts, s, or NaN until it is scheduled."""
    path_segment: PathSegment | None = None
    """The task's contribution to the nominal path."""
    given: list[Swing] = field(default_factory=list)
    """A raw schedule's swings in order of lift-off, once the task is scheduled."""
    planned: list[PlannedPhase] = field(default_factory=list)
    """The phases that the footstep planner has given a goal so far."""
    is_open_ended: bool = False
    """Whether a goal may still get more phases."""
    later: Iterator["Task"] | None = None
    """The command's other tasks, which are made only as their turn comes."""

    @property
    def end(self) -> float:
        """The time at which the task ends, s."""
        return self.start + self.duration


@dataclass(frozen=True, slots=True)
class GaitPhase:
    """A piece of the timeline that is carried out whole or not at all."""

    task: Task | None
    """The task that the phase belongs to, or None while the robot rests."""
    start: float
    """The time at which the phase begins, s."""
    landed: float
    """The time at which every swing up to and including this phase is over, s."""
    ready: float
    """The time at which the next phase, of this gait or another, may lift a foot, s."""
    count: int = 0
    """The index of a gait's next phase, or how much of ``task.given`` or ``planned`` is done."""
    swings: tuple[Swing, ...] = ()
    """The swings that lift off in this phase."""
    path_segment: PathSegment | None = None
    """The segment that this phase adds to the nominal path."""
    posture: Posture | None = None
    """The posture that the trunk takes up in this phase, if it changes."""
    crouch: float = 0.0
    """By how much a run has lowered the trunk, m."""
    starts_task: bool = False
    """Whether this is the first phase of its task."""
    placed: tuple[float, ...] = (-math.inf,) * 4
    """Each foot's latest ``Swing.arrive`` in this gait, s."""
    given: Array | None = None
    """The footholds that raw schedules have left, in the world frame, m, shape (4, 3)."""

    @property
    def planned(self) -> PlannedPhase | None:
        """The footstep planner's phase from which this one was made, if it belongs to a goal."""
        return (
            self.task.planned[self.count - 1]
            if self.task and self.task.planned and self.count
            else None
        )
