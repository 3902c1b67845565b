"""Judges a run of the Barkour course from the robot's true motion.

The gates, the clock and the stay on the end table are those of the benchmark's own scoring script.
All positions are in the world frame of ``pronk.simulation.terrain.barkour``, in m.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely

from pronk.robot.model import Robot
from pronk.robot.state import Array
from pronk.simulation.simulator import Truth
from pronk.simulation.terrain import Box
from pronk.simulation.terrain.barkour import A_FRAME, END_TABLE, JUMP_BOARD, POLES

ALLOTTED_TIME = 10.64  # s
STAY = 5.0  # s for which the robot must remain on the end table
_OBSTACLE_PENALTY = 0.1
_TIME_PENALTY = 0.01  # for each second over the allotted time
_UNFINISHED_EXCESS = 50.0  # s over the allotted time, which a run that does not finish is charged
_STAY_MARGIN = 0.05  # m by which the trunk may sway back over the end table's edge
_NEAR = 1.5  # m from the trunk, beyond which no foot can be

Point = tuple[float, float]


class _Gate(NamedTuple):
    """A line for the trunk to cross, between a post on its left and one on its right."""

    left: Point
    right: Point

    def crossing(self, before: Array, after: Array) -> int:
        """Gives 1 if a move crosses the gate forwards, -1 if backwards, and otherwise 0."""
        x, y = self.left
        across_x = self.right[0] - x
        across_y = self.right[1] - y
        was_past = across_x * (before[1] - y) - across_y * (before[0] - x)
        is_past = across_x * (after[1] - y) - across_y * (after[0] - x)
        if (was_past > 0) == (is_past > 0):
            return 0
        at = before + (after - before) * was_past / (was_past - is_past)
        share = (across_x * (at[0] - x) + across_y * (at[1] - y)) / (across_x**2 + across_y**2)
        return (1 if is_past > 0 else -1) if 0 <= share <= 1 else 0


@dataclass
class _Obstacle:
    """An obstacle, and how far the robot has got with it."""

    name: str
    nominal_size: float
    """The length of a typical path over it, m, which sets its share of the allotted time."""
    gates: Sequence[_Gate]
    gates_passed: int = 0
    passed_at: float | None = None
    """The time at which the last gate was crossed, s."""
    fault: str | None = None

    @property
    def is_under_way(self) -> bool:
        """Whether the robot is between the first gate and the last."""
        return self.gates_passed > 0 and self.passed_at is None

    def follow(self, before: Array, after: Array, time: float) -> None:
        """Takes a move of the trunk. Going back through a gate undoes it."""
        if self.passed_at is not None:
            return
        if self.gates[self.gates_passed].crossing(before, after) > 0:
            self.gates_passed += 1
            if self.gates_passed == len(self.gates):
                self.passed_at = time
        elif self.gates_passed and self.gates[self.gates_passed - 1].crossing(before, after) < 0:
            self.gates_passed -= 1

    def fail(self, fault: str) -> None:
        """Records a fault, unless there is an earlier one."""
        self.fault = self.fault or fault

    def failure(self) -> str | None:
        """Says why the obstacle does not count, if it does not."""
        if self.fault or self.passed_at is not None:
            return self.fault
        if self.gates_passed:
            return f"missed gate {self.gates_passed + 1} of {len(self.gates)}"
        return "skipped"


def _weave_gates() -> list[_Gate]:
    """Gives the gates that keep the first pole on the right, the second on the left, and so on."""
    poles = [(pole.x, pole.y) for pole in POLES]
    posts = [(poles[0][0], 0.5), *poles, (4.5, poles[-1][1])]
    return [
        _Gate(second, first) if index % 2 else _Gate(first, second)
        for index, (first, second) in enumerate(pairwise(posts))
    ]


def _is_over(box: Box, point: Array, margin: float = 0.0) -> bool:
    """Tells whether a point is over a box that is not turned, or within a margin of it."""
    beyond = np.abs(point[:2] - (box.x, box.y)) - (box.length / 2, box.width / 2)
    return bool(np.linalg.norm(np.maximum(beyond, 0.0)) <= margin)


def _is_off_the_deck(trunk: Array) -> bool:
    """Tells whether the trunk is beside or under the A-frame, between its two ends."""
    x = trunk[0] - A_FRAME.x
    y = trunk[1] - A_FRAME.y
    along = math.cos(A_FRAME.yaw) * x + math.sin(A_FRAME.yaw) * y
    across = math.cos(A_FRAME.yaw) * y - math.sin(A_FRAME.yaw) * x
    deck = A_FRAME.height - abs(along) * math.tan(A_FRAME.slope)
    return bool(deck > 0 and (abs(across) > A_FRAME.width / 2 or trunk[2] < deck))


def _score(failures: int, excess: float) -> float:
    return max(1 - _OBSTACLE_PENALTY * failures - _TIME_PENALTY * max(excess, 0.0), 0.0)


class BarkourJudge:
    """Follows a run tick by tick, and scores it."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._start = _Obstacle("start_table", 1.0, [_Gate((0.9, 0.5), (0.9, -0.2))])
        self._weave = _Obstacle("weave_poles", 6.0, _weave_gates())
        self._a_frame = _Obstacle(
            "a_frame",
            6.0,
            [
                _Gate((3.85, -1.5), (3.15, -0.6)),
                _Gate((2.42, -2.5), (1.72, -1.6)),
                _Gate((1.0, -3.5), (0.3, -2.6)),
            ],
        )
        over_the_board = [_Gate((x, -3.5), (x, -4.5)) for x in (1.2, JUMP_BOARD.x, 3.2)]
        self._jump = _Obstacle("broad_jump", 4.0, over_the_board)
        self._end = _Obstacle("end_table", 1.0, [])
        self._obstacles = (self._start, self._weave, self._a_frame, self._jump, self._end)
        self._current = 0
        self._trunk: Array | None = None
        self._arrival: float | None = None

    @property
    def is_timing_the_stay(self) -> bool:
        """Whether the robot is on the end table, and has yet to stay there for long enough."""
        return self._arrival is not None and not self._is_decided

    @property
    def _is_decided(self) -> bool:
        return self._end.passed_at is not None or self._end.fault is not None

    def add(self, truth: Truth, has_fallen: bool = False) -> None:
        """Takes the true state of one tick, and whether the robot has fallen by then."""
        if self._is_decided:
            return
        if has_fallen:
            self._end.fail("the robot fell")
            return
        trunk = truth.state[:3].copy()
        if self._arrival is None and _is_over(END_TABLE, trunk):
            self._arrival = truth.time
        if self._arrival is not None:
            self._time_the_stay(truth, self._arrival)
            return
        if self._trunk is not None:
            self._follow_gates(self._trunk, trunk, truth.time)
        self._trunk = trunk
        if self._current <= self._obstacles.index(self._weave):
            self._check_poles(truth)
        if self._a_frame.is_under_way and _is_off_the_deck(trunk):
            self._a_frame.fail("left the deck between its ends")
        if _is_over(JUMP_BOARD, trunk, _NEAR) and self._touches_the_board(truth):
            self._jump.fail("touched the board")

    def _follow_gates(self, before: Array, after: Array, time: float) -> None:
        """Follows the obstacles in order. Beginning one closes all those before it."""
        for index in range(self._current, self._obstacles.index(self._end)):
            obstacle = self._obstacles[index]
            obstacle.follow(before, after, time)
            if obstacle.gates_passed:
                self._current = index

    def _check_poles(self, truth: Truth) -> None:
        """Fails the weave if a pole is between the feet, where a tall one could not be."""
        stance = shapely.convex_hull(shapely.multipoints(self._robot.feet(truth.state)[:, :2]))
        for number, pole in enumerate(POLES, start=1):
            if shapely.contains_xy(stance, pole.x, pole.y):
                self._weave.fail(f"passed over pole {number}")

    def _touches_the_board(self, truth: Truth) -> bool:
        touching = list(self._robot.feet(truth.state)[truth.contacts])
        if truth.shin_contact:
            touching.append(min(self._robot.knees(truth.state), key=lambda knee: knee[2]))
        if truth.trunk_contact:
            touching.append(truth.state[:3])
        return any(_is_over(JUMP_BOARD, point, self._robot.foot_radius) for point in touching)

    def _time_the_stay(self, truth: Truth, arrival: float) -> None:
        if not _is_over(END_TABLE, truth.state[:3], _STAY_MARGIN):
            self._end.fail(f"left the table within {STAY:g} s")
        elif truth.time >= arrival + STAY:
            if all(_is_over(END_TABLE, foot) for foot in self._robot.feet(truth.state)):
                self._end.passed_at = arrival
            else:
                self._end.fail("ended with a foot off the table")

    def summary(self) -> dict[str, Any]:
        """Gives the report's ``score`` and ``barkour`` fields, ready for JSON."""
        started = self._start.passed_at or 0.0
        finished = self._end.passed_at
        time = None if finished is None else finished - started
        failures = {obstacle.name: obstacle.failure() for obstacle in self._obstacles}
        if self.is_timing_the_stay:
            failures[self._end.name] = f"the run ended within {STAY:g} s of the arrival"
        failed = [obstacle for obstacle in self._obstacles if failures[obstacle.name]]
        excess = strict_excess = _UNFINISHED_EXCESS
        if time is not None:
            course_size = sum(obstacle.nominal_size for obstacle in self._obstacles)
            forfeited = sum(obstacle.nominal_size for obstacle in failed) / course_size
            excess = time - ALLOTTED_TIME
            strict_excess = excess + forfeited * ALLOTTED_TIME
        obstacles = {
            obstacle.name: {
                "passed": failures[obstacle.name] is None,
                "reason": failures[obstacle.name],
                "time": None if obstacle.passed_at is None else obstacle.passed_at - started,
            }
            for obstacle in self._obstacles
        }
        return {
            "score": _score(len(failed), excess),
            "barkour": {
                "time": time,
                "strict_score": _score(len(failed), strict_excess),
                "obstacles": obstacles,
            },
        }
