"""The input and the output of the footstep planner."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pronk.perception.ground import TerrainMap
from pronk.planning.gaits import SWING_GROUPS
from pronk.planning.steps import Goal
from pronk.robot.state import Array

PlannedGait = Literal["walk", "trot", "jump"]


@dataclass(frozen=True, slots=True)
class PlannedPhase:
    """One phase of a planned gait: the swings of the feet that lift together."""

    gait: PlannedGait
    cycle_index: int
    """The phase's index within the gait's cycle."""
    footholds: Array
    """The swinging feet's footholds in the world frame, m, shape (feet, 3)."""
    swing: float
    """The time that the feet are in the air, s."""
    stance: float
    """The time that they are then on the ground, s."""
    interval: float
    """The time from this phase's lift-off to the next phase's, s."""
    move: Array
    """The change of the path's x, y (m) and yaw (rad) in that interval, shape (3,)."""
    step_height: float = 0.0
    """The height of the swings above the higher of their two ends, m."""
    is_fixed: bool = False
    """Whether the footholds were chosen for the ground there, so that they ignore the path."""
    normals: Array | None = None
    """On a slope, the ground's unit normals at the footholds, shape (feet, 3)."""
    anchor: Array | None = None
    """The path's x and y at the lift-off, m, if fixed footholds are to move with the path."""
    is_slow: bool = False
    """Whether it is a step of the trot on stairs, after which the robot can stop at once."""
    rise: tuple[float, float] = (0.0, 0.0)
    """By how much the front and the hind hips are raised, m. It takes few different values."""
    wait: float = 0.0
    """The time on all feet before it, in which the robot pushes off for a jump, s."""
    climb: float = 0.0
    """For a jump, by how much the middle of all four footholds rises, m."""
    is_chained: bool = False
    """Whether it must follow once the phase before it has begun, as the rest of a jump must."""
    is_leap: bool = False
    """Whether it is one of a trot's strides over a gap, which are a jump from a run."""

    def lift_after(self, ready: float, landed: float) -> float:
        """Returns its lift-off time, s, from when the last phase's interval and all swings end."""
        return max(ready, landed + self.wait) if self.wait else ready

    @property
    def is_jump(self) -> bool:
        """Whether it is part of a jump, from a stand or from a run."""
        return self.gait == "jump" or self.is_leap

    @property
    def feet(self) -> tuple[int, ...]:
        """The feet that swing, by their indices in ``FEET`` and in the order of ``footholds``."""
        return SWING_GROUPS[self.gait][self.cycle_index]


def lift_offs(phases: Iterable[PlannedPhase]) -> Iterator[float]:
    """Yields the time at which each phase lifts its feet, s, if the first may begin at 0."""
    ready = 0.0
    landed = 0.0
    for phase in phases:
        lift = phase.lift_after(ready, landed)
        yield lift
        ready = lift + phase.interval
        landed = max(landed, lift + phase.swing)


@dataclass(frozen=True, slots=True)
class Query:
    """A request for a plan, from where the robot will be when the plan takes effect."""

    terrain: TerrainMap
    goal: Array
    """The goal's x, y (m) and yaw (rad) in the world frame, shape (3,)."""
    pose: Array
    """The path's x, y and yaw at the start of the plan, shape (3,)."""
    feet: Array
    """The footholds at the start of the plan, in the world frame, m, shape (4, 3)."""
    last: PlannedPhase | None = None
    """The phase before the plan, or None if it starts from standing."""
    following: tuple[PlannedPhase, ...] = ()
    """The phases that the plan would replace. They too end in a stand."""
    avoid: tuple[Array, ...] = ()
    """The poses near which earlier plans found no footholds."""
    speed: float | None = None
    """The speed to keep, m/s, in place of the profile's."""
    via: tuple[Array, ...] = ()
    """The x, y (m) and yaw (rad) of each point that is still to be passed through, in order."""
    curves: bool = False
    """Whether the route bends smoothly instead of running straight, as one with via points does."""
    jumps: bool = False
    """Whether the robot may jump."""
    run_up: Array | None = None
    """The last plan's ``run_up``, so that the same jump is measured again."""
    keep_off: tuple[tuple[tuple[float, float], ...], ...] = ()
    """The polygons that no foot may touch, each as the x and y of its corners, m."""

    @classmethod
    def to(
        cls, goal: Goal, terrain: TerrainMap, pose: Array, feet: Array, via: tuple[Array, ...]
    ) -> "Query":
        """Returns the query for a goal, from standing at a pose, through the poses ``via``."""
        target = np.array([goal.x, goal.y, goal.yaw])
        return cls(
            terrain,
            target,
            pose,
            feet,
            via=via,
            curves=bool(via),
            speed=goal.speed,
            jumps=goal.jumps,
            keep_off=goal.keep_off,
        )


@dataclass(frozen=True, slots=True)
class Plan:
    """Steps on observed ground that end in a stand, so a plan is safe to follow to its end."""

    route: Array
    """The route's x, y and yaw in the world frame, shape (n, 3). It may go beyond the steps."""
    phases: tuple[PlannedPhase, ...]
    arrives: bool
    """Whether the steps end at the goal."""
    obstructed: bool
    """Whether the map leaves no route to the goal."""
    run_up: Array | None = None
    """The x, y and yaw from which the route leads straight to a jump, if it leads to one."""
    refusal: str | None = None
    """Why a jump that would lead towards the goal is not taken, if there is such a jump."""
