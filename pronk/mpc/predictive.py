"""The model-predictive controller: one warm-started iteration for each request."""

import math
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Annotated, Any, Protocol

import numpy as np
from pydantic import Field, model_validator
from threadpoolctl import ThreadpoolController

from pronk.mpc.formulation import Formulation, constants
from pronk.mpc.horizon import Horizon, max_nodes
from pronk.mpc.policy import SPAN, Policy
from pronk.mpc.problem import MIN_REGULARISATION, Iterate, Nodes, Problem, Solver
from pronk.mpc.solvers import make_solver, native_available
from pronk.mpc.update import Guess, Update, empty_guess
from pronk.planning.schedule import ContactSchedule
from pronk.robot.model import Robot
from pronk.robot.model_correction import ModelCorrection
from pronk.robot.profile import Weights
from pronk.robot.state import NDX, NU, TICK, Array, Estimate
from pronk.schema import NonNegative, Positive, Schema

_MAX_CARRIED_REGULARISATION = 1e3
_LONGEST_NODE = 0.025  # s; with longer ones the contacts' Baumgarte correction overshoots
_NEW_PLAN = 1.2  # standing heights by which the horizon's last reference moves with a new plan
_OUTDATED = 0.35  # the same for a node whose solution is then of no use
_FAILURES_TO_RESTART = 8  # failures in a row after which the warm start is discarded


class MpcSettings(Schema):
    """How often and how far ahead the MPC plans."""

    rate: Annotated[Positive, Field(ge=10, le=400)] = 50.0
    """The number of MPC steps a second, Hz."""
    horizon: Annotated[Positive, Field(ge=0.3, le=20)] = 1.25
    """How far ahead the MPC plans, s."""
    dt: Annotated[Positive, Field(ge=TICK, le=_LONGEST_NODE)] = 0.01
    """The time between nodes, s."""
    fine_horizon: Annotated[Positive, Field(ge=0.3, le=20)] | None = None
    """If given, nodes that are further ahead than this are twice as far apart, s."""
    delay: Annotated[NonNegative, Field(le=0.1)] = 0.005
    """The time from an estimate to its policy in lock-step, s. On threads it is measured."""
    threads: Annotated[int, Field(ge=1, le=4, strict=True)] = 1
    """The number of threads over which the native solver spreads its nodes."""

    @model_validator(mode="after")
    def _not_too_many_nodes(self) -> Any:
        if self.steps > 2000:
            raise ValueError(f"horizon / dt must be at most 2000 nodes, not {self.steps}")
        return self

    @model_validator(mode="after")
    def _coarse_nodes_are_not_too_long(self) -> Any:
        if self.fine_horizon and 2 * self.dt > _LONGEST_NODE:
            raise ValueError(
                f"with fine_horizon, dt must be at most {_LONGEST_NODE / 2}, not {self.dt}"
            )
        return self

    @property
    def steps(self) -> int:
        """The number of running nodes in the horizon."""
        return round(self.horizon / self.dt)


@dataclass(frozen=True, slots=True)
class Request:
    """Everything that one MPC step depends on, apart from the steps before it."""

    estimate: Estimate
    """The estimate, with its state predicted over the correction's ``lookahead``."""
    torque: Array
    """The latest torques on the links, taken to hold during the delay, N·m, shape (12,)."""
    delay: float
    """The time from the estimate until the policy will be in use, s."""
    schedule: ContactSchedule
    weights: Weights
    correction: ModelCorrection | None = None
    """What the dynamics, the references and the delay prediction add to the nominal model."""


class PolicySource(Protocol):
    """An MPC, in this process or another."""

    def solve(self, request: Request) -> Policy | None:
        """Returns the next policy, which is always finite, or None if the solve failed."""

    def close(self) -> None:
        """Frees the source's process or connection, if it has one."""


def update_classes() -> tuple[type[Formulation], type[Update]]:
    """Returns the classes that run in the kernel, or their references if it was not built."""
    if not native_available():
        return Formulation, Update
    from pronk.mpc.native_update import NativeFormulation, NativeUpdate

    return NativeFormulation, NativeUpdate


