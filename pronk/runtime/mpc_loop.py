"""One step of the MPC loop: take in commands, plan the contacts, and solve."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pronk.control.prediction import Prediction
from pronk.mpc.policy import Policy
from pronk.mpc.predictive import PolicySource, Request
from pronk.planning.planner import Planner
from pronk.planning.schedule import ContactSchedule
from pronk.robot.dynamics import ContactDynamics
from pronk.robot.kernel_tables import HAS_KERNEL
from pronk.robot.model import Robot
from pronk.robot.state import Array, Estimate
from pronk.runtime.commands import CommandQueue
from pronk.runtime.hindrance import Observation
from pronk.runtime.options import SolverFaults

if TYPE_CHECKING or not HAS_KERNEL:
    from pronk.estimation.adaptation.estimator import ModelEstimator
else:
    from pronk.estimation.adaptation.native_estimator import NativeModelEstimator as ModelEstimator

_WARM_UP_ITERATIONS = 5
_PLANNING_PERIOD = 0.01  # s; a faster MPC solves several times on one schedule
_SAME_TIME = 1e-3  # s


@dataclass(frozen=True, slots=True)
class Solve:
    """What one MPC step produced."""

    time: float
    """The time of the estimate that the step started from, s."""
    schedule: ContactSchedule
    policy: Policy | None
    """The new policy, or None if the solve failed."""
    planning_time: float
    """The wall time that the commands and the planner took when they last ran, s."""
    solving_time: float
    """The wall time that the solver took, s."""


class _Plan(NamedTuple):
    """A schedule, with the time of its estimate and the wall time that it took, both in s."""

    time: float
    schedule: ContactSchedule
    duration: float


def _is_finite(policy: Policy) -> bool:
    parts = (policy.times, policy.states, policy.torques, policy.gains)
    return math.isfinite(sum(map(np.vdot, parts, parts)))


class MpcLoop:
    """Runs the planner and the solver. Other threads set ``weights`` and read ``latest``.

    Args:
        robot: The robot.
        planner: Makes the contact schedule.
        commands: The queue whose commands go to the planner.
        make_source: Makes the solver, at the start and after a failure.
        faults: The faults that a scenario injects into the solver.
    """

    def __init__(
        self,
        robot: Robot,
        planner: Planner,
        commands: CommandQueue,
        make_source: Callable[[], PolicySource],
        faults: SolverFaults,
    ) -> None:
        self._commands = commands
        self._make_source = make_source
        self._faults = faults
        self.planner = planner
        self.source = make_source()
        self.weights = robot.profile.mpc.weights
        self.model_estimator = ModelEstimator(robot)
        self._dynamics = ContactDynamics(robot)
        self._plan: _Plan | None = None
        self.latest: Solve | None = None

    def step(
        self, estimate: Estimate, torque: Array, delay: float, prediction: Prediction | None = None
    ) -> Policy | None:
        """Plans if that is due, solves, and returns the policy, or None if the solve failed.

        Args:
            estimate: The latest estimate.
            torque: The latest torques on the links, N·m, shape (12,).
            delay: The time from the estimate until the control loop gets the policy, s.
            prediction: The effect of the commands that were in flight at the estimate's time.
        """
        correction = self.model_estimator.correction
        plan = self._plan
        if plan is None or not 0.0 < estimate.time - plan.time < _PLANNING_PERIOD - _SAME_TIME:
            self._plan = plan = self._make_plan(estimate, torque)
        started = time.perf_counter()
        if prediction:
            estimate = replace(estimate, state=prediction.apply(self._dynamics, estimate.state))
        request = Request(estimate, torque, delay, plan.schedule, self.weights, correction)
        policy = self._faults.solve(self.source, request)
        policy = policy if policy and _is_finite(policy) else None
        solving_time = time.perf_counter() - started
        self.latest = Solve(estimate.time, plan.schedule, policy, plan.duration, solving_time)
        return policy

    def warm_up(self, estimate: Estimate, torque: Array, delay: float) -> Policy | None:
        """Takes several steps from one estimate, for a first policy that has no warm start."""
        self._plan = None
        policy = None
        for _ in range(_WARM_UP_ITERATIONS):
            policy = self.step(estimate, torque, delay) or policy
        return policy

    def replace_source(self) -> None:
        """Closes a solver that has failed or hung, and makes a new one."""
        self.source.close()
        self.source = self._make_source()

    def _make_plan(self, estimate: Estimate, torque: Array) -> _Plan:
        started = time.perf_counter()
        self._commands.apply(estimate.time)
        schedule = self.planner.update(estimate)
        model = self.model_estimator
        seen = Observation(estimate, torque, model.correction, *model.present_forces)
        self._commands.review(estimate.time, seen)
        return _Plan(estimate.time, schedule, time.perf_counter() - started)
