"""Which way to move the legs from any resting state, so that the robot rolls on to its belly.

At rest, the roll is a local minimum of the centre of mass's height. A move takes one side to a
neighbouring pose, and the robot then rolls downhill to its next rest. The policy is the tree of
shortest paths through these states to the one with folded legs and the belly down.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from pronk.control.roll_model import ROLLS, RollModel
from pronk.robot.state import Array

_UPRIGHT = 0.3  # rad of roll within which the robot is on its belly
_ROLL_COST = 2.0  # moves that a roll of 1 rad in one move costs; it grows with the square

Indices = NDArray[np.intp]


class Move(NamedTuple):
    """The policy's answer for one state."""

    left: int
    """The pose that the left legs go to."""
    right: int
    """The pose that the right legs go to."""
    roll: float
    """The roll at which the robot rests before the move, rad."""
    cost: float
    """The cost of the whole way to the belly, in moves. It is infinite if there is no way."""


def _descend(heights: Array) -> Indices:
    """Gives the index of the local minimum that each entry leads down to, along the last axis."""
    last = heights.shape[-1] - 1
    index = np.arange(last + 1)
    rises = np.diff(heights) > 0
    edge = np.ones((*heights.shape[:-1], 1), dtype=bool)
    stops_upwards = np.concatenate([rises, edge], axis=-1)
    stops_downwards = np.concatenate([edge, ~rises], axis=-1)
    above = np.minimum.accumulate(np.where(stops_upwards, index, last)[..., ::-1], axis=-1)
    below = np.maximum.accumulate(np.where(stops_downwards, index, 0), axis=-1)
    return np.where(stops_upwards, below, above[..., ::-1])


class RollPolicy:
    """Rolls the robot over its left side, from a positive roll to none.

    Args:
        model: The robot's roll model.
        margin: How far the centre of mass must be past an edge to tip the robot over it, m.
            This much error in the model does no harm.
    """

    def __init__(self, model: RollModel, margin: float) -> None:
        rests = _descend(model.heights - margin * ROLLS)
        is_state = (rests == np.arange(len(ROLLS))) & model.is_free[:, :, None]
        is_state[:, :, [0, -1]] = False
        self._left, self._right, self._roll = np.nonzero(is_state)
        count = len(self._roll)
        numbers = np.full(rests.shape, -1, dtype=np.int32)
        numbers[is_state] = np.arange(count)
        self._states = np.take_along_axis(numbers, rests, axis=2)
        is_folded = (self._left == model.folded) & (self._right == model.folded)
        goals = np.flatnonzero(is_folded & (np.abs(ROLLS[self._roll]) < _UPRIGHT))
        self._cost, self._next, _ = scipy.sparse.csgraph.dijkstra(
            self._reversed_moves(model), indices=goals, min_only=True, return_predecessors=True
        )

    def move(self, left: int, right: int, roll: float) -> Move:
        """Gives the next move from a pose of each side and a measured roll, rad."""
        state = self._states[left, right, np.abs(ROLLS - roll).argmin()]
        if state < 0:
            return Move(left, right, roll, math.inf)
        after = self._next[state] if self._next[state] >= 0 else state
        rest = float(ROLLS[self._roll[state]])
        return Move(int(self._left[after]), int(self._right[after]), rest, float(self._cost[state]))

    def outcomes(self, roll: float) -> tuple[Array, Array]:
        """Gives the turn to the next rest, rad, and the cost, for each pair of poses at a roll."""
        states = self._states[:, :, np.abs(ROLLS - roll).argmin()]
        return ROLLS[self._roll[states]] - roll, np.where(states < 0, math.inf, self._cost[states])

    def _reversed_moves(self, model: RollModel) -> "scipy.sparse.csr_array":
        """Gives the cost of each move, by the state after it and the state before it."""
        count = len(self._roll)
        poses = np.pad(np.arange(len(model.poses)).reshape(model.grid), 1, mode="edge")
        neighbours = [poses[2:, 1:-1], poses[:-2, 1:-1], poses[1:-1, 2:], poses[1:-1, :-2]]
        ends = []
        for neighbour in neighbours:
            ends.append(self._states[neighbour.ravel()[self._left], self._right, self._roll])
            ends.append(self._states[self._left, neighbour.ravel()[self._right], self._roll])
        after = np.concatenate(ends)
        before = np.tile(np.arange(count), len(ends))
        is_move = (after >= 0) & (after != before)
        after = after[is_move]
        before = before[is_move]
        turn = ROLLS[self._roll[after]] - ROLLS[self._roll[before]]
        return scipy.sparse.csr_array(
            (1.0 + _ROLL_COST * turn**2, (after, before)), shape=(count, count)
        )
