"""Follows one foot through lift-off and touchdown, and changes its plan by what it meets."""

import math
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from pronk.planning import reflexes
from pronk.planning.contact_history import ReflexKind
from pronk.planning.felt_ground import UNEVEN
from pronk.planning.phases import Swing
from pronk.planning.schedule import Segment
from pronk.robot.model import Robot
from pronk.robot.state import GRAVITY, Array

SLIP_DISTANCE = 0.01  # standing heights; a stance foot that moves further has a new foothold
_DROP = 0.04  # standing heights by which an unloaded stance foot sinks before it is in the air
_MAP_TOLERANCE = 0.07  # standing heights by which mapped ground may be higher than planned
EARLIEST_TOUCHDOWN = 0.55  # share of a swing after which a contact is a touchdown, not a scuff
SEARCH_TIME = 0.25  # s after which a late foot counts as down without a sensed contact

STRIKE_FORCE = 0.13  # robot weights, against a foot's travel, from which it has struck a face
_FIRM_LOAD = 0.18  # robot weights, which no error in the model of a swinging leg reaches
_FLATTEST = 1.0  # horizontal over vertical force, of a touchdown before its time
_EARLIEST_STRIKE = 0.12  # share of a swing before which a force is that of the lift-off
_LATEST_STEP_OVER = 0.55  # share of a swing after which a blocked foot lands short
_LANDING = 0.85  # share of a swing after which the foot may be expected to meet the ground
_SHORTEST_STEP = 0.1  # standing heights; a shorter step has no direction of travel


class FootEvent(Enum):
    """What has changed a foot's plan."""

    TOUCHDOWN = auto()
    LOADED = auto()
    """A foot that has touched down is seen to bear weight, so the ground is really there."""
    SLIP = auto()
    STRIKE = auto()
    """The toe or the shin has struck a face."""
    LATE = auto()


class FootReading(NamedTuple):
    """What the estimator says of one foot, in the world frame."""

    centre: Array
    """The centre of the foot's sphere, m, shape (3,)."""
    touches: bool
    force: Array
    """The force on the leg, as if at the foot, N, shape (3,)."""


