"""The one way into Pronk's control: sensor readings in, joint commands out."""

import weakref
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from typing import Any, Self

import numpy as np

from pronk.control.supervisor import Mode
from pronk.errors import InputError, ModeError
from pronk.mpc.policy import Policy
from pronk.planning.steps import FootSchedule, Goal, Steps
from pronk.robot.model import Robot
from pronk.robot.model_correction import ModelCorrection
from pronk.robot.readings import Sensors, as_seconds
from pronk.robot.state import Array, Estimate, JointCommand
from pronk.runtime.handle import CommandHandle
from pronk.runtime.options import Options, Wiring
from pronk.runtime.pipeline import Pipeline
from pronk.schema import Schema, Vector3, validate


class _Sequence(Schema):
    steps: Steps


class _Schedule(Schema):
    feet: FootSchedule


class _Velocity(Schema):
    velocity: Vector3


def _plain(value: Any) -> Any:
    """Turns NumPy's arrays and scalars, at any depth, into the lists and numbers of a schema."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


class Controller:
    """Estimates, plans and controls one robot, whatever is on the other side of ``step``.

    It starts ``passive``, at the origin, facing +x. One thread calls ``step``, and any thread may
    use the rest. Use it in a ``with`` block, or call ``close`` in the end.

    Args:
        robot: What ``load_robot`` gives.
        **options: Any of these.

            * ``controller``: what tracks the MPC's policy, ``"riccati"`` (default) or ``"wbc"``.
            * ``solver``: ``"native"`` (default) or ``"crocoddyl"``.
            * ``mpc``: a mapping with a scenario's ``mpc`` fields, as in ``{"rate": 100}``.
            * ``clock``: with ``"lockstep"`` (default), ``step`` solves the MPC itself, and the same
              readings give the same commands. With ``"strict"``, the MPC solves in the background
              and ``step`` never waits for it. ``"paced"`` is the same, but waits for a late policy.
        _wiring: For Pronk's own scenarios. It is not part of the public interface.

    Raises:
        InputError: An option is unknown, or its value is not allowed.
    """

    def __init__(self, robot: Robot, *, _wiring: Wiring | None = None, **options: Any) -> None:
        if not isinstance(robot, Robot):
            problem = f"must be what pronk.load_robot gives, not a {type(robot).__name__}"
            raise InputError(problem, field="robot")
        self.robot = robot
        self._pipeline = Pipeline(robot, validate(Options, _plain(options)), _wiring or Wiring())
        # A thread that is still solving would abort the interpreter as it exits.
        self._close = weakref.finalize(self, self._pipeline.close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Cancels all commands, and ends the threads and processes. The robot is told nothing."""
        self._close()

    def step(self, sensors: Sensors, *, time: float | None = None) -> JointCommand:
        """Takes one reading, and gives the command for the drives.

        Call it at any steady rate from 200 to 1,000 Hz. The command is always finite and within
        the torque limits. A reading that is not finite, or whose time goes backwards, gives joint
        damping and the mode ``fault``.

        Args:
            sensors: The latest reading.
            time: The present time on the readings' clock, s, for a loop that goes on ticking when
                no reading comes. By default it is the reading's own.

        Raises:
            InputError: ``sensors`` is not a ``Sensors``, or its images have the wrong shape.
            ModeError: The controller has been closed.
        """
        if not isinstance(sensors, Sensors):
            problem = f"must be a pronk.Sensors, not a {type(sensors).__name__}"
            raise InputError(problem, field="sensors")
        if not self._close.alive:
            raise ModeError("the controller has been closed")
        now = sensors.time if time is None else as_seconds(time, "time")
        command = self._pipeline.step(sensors, now)
        # The MPC predicts from the torque that is kept, so the caller gets a copy to change.
        stamp = command.time + self._pipeline.clock.offset
        targets = command.position, command.velocity
        gains = command.stiffness, command.damping
        return JointCommand(stamp, command.torque.copy(), *targets, *gains)

    @property
    def mode(self) -> Mode:
        """A string: passive, standing, moving, stopping, estop or fault."""
        return self._pipeline.mode_and_reason[0]

    @property
    def reason(self) -> str:
        """Why the robot is in its mode."""
        return self._pipeline.mode_and_reason[1]

    @property
    def estimate(self) -> Estimate | None:
        """What the controller believes about the robot; None before the first good reading."""
        pipeline = self._pipeline
        if not pipeline.has_reading:
            return None
        estimate = pipeline.control.tick.estimate
        return replace(
            estimate,
            time=estimate.time + pipeline.clock.offset,
            fix_time=estimate.fix_time + pipeline.clock.offset,
            state=estimate.state.copy(),
        )

    @property
    def policy(self) -> Policy | None:
        """The MPC's latest plan and gains; None until the robot has stood up for the first time."""
        pipeline = self._pipeline
        if not pipeline.has_stood:
            return None
        policy = pipeline.control.policy
        offset = pipeline.clock.offset
        return replace(policy, time=policy.time + offset, times=policy.times + offset)

    @property
    def adaptation(self) -> ModelCorrection:
        """How the robot is estimated to differ from its model. The MPC plans with these values.

        It has ``payload`` (kg), ``payload_position`` and ``com_shift`` (m, in the trunk frame), a
        steady outside ``force`` (N, in the world frame), the drives' ``strength`` (applied over
        commanded torque), ``latency`` (s) and any ``leg_inertia`` that is added (kg·m²). The load
        is zero while the robot is not up.
        """
        return deepcopy(self._pipeline.mpc.model_estimator.correction)

    @property
    def payload(self) -> float:
        """The estimated mass that the robot carries beyond its model, kg."""
        return self._pipeline.mpc.model_estimator.correction.payload

    def stand(self) -> None:
        """Gets up, which also clears a fault. It may come before the first ``step``.

        Raises:
            ModeError: The emergency stop is latched, or the cause of a fault is still there.
        """
        self._pipeline.stand()

    def sit(self) -> None:
        """Comes to a stand, gets down, and goes ``passive``.

        Raises:
            ModeError: The emergency stop is latched.
        """
        self._pipeline.sit()

    def stop(self) -> None:
        """Cancels all commands. The robot finishes its stride, and stands."""
        self._pipeline.commands.stop()

    def estop(self) -> None:
        """Gives joint damping from the next ``step`` on, until ``release``."""
        self._pipeline.supervisor.estop()

    def release(self) -> None:
        """Leads from ``estop`` to ``passive`` at the next ``step``, and starts nothing."""
        self._pipeline.supervisor.request("release")

    def drive(self, velocity: Sequence[float] | Array) -> None:
        """Trots at a velocity for 0.5 s, unless it is called again. It cancels all commands.

        Args:
            velocity: Forward and left, m/s, and the yaw rate, rad/s, in the heading frame.

        Raises:
            InputError: The velocity is beyond the profile's limits.
            ModeError: The robot is not up.
        """
        self._pipeline.commands.drive(validate(_Velocity, {"velocity": _plain(velocity)}).velocity)

    def sequence(
        self, steps: Sequence[Mapping[str, Any]], *, replace: bool = False
    ) -> CommandHandle:
        """Queues gait steps.

        Args:
            steps: As in a scenario: ``[{"gait": "trot", "duration": 5, "velocity": [0.5, 0, 0]}]``.
            replace: Whether to cancel all other commands first.

        Raises:
            InputError: A step is malformed, or beyond the profile's limits.
            ModeError: The robot is not up.
        """
        queue = self._pipeline.commands
        checked = validate(_Sequence, {"steps": _plain(steps)}).steps
        return CommandHandle(queue, queue.submit_sequence(checked, replace))

    def goal(
        self,
        x: float,
        y: float,
        yaw: float = 0.0,
        *,
        speed: float | None = None,
        via: Sequence[Sequence[float]] | Array = (),
        jumps: bool = False,
        keep_off: Sequence[Sequence[Sequence[float]]] | Array = (),
        replace: bool = False,
    ) -> CommandHandle:
        """Queues a pose to go to, over whatever ground the map shows.

        Args:
            x: The position to go to along the world's x axis, m.
            y: The same along its y axis, m.
            yaw: The heading to end with, rad.
            speed: The speed to keep on open ground, m/s. By default, the profile's.
            via: The points to pass through on the way, each an x and a y, m.
            jumps: Whether the robot may jump over gaps, and onto and off platforms.
            keep_off: The polygons that no foot may touch, each as its corners' x and y, m.
            replace: Whether to cancel all other commands first.

        Raises:
            InputError: A value is not a finite number, or the speed is beyond the trot's limit.
            ModeError: The robot is not up, or no cloud or image has been given to map from.
        """
        queue = self._pipeline.commands
        way = {"speed": speed, "via": via, "jumps": jumps, "keep_off": keep_off}
        goal = validate(Goal, _plain({"x": x, "y": y, "yaw": yaw, **way}))
        return CommandHandle(queue, queue.submit_goal(goal, replace))

    def schedule(
        self, feet: Mapping[str, Sequence[Mapping[str, Any]]], *, replace: bool = False
    ) -> CommandHandle:
        """Queues contacts that are given outright.

        Args:
            feet: As in a scenario: for ``LF``, ``RF``, ``LH`` and ``RH``, a list of steps, each
                with a ``stance`` and a ``swing``, s, and a ``foothold`` in the world frame, m.
            replace: Whether to cancel all other commands first.

        Raises:
            InputError: A step is malformed, or out of the leg's reach.
            ModeError: The robot is not up.
        """
        queue = self._pipeline.commands
        checked = validate(_Schedule, {"feet": _plain(feet)}).feet
        return CommandHandle(queue, queue.submit_schedule(checked, replace))
