"""Finds legs whose inertia is far from the model's, from the torques that swing them.

A simulator that has no rotors, or adds their inertia to the links, has such legs. Left alone, the
error reads as forces on the feet, and the MPC's gains make the legs shake.
"""

from collections import deque

import numpy as np

from pronk.estimation.adaptation.window import Window
from pronk.estimation.median import median
from pronk.robot.model import Robot
from pronk.robot.state import Array

MEMORY = 300  # windows of one swinging leg that are fitted, which last about 3 s of a trot
LEAST_SWING_TIME = 0.075  # s with a leg in the air, from which a fit is tried
AMPLE_WINDOWS = 60  # with fewer, only a gross misfit counts, since a few may fit by chance
GROSS_MISFIT = 0.035  # torque limits
EARLY_IMPROVEMENT = 0.5  # of the model's typical residual, which another inertia must get below
IMPROVEMENT = 0.7  # the same, with ample windows
TOLERANCE = 0.3  # by which that inertia must differ from the model's, in some direction

_REFINEMENT = 0.85  # of a residual, which an estimate must get below to stay, or to be replaced
_REFIT_SHARE = 0.15  # of the windows that are kept, which must be new for another fit
_REWEIGHTINGS = 4
_SWEEPS = 25  # of coordinate descent
_LEAST_RESIDUAL = 0.004  # torque limits, which any sensor's noise may leave
_PRIOR_WEIGHT = 0.5  # squared typical residuals, for an error as large as a joint's whole inertia
_MOST_ADDED = 5.0  # whole inertias of a joint
_STRENGTH_ERROR = 0.35  # of the inverse strength
# The columns are the inertias of 3 rotors and 3 links, the inverse strength, and both frictions.
_INERTIAS = 6


def _lengths(vectors: Array) -> Array:
    lengths: Array = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
    return lengths


def _bounded_fit(rows: Array, residual: Array, lower: Array, upper: Array) -> tuple[Array, float]:
    """Fits ``rows @ x = residual`` within bounds, giving little weight to a leg that hit something.

    Args:
        rows: Each window's regressors, in torque limits, shape (n, 3, m).
        residual: What they are to explain, in torque limits, shape (n, 3).

    Returns:
        The parameters, shape (m,), and the median length of what they leave unexplained.
    """
    flat = rows.reshape(-1, rows.shape[2])
    bounds = list(enumerate(zip(lower.tolist(), upper.tolist(), strict=True)))
    found: Array = np.zeros(len(lower))
    left = _lengths(residual)
    for _ in range(_REWEIGHTINGS):
        scale = max(median(left), _LEAST_RESIDUAL)
        weighted = flat.T * (1.0 / (scale**2 + left**2)).repeat(3)
        information = weighted @ flat + _PRIOR_WEIGHT * np.eye(len(found))
        evidence = weighted @ residual.ravel()
        found = np.asarray(np.linalg.solve(information, evidence), float)
        if ((found < lower) | (found > upper)).any():
            found = _descend(information.tolist(), evidence.tolist(), found.tolist(), bounds)
        left = _lengths(residual - flat.dot(found).reshape(-1, 3))
    return found, median(left)


def _descend(
    information: list[list[float]],
    evidence: list[float],
    found: list[float],
    bounds: list[tuple[int, tuple[float, float]]],
) -> Array:
    for _ in range(_SWEEPS):
        for index, (least, most) in bounds:
            row = information[index]
            slope = evidence[index] - sum(map(float.__mul__, row, found))
            found[index] = min(max(found[index] + slope / row[index], least), most)
    return np.array(found)


