"""A jump over a gap that keeps the speed and the footfalls of a trot.

One diagonal pair takes off with its feet drawn together before the edge. After a short flight the
other pair lands astride the gap, and after another the first lands beyond it. The trunk hardly
changes its speed, so the feet need far less grip than in a leap from a stand.

Positions are in the edge's frame, as in ``leaps``.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from pronk.planning.gaits import SWING_GROUPS
from pronk.planning.navigation.leaps import Crossing, Stance
from pronk.planning.navigation.plan import PlannedPhase
from pronk.planning.navigation.regular_steps import gait_for, regular_step, speeds_along
from pronk.robot.model import Robot
from pronk.robot.profile import Gait
from pronk.robot.rotation import planar
from pronk.robot.state import GRAVITY, Array

# The shape of the strides keeps a randomised Go2's feet furthest from the edges of a 50 cm gap.
_GATHER = 0.33  # wheelbases by which each foot of the first pair is drawn in, on both sides
# These are shares of the advance over each half of the gap, or of the speed there.
_ENTRY = 0.58  # the advance to the take-off
_EXIT = 0.5  # the advance after the landing
_ENTRY_SPEED = 0.56

# These lengths are in units of the trunk's standing height h.
_BEFORE = 0.37  # from a foot to the near edge; it rolls and drags forward as it lifts
_BEYOND = 0.22  # from the far edge to a foot
_STEP_HEIGHT = 0.25
_RUN_OUT = (0.2, 0.22, 0.22)  # by which the last steps have moved on, to a stand

# These times are in units of sqrt(h / g).
_STANCES = (1.75, 1.3, 1.2, 1.6)  # of the entry, and the pairs before, astride and beyond the gap
_FLIGHTS = (0.12, 0.72, 0.78)  # before each of those three pairs lands

_SPARE_RUN_UP = 1.25  # times the way in which the robot gathers its speed
_LEAST_ENTRY_SPEED = 0.8  # share of the entry speed that a run-up must reach
_SAMPLES = 24  # poses of a straight stretch


@dataclass(frozen=True, slots=True)
class RunningJump:
    """The strides over one gap."""

    crossing: Crossing
    take_off: Stance
    """The usual stance, at the nearest place from which the run-up can start at rest."""
    landing: Stance
    """The usual stance, where the steps after the jump end."""
    midpoints: tuple[float, ...]
    """The x of each pair's middle, m: before the take-off, at it, astride, beyond, and after."""
    spreads: tuple[float, ...]
    """By how much each foot of those pairs is further from the middle than usual, m."""
    entry_speed: float
    """The speed over the first of those pairs, m/s."""
    speed: float
    """The speed over the gap, m/s."""

    def run_up(
        self, robot: Robot, gait: Gait, poses: Array, velocity: Array, first: int
    ) -> list[PlannedPhase] | None:
        """Returns a trot whose last pair lands at the entry, or None if it gets there too slowly.

        The footholds have no heights.

        Args:
            poses: The x, y (m) and yaw (rad) along the way to the entry, shape (n, 3).
            velocity: The rate of those at the start, shape (3,).
            first: The index of the pair that lifts first.
        """
        ahead = np.r_[planar(poses[-1, 2])[:, 0], 0.0]
        # A route that ends a braking distance further is followed at just the entry speed.
        braking = np.linspace(0.0, self.entry_speed**2 / (2 * gait.acceleration), _SAMPLES)
        longer = np.vstack([poses, poses[-1] + np.outer(braking[1:], ahead)])
        trajectory = speeds_along(robot, longer, gait).follow(velocity)
        arrival = trajectory.time_near(poses[-1])
        interval = gait.period / 2
        passing = trajectory.at(arrival) - trajectory.at(max(arrival - interval / 2, 0.0))
        # A pair is under the trunk this many intervals after the phase in which it lifts.
        lead = 1.0 - gait.duty
        count = round(arrival / interval - lead)
        if count < 1 or passing @ ahead < _LEAST_ENTRY_SPEED * self.entry_speed * interval / 2:
            return None
        fitted = gait.model_copy(update={"period": 2 * arrival / (count + lead)})
        return [regular_step(robot, "trot", fitted, trajectory, first, k) for k in range(count)]

    def strides(self, robot: Robot, edge: Array, first: int, start: float) -> list[PlannedPhase]:
        """Returns the phases from the entry to a stand.

        Args:
            edge: The x, y, z (m) and yaw (rad) of the edge's frame in that of the phases.
            first: The index of the pair that takes off.
            start: The path's x in the edge's frame as that pair lifts, m.
        """
        unit = math.sqrt(robot.height / GRAVITY)
        trot = gait_for(robot, "trot", self.speed)
        stance = trot.duty * trot.period
        overlap = stance - trot.period / 2
        more = len(_RUN_OUT)
        midpoints = np.r_[self.midpoints, self.midpoints[-1] + robot.height * np.array(_RUN_OUT)]
        spreads = np.r_[self.spreads, np.zeros(more)]
        stances = np.r_[unit * np.array(_STANCES), np.full(more + 1, stance)]
        flights = np.r_[-overlap, unit * np.array(_FLIGHTS), np.full(more + 1, -overlap)]
        leaves = np.cumsum(flights + stances)
        # A pair lifts when its last stance ends, which is two before its next.
        lifts = np.r_[0.0, leaves[:-1]]
        path = np.r_[start, np.interp(lifts[1:-1], leaves - stances / 2, midpoints), midpoints[-1]]
        phases = []
        for k in range(len(midpoints) - 1):
            pair = (first + k) % 2
            x, y, _ = robot.stance[list(SWING_GROUPS["trot"][pair])].T
            x = x + midpoints[k + 1] + spreads[k + 1] * np.array([1.0, -1.0])
            level = np.where(x > 0, self.crossing.rise, 0.0)
            is_leap = k < len(self.midpoints) - 1
            phases.append(
                PlannedPhase(
                    gait="trot",
                    cycle_index=pair,
                    footholds=np.c_[np.c_[x, y] @ planar(edge[3]).T, level] + edge[:3],
                    swing=float(leaves[k + 1] - stances[k + 1] - lifts[k]),
                    stance=float(stances[k + 1]),
                    interval=float(lifts[k + 1] - lifts[k]),
                    move=np.r_[planar(edge[3])[:, 0] * (path[k + 1] - path[k]), 0.0],
                    step_height=_STEP_HEIGHT * robot.height if is_leap else trot.step_height,
                    is_fixed=True,
                    is_slow=not is_leap,
                    is_chained=is_leap,
                    is_leap=is_leap,
                )
            )
        return phases

    def phases(self, robot: Robot, edge: Array) -> tuple[PlannedPhase, ...]:
        """Returns all the phases from rest at ``take_off``. See ``strides`` for ``edge``."""
        ahead = planar(edge[3])[:, 0]
        along = np.linspace(self.take_off.middle, self.midpoints[0], _SAMPLES)
        poses = np.c_[edge[:2] + np.outer(along, ahead), np.full(_SAMPLES, edge[3])]
        steps = self.run_up(robot, gait_for(robot, "trot", self.speed), poses, np.zeros(3), 0)
        assert steps, "the take-off stance leaves room for the run-up"
        steps = [replace(s, footholds=np.c_[s.footholds[:, :2], [edge[2]] * 2]) for s in steps]
        start = self.take_off.middle + float(sum(step.move[:2] @ ahead for step in steps))
        return *steps, *self.strides(robot, edge, len(steps) % 2, start)


