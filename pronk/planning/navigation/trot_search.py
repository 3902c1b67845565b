"""Chooses the footholds of a trot over stairs, slopes and rough ground.

A trot is balanced if the midpoint of each diagonal pair of feet advances evenly along the route.
The two feet of a pair may still move apart or together about it. So each phase has two unknowns,
the midpoint's place along the route and that spread. A beam search picks them, for an even speed,
natural leg positions, and footholds that are clear of the edges.
"""

import math
from dataclasses import dataclass

import numpy as np

from pronk.planning.gaits import SWING_GROUPS
from pronk.planning.knee_room import LEAST_RISER
from pronk.planning.navigation.foothold_map import FootholdMap
from pronk.planning.navigation.speed_profile import SpeedProfile
from pronk.robot.model import Robot
from pronk.robot.state import Array

# These lengths are in units of the trunk's standing height. A cost is 1 at each length that is
# called a tolerance.
_SPACING = 0.035  # between the midpoints that are tried
_SPREADS = 0.03 * np.arange(-9, 10)  # of the front foot forward, and of the hind foot back
_SIDESTEPS = np.array([0.0, -0.08, 0.08, -0.16, 0.16])
_LEAST_CLEARANCE = 0.08  # from an edge
_GOOD_CLEARANCE = 0.16  # beyond which more is not rewarded
_CLEARANCE_TOLERANCE = 0.04
_SIDESTEP_TOLERANCE = 0.1
_SPREAD_TOLERANCE = 0.11
_SHIN_ROOM = 0.2  # between a riser and the line of a shin that leans towards it
_KNEE_TOLERANCE = 0.05
_ADVANCE_TOLERANCE = 0.09  # of a phase's advance from the speed profile's
_UNEVENNESS_TOLERANCE = 0.06  # of that difference from the last phase's

_GATHER = 0.35  # share of the stairs between them by which a pair's feet stand closer together
_SHORTFALL_COST = 60.0  # for each standing height of the route that a trot leaves
_SPREADS_KEPT = 3  # at each midpoint
_BEAM = 120  # sequences of steps that are kept
_MAX_PHASES = 24
_PAIRS = SWING_GROUPS["trot"]


@dataclass(frozen=True, slots=True)
class TrotStep:
    """One diagonal pair's step."""

    length: float
    """The place of the pair's midpoint along the route, m."""
    footholds: Array
    """The pair's footholds in the world frame, m, shape (2, 3)."""


def feet_under(stance: Array, poses: Array) -> Array:
    """Returns the x and y of the feet, m, shape (n, 4, 2), of a stance (4, 3) at poses (n, 3)."""
    cos = np.cos(poses[:, 2:])
    sin = np.sin(poses[:, 2:])
    x, y = stance[:, :2].T
    feet: Array = poses[:, None, :2] + np.stack([cos * x - sin * y, sin * x + cos * y], axis=-1)
    return feet