class Foot:
    """One foot's last step, its present swing and its planned steps, in the world frame."""

    def __init__(self, robot: Robot, foothold: Array, normal: Array) -> None:
        self._robot = robot
        self.origin = foothold
        """The foothold before ``last``, m, shape (3,)."""
        self.origin_normal = normal
        """The ground's unit normal at ``origin``, shape (3,)."""
        self.last: Segment | None = None
        """The last completed step, if there is one."""
        self.swing: Swing | None = None
        """The swing that is under way, or None in stance."""
        self.ahead: list[tuple[Swing, Segment]] = []
        """The steps that have not landed. If the foot is in the air, the first is ``swing``."""
        self.lifted = -math.inf
        """The gait time of the latest lift-off, s."""
        self.strike_direction = np.zeros(2)
        """The horizontal unit vector into the face that was last struck, shape (2,)."""
        self.expected_height = float(foothold[2])
        """The height at which the present swing was to land, before any reflex, m."""
        self.may_step_over = True
        """Whether the other feet can hold the trunk while this one lifts over what it strikes."""
        self.strike_reflex: ReflexKind = "step_over"
        """How the foot has answered its latest strike."""
        self._last_swing: Swing | None = None
        self._firm_load = _FIRM_LOAD * robot.mass * GRAVITY
        self._was_touching = False
        self._is_loaded = True
        self._strikes = 0
        self._due = math.inf

    @property
    def foothold(self) -> Array:
        """The point where the foot stands, or last stood, m, shape (3,)."""
        return self.last.foothold if self.last else self.origin

    @property
    def normal(self) -> Array:
        """The ground's unit normal at ``foothold``, shape (3,)."""
        return self.last.normal if self.last else self.origin_normal

    @property
    def segments(self) -> tuple[Segment, ...]:
        """The foot's part of the contact schedule: its last step, then the planned ones."""
        return (*([self.last] if self.last else []), *(segment for _, segment in self.ahead))

    def sense(
        self, now: float, reading: FootReading, may_search: bool, tolerance: float
    ) -> FootEvent | None:
        """Takes in an estimate, and returns what has changed the foot's plan, if anything has.

        Args:
            now: The plant time of the estimate, s.
            reading: What it says of this foot.
            may_search: Whether the foot has time to search for ground before it lifts again.
            tolerance: The time by which a touchdown may be late before the search begins, s.
        """
        if self.swing is None and self.ahead and self.ahead[0][1].lift <= now:
            self.swing, segment = self.ahead[0]
            self.lifted = self.swing.lift
            self._strikes = 0
            self._due = segment.land
        latest = self.swing or self._last_swing
        # On a mapped slope the ground is there, and a foot that is thrust at it skids.
        may_search &= latest is None or latest.normal is None
        if self.swing is None:
            return self._follow_stance(now, reading, may_search)
        swing, segment = self.ahead[0]
        if segment.course is None:
            self.expected_height = float(segment.foothold[2])
        sole = reading.centre - self._robot.foot_radius * segment.normal
        progress = (now - segment.lift) / (self._due - segment.lift)
        if self._has_struck(now, progress, reading):
            return self._react(now, progress, sole)
        # A foot that scrapes down a riser is held up by friction too, but more than that, back.
        fx, fy, fz = reading.force.tolist()
        is_borne = reading.touches and math.hypot(fx, fy) < _FLATTEST * fz
        # The deceleration at the top of a quick, high swing can pass for a light contact.
        is_high = sole.item(2) > self.expected_height + _MAP_TOLERANCE * self._robot.height
        may_be_light = self._was_touching and not (is_high and swing.is_mapped)
        is_borne &= fz > self._firm_load or may_be_light
        self._was_touching = reading.touches
        if (is_borne and progress > EARLIEST_TOUCHDOWN) or (reading.touches and now > self._due):
            segment = replace(segment, land=min(now, segment.land), foothold=sole)
        elif now < min(segment.land, self._due) - 1e-9 or (
            may_search and now < self._due + tolerance and not self._strikes
        ):
            return None
        elif may_search and now < self._due + SEARCH_TIME:
            self.ahead[0] = swing, reflexes.reach_down(self._robot, segment, now, sole)
            return FootEvent.LATE
        self.origin = self.foothold
        self.origin_normal = self.normal
        self.last = replace(segment, course=None)
        self._last_swing = swing
        self._is_loaded = False
        self.swing = None
        del self.ahead[0]
        return FootEvent.TOUCHDOWN

    def _follow_stance(
        self, now: float, reading: FootReading, may_search: bool
    ) -> FootEvent | None:
        sole = reading.centre - self._robot.foot_radius * self.normal
        place = sole.tolist()
        foothold = self.foothold.tolist()
        has_dropped = place[2] < foothold[2] - _DROP * self._robot.height
        if has_dropped and not reading.touches and may_search and self.last and self._last_swing:
            # It has slipped off an edge, or the ground has given way, so its swing goes on.
            self.swing = self._last_swing
            search = reflexes.reach_down(self._robot, replace(self.last, foothold=sole), now, sole)
            self.ahead.insert(0, (self.swing, search))
            self.last = None
            self._due = now
            self._strikes = 2
            return FootEvent.LATE
        has_moved = math.dist(place, foothold) >= SLIP_DISTANCE * self._robot.height
        is_loading = not self._is_loaded and reading.touches and reading.force[2] > self._firm_load
        if not (is_loading or (reading.touches and has_moved)):
            return None
        self._is_loaded |= is_loading
        if self.last:
            self.last = replace(self.last, foothold=sole)
        else:
            self.origin = sole
        return (
            FootEvent.LOADED
            if is_loading
            else FootEvent.SLIP
            if self._is_loaded
            else FootEvent.TOUCHDOWN
        )

    def _has_struck(self, now: float, progress: float, reading: FootReading) -> bool:
        """Tells a stubbed toe or shin from a touchdown: its force holds the foot back, not up."""
        swing, segment = self.ahead[0]
        dx, dy, _ = (segment.foothold - self.foothold).tolist()
        length = math.hypot(dx, dy)
        # What a quick swing over mapped stairs meets is a knee on an edge, which slides over it.
        if swing.kind == "jump" or swing.is_mapped or length < _SHORTEST_STEP * self._robot.height:
            return False
        if swing.is_seen and self._scuffs(reading, segment):
            return False
        is_reacting = segment.course is not None and now < segment.course[:, 0].mean()
        if progress < _EARLIEST_STRIKE or self._strikes > 1 or is_reacting:
            return False
        fx, fy, fz = reading.force.tolist()
        resistance = -(fx * dx + fy * dy) / length
        # A foot that lands while it still moves is held back by friction too.
        friction = (1.1 if progress < _LANDING else 2.0) * fz
        if resistance < max(STRIKE_FORCE * self._robot.mass * GRAVITY, friction):
            return False
        self.strike_direction = np.array([dx, dy]) / length
        return True

    def _scuffs(self, reading: FootReading, segment: Segment) -> bool:
        """Says whether a swing over level ground is so low that it may be dragging on it."""
        level = self.foothold.item(2)
        heights = segment.foothold.item(2), reading.centre.item(2) - self._robot.foot_radius
        return max(abs(height - level) for height in heights) < _MAP_TOLERANCE * self._robot.height

    def _react(self, now: float, progress: float, sole: Array) -> FootEvent:
        swing, segment = self.ahead[0]
        level = float(self.foothold[2])
        # A walk has chosen its next steps for this foot on top of the stair, and can wait for it.
        climbs = (
            swing.kind == "given" and self.expected_height > level + UNEVEN * self._robot.height
        )
        has_time = climbs or (self.may_step_over and progress < _LATEST_STEP_OVER)
        has_time &= not self._strikes
        reflex = reflexes.land_short
        if has_time:
            reflex = reflexes.step_onto if climbs else reflexes.step_over
        self.strike_reflex = "step_over" if has_time else "land_short"
        self._strikes += 1 if has_time else 2
        segment = reflex(self._robot, segment, now, sole, self.strike_direction, level)
        self.ahead[0] = swing, segment
        self._due = segment.land
        return FootEvent.STRIKE
