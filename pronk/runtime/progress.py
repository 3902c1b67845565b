"""Judges whether a sequence moves the robot as far as it commands.

The planner shifts its path along with a robot that is held back, so the distance between the two
says nothing. Here the path's own increments are added up, and so are the estimate's along them.
"""

import math
from dataclasses import dataclass

import numpy as np

from pronk.planning.path import Path
from pronk.robot.model import Robot
from pronk.robot.rotation import heading, wrap
from pronk.runtime.hindrance import Hindrances, Observation, is_pushed

MIN_SHARE = 0.5  # of the commanded distance or turn, below which a sequence has failed
STUCK_SHARE = 0.2  # of the commanded motion, below which the robot is stuck
STUCK_TIME = 5.0  # s for which a robot may be stuck, if it is short of MIN_SHARE so far
MAX_STUCK_TIME = 20.0  # s for which it may be stuck in any case
RECOVERY_TIME = 2.0  # s after a push that are not judged

_DISTANCE_TOLERANCE = 0.4  # standing heights of shortfall that never count as a failure
_TURN_TOLERANCE = 0.3  # rad, the same for a turn
_DIRECTION_SPAN = 0.5  # s of path, before and after now, which give the direction of travel
_STUMBLE_LAG = 1.0  # standing heights of recent shortfall, from which a push is no excuse
_LAG_MEMORY = 1.0  # s
_AT_REST = 1e-6  # m or rad


@dataclass(slots=True)
class _Tally:
    """The commanded and the achieved motion of one kind: a distance, m, or a turn, rad."""

    verb: str
    unit: str
    tolerance: float
    commanded: float = 0.0
    achieved: float = 0.0
    stuck_for: float = 0.0
    """The time for which motion has been commanded since the robot last made headway, s."""
    _commanded_since: float = 0.0
    _achieved_since: float = 0.0

    def add(self, commanded: float, achieved: float, duration: float) -> None:
        self.commanded += commanded
        self.achieved += achieved
        self._commanded_since += commanded
        self._achieved_since += achieved
        self.stuck_for += duration
        if self._achieved_since > max(STUCK_SHARE * self._commanded_since, self.tolerance):
            self._commanded_since = 0.0
            self._achieved_since = 0.0
            self.stuck_for = 0.0

    @property
    def is_lagging(self) -> bool:
        return MIN_SHARE * self._commanded_since - self._achieved_since > 0.25 * self.tolerance

    @property
    def falls_short(self) -> bool:
        is_significant = self.commanded - self.achieved > self.tolerance
        return is_significant and self.achieved < MIN_SHARE * self.commanded

    @property
    def is_stuck(self) -> bool:
        patience = STUCK_TIME if self.falls_short else MAX_STUCK_TIME
        return self.stuck_for > patience and STUCK_SHARE * self._commanded_since > self.tolerance

    def __str__(self) -> str:
        achieved = max(self.achieved, 0.0)
        share = achieved / self.commanded
        unit = self.unit
        return f"{self.verb} {achieved:.2f} {unit} of {self.commanded:.2f} {unit} ({share:.0%})"


class Progress:
    """Follows one sequence, from the MPC step in which it starts to run."""

    def __init__(self, robot: Robot, path_time: float, first: Observation) -> None:
        self._robot = robot
        self._hindrances = Hindrances(robot)
        self._distance = _Tally("covered", "m", _DISTANCE_TOLERANCE * robot.height)
        self._turn = _Tally("turned", "rad", _TURN_TOLERANCE)
        self._path_time = path_time
        self._estimate = first.estimate
        self._judged_from = -math.inf
        self._lag = 0.0

    def update(self, path: Path, path_time: float, seen: Observation) -> None:
        """Takes in one MPC step, at which the nominal path is at ``path_time``, s."""
        before = self._estimate
        now = seen.estimate
        commanded = path.displacement(self._path_time, path_time)
        self._path_time = path_time
        self._estimate = now
        # The forces of a stumble look like a push, but come once the robot has fallen behind.
        if self._lag < _STUMBLE_LAG * self._robot.height and is_pushed(self._robot, seen):
            self._judged_from = now.time + RECOVERY_TIME
        if now.time < self._judged_from:
            return
        duration = now.time - before.time
        self._lag *= math.exp(-duration / _LAG_MEMORY)
        # A jump's path moves only in flight, but its trunk also moves just before and after.
        trend = path.displacement(path_time - _DIRECTION_SPAN, path_time + _DIRECTION_SPAN)
        length = math.hypot(*trend[:2])
        cos = trend[0] / max(length, _AT_REST)
        sin = trend[1] / max(length, _AT_REST)
        if length > _AT_REST:
            x, y = now.state[:2].tolist()
            from_x, from_y = before.state[:2].tolist()
            asked = commanded[0] * cos + commanded[1] * sin
            made = (x - from_x) * cos + (y - from_y) * sin
            self._distance.add(asked, made, duration)
            self._lag += asked - made
        if abs(trend[2]) > _AT_REST:
            sense = math.copysign(1.0, trend[2])
            turned = wrap(heading(now.state[3:7]) - heading(before.state[3:7]))
            self._turn.add(sense * commanded[2], sense * turned, duration)
        if any(tally.falls_short or tally.is_lagging for tally in (self._distance, self._turn)):
            self._hindrances.add(seen, np.array([cos, sin]))

    @property
    def stuck(self) -> str | None:
        """The reason to give the sequence up before its end, if there is one."""
        for tally in (self._distance, self._turn):
            if tally.is_stuck:
                since = f"the robot has been stuck for {tally.stuck_for:.0f} s"
                return f"{since}, and has {tally}: {self._hindrances.likely_cause}"
        return None

    @property
    def shortfall(self) -> str | None:
        """The reason why the sequence has failed, if it ends now."""
        for tally in (self._distance, self._turn):
            if tally.falls_short:
                return f"the robot {tally}: {self._hindrances.likely_cause}"
        return None
