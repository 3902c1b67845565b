"""Estimates the ground's friction from feet that slide. A foot that holds says nothing of it."""

import math
from collections.abc import Iterable

import numpy as np

from pronk.robot.model import Robot
from pronk.robot.state import GRAVITY, Array, Estimate, Flags

_SLIDING_SPEED = 0.07  # in units of sqrt(g h), which a foot that only rolls does not reach
_LEAST_LOAD = 0.15  # robot weights, on a foot whose ratio of forces can be trusted
_STEEPEST_SLIDE = 0.3  # the slope of a slide, beyond which a foot is slipping off an edge
_GAIN = 0.5  # the share of a sliding foot's ratio that the estimate takes up at once
_RECOVERY = 0.04  # per s, at which the estimate rises while no foot slides
_SLOPE_RESERVE = 0.05  # beyond the friction that standing on a slope takes
_LEAST_FRICTION = 0.1
_STEP = 0.02  # by which the estimate must change to be handed on


class Traction:
    """The friction coefficient that the MPC is to plan with. It never exceeds the profile's."""

    def __init__(self, robot: Robot) -> None:
        self._nominal = robot.profile.mpc.contact.friction
        self._sliding_speed = _SLIDING_SPEED * math.sqrt(GRAVITY * robot.height)
        self._least_load = _LEAST_LOAD * robot.mass * GRAVITY
        self._last: tuple[float, Array] | None = None
        self._slides = np.zeros(4, dtype=int)
        self._estimate = self._nominal
        self.friction: float | None = None
        """The estimate, or None while it is the profile's own."""

    def for_ground(self, normals: Iterable[Array]) -> float | None:
        """Returns ``friction``, or more if the robot could not stand on some unit normals with it.

        The MPC's friction pyramid lies inside the round cone, and would give up on a slope that
        the feet can hold.
        """
        upright = min((float(normal[2]) for normal in normals), default=1.0)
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
        moves = centres - last[1]
        forces = estimate.foot_forces
        loads = (forces * normals).sum(axis=1)
        # Friction holds a foot back. Anything else that moves it, such as a moving floor, does not.
        is_sliding = in_stance & (loads > self._least_load) & ((forces * moves)[:, :2].sum(1) < 0)
        distances = np.hypot(moves[:, 0], moves[:, 1])
        is_sliding &= distances > self._sliding_speed * interval
        is_sliding &= np.abs((moves * normals).sum(axis=1)) < _STEEPEST_SLIDE * distances
        self._slides = (self._slides + 1) * is_sliding
        self._estimate = min(self._estimate + _RECOVERY * interval, self._nominal)
        for foot in np.flatnonzero(self._slides > 1).tolist():
            ratio = math.dist(forces[foot], loads[foot] * normals[foot]) / loads[foot]
            ratio = min(max(ratio, _LEAST_FRICTION), self._nominal)
            self._estimate += _GAIN * (ratio - self._estimate)
        friction = None if self._estimate > self._nominal - _STEP else self._estimate
        if abs((friction or self._nominal) - (self.friction or self._nominal)) < _STEP:
            return False
        self.friction = friction
        return True
