"""The control tick: estimate the state, ask the supervisor, and command the joints."""

import logging
import time
from collections import deque
from dataclasses import replace

import numpy as np

from pronk.control import commands
from pronk.control.ground_search import GroundSearch
from pronk.control.postures import Postures
from pronk.control.prediction import Prediction, Predictor
from pronk.control.reference import Reference, Rollout
from pronk.control.skid import Skid
from pronk.control.supervisor import FaultCause, Mode, Phase, Supervisor
from pronk.control.tracking import ControllerName, build_controllers
from pronk.estimation.estimator import Estimator
from pronk.mpc.policy import Policy
from pronk.robot.model import Robot
from pronk.robot.readings import Sensors
from pronk.robot.state import NQ, TICK, Array, Estimate, JointCommand
from pronk.robot.value_type import value_type

_SAME_TIME = 1e-4  # s by which an estimate may be older than its tick, and still be of that tick
_STALE = 1.5 * TICK  # s of age from which an estimate is no longer fed back
_MAX_UNREAD_TICKS = 128  # which cover the longest MPC period at the fastest control rate
_NOT_FINITE = "the controller's torque is not finite"


@value_type
class Tick:
    """What one control tick saw and did."""

    time: float
    """The time of the tick, s. It is later than the estimate's if the sensors are late."""
    sensors: Sensors
    """The latest good reading."""
    estimate: Estimate
    reference: Reference | None
    """What the policy planned for this tick; None while no policy drives the joints."""
    command: JointCommand
    policy_age: float
    """The time since the estimate that the policy was made from, s."""
    cpu_time: float
    """The CPU time of the tick, s."""
    estimating_time: float = 0.0
    """The wall time that the estimator took, s."""
    policy_time: float = 0.0
    """The wall time of the reference's rollout, the tracking controller and its command, s."""
    link_torque: Array | None = None
    """What the tracking controller wants on the links, before the drives' strength and friction
    are made up for, N·m, shape (12,); None while no policy drives the joints.
    """
    prediction: Prediction | None = None
    """The effect of the commands in flight; None unless a latency is being made up for."""
    is_skidding: bool = False
    """Whether the reflex for a hard kick has driven the joints, in the place of the policy."""

    @property
    def is_fresh(self) -> bool:
        """Whether the estimate is from a reading of this very tick."""
        return self.estimate.time > self.time - _SAME_TIME


