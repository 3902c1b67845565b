"""The work of an MPC step around its iteration: the first state, the guess and the policy."""

import math
from typing import NamedTuple

import numpy as np

from pronk.mpc.formulation import Formulation
from pronk.mpc.horizon import coarsen
from pronk.mpc.problem import Iterate, Nodes
from pronk.robot.dynamics import ContactDynamics
from pronk.robot.model import Robot
from pronk.robot.model_correction import ModelCorrection
from pronk.robot.state import NQ, NU, NX, Array, Flags


class Guess(NamedTuple):
    """A state and a torque for each of n nodes. The solver turns it into its solution in place."""

    keys: Array
    """Each node's place on the time grid, less a half for an impulse, shape (n,)."""
    states: Array
    """The states, shape (n, 37)."""
    torques: Array
    """The joint torques, N·m, shape (n, 12)."""


def empty_guess(count: int) -> Guess:
    """Returns a guess for so many nodes, with nothing written to it."""
    return Guess(np.empty(count), np.empty((count, NX)), np.empty((count, NU)))


class PolicyArrays(NamedTuple):
    """The arrays of a ``Policy``, in its order."""

    times: Array
    states: Array
    torques: Array
    gains: Array
    contacts: Flags
    normals: Array
    preview: Array


class Update:
    """The update in NumPy. It is the kernel's reference, and runs where there is no kernel.

    Args:
        robot: The robot.
        dt: The time grid's spacing, s.
        steps: The number of time steps in the horizon.
        span: The number of those that a policy covers.
    """

    def __init__(self, robot: Robot, dt: float, steps: int, span: int) -> None:
        self._robot = robot
        self._dt = dt
        self._steps = steps
        self._span = span
        self._dynamics = ContactDynamics(robot)

    def coarsen(self, nodes: Nodes, fine_steps: int) -> Nodes:
        """Returns the nodes on the graded grid. The next call may overwrite them."""
        return coarsen(nodes, fine_steps, self._dt)

    def predict(
        self,
        state: Array,
        torque: Array,
        delay: float,
        nodes: Nodes,
        correction: ModelCorrection | None,
    ) -> Array:
        """Returns the state after ``delay`` s of one torque, on the first node's contacts."""
        contacts = nodes["contact"][0] > 0
        self._dynamics.set_correction(correction)
        count = math.ceil(delay / self._dt)
        for _ in range(count):
            acceleration, _ = self._dynamics.accelerate(state, torque, contacts)
            state = self._dynamics.integrate(state, acceleration, delay / count)
        return state

    def warm_start(
        self,
        last: Guess,
        initial_state: Array,
        nodes: Nodes,
        formulation: Formulation,
        correction: ModelCorrection | None,
    ) -> Guess:
        """Returns the last solution where the horizons overlap, and the reference beyond that."""
        guess = empty_guess(len(nodes))
        fresh = self._shift(last, initial_state, nodes, guess)
        if not formulation.is_quasi_static:
            guess.torques[fresh:] = formulation.holding_torque(nodes[fresh:], correction)
        return guess

    def torque_bounds(self, states: Array, strength: float) -> tuple[Array, Array]:
        """Returns the lowest and highest torques at n states, N·m, each of shape (n, 12).

        Args:
            states: The states, shape (n, 37).
            strength: The share of their torque-speed curve that the drives reach.
        """
        lower, upper = self._robot.torque_bounds(states[:, NQ + 6 :].copy())
        return strength * lower, strength * upper

    def policy_arrays(self, start: float, nodes: Nodes, solution: Iterate) -> PolicyArrays | None:
        """Returns the policy that begins at ``start``, s, or None if it is not finite."""
        running = nodes["duration"].nonzero()[0]
        span = running[: self._span]
        ends = nodes["index"][running + 1]
        preview = solution.states[running.repeat((ends - nodes["index"][running]).astype(int))]
        torques = solution.torques[span]
        gains = solution.gains[span]
        if not math.isfinite(sum(np.vdot(part, part) for part in (preview, torques, gains))):
            return None
        return PolicyArrays(
            times=np.concatenate([[start], ends[: self._span] * self._dt]),
            states=preview[: self._span],
            torques=torques,
            gains=gains,
            contacts=nodes["contact"][span] > 0,
            normals=nodes["surface"][span, :, :, 2],
            preview=preview,
        )

    def _shift(self, last: Guess, initial_state: Array, nodes: Nodes, guess: Guess) -> int:
        """Gives each node the first row of ``last`` that is not before it, or else its references.

        Returns:
            The first node whose torque is its reference.
        """
        guess.keys[:] = nodes["index"] - 0.5 * nodes["impulse"]
        source = last.keys.searchsorted(guess.keys)
        known = int(source.searchsorted(len(last.keys)))
        fresh = max(known - 1, 0)  # The last terminal node had no torque.
        guess.states[:known] = last.states[source[:known]]
        guess.states[known:] = nodes["state"][known:]
        guess.states[0] = initial_state
        guess.torques[:fresh] = last.torques[source[:fresh]]
        guess.torques[fresh:] = nodes["torque"][fresh:]
        return fresh
