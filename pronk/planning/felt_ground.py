"""What the feet have found out about the ground: where they stood, and what they struck.

It is all that a blind robot knows, and it corrects a map that is wrong. Where it has to guess, it
guesses low and has the foot swing high: an early touchdown is harmless, and a late one is not.
"""

import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pronk.robot.model import Robot
from pronk.robot.state import Array

# These lengths are in units of the trunk's standing height.
UNEVEN = 0.1  # difference of two heights from which there is a step between them
_PLANAR = 0.04  # distance of footprints from their plane, within which the ground is that plane
_NEARBY = 1.7  # distance within which footprints tell of a foothold
_LONGEST_SNAP = 0.3  # by which a foothold is moved to lie in a footprint
_OWN_TRACK = 0.3  # sideways distance within which a footprint lies on a foot's own track
_BEFORE_RISER = 0.2  # least distance from a foothold to a riser ahead of it
_BEYOND_RISER = 0.22  # least distance from a foothold to the edge behind it
_RISER_WIDTH = 1.5  # to each side of where it was struck
_FIRST_GUESS = 0.45  # of a riser's height, until a foot has stood on it
_HIGHEST_STEP = 0.5
_CAUTION_DISTANCE = 3.5  # that the robot walks after a surprise, before it trusts the ground again

_CAUTION_TIME = 4.0  # s, the same for a robot that stays where it is
_STEPS_AHEAD = 2  # of each foot, beyond which nothing that was felt counts
_LEAST_SLOPE = 0.08  # below which a plane through footprints counts as level
_STEEPEST_SLOPE = 0.5
_PLANE_TRUST = 0.7  # share of that plane's slope that a normal has, for it may be a staircase's
_RISE_TRUST = 0.5  # share of a staircase's rise that the next step is expected to have
_UP = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True, slots=True)
class Footprint:
    """A place where a foot has stood."""

    leg: int
    position: Array
    """The point on the ground, in the world frame, m, shape (3,)."""
    map_error: float
    """Its height less the map's there, m; 0 where the map has none."""


@dataclass(frozen=True, slots=True)
class Riser:
    """A face that a swinging foot has struck. It is taken to run on to both sides."""

    position: Array
    """The point that was struck, in the world frame, m, shape (3,)."""
    direction: Array
    """The horizontal unit vector into the face, in the world frame, shape (2,)."""
    time: float


class Guess(NamedTuple):
    """What the ground is expected to be like for one step."""

    position: Array
    """The foothold in the world frame, m, shape (3,). It may lie beside the one asked for."""
    normal: Array
    highest: float
    """The greatest height that the foot may have to clear on its way, m."""


def _minmod(first: float, second: float) -> float:
    """Returns the smaller in size of two values that have one sign, and otherwise 0."""
    return min(first, second, key=abs) if first * second > 0 else 0.0


def _normal(gradient: Array) -> Array:
    """Returns the unit normal, shape (3,), of ground whose height has this gradient, (2,)."""
    normal: Array = np.array([-gradient[0], -gradient[1], 1.0]) / math.hypot(*gradient, 1.0)
    return normal


def cautious_normal(before: Array, after: Array) -> Array:
    """Returns a normal for the foothold ``after``, halfway between a stair's and a slope's.

    Feet cannot tell the two apart, and a friction cone about this normal fits into both of theirs.
    """
    x, y, rise = (after - before).tolist()
    length = math.hypot(x, y)
    if length < 1e-6:
        return _UP
    slope = min(max(rise / length, -_STEEPEST_SLOPE), _STEEPEST_SLOPE)
    return _normal(0.5 * slope / length * np.array([x, y]))