class ControlLoop:
    """Whatever goes wrong in a tick, its command is finite and within the torque limits.

    Other threads set ``policy``, ``controller`` and ``extra_latency``, read ``tick``, take from
    ``unread_ticks``, and ask the supervisor.

    Args:
        robot: The robot.
        estimator: Takes in each reading.
        policy: The first policy, for time 0.
        reading: The reading at time 0.
        estimate: The estimate at time 0.
        is_up: Whether the robot stands at time 0. If not, it is passive.
    """

    def __init__(
        self,
        robot: Robot,
        estimator: Estimator,
        policy: Policy,
        reading: Sensors,
        estimate: Estimate,
        is_up: bool,
    ) -> None:
        self._robot = robot
        self._rollout = Rollout(robot)
        self._predictor = Predictor(robot)
        self._postures = Postures(robot)
        self._ground_search = GroundSearch(robot)
        self._skid = Skid(robot)
        self._drives = commands.Drives(robot)
        self._controllers = build_controllers(robot)
        self._reading = reading
        self._estimate = estimate
        self._policy_time = 0.0
        self._link_torque: Array | None = None
        self._prediction: Prediction | None = None
        self.unread_ticks: deque[Tick] = deque(maxlen=_MAX_UNREAD_TICKS)
        """The ticks with a new reading that the MPC thread has not yet taken from the left."""
        self.extra_latency = 0.0
        """The estimated latency beyond one tick, s, which softens getting up and down."""
        self.estimator = estimator
        self.supervisor = Supervisor(robot, self._postures, 0.0, is_up)
        self.controller: ControllerName = "riccati"
        self.policy = policy
        self.tick = self.step(0.0, None)

    @property
    def fault(self) -> str | None:
        """The reason, while the mode is fault."""
        status = self.supervisor.status
        return status.reason if status.mode is Mode.FAULT else None

    def step(self, now: float, sensors: Sensors | None, problem: str | None = None) -> Tick:
        """Runs the tick at ``now``, s. A ``problem`` says why there is no reading to use."""
        policy = self.policy
        cpu_started = time.thread_time()
        started = time.perf_counter()  # For the parts, since the CPU clock takes a system call.
        is_new = sensors is not None and sensors.time > self._reading.time
        if sensors:
            self._reading = sensors
            try:
                if policy.correction:
                    self.estimator.use_leg_inertia(policy.correction.leg_inertia)
                self._estimate = self.estimator.update(sensors)
            except Exception as error:
                self._fail("the estimator", error)
        estimating_time = time.perf_counter() - started
        self._policy_time = 0.0
        self._link_torque = None
        self._prediction = None
        reference = command = None
        try:
            reference, command = self._act(now, self._estimate, policy, problem)
        except Exception as error:
            self._fail("the controller", error)
        self.tick = Tick(
            time=now,
            sensors=self._reading,
            estimate=self._estimate,
            reference=reference,
            command=command or commands.damping(self._robot, now, self._reading.joint_velocity),
            policy_age=now - policy.time,
            cpu_time=time.thread_time() - cpu_started,
            estimating_time=estimating_time,
            policy_time=self._policy_time,
            link_torque=self._link_torque,
            prediction=self._prediction,
            is_skidding=self._skid.is_active,
        )
        if is_new:
            self.unread_ticks.append(self.tick)
        return self.tick

    def _act(
        self, now: float, estimate: Estimate, policy: Policy, problem: str | None
    ) -> tuple[Reference | None, JointCommand | None]:
        status = self.supervisor.update(now, estimate, policy, problem)
        skid = self._skid
        if status.phase is Phase.TRACKING:
            skid.watch(estimate)
            if not skid.is_active:
                return self._track(now, estimate, policy)
        else:
            skid.reset()
        self._predictor.clear()
        gains = None
        if skid.is_active:
            torque = skid.torque(estimate.state)
            angles = estimate.state[7:NQ]
            rates = np.zeros_like(angles)
        elif status.motion:
            self._postures.allow_for(self.extra_latency)
            torque, angles, rates = self._postures.torque(status.motion, now, estimate.state)
            gains = self._postures.drive_gains(status.motion)
        else:
            return None, None
        if not commands.is_finite(torque, angles, rates):
            self.supervisor.fail(_NOT_FINITE, FaultCause.SOFTWARE)
            return None, None
        wanted = now, torque, angles, rates, estimate.state
        return None, commands.driving(self._robot, *wanted, gains)

    def _track(
        self, now: float, estimate: Estimate, policy: Policy
    ) -> tuple[Reference | None, JointCommand | None]:
        """Returns this tick's reference, and the command that follows the policy when it acts."""
        seen = self.estimator.for_policy(estimate, policy.time)
        started = time.perf_counter()
        predictor = self._predictor
        lookahead = policy.lookahead
        reference = self._rollout.at(policy, now + lookahead)
        if lookahead:
            self._prediction = predictor.predict(now, lookahead)
            seen = replace(seen, state=self._prediction.apply(predictor.dynamics, seen.state))
        else:
            predictor.clear()
        if now - estimate.time > _STALE:  # Feedback on an old state would fight the plan.
            seen = replace(seen, state=reference.state)
        torque = self._controllers[self.controller].torque(reference, seen)
        present = self.tick.reference if lookahead else reference
        if present and now - estimate.time <= _STALE:
            torque = self._ground_search.amend(torque, present, reference.contacts, estimate)
        strength = policy.correction.strength if policy.correction else 1.0
        driven = self._drives.command(now, torque, strength, reference.state, estimate.state)
        if driven is None:
            self.supervisor.fail(_NOT_FINITE, FaultCause.SOFTWARE)
            return None, None
        command, self._link_torque = driven
        if lookahead:
            predictor.add(now, reference, self._link_torque)
            reference = predictor.reference_at(now)
        self._policy_time = time.perf_counter() - started
        return reference, command

    def _fail(self, part: str, error: Exception) -> None:
        before = self.supervisor.status
        self.supervisor.fail(f"{part} failed: {error}", FaultCause.SOFTWARE)
        if self.supervisor.status is not before:
            logging.getLogger("pronk").exception("%s failed", part)