def running_jump(robot: Robot, crossing: Crossing) -> RunningJump:
    """Returns the strides over a gap whose two sides are about level."""
    height = robot.height
    unit = math.sqrt(height / GRAVITY)
    front = float(robot.stance[0, 0])
    hind = float(robot.stance[2, 0])
    near = -_BEFORE * height
    far = crossing.gap + _BEYOND * height
    gather = _GATHER * (front - hind)
    before = near - front + gather
    beyond = far - hind - gather
    advance = (beyond - before) / 2
    entry = before - _ENTRY * advance
    after = beyond + _EXIT * advance
    speed = advance / (unit * (_FLIGHTS[1] + sum(_STANCES[1:3]) / 2))
    entry_speed = _ENTRY_SPEED * speed
    gait = gait_for(robot, "trot", speed)
    gathering = max(entry_speed**2 / (2 * gait.acceleration), entry_speed * gait.period / 2)
    start = entry - _SPARE_RUN_UP * gathering
    end = after + _RUN_OUT[-1] * height
    return RunningJump(
        crossing,
        take_off=Stance((start + front, 0.0), (start + hind, 0.0)),
        landing=Stance((end + front, crossing.rise), (end + hind, crossing.rise)),
        midpoints=(entry, before, before + advance, beyond, after),
        spreads=(0.0, -gather, (far - near - front + hind) / 2, -gather, 0.0),
        entry_speed=entry_speed,
        speed=speed,
    )
