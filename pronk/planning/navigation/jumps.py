"""Chooses where a goal's route jumps, within the robot's abilities and the rehearsal's verdict."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pronk.planning.abilities import MAP_ERROR, highest_step
from pronk.planning.navigation.crossings import Ledge, Ledges
from pronk.planning.navigation.leaps import Crossing, Maneuver, maneuvers
from pronk.planning.navigation.plan import Query
from pronk.planning.navigation.running_jump import RunningJump, running_jump
from pronk.planning.navigation.traversability import Traversability
from pronk.robot.model import Robot
from pronk.robot.rotation import wrap
from pronk.robot.state import Array

Check = Callable[[Maneuver | RunningJump], str | None]
"""Returns the reason to refuse a maneuver, or None."""

# These lengths are in units of the trunk's standing height.
_JUMP_COST = 1.5  # the length of open ground that a jump is worth, beyond its own
_TYPICAL_JUMP = 4.0  # from the pose before an edge to the landing
_RUN_UP = 0.6  # of straight way to the take-off
_LOOK_AHEAD = 0.8  # of the front feet, at which rough ground may be an edge
_DISTINCT = 1.2  # between two poses from which an edge is measured, counting a radian as 1.5
_AVOID_RADIUS = 1.5  # from a pose at which the robot was stuck
_PROBE_SPACING = 0.1  # along the line to the goal
_COMMITTED = 2.0  # from a run-up, within which the robot keeps to it
_ROUNDING = 0.03  # of a crossing's size, so that its rehearsal can be reused
_GAP_ERROR = 0.1  # by which the map may overstate a gap
_RUN_GAP_ERROR = 0.06  # the same for a jump from a run, which has less in reserve
_LEVEL = 0.1  # between the two sides of a gap that is jumped from a run
_WALKED_GAP = 0.3  # up to which a gap is stepped over

_CANDIDATES = 8
_REHEARSALS_KEPT = 256


@dataclass(frozen=True, slots=True)
class Jump:
    """A maneuver at its place in the world."""

    ledge: Ledge
    maneuver: Maneuver | None
    """The way to cross from a stand, if there is one."""
    run_up: Array
    """The x, y (m) and yaw (rad) in the world frame from which the way to it is straight."""
    running: RunningJump | None = None
    """The way to cross without a halt, which is preferred if the approach allows it."""

    @property
    def landing(self) -> Array:
        """The trunk's x, y and yaw at the end."""
        way = self.maneuver or self.running
        assert way, "a jump is made from a stand or from a run"
        return self.ledge.pose(way.landing.middle)


class Repertoire:
    """The maneuvers that one robot may use. Each crossing is rehearsed once."""

    def __init__(self, robot: Robot, check: Check) -> None:
        self.robot = robot
        self._check = check
        self._verdicts: dict[Crossing, Maneuver | str] = {}
        self._running: dict[Crossing, RunningJump | None] = {}

    def maneuver(self, crossing: Crossing) -> Maneuver | str:
        """Returns the quickest maneuver that fits, or else why there is none."""
        abilities = self.robot.profile.abilities
        height = self.robot.height
        if not (abilities.jump_gap or abilities.jump_up or abilities.jump_down):
            return "the profile allows no jumps; `pronk robot measure` finds those that it could"
        for words, size, limit, error in (
            ("over a gap of", crossing.gap, abilities.jump_gap, _GAP_ERROR),
            ("up by", crossing.rise, abilities.jump_up, MAP_ERROR),
            ("down by", -crossing.rise, abilities.jump_down, MAP_ERROR),
        ):
            if size > limit + error * height:
                return f"a jump {words} {size:.2f} m is beyond the profile's {limit:g} m"
        rounded = self._rounded(crossing)
        if rounded not in self._verdicts:
            if len(self._verdicts) == _REHEARSALS_KEPT:
                self._verdicts.clear()
            self._verdicts[rounded] = self._rehearsed(rounded)
        return self._verdicts[rounded]

    def may_run(self, query: Query) -> bool:
        """Tells whether a goal is fast enough to jump from a run, on its last leg."""
        robot = self.robot
        is_fast = (query.speed or 0.0) > robot.profile.navigation.trot.max_velocity[0]
        return bool(query.jumps and is_fast and robot.profile.abilities.run_gap and not query.via)

    def running(self, crossing: Crossing, speed: float) -> RunningJump | None:
        """Returns the jump from a run, if one fits and is no faster than a speed, m/s."""
        robot = self.robot
        limit = robot.profile.abilities.run_gap
        is_level = abs(crossing.rise) < _LEVEL * robot.height
        if not (limit and is_level and 0 < crossing.gap < limit + _RUN_GAP_ERROR * robot.height):
            return None
        rounded = self._rounded(crossing)
        jump = running_jump(robot, rounded)
        if jump.speed > speed:
            return None
        if rounded not in self._running:
            self._running[rounded] = None if self._check(jump) else jump
        return self._running[rounded]

    def _rounded(self, crossing: Crossing) -> Crossing:
        step = _ROUNDING * self.robot.height
        return Crossing(step * math.ceil(crossing.gap / step), step * round(crossing.rise / step))

    def _rehearsed(self, crossing: Crossing) -> Maneuver | str:
        for maneuver in maneuvers(self.robot, crossing):
            if not (reason := self._check(maneuver)):
                return maneuver
        return f"a jump was refused, as {reason}"