class LegInertiaEstimator:
    """Keeps the model's inertia until another explains the swings far better.

    All four legs share the estimate. Strength and friction are fitted too, on both sides of that
    comparison, so that neither is taken for inertia.
    """

    def __init__(self, robot: Robot, mass_matrix: Array, regressor: Array) -> None:
        """Starts with the model's inertia.

        Args:
            robot: The robot.
            mass_matrix: The mass matrix of a leg in the standing posture, kg·m², shape (3, 3).
            regressor: Its derivative by the six added inertias, shape (3, 3, 6).
        """
        self._mass_matrix = mass_matrix
        self._regressor = regressor
        self._unit = np.tile(mass_matrix.diagonal(), 2)
        self.scale: Array = np.r_[self._unit, np.ones(4)] / robot.torque_limit.reshape(4, 3, 1)
        """The factors that bring a window's terms to torque limits, shape (4, 3, 10)."""
        rotors = robot.rotor_inertia.reshape(4, 3).min(axis=0)
        least = np.concatenate([-rotors, np.zeros(3)]) / self._unit
        self._lower = np.r_[least, -_STRENGTH_ERROR, -1.0, -1.0]
        self._upper = np.r_[np.full(_INERTIAS, _MOST_ADDED), _STRENGTH_ERROR, np.inf, np.inf]
        self._windows: deque[Array] = deque(maxlen=MEMORY)
        self._new = 0
        self._swing_time = 0.0
        self.added: Array | None = None
        """The estimate, as ``ModelCorrection.leg_inertia`` has it; None while the model's holds."""

    def update(self, window: Window) -> None:
        """Takes in the legs that the policy has in the air, whatever forces they seem to feel."""
        if not window.planned_swing.any():
            return
        terms = np.array(
            [window.inverse_dynamics[6:], window.dry_friction, window.viscous_friction]
        )
        others = np.vstack([terms, window.torque - terms.sum(axis=0)]).T.reshape(4, 3, 4)
        legs = self.scale * np.concatenate([window.inertia_regressor, others], axis=2)
        self.add(legs[window.planned_swing], window.duration)

    def add(self, terms: Array, duration: float) -> None:
        """Takes in the scaled terms of n legs, shape (n, 3, 10), from a window of ``duration`` s.

        A joint's terms are its nine regressors, and then the torque that the model leaves over.
        """
        self._windows.extend(terms)
        self._swing_time += duration
        self._new += len(terms)
        if self._swing_time >= LEAST_SWING_TIME and self._new >= _REFIT_SHARE * len(self._windows):
            self._new = 0
            self._fit(np.array(self._windows))

    def _fit(self, windows: Array) -> None:
        rows = windows[:, :, :-1]
        residual = windows[:, :, -1]
        misfit = self._misfit(rows, residual)
        is_early = len(windows) < AMPLE_WINDOWS
        if misfit < (GROSS_MISFIT if is_early else 2 * _LEAST_RESIDUAL) and self.added is None:
            return
        found, left = _bounded_fit(rows, residual, self._lower, self._upper)
        added = found[:_INERTIAS] * self._unit
        if self.added is None:
            needed = EARLY_IMPROVEMENT if is_early else IMPROVEMENT
            if left < needed * misfit and self._differs(added):
                self.added = added.reshape(2, 3)
        elif left > _REFINEMENT * misfit or not self._differs(added):
            self.added = None
        else:
            in_use = rows[:, :, :_INERTIAS] @ (self.added.ravel() / self._unit)
            if left < _REFINEMENT * self._misfit(rows, residual - in_use):
                self.added = added.reshape(2, 3)

    def _misfit(self, rows: Array, residual: Array) -> float:
        """Gives the typical residual that strength and friction leave, in torque limits."""
        rest = slice(_INERTIAS, None)
        return _bounded_fit(rows[:, :, rest], residual, self._lower[rest], self._upper[rest])[1]

    def _differs(self, added: Array) -> bool:
        """Tells whether this changes a leg's inertia by over the tolerance, in any direction."""
        change = np.linalg.solve(self._mass_matrix, self._regressor @ added)
        return bool(np.abs(np.linalg.eigvals(change)).max() > TOLERANCE)
