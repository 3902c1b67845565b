"""Least-squares tasks in strict order of priority, under linear inequalities."""

from collections.abc import Sequence

import daqp
import numpy as np
import scipy

from pronk.robot.state import Array

_DAMPING = 1e-7  # of a task's largest squared gain; it makes each QP strictly convex
_RANK_TOLERANCE = 1e-3  # of a task's largest gain, below which a direction is out of its reach
_SLACK = 1e-6  # lets a level start on the bounds that the level above ended on


def solve_hierarchy(
    tasks: Sequence[tuple[Array, Array]], rows: Array, lower: Array, upper: Array, start: Array
) -> Array | None:
    """Minimises ``|A x - b|`` for each task (A, b) in turn, with ``lower ≤ rows x ≤ upper``.

    Each task moves x only in the null space of those before it.

    Args:
        tasks: The matrix A, shape (k, n), and the target b, shape (k,), by falling priority.
        rows: The matrix of the inequalities, shape (m, n).
        lower: Their lower bounds, shape (m,).
        upper: Their upper bounds, shape (m,).
        start: The value that x keeps in the null space of all tasks, shape (n,).

    Returns:
        The solution, shape (n,), or None if the inequalities cannot be met.
    """
    x = start
    free = np.eye(len(start))
    is_feasible = False
    lower = lower - _SLACK
    upper = upper + _SLACK
    for matrix, target in tasks:
        if not (len(matrix) and free.shape[1]):
            continue
        left, gains, right, failed = scipy.linalg.lapack.dgesvd(matrix.dot(free))
        if failed:
            break
        scale = np.abs(matrix).max()
        rank = sum(gain > _RANK_TOLERANCE * scale for gain in gains.tolist())
        basis = free.dot(right.T)
        gains = gains[:rank] / scale
        curvature = gains * gains + _DAMPING
        slope = gains * (matrix.dot(x) - target).dot(left[:, :rank]) / scale
        best = x - basis[:, :rank].dot(slope / curvature)
        value = rows.dot(best)
        if np.minimum(upper - value, value - lower).min() < 0:  # Mostly no inequality binds.
            hessian = np.diag(np.r_[curvature, np.full(len(right) - rank, _DAMPING)])
            step, _, status, _ = daqp.solve(
                hessian, np.zeros(len(right)), rows.dot(basis), upper - value, lower - value
            )
            if status < 1:
                break
            best += basis.dot(step)
        x = best
        free = basis[:, rank:]
        is_feasible = True
    return x if is_feasible else None
