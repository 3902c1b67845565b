"""The ways in which a robot can jump over a gap, onto a platform or off one.

Everything here is in the edge's frame: its origin is on the edge that the robot jumps from, at the
height of the ground before it, and its x axis points across.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pronk.planning.navigation.hip_rise import head_point
from pronk.planning.navigation.plan import PlannedPhase
from pronk.robot.model import Robot
from pronk.robot.rotation import planar
from pronk.robot.state import GRAVITY, Array

# These times are in units of sqrt(h / g), for the trunk's standing height h.
_PUSH = 2.0  # on all feet before a first leap
_BETWEEN = 2.4  # between two leaps
_SETTLING = 1.3  # after the last
_TRUNK_SHIFT = 1.8  # before and after a swing together, in which the trunk follows it

_PLATFORM = 0.3  # standing heights of rise or drop, from which a crossing is one of a platform
_LEAST_MARGIN = 0.22  # standing heights from a foot to an edge


@dataclass(frozen=True, slots=True)
class Crossing:
    """What is to be jumped."""

    gap: float
    """The distance from the edge to the ground beyond it, m. It is 0 at a platform."""
    rise: float
    """The height of that ground, m. It is negative if it is lower."""


@dataclass(frozen=True, slots=True)
class Stance:
    """Where the front and the hind feet stand: x and z, m."""

    front: tuple[float, float]
    hind: tuple[float, float]

    @property
    def middle(self) -> float:
        """The x halfway between the front and the hind feet, m."""
        return (self.front[0] + self.hind[0]) / 2

    @property
    def level(self) -> float:
        """The z there, m."""
        return (self.front[1] + self.hind[1]) / 2

    def footholds(self, robot: Robot, edge: Array) -> Array:
        """Returns the footholds, shape (4, 3), in a frame in which the edge's is x, y, z, yaw."""
        x, z = np.repeat([self.front, self.hind], 2, axis=0).T
        points = np.c_[x, robot.stance[:, 1]] @ planar(edge[3]).T
        footholds: Array = np.c_[points, z] + edge[:3]
        return footholds


@dataclass(frozen=True, slots=True)
class Leap:
    """One flight. The times are in s."""

    landing: Stance
    flight: float
    """The time with all feet in the air."""
    lead: float
    """The time by which the front feet leave the ground before the hind feet."""
    lag: float
    """The time by which the hind feet land after the front feet."""
    step_height: float
    """The height to which the feet rise above the higher of their two footholds, m."""


@dataclass(frozen=True, slots=True)
class Maneuver:
    """One or two leaps, from a stance before the edge to one beyond it."""

    crossing: Crossing
    take_off: Stance
    leaps: tuple[Leap, ...]

    @property
    def landing(self) -> Stance:
        """The stance after the last leap."""
        return self.leaps[-1].landing

    def phases(self, robot: Robot, edge: Array) -> tuple[PlannedPhase, ...]:
        """Returns the phases, in a frame in which the edge's frame is x, y, z (m) and yaw (rad)."""
        unit = math.sqrt(robot.height / GRAVITY)
        phases: list[PlannedPhase] = []
        before = self.take_off
        for leap in self.leaps:
            footholds = leap.landing.footholds(robot, edge)
            move = np.r_[planar(edge[3])[:, 0] * (leap.landing.middle - before.middle), 0.0]
            swings = leap.lead + leap.flight, leap.flight + leap.lag
            intervals = leap.lead, swings[1] + _SETTLING * unit
            for end in (0, 1):
                phases.append(
                    PlannedPhase(
                        gait="jump",
                        cycle_index=end,
                        footholds=footholds[2 * end : 2 * end + 2],
                        swing=swings[end],
                        stance=_TRUNK_SHIFT * unit,
                        interval=intervals[end],
                        move=end * move,
                        step_height=leap.step_height,
                        is_fixed=True,
                        wait=0.0 if end else unit * (_BETWEEN if phases else _PUSH),
                        climb=leap.landing.level - before.level,
                        is_chained=bool(phases),
                    )
                )
            before = leap.landing
        return tuple(phases)