class Mpc:
    """A ``PolicySource`` in this process. The nodes and the solver's memory are allocated once."""

    def __init__(self, robot: Robot, settings: MpcSettings, solver: str) -> None:
        """Allocates the problem. ``solver`` is one of ``pronk.mpc.solvers.SOLVERS``."""
        self._robot = robot
        self._dt = settings.dt
        self._fine_steps = round((settings.fine_horizon or 0.0) / settings.dt)
        self._weights = weights = robot.profile.mpc.weights
        capacity = max_nodes(settings.steps)
        self.solver: Solver = make_solver(
            solver, robot, constants(robot, weights), capacity, settings.threads
        )
        # A pool of BLAS threads makes Crocoddyl's step many times slower. The kernel uses no BLAS.
        self._blas = None if solver == "native" else ThreadpoolController().select(user_api="blas")
        self._formulate, make_update = update_classes()
        self._horizon = Horizon(self._formulate(robot, weights, self._dt), settings.steps, self._dt)
        self._span = min(math.ceil(SPAN / self._dt) + 1, settings.steps)
        self._update = make_update(robot, self._dt, settings.steps, self._span)
        self._guess = empty_guess(0)
        self._reference = np.empty(0), np.empty((0, 2))
        self._gains = np.zeros((2 * self._span, NU, NDX))
        self._regularisation = MIN_REGULARISATION
        self._failures = 0
        self._ground: tuple[float | None, bool] = None, False

    def solve(self, request: Request) -> Policy | None:
        """Runs one iteration, and returns its policy, or None if it failed."""
        with self._blas.limit(limits=1) if self._blas else nullcontext():
            return self._solve(request)

    def close(self) -> None:
        """Does nothing, since this source holds only memory."""

    def _solve(self, request: Request) -> Policy | None:
        if request.weights is not self._weights and request.weights != self._weights:
            self._weights = request.weights
            self._configure()
            self._horizon.use(self._formulate(self._robot, self._weights, self._dt))
        ground = request.schedule.friction, request.schedule.is_on_slope
        if ground != self._ground:
            self._ground = ground
            self._configure()
        correction = request.correction
        start = (
            request.estimate.time + request.delay + (correction.lookahead if correction else 0.0)
        )
        nodes = self._horizon.nodes(request.schedule, start, correction)
        update = self._update
        if self._fine_steps:
            nodes = update.coarsen(nodes, self._fine_steps)
        initial_state = update.predict(
            request.estimate.state, request.torque, request.delay, nodes, correction
        )
        formulation = self._horizon.formulation
        self._drop_outdated_guess(nodes)
        self._guess = update.warm_start(self._guess, initial_state, nodes, formulation, correction)
        _, states, torques = self._guess
        gains = self._gains[: self._horizon.count_rows(self._span)]
        iterate = Iterate(states, torques, gains, self._regularisation)
        bounds = update.torque_bounds(states, min(correction.strength, 1.0) if correction else 1.0)
        step = self.solver.iterate(Problem(initial_state, nodes, bounds, correction), iterate)
        self._regularisation = min(iterate.regularisation, _MAX_CARRIED_REGULARISATION)

        arrays = update.policy_arrays(start, nodes, iterate) if math.isfinite(step.cost) else None
        if not (arrays and step.has_gains and step.length > 0):
            self._failures += 1
            if not arrays or self._failures % _FAILURES_TO_RESTART == 0:
                self._guess = empty_guess(0)
                self._regularisation = MIN_REGULARISATION
            return None
        self._failures = 0
        return Policy(request.estimate.time, *arrays, step.cost, step.length, correction)

    def _drop_outdated_guess(self, nodes: Nodes) -> None:
        """Keeps the last solution only as far as the trunk's reference has not moved away from it.

        From a solution that lags far behind a new plan, the solver may settle on a lunge.
        """
        indices, places = self._reference
        self._reference = nodes["index"].copy(), nodes["state"][:, :2].copy()
        if not len(self._guess.keys):
            return
        new_indices, new_places = self._reference
        end = min(int(new_indices.searchsorted(indices[-1])), len(nodes) - 1)
        height = self._robot.height
        if math.dist(new_places[end].tolist(), places[-1].tolist()) > _NEW_PLAN * height:
            rows = np.minimum(new_indices.searchsorted(indices), len(nodes) - 1)
            kept = int(
                (np.linalg.norm(new_places[rows] - places, axis=1) > _OUTDATED * height).argmax()
            )
            self._guess = Guess(*(part[: max(kept, self._span)] for part in self._guess))

    def _configure(self) -> None:
        self.solver.configure(constants(self._robot, self._weights, *self._ground))
