"""Estimates the ground's friction from feet that slide. A foot that holds says nothing of it."""

import math
from collections.abc import Iterable
from operator import mul

from pronk.robot.model import Robot
from pronk.robot.state import GRAVITY, Array, Estimate, Flags

_SLIDING_SPEED = 0.07  # in units of sqrt(g h), which a foot that only rolls does not reach
_LEAST_LOAD = 0.15  # robot weights, on a foot whose ratio of forces can be trusted
_STEEPEST_SLIDE = 0.3  # the slope of a slide, beyond which a foot is slipping off an edge
_GAIN = 0.5  # the share of a sliding foot's ratio that the estimate takes up at once
_RECOVERY = 0.04  # per s, at which the estimate rises while no foot slides
_SLOPE_RESERVE = 0.12  # beyond the friction that standing on a slope takes
_LEAST_FRICTION = 0.1
_STEP = 0.02  # by which the estimate must change to be handed on


class Traction:
    """The friction coefficient that the MPC is to plan with. It never exceeds the profile's."""

    def __init__(self, robot: Robot) -> None:
        self._nominal = robot.profile.mpc.contact.friction
        self._sliding_speed = _SLIDING_SPEED * math.sqrt(GRAVITY * robot.height)
        self._least_load = _LEAST_LOAD * robot.mass * GRAVITY
        self._last: tuple[float, Array] | None = None
        self._slides = [0] * 4
        self._estimate = self._nominal
        self.friction: float | None = None
        """The estimate, or None while it is the profile's own."""

    def for_ground(self, normals: Iterable[Array]) -> float | None:
        """Returns ``friction``, or more if the robot could not stand on some unit normals with it.

        The MPC's friction pyramid lies inside the round cone, and would give up on a slope that
        the feet can hold.
        """
        upright = min((normal.item(2) for normal in normals), default=1.0)
        needed = math.sqrt(2.0) * (
            math.sqrt(1.0 - min(upright, 1.0) ** 2) / upright + _SLOPE_RESERVE
        )
        return round(needed, 1) if needed > self._nominal + 0.05 else self.friction

    def update(self, estimate: Estimate, centres: Array, normals: Array, in_stance: Flags) -> bool:
        """Takes in an estimate, and returns whether ``friction`` has changed.

        Args:
            centres: The centres of the feet in the world frame, m, shape (4, 3).
            normals: The ground's unit normals under them, shape (4, 3).
            in_stance: Which feet the schedule has on the ground, shape (4,).
        """
        last = self._last
        self._last = estimate.time, centres
        if last is None or estimate.time <= last[0]:
            return False
        interval = estimate.time - last[0]
        self._estimate = min(self._estimate + _RECOVERY * interval, self._nominal)
        moves = (centres - last[1]).tolist()
        forces = estimate.foot_forces.tolist()
        for leg, stands in enumerate(in_stance.tolist()):
            ratio = None
            if stands:
                ratio = self._sliding_ratio(
                    moves[leg], forces[leg], normals[leg].tolist(), interval
                )
            self._slides[leg] = 0 if ratio is None else self._slides[leg] + 1
            if ratio is not None and self._slides[leg] > 1:
                ratio = min(max(ratio, _LEAST_FRICTION), self._nominal)
                self._estimate += _GAIN * (ratio - self._estimate)
        friction = None if self._estimate > self._nominal - _STEP else self._estimate
        if abs((friction or self._nominal) - (self.friction or self._nominal)) < _STEP:
            return False
        self.friction = friction
        return True

    def _sliding_ratio(
        self, move: list[float], force: list[float], normal: list[float], interval: float
    ) -> float | None:
        """Returns a stance foot's tangential over its normal force, or None unless it slides.

        Args:
            move: The foot's displacement in ``interval`` s, in the world frame, m.
            force: The ground's force on it in the world frame, N.
            normal: The ground's unit normal under it.
        """
        distance = math.hypot(move[0], move[1])
        if not distance > self._sliding_speed * interval:
            return None
        load = sum(map(mul, force, normal))
        # Friction holds a foot back. Anything else that moves it, such as a moving floor, does not.
        is_held_back = force[0] * move[0] + force[1] * move[1] < 0
        is_level = abs(sum(map(mul, move, normal))) < _STEEPEST_SLIDE * distance
        if not (load > self._least_load and is_held_back and is_level):
            return None
        return math.dist(force, [load * part for part in normal]) / load
