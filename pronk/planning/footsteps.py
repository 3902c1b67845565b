"""Chooses a foothold for each swing, from the map and from what the feet have felt."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from pronk.perception.ground import Foothold, Ground
from pronk.planning import balance
from pronk.planning.contact_history import ContactHistory, Reflex, with_reflex
from pronk.planning.felt_ground import UNEVEN, FeltGround, Footprint, Riser, cautious_normal
from pronk.planning.foot import Foot, FootEvent, FootReading
from pronk.planning.gait_clock import GaitClock
from pronk.planning.knee_room import KneeRoom
from pronk.planning.path import Path
from pronk.planning.phases import Swing
from pronk.planning.rearing import after_strike
from pronk.planning.reflexes import SEARCH_STEP
from pronk.planning.schedule import Rearing, Segment
from pronk.planning.stance import nominal_foothold
from pronk.planning.swing_height import apex_on_a_slope, apex_over_obstacles
from pronk.robot.model import Robot
from pronk.robot.state import Array, Estimate

# These lengths are in units of the trunk's standing height.
EDGE_MARGIN = 0.13  # least distance from a foothold to any edge
JUMP_EDGE_MARGIN = 0.17  # the same for the landing of a jump
PLANNED_EDGE_MARGIN = 0.1  # the same for a foothold that was planned with the edges in view
PRESS = 0.025  # by which such a foot aims below the ground, so that it lands early and not late
MAX_CORRECTION = 0.25  # largest distance by which the latest map moves such a foothold
SAME_STAIR = 0.2  # largest change of height that leaves such a foothold on its stair
OPEN_GROUND_CLEARANCE = 0.5  # this far from any edge, a foot may land beside its foothold
MAX_RISE = 0.75  # largest change of height from one foothold to the next
MAX_FOOTHOLD_OFFSET = 0.5  # largest distance from the nominal foothold to a safe one
STEP_CLEARANCE = 0.13  # by which a foot clears the highest ground that it may meet by feel
MAX_STEP_HEIGHT = 0.62  # of such a swing, above its last foothold

LEVEL = math.cos(0.2)  # the z of a normal, above which the ground is about level
STEEP = math.cos(0.4)  # the same, below which it is a steep slope
LATE_TOLERANCE = 0.022  # s that a touchdown may be late, since sensing a contact takes time
LEAST_TOLERANCE = 0.01  # s, the same when another foot is about to lift
FAST_TOLERANCE = 0.05  # s, the same in a fast gait, whose swings lag behind their plan
FREEZE_TIME = 0.05  # s before touchdown from which a foothold no longer moves


class Footsteps:
    """The footholds of all four feet on the mapped ground."""

    def __init__(self, robot: Robot, ground: Ground, clock: GaitClock, centres: Array) -> None:
        """Starts with the feet in stance, their centres at ``centres`` (world frame, m, (4, 3))."""
        self._robot = robot
        self.ground = ground
        self._clock = clock
        self._knee_room = KneeRoom(robot)
        self.plant(centres, -math.inf)

    def plant(self, centres: Array, now: float) -> None:
        """Takes all feet to stand with their centres at ``centres``, and forgets what they felt.

        The swings that have begun by the gait time ``now``, s, are left out.
        """
        robot = self._robot
        self.feet: list[Foot] = []
        for centre in centres:
            normal = self._normal_at(centre)
            self.feet.append(Foot(robot, centre - robot.foot_radius * normal, normal))
            self.feet[-1].lifted = now
        self.is_fast = False
        """Whether the gait is too fast for its feet to wait for each other."""
        self.felt = FeltGround(robot, self.footholds)
        self.history = ContactHistory()
        """What the feet have lately met. It is replaced whole, so any thread may read it."""
        self.rearing: Rearing | None = None
        """The raising of the trunk that the latest strike of a leading foot has called for."""

    @property
    def footholds(self) -> Array:
        """The points where the feet stand, or last stood, in the world frame, m, shape (4, 3)."""
        return np.array([foot.foothold for foot in self.feet])

    def after(self, time: float) -> Array:
        """Returns the footholds, shape (4, 3), once every swing begun by a gait time has landed."""
        footholds = self.footholds
        for leg, foot in enumerate(self.feet):
            for swing, segment in foot.ahead:
                if swing.lift <= time:
                    footholds[leg] = segment.foothold
        return footholds

    def sense(self, estimate: Estimate, centres: Array) -> bool:
        """Updates every foot from the estimate, and returns whether any foot's plan changed.

        Args:
            estimate: The latest estimate.
            centres: The centres of the feet in the world frame, m, shape (4, 3).
        """
        now = estimate.time
        has_changed = self.felt.forget(now, estimate.state)
        tolerance = self._late_tolerance(now)
        reflexes = self.history.reflexes
        touches = estimate.contacts.tolist()
        for leg, foot in enumerate(self.feet):
            reading = FootReading(centres[leg], touches[leg], estimate.foot_forces[leg])
            coming = foot.ahead[1:] if foot.swing else foot.ahead
            may_search = not coming or coming[0][1].lift >= now + SEARCH_STEP
            foot.may_step_over = foot.swing is None or not self._is_toppling(estimate.state, leg)
            event = foot.sense(now, reading, may_search, tolerance)
            if event is None:
                continue
            has_changed = True
            if event in (FootEvent.STRIKE, FootEvent.LATE):
                kind = foot.strike_reflex if event is FootEvent.STRIKE else "reach_down"
                reflexes = with_reflex(reflexes, Reflex(now, leg, kind), foot.ahead[0][1].lift)
            if event is FootEvent.LOADED:
                self._add_footprint(now, leg, foot)
            elif event is FootEvent.SLIP:
                self.felt.move_footprint(leg, foot.foothold)
            elif event is FootEvent.STRIKE:
                face = reading.centre + self._robot.foot_radius * np.r_[foot.strike_direction, 0.0]
                self.felt.add_riser(Riser(face, foot.strike_direction, now))
                self.rearing = after_strike(
                    self._robot, self.rearing, now, self.footholds, leg, foot.strike_direction
                )
        if has_changed:
            self.history = ContactHistory(self.felt.is_rough, *self.felt.marks, reflexes)
        return has_changed

    def place(self, now: float, swings: Iterable[Swing], path: Path, shift: Array) -> Swing | None:
        """Chooses a foothold for every swing that has not landed.

        Args:
            now: The present plant time, s.
            swings: The swings of the timeline, in order of lift-off.
            path: The nominal path, under which the footholds belong.
            shift: The offset of a gait's footholds, in the world frame, m, shape (2,).

        Returns:
            The first swing that has no safe ground within reach, or None.
        """
        unplaced = None
        for foot in self.feet:
            del foot.ahead[1 if foot.swing else 0 :]
            if foot.swing:
                flying = foot.ahead[0][1]
                if flying.course is None and now < flying.land - FREEZE_TIME:
                    placed = self._segment(foot.swing, foot.foothold, path, shift, depth=0)
                    if placed is None:
                        unplaced = unplaced or foot.swing
                        foot.ahead[0] = foot.swing, replace(flying, foothold=foot.foothold)
                    elif not self._changes_stair(flying, placed):
                        # A swing keeps the times and the shape with which it began.
                        moved = replace(flying, foothold=placed.foothold, normal=placed.normal)
                        foot.ahead[0] = (
                            foot.swing,
                            replace(moved, height=placed.height, free=placed.free),
                        )
        for swing in swings:
            foot = self.feet[swing.foot]
            if swing.lift > foot.lifted:
                before = foot.ahead[-1][1].foothold if foot.ahead else foot.foothold
                segment = self._segment(swing, before, path, shift, depth=len(foot.ahead))
                if segment is None:
                    unplaced = unplaced or swing
                    segment = self._timed(swing, Foothold(before, self._normal_at(before), 0.0))
                foot.ahead.append((swing, segment))
        return unplaced

    def _changes_stair(self, flying: Segment, placed: Segment) -> bool:
        """Says whether a new foothold is on another mapped stair than the good one before it."""
        step = UNEVEN * self._robot.height
        if abs(placed.foothold[2] - flying.foothold[2]) < step:
            return False
        mapped = self._mapped_height(flying.foothold)
        return mapped is not None and abs(mapped - flying.foothold[2]) < 0.5 * step

    def _is_toppling(self, state: Array, leg: int) -> bool:
        """Says whether the trunk falls towards a swinging foot, and so needs it down soon."""
        standing = [foot.foothold for foot in self.feet if foot.swing is None]
        return balance.topples_towards(self._robot, state, standing, leg)

    def _late_tolerance(self, now: float) -> float:
        """Returns the time by which a touchdown may be late before the foot searches, s."""
        if self.is_fast:
            return FAST_TOLERANCE
        # The other feet can be made to wait only until they have lifted.
        lifts = (foot.ahead[0][1].lift for foot in self.feet if foot.ahead and not foot.swing)
        is_urgent = now < min(lifts, default=math.inf) < now + LATE_TOLERANCE
        return LEAST_TOLERANCE if is_urgent else LATE_TOLERANCE

    def _normal_at(self, point: Array) -> Array:
        under = self.ground.foothold(point[0], point[1], 0.0, point[2], 0.2 * self._robot.height)
        return under.normal if under else np.array([0.0, 0.0, 1.0])

    def _mapped_height(self, point: Array) -> float | None:
        """Returns the map's height under a point, m, or None if it has none."""
        height = self.ground.highest_between(point, point)
        return height if height > -math.inf else None

    def _add_footprint(self, now: float, leg: int, foot: Foot) -> None:
        position = foot.foothold
        mapped = self._mapped_height(position)
        if (
            mapped is None
            and foot.last
            and abs(position[2] - foot.origin[2]) > UNEVEN * self._robot.height
        ):
            foot.last = replace(foot.last, normal=cautious_normal(foot.origin, position))
        footprint = Footprint(leg, position, 0.0 if mapped is None else position[2] - mapped)
        self.felt.add_footprint(now, footprint, position[2] - foot.origin[2], mapped is not None)

    def _segment(
        self, swing: Swing, before: Array, path: Path, shift: Array, depth: int
    ) -> Segment | None:
        """Returns the step to the safe foothold nearest to the nominal one, if any is in reach."""
        height = self._robot.height
        if swing.kind == "given":
            position = before if swing.foothold is None else swing.foothold
            if swing.may_move:
                given = Foothold(position, np.array([0.0, 0.0, 1.0]), 0.0)
                place = swing.foot, path.pose(swing.arrive)[2], EDGE_MARGIN * height
                position = self._knee_room.on_same_stair(self.ground, given, *place).position
            if swing.foothold is not None and self.felt.is_rough:
                position = position + np.array([0.0, 0.0, self.felt.map_error(position)])
            return self._clearing(swing, before, Foothold(position, self._normal_at(position), 0.0))
        jumps = swing.kind == "jump"
        if swing.foothold is not None and jumps:
            return self._landing(swing, swing.foothold)
        if swing.foothold is not None:
            if swing.anchor is not None:
                shift = shift + path.pose(swing.lift)[:2] - swing.anchor
            return self._on_planned_ground(swing, before, swing.foothold, shift)
        pose = path.pose(swing.arrive)
        wanted = nominal_foothold(self._robot, pose, swing.foot)
        guess = self.felt.guess(swing.foot, before, wanted if jumps else wanted + shift, depth)
        x, y, level = guess.position.tolist()
        margin = (JUMP_EDGE_MARGIN if jumps else EDGE_MARGIN) * height
        farthest = MAX_FOOTHOLD_OFFSET * height
        for share, start in self._attempts(before, level):
            found = self.ground.foothold(x, y, share * margin, start, MAX_RISE * height)
            if found and math.dist(found.position[:2].tolist(), (x, y)) < farthest:
                break
        else:
            return None
        if not jumps:
            found = self._knee_room.make(
                self.ground, found, swing.foot, pose[2], share * margin, guess.position[:2]
            )
        if self.felt.is_rough:
            if self._mapped_height(found.position) is None:
                found = Foothold(found.position, guess.normal, 0.0)
            else:
                error = np.array([0.0, 0.0, self.felt.map_error(found.position)])
                found = Foothold(found.position + error, found.normal, 0.0)
        return self._clearing(swing, before, found, guess.highest)

    def _attempts(self, before: Array, level: float) -> Iterator[tuple[float, float]]:
        """Yields the share of the edge margin and the expected height, m, to seek ground with."""
        yield 1.0, level
        yield 0.5, level  # A narrow place is better than none.
        # After a stumble, a foot's level may be a guess, or that at which its shin was caught.
        if (mapped := self._mapped_height(before)) is not None:
            yield 0.5, mapped

    def _landing(self, swing: Swing, planned: Array) -> Segment:
        """Returns a goal's jump as rehearsed, but for a small correction by the latest map."""
        height = self._robot.height
        x, y, level = planned.tolist()
        found = self.ground.foothold(x, y, PLANNED_EDGE_MARGIN * height, level, SAME_STAIR * height)
        is_near = found and math.dist(found.position, (x, y, level)) < SAME_STAIR * height
        position = found.position if found and is_near else planned
        return self._timed(swing, Foothold(position, np.array([0.0, 0.0, 1.0]), 0.0))

    def _on_planned_ground(
        self, swing: Swing, before: Array, planned: Array, shift: Array
    ) -> Segment:
        """Returns a trot's step to a planned foothold, as the latest map and the feet have it.

        Where this map has nothing nearby, the planner has inferred the ground, and is trusted.
        """
        height = self._robot.height
        normal = np.array([0.0, 0.0, 1.0]) if swing.normal is None else swing.normal
        wanted = planned + np.r_[shift, -(normal[:2] @ shift) / normal[2]]
        x, y, level = wanted.tolist()
        # On a slope, the ground beside a foothold lies in its plane.
        foothold = Foothold(planned if swing.normal is None else wanted, normal)
        for span in (SAME_STAIR, MAX_RISE):
            found = self.ground.foothold(x, y, PLANNED_EDGE_MARGIN * height, level, span * height)
            if found and math.dist(found.position[:2], (x, y)) < MAX_CORRECTION * height:
                # A steep slope that is seen at a low angle shows here as a flight of small steps.
                if not (normal[2] < STEEP and found.normal[2] > LEVEL):
                    foothold = found
                break
        error = self.felt.map_error(foothold.position) if self.felt.is_rough else 0.0
        position = foothold.position + np.array([0.0, 0.0, error - PRESS * height])
        pressed = Foothold(position, foothold.normal, 0.0)
        if swing.normal is None:
            return self._clearing(swing, before, pressed)
        apex = apex_on_a_slope(self.ground, height, swing, before, position)
        return replace(self._timed(swing, pressed, apex), is_inclined=True)

    def _clearing(
        self, swing: Swing, before: Array, foothold: Foothold, felt_top: float = -math.inf
    ) -> Segment:
        """Returns a swing's segment, raised to clear the mapped and the felt ground on its way."""
        height = self._robot.height
        upper_end = max(before.item(2), foothold.position.item(2))
        apex = apex_over_obstacles(self.ground, height, swing, before, foothold.position)
        if felt_top == -math.inf:
            return self._timed(swing, foothold, apex)
        top = min(felt_top + STEP_CLEARANCE * height, before[2] + MAX_STEP_HEIGHT * height)
        return self._timed(swing, foothold, max(apex, top - upper_end), is_steep=True)

    def _timed(
        self, swing: Swing, foothold: Foothold, apex: float | None = None, is_steep: bool = False
    ) -> Segment:
        plant_time = self._clock.plant_time
        return Segment(
            lift=plant_time(swing.lift),
            land=plant_time(swing.land),
            foothold=foothold.position,
            normal=foothold.normal,
            height=swing.height if apex is None else apex,
            depart=plant_time(swing.depart),
            arrive=plant_time(swing.arrive),
            free=foothold.clearance > OPEN_GROUND_CLEARANCE * self._robot.height,
            is_steep=is_steep,
        )