class TrotSearch:
    """The footholds that a trot could take along one route.

    Args:
        robot: The robot.
        ground: The ground along the route.
        profile: The route and its speeds.
        intervals: The length of a phase that lands at each pose of the route, s, shape (n,).
        max_rise: The most that a foot may step up or down, m.
    """

    def __init__(
        self,
        robot: Robot,
        ground: FootholdMap,
        profile: SpeedProfile,
        intervals: Array,
        max_rise: float,
    ) -> None:
        self._robot = robot
        self._ground = ground
        self._profile = profile
        self._max_rise = max_rise
        total = float(profile.lengths[-1])
        self._lengths = np.linspace(0.0, total, math.ceil(total / (_SPACING * robot.height)) + 1)
        self._intervals = np.interp(self._lengths, profile.lengths, intervals)
        self._shins = robot.knees(robot.standing) - robot.feet(robot.standing)
        poses = profile.pose_at(self._lengths)
        self._pairs = [self._candidates(poses, pair) for pair in _PAIRS]

    def _foot_candidates(self, poses: Array, foot: int) -> tuple[Array, Array]:
        """Returns a foot's place (n, spreads, 3) and its cost (n, spreads) at poses (n, 3)."""
        height = self._robot.height
        ground = self._ground
        ahead = np.c_[np.cos(poses[:, 2]), np.sin(poses[:, 2])][:, None]
        left = ahead[..., ::-1] * [-1.0, 1.0]
        spreads = height * _SPREADS[:, None] * (1.0 if foot < 2 else -1.0)
        points = feet_under(self._robot.stance, poses)[:, None, foot] + spreads * ahead
        options = points + height * _SIDESTEPS[:, None, None, None] * left
        clearance = ground.at(ground.clearance, options) / height
        costs = (np.maximum(_GOOD_CLEARANCE - clearance, 0.0) / _CLEARANCE_TOLERANCE) ** 2
        costs += (_SIDESTEPS[:, None, None] / _SIDESTEP_TOLERANCE) ** 2
        costs[clearance < _LEAST_CLEARANCE] = np.inf
        best = costs.argmin(axis=0)[None]
        points = np.take_along_axis(options, best[..., None], axis=0)[0]
        level = ground.at(ground.height, points)

        # A shin leans towards its knee, and must pass over any riser on that side.
        forward, _, up = self._shins[foot] / height
        probes = np.linspace(abs(forward) + _SHIN_ROOM, 0.0, 16, endpoint=False)[:, None, None]
        towards_knee = math.copysign(height, forward) * probes[..., None] * ahead
        rise = (ground.at(ground.height, points + towards_knee) - level) / height
        needed = np.minimum(rise / up, 1.0) * abs(forward) + _SHIN_ROOM
        lack = np.where(rise > LEAST_RISER, needed - probes, 0.0).max(axis=0, initial=0.0)
        return np.dstack([points, level]), costs.min(axis=0) + (lack / _KNEE_TOLERANCE) ** 2

    def _candidates(self, poses: Array, pair: tuple[int, ...]) -> tuple[Array, Array]:
        """Returns a pair's best footholds (n, kept, 2, 3) at poses (n, 3), and their costs."""
        robot = self._robot
        front, front_cost = self._foot_candidates(poses, pair[0])
        hind, hind_cost = self._foot_candidates(poses, pair[1])
        wheelbase = robot.stance[pair[0], 0] - robot.stance[pair[1], 0]
        span = np.hypot(wheelbase + 2 * robot.height * _SPREADS, front[..., 2] - hind[..., 2])
        apart = front - hind
        slope = self._ground.at(self._ground.gradient, front[..., :2]) * apart[..., :2]
        wheelbase = wheelbase - _GATHER * np.abs(apart[..., 2] - slope.sum(axis=-1))
        strain = 0.5 * (span - wheelbase) / (_SPREAD_TOLERANCE * robot.height)
        costs = np.nan_to_num(front_cost + hind_cost + strain**2, nan=np.inf, posinf=np.inf)
        kept = costs.argsort(axis=1)[:, :_SPREADS_KEPT]
        rows = np.arange(len(poses))[:, None]
        return np.stack([front, hind], axis=2)[rows, kept], costs[rows, kept]

    def steps(
        self, feet: Array, first: int, place: float, speed: float
    ) -> tuple[list[TrotStep], float]:
        """Returns steps that end in a stand, and the furthest place that any steps reached, m.

        Args:
            feet: The footholds at the start, in the world frame, m, shape (4, 3).
            first: The index of the pair that lifts first.
            place: The other pair's place along the route, m.
            speed: The speed along the route at the start, m/s.
        """
        height = self._robot.height
        lengths = self._lengths
        spacing = max(lengths[1], 0.5 * _SPACING * height)
        full = self._profile.speed_at(lengths) * self._intervals
        gain = self._profile.acceleration_at(lengths) * self._intervals**2
        advance = speed * self._intervals[0]
        offsets = np.arange(math.ceil((max(full.max(), advance) + 0.2 * height) / spacing) + 1)

        places = np.array([place])
        advances = np.array([advance])
        intervals = self._intervals[:1]
        errors = np.zeros(1)
        totals = np.zeros(1)
        levels = feet[None, :, 2]
        history: list[tuple[Array, Array, Array]] = []
        stand = math.inf, 0, 0
        for count in range(_MAX_PHASES):
            pair = (first + count) % 2
            footholds, costs = self._pairs[pair]
            here = np.clip(np.rint(places / spacing).astype(int), 0, len(lengths) - 1)
            there = np.minimum(here[:, None] + offsets, len(lengths) - 1)
            advanced = lengths[there] - places[:, None]
            at_same_speed = (advances / intervals)[:, None] * self._intervals[there]
            wanted = np.minimum(full[(here[:, None] + there) // 2], at_same_speed + gain[there])
            error = advanced - np.minimum(wanted, (lengths[-1] - places)[:, None])
            cost = (error / (_ADVANCE_TOLERANCE * height)) ** 2
            cost += ((error - errors[:, None]) / (_UNEVENNESS_TOLERANCE * height)) ** 2
            cost[:, 1:][there[:, 1:] == there[:, :-1]] = np.inf
            total = (totals[:, None] + cost)[..., None] + costs[there]
            new = footholds[there, :, :, 2]
            for others in (
                _PAIRS[pair],
                _PAIRS[1 - pair],
            ):  # The feet themselves, and those beside.
                rise = np.abs(new - levels[:, None, None, others])
                total[(rise > self._max_rise).any(axis=-1)] = np.inf

            # Of the sequences that end in the same two steps, only the cheapest can matter.
            order = total.argsort(axis=None)[: min(np.isfinite(total).sum(), 8 * _BEAM)]
            parent, offset, spread = np.unravel_index(order, total.shape)
            keys = (there[parent, offset] * len(offsets) + offset) * _SPREADS_KEPT + spread
            kept = np.sort(np.unique(keys, return_index=True)[1])[:_BEAM]
            if not len(kept):
                break
            parent, offset, spread = parent[kept], offset[kept], spread[kept]
            index = there[parent, offset]
            history.append((parent, lengths[index], footholds[index, spread]))
            totals = total[parent, offset, spread]
            slowing = advances[parent] - advanced[parent, offset]
            advances = advanced[parent, offset]
            intervals = self._intervals[index]
            errors = error[parent, offset]
            places = lengths[index]
            levels = levels[parent]
            levels[:, _PAIRS[pair]] = footholds[index, spread, :, 2]

            left = lengths[-1] - places
            can_stand = (np.abs(advances) < 2.5 * spacing) & (slowing < 2.5 * gain[index])
            worth = np.where(can_stand, totals + _SHORTFALL_COST * left / height, np.inf)
            if count and worth.min() < stand[0]:
                stand = float(worth.min()), count + 1, int(worth.argmin())
                if left[stand[2]] < 1.5 * spacing:
                    break

        _, count, row = stand
        steps = []
        for parents, places, chosen in reversed(history[:count]):
            steps.append(TrotStep(float(places[row]), chosen[row]))
            row = int(parents[row])
        return steps[::-1], max((float(places.max()) for _, places, _ in history), default=0.0)