class _Timing(NamedTuple):
    """A leap's shape. Times are in units of sqrt(h / g), and the height in units of h."""

    flight: float
    """The time in the air of a leap of two standing heights."""
    lead: float
    lag: float
    step_height: float


class _Style(NamedTuple):
    """A maneuver's shape. Distances are from the nearer edge, in standing heights."""

    before: float
    """Of the front feet at the take-off. Before a platform it is that of the head."""
    beyond: float
    """Of the hind feet at the end."""
    gather: float
    """The distance between the front and the hind feet at both times, in wheelbases."""
    timings: tuple[_Timing, ...]
    astride: tuple[float, float] = (0.0, 0.0)
    """Of the front and the hind feet between two leaps."""


_STYLES = {
    "gap": [
        _Style(0.24, 0.28, 0.6, (_Timing(1.35, 0.45, 0.04, 0.22),)),
        _Style(
            0.28,
            0.28,
            0.7,
            (_Timing(1.25, 0.27, 0.05, 0.26), _Timing(1.43, 0.02, 0.11, 0.28)),
            (0.28, 0.24),
        ),
    ],
    "up": [
        _Style(
            0.57,
            0.28,
            0.72,
            (_Timing(1.38, 0.48, 0.09, 0.27), _Timing(1.38, 0.03, 0.07, 0.2)),
            (0.28, 0.93),
        ),
    ],
    "down": [
        _Style(0.25, 0.88, 0.68, (_Timing(1.25, 0.24, 0.3, 0.2),)),
        _Style(
            0.25,
            0.9,
            0.8,
            (_Timing(1.34, 0.21, 0.09, 0.2), _Timing(1.4, 0.03, 0.38, 0.2)),
            (1.0, 0.28),
        ),
    ],
}
"""The shapes to try, in order. They minimise the rehearsals' costs and excesses for ANYmal B and
the Go2 together.
"""


def _maneuver(robot: Robot, crossing: Crossing, style: _Style, overhang: float) -> Maneuver:
    height = robot.height
    unit = math.sqrt(height / GRAVITY)
    gap = crossing.gap
    rise = crossing.rise
    gathered = style.gather * float(np.ptp(robot.stance[:, 0]))

    def margin(share: float, is_lower: bool, more: float = 0.0) -> float:
        """Returns a distance from an edge. On the lower side, a gap is part of it."""
        return max(share * height + more - gap * is_lower, _LEAST_MARGIN * height)

    is_up = rise > _PLATFORM * height
    is_down = rise < -_PLATFORM * height
    before = -margin(style.before, is_up, overhang * is_up)
    beyond = gap + margin(style.beyond, is_down)
    stances = [
        Stance((before, 0.0), (before - gathered, 0.0)),
        Stance((beyond + gathered, rise), (beyond, rise)),
    ]
    if len(style.timings) > 1:
        front = gap + margin(style.astride[0], is_down)
        stances.insert(1, Stance((front, rise), (-margin(style.astride[1], is_up), 0.0)))
    leaps = []
    for (start, landing), timing in zip(pairwise(stances), style.timings, strict=True):
        distance = math.hypot(landing.middle - start.middle, 2 * rise / len(style.timings))
        flight = timing.flight * unit * math.sqrt(distance / (2 * height))
        times = flight, timing.lead * unit, timing.lag * unit
        leaps.append(Leap(landing, *times, timing.step_height * height))
    return Maneuver(crossing, stances[0], tuple(leaps))


def maneuvers(robot: Robot, crossing: Crossing) -> list[Maneuver]:
    """Returns the ways to make a crossing, the quickest first."""
    steepness = crossing.rise / (_PLATFORM * robot.height)
    kind = "up" if steepness > 1 else "down" if steepness < -1 else "gap"
    overhang = max(float(head_point(robot)[0] - robot.stance[0, 0]), 0.0)
    return [_maneuver(robot, crossing, style, overhang) for style in _STYLES[kind]]