class JumpFinder:
    """Finds the jumps for one query. It looks no further than one jump ahead."""

    def __init__(self, repertoire: Repertoire, traversability: Traversability, query: Query):
        self._repertoire = repertoire
        self._robot = repertoire.robot
        self._traversability = traversability
        self._query = query
        self._ledges = Ledges(self._robot, query.terrain, query.feet)
        self.refusal: str | None = None
        """Why the most promising jump was not taken, if one was not."""

    def direct(self, start: Array, goal: Array) -> Jump | None:
        """Returns a jump on the line from start to goal, or the last plan's as it measures now."""
        height = self._robot.height
        probes = []
        way = goal[:2] - start[:2]
        distances = np.arange(0.0, math.hypot(*way), _PROBE_SPACING * height)
        unit = way / max(math.hypot(*way), 1e-9)
        is_rough = self._traversability.is_rough(start[:2] + np.outer(distances, unit))
        if is_rough.any():
            before = distances[is_rough.argmax()] - self._robot.stance[0, 0] - _LOOK_AHEAD * height
            probes.append(np.r_[start[:2] + before * unit, math.atan2(way[1], way[0])])
        if (kept := self._query.run_up) is not None:
            is_near = math.dist(kept[:2], self._query.pose[:2]) < _COMMITTED * height
            if is_near:  # Any place along the edge will do, so the robot need not sidestep.
                left = np.array([-math.sin(kept[2]), math.cos(kept[2]), 0.0])
                probes[:0] = [kept + left * (left @ (start - kept)), kept]
            else:
                probes.append(kept)
        return next(filter(None, (self._from(probe, start, goal) for probe in probes)), None)

    def best(
        self, poses: Array, costs: Array, start: Array, goal: Array, walk: float
    ) -> Jump | None:
        """Returns the jump that shortens the way most, if any does.

        Args:
            poses: The x, y (m) and yaw (rad) of poses in the world frame, shape (n, 3).
            costs: The cost of the way from the start to each, m, shape (n,).
            walk: The cost of the way to the goal without a jump, m. It may be infinite.
        """
        height = self._robot.height
        heading = np.c_[np.cos(poses[:, 2]), np.sin(poses[:, 2])]
        jumped = poses[:, :2] + _TYPICAL_JUMP * height * heading
        totals = costs + np.linalg.norm(jumped - goal[:2], axis=1) + _TYPICAL_JUMP * height
        ahead = poses[:, :2] + (self._robot.stance[0, 0] + _LOOK_AHEAD * height) * heading
        left = np.flatnonzero(np.isfinite(costs) & self._traversability.is_rough(ahead))
        left = left[totals[left] + _JUMP_COST * height < walk + _TYPICAL_JUMP * height]
        for _ in range(_CANDIDATES):
            if not len(left):
                break
            index = left[totals[left].argmin()]
            pose = poses[index]
            if jump := self._from(pose, start, goal):
                way = math.dist(pose[:2], jump.landing[:2]) + math.dist(jump.landing[:2], goal[:2])
                return jump if costs[index] + way + _JUMP_COST * height < walk else None
            turns = np.abs((poses[left, 2] - pose[2] + math.pi) % math.tau - math.pi)
            moves = np.linalg.norm(poses[left, :2] - pose[:2], axis=1)
            left = left[moves / height + 1.5 * turns > _DISTINCT]
        return None

    def _from(self, pose: Array, start: Array, goal: Array) -> Jump | None:
        """Returns a jump over the edge ahead of a pose, if one brings the goal nearer."""
        height = self._robot.height
        if any(
            math.dist(pose[:2], stuck[:2]) < _AVOID_RADIUS * height for stuck in self._query.avoid
        ):
            return None
        for ledge in self._ledges.ahead_of(pose):
            crossing = ledge.crossing
            if ledge.local(start)[0] > 0.0 or ledge.local(goal)[0] < crossing.gap:
                return None
            if crossing.gap < _WALKED_GAP * height and abs(crossing.rise) < highest_step(
                self._robot
            ):
                return None
            # It must be able to get from the landing up to the goal's level.
            climb = self._traversability.level_towards(goal, start) - ledge.frame[2] - crossing.rise
            highest = max(self._robot.profile.abilities.jump_up, highest_step(self._robot))
            if crossing.rise < 0.0 and min(climb, -crossing.rise) > highest:
                continue
            maneuver = self._repertoire.maneuver(crossing)
            running = self._repertoire.running(crossing, self._query.speed or 0.0)
            starts = [running.take_off.middle] if running else []
            if isinstance(maneuver, Maneuver):
                starts.append(maneuver.take_off.middle - _RUN_UP * height)
            elif not running:
                self.refusal = self.refusal or maneuver
                continue
            run_up = ledge.pose(min(starts))
            run_up[2] = start[2] + wrap(run_up[2] - start[2])
            return Jump(ledge, None if isinstance(maneuver, str) else maneuver, run_up, running)
        return None