class FeltGround:
    """The recent footprints and risers, in the world frame."""

    def __init__(self, robot: Robot, footholds: Array) -> None:
        """Starts from the four points, m, shape (4, 3), on which the robot stands."""
        self._height = robot.height
        self._width = float(np.ptp(robot.stance[:, 1]))
        self._footprints = deque([Footprint(*print_, 0.0) for print_ in enumerate(footholds)], 24)
        self._points = footholds.copy()
        self._risers: deque[Riser] = deque(maxlen=6)
        self._surprise: tuple[float, Array] | None = None
        self._step_up = 0.0

    @property
    def is_rough(self) -> bool:
        """Whether the ground has lately been other than expected."""
        return self._surprise is not None

    @property
    def marks(self) -> tuple[tuple[Footprint, ...], tuple[Riser, ...]]:
        """The footprints and the risers, each with the oldest first."""
        return tuple(self._footprints), tuple(self._risers)

    def forget(self, now: float, position: Array) -> bool:
        """Drops what is out of date for a trunk at ``position``, and says if there was any."""
        while self._risers and now > self._risers[0].time + 2 * _CAUTION_TIME:
            self._risers.popleft()
        if self._surprise is None:
            return False
        time, place = self._surprise
        is_far = math.dist(position[:2], place[:2]) > _CAUTION_DISTANCE * self._height
        if is_far or now > time + _CAUTION_TIME:
            self._surprise = None
            self._step_up = 0.0
        return self._surprise is None

    def add_footprint(self, now: float, footprint: Footprint, rise: float, is_mapped: bool) -> None:
        """Takes note of a touchdown.

        Args:
            now: The present time, s.
            footprint: Where the foot has landed.
            rise: Its height above the foot's last foothold, m.
            is_mapped: Whether the map has a height there.
        """
        self._footprints.append(footprint)
        self._points = np.array([print_.position for print_ in self._footprints])
        unexplained = footprint.map_error if is_mapped else rise
        if abs(unexplained) > UNEVEN * self._height:
            self._surprise = now, footprint.position
            self._step_up = min(max(self._step_up, rise), _HIGHEST_STEP * self._height)

    def move_footprint(self, leg: int, position: Array) -> None:
        """Moves a foot's latest footprint to where the foot has slid, or dropped off an edge."""
        for index in reversed(range(len(self._footprints))):
            old = self._footprints[index]
            if old.leg == leg:
                self._footprints[index] = Footprint(leg, position, old.map_error)
                self._points[index] = position
                return

    def add_riser(self, riser: Riser) -> None:
        """Takes note of a face that a foot has struck."""
        self._risers.append(riser)
        self._surprise = riser.time, riser.position
        self._step_up = max(self._step_up, _FIRST_GUESS * self._height)

    def map_error(self, point: Array) -> float:
        """Returns by how much the ground near a point lies above the map, m, if two feet agree."""
        distances = np.hypot(*(self._points[:, :2] - point[:2]).T)
        first, second = (self._footprints[index] for index in distances.argsort()[:2])
        error = _minmod(first.map_error, second.map_error)
        return error if abs(error) > UNEVEN * self._height else 0.0

    def guess(self, leg: int, before: Array, wanted: Array, depth: int) -> Guess:
        """Returns what the footprints and risers suggest for one step.

        Args:
            leg: The foot that steps.
            before: The foothold that it leaves, m, shape (3,).
            wanted: The x and y at which the gait would put it down, m, shape (2,).
            depth: How many of the foot's planned steps come before this one.
        """
        x, y, z = before.tolist()
        goal = wanted.tolist()
        length = math.dist((x, y), goal)
        if not self.is_rough or depth >= _STEPS_AHEAD or length < UNEVEN * self._height:
            return Guess(np.array([*goal, z]), _UP, -math.inf)
        direction = (wanted - before[:2]) / length
        plane = self._plane(wanted)
        if plane is not None:
            normal = _normal(_PLANE_TRUST * plane[:2])
            level = before[2] + (wanted - before[:2]) @ plane[:2]
            return Guess(np.array([*wanted, level]), normal, -math.inf)

        wanted, struck = self._clear_of_risers(before, wanted)
        offsets = self._points[:, :2] - wanted
        along = offsets @ direction
        aside = np.abs(offsets @ [-direction[1], direction[0]])
        heights = self._points[:, 2]
        is_beside = aside < self._width + _OWN_TRACK * self._height
        is_crossed = is_beside & (along > -length) & (along < _LONGEST_SNAP * self._height)
        highest = max(heights[is_crossed].max(initial=-math.inf), struck)
        if (is_beside & (along > 0)).any():
            # The feet ahead have been here, and a footprint is known not to be an edge.
            cost = np.where(is_beside, np.abs(along) + 0.2 * aside, math.inf)
            best = int(cost.argmin())
            is_near = is_beside & (np.abs(along) < 2 * _LONGEST_SNAP * self._height)
            is_uneven = is_near.any() and np.ptp(heights[is_near]) > UNEVEN * self._height
            if is_uneven and abs(along[best]) < _LONGEST_SNAP * self._height:
                wanted = wanted + along[best] * direction
            position = np.array([*wanted, heights[best]])
            return Guess(position, cautious_normal(before, position), max(highest, heights[best]))

        level = before[2] + self._expected_rise(leg, is_next=depth == 0)
        if struck > -math.inf:
            level = max(level, before[2] + _RISE_TRUST * self._step_up)
        if is_crossed.any():  # The other foot has gone ahead.
            foremost = heights[np.where(is_crossed, along, -math.inf).argmax()]
            if abs(foremost - before[2]) > max(UNEVEN * self._height, abs(level - before[2])):
                level = foremost
        position = np.array([*wanted, level])
        highest = max(highest, before[2] + self._step_up)
        return Guess(position, cautious_normal(before, position), highest)

    def _plane(self, point: Array) -> Array | None:
        """Returns ``(a, b, c)`` of a slope ``z = a x + b y + c`` that the nearest prints lie on."""
        offsets = self._points - [*point, 0.0]
        nearest = offsets[np.hypot(*offsets[:, :2].T).argsort()[:6]]
        if len(nearest) < 6:
            return None
        rows = np.column_stack([nearest[:, :2], np.ones(len(nearest))])
        plane: Array = np.linalg.solve(rows.T @ rows + 1e-6 * np.eye(3), rows.T @ nearest[:, 2])
        is_planar = np.abs(rows @ plane - nearest[:, 2]).max() < _PLANAR * self._height
        return plane if is_planar and math.hypot(*plane[:2]) > _LEAST_SLOPE else None

    def _clear_of_risers(self, before: Array, wanted: Array) -> tuple[Array, float]:
        """Moves a foothold off any riser's edge, and returns the height to clear on the way, m."""
        height = self._height
        highest = -math.inf
        for riser in self._risers:
            offset = wanted - riser.position[:2]
            beyond = float(offset @ riser.direction)
            if math.hypot(*(offset - beyond * riser.direction)) > _RISER_WIDTH * height:
                continue
            started = (before[:2] - riser.position[:2]) @ riser.direction
            if started > 0:
                continue
            is_at_its_foot = started > -2 * _BEFORE_RISER * height
            if -_BEFORE_RISER * height < beyond < 0 and not is_at_its_foot:
                wanted = wanted - (beyond + _BEFORE_RISER * height) * riser.direction
            elif beyond > -_BEFORE_RISER * height:
                wanted = wanted + max(_BEYOND_RISER * height - beyond, 0.0) * riser.direction
                highest = max(highest, riser.position[2], before[2] + self._step_up)
        return wanted, highest

    def _expected_rise(self, leg: int, is_next: bool) -> float:
        """Returns the rise of a step onto ground that no foot has been on, from the last two, m."""
        heights = [print_.position[2] for print_ in self._footprints if print_.leg == leg][-3:]
        earlier, last = np.diff([heights[0]] * (3 - len(heights)) + heights).tolist()
        if is_next and last < -UNEVEN * self._height:
            return float(last)
        rise = _minmod(earlier, last)
        return rise if rise < 0 else _RISE_TRUST * rise
