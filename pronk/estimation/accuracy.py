"""How far an estimate is from the truth, where a simulator knows it. Nothing acts on this."""

import math
from operator import add, mul, sub
from typing import Any

import numpy as np

from pronk.robot.rotation import rotated, turn_between
from pronk.robot.state import NQ, Array, Estimate

_PERIOD = 0.01  # s between the estimates that a summary counts


def estimation_error(estimate: Estimate, truth: Array) -> Array:
    """Returns the estimate less the true state, laid out as ``Estimate.uncertainty``, (9,)."""
    return np.array(_error(estimate.state.tolist(), truth.tolist()))


def _error(believed: list[float], true: list[float]) -> list[float]:
    velocity = rotated(believed[3:7], believed[NQ : NQ + 3])
    true_velocity = rotated(true[3:7], true[NQ : NQ + 3])
    attitude = turn_between(true[3:7], believed[3:7])
    position = map(sub, believed[:3], true[:3])
    return [*position, *attitude, *map(sub, velocity, true_velocity)]


def _parts(values: Array) -> dict[str, list[float]]:
    rows = values.reshape(3, 3).tolist()
    return dict(zip(("position", "attitude", "velocity"), rows, strict=True))


class Accuracy:
    """Sums up a run's estimates."""

    def __init__(self) -> None:
        self._error = [0.0] * 9
        self._uncertainty = np.zeros(9)
        self._squared = [0.0] * 9
        self._correction = np.zeros(4)
        self._count = 0
        self._due = -math.inf
        self._worst = self._blind = 0.0

    def add(self, estimate: Estimate, truth: Array) -> None:
        if estimate.time < self._due - 1e-9:
            return
        error = _error(estimate.state.tolist(), truth.tolist())
        if not math.isfinite(sum(error)):
            return
        self._due = estimate.time + _PERIOD
        self._count = self._count + 1
        self._error = error
        self._uncertainty = estimate.uncertainty
        self._correction = estimate.correction
        self._squared = list(map(add, self._squared, map(mul, error, error)))
        self._worst = max(self._worst, math.hypot(*error[:3]))
        self._blind = max(self._blind, estimate.time - estimate.fix_time)

    def summary(self) -> dict[str, Any]:
        """Returns the summary as plain values, for JSON."""
        rms = np.sqrt(np.reshape(self._squared, (3, 3)).sum(axis=1) / max(self._count, 1)).tolist()
        return {
            "position_error_rms": rms[0],
            "position_error_max": self._worst,
            "attitude_error_rms": rms[1],
            "velocity_error_rms": rms[2],
            "final_error": _parts(np.array(self._error)),
            "final_uncertainty": _parts(self._uncertainty),
            "final_correction": dict(
                zip(("x", "y", "z", "yaw"), self._correction.tolist(), strict=True)
            ),
            "longest_time_without_fix": self._blind,
        }
