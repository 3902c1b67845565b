"""The simulated actuators: latency, a PD loop, the torque-speed curve, and the torque loop."""

import math
from collections import deque

import numpy as np
import pinocchio as pin

from pronk.errors import InputError
from pronk.robot.model import Robot
from pronk.robot.state import NQ, NU, Array, JointCommand


def _step_response(timestep: float, time_constant: float) -> float:
    """Gives the share of a step that a first-order lag covers in one time step."""
    return 1.0 - math.exp(-timestep / time_constant) if time_constant else 1.0


class RigidTorqueLoop:
    """A current-controlled motor, whose torque follows its target with a first-order lag."""

    def __init__(self, robot: Robot, timestep: float) -> None:
        self._response = _step_response(timestep, robot.profile.drive.lag)
        self.coefficients = (self._response, 0.0, 0.0)
        """The loop as it is in ``SimulatedMotors`` in kernel/simulation/drives.hpp."""

    def step(self, torque: Array, target: Array, joint_velocity: Array) -> Array:
        """Gives the torque one time step later, N·m, shape (12,)."""
        return torque + self._response * (target - torque)


class SeriesElasticTorqueLoop:
    """A geared motor that makes torque by winding up a spring between itself and the joint.

    With the spring's stiffness ``k``, the motor's speed ``w`` and the joint's ``v``, the torque
    changes at ``k (w - v)``. The motor aims for ``w = v + (target - torque) / (k lag)``, and gets
    there with a time constant of ``lag / 2``. That is a second-order loop with a damping ratio of
    0.7 and a bandwidth of ``√2 / lag`` rad/s. Large steps are slower, because the motor's speed is
    limited, and an impact winds the spring before the motor can give way.
    """

    def __init__(self, robot: Robot, timestep: float, stiffness: float) -> None:
        inertia = pin.crba(robot.model, robot.model.createData(), robot.standing[:NQ]).diagonal()
        if stiffness > (stiffest := inertia[6:].min() / timestep**2):
            problem = f"must be at most {stiffest:.0f} N·m/rad to be simulated; or leave it out"
            raise InputError(problem, field="drive.spring")
        lag = robot.profile.drive.lag
        self._winding = stiffness * timestep
        self._gain = _step_response(timestep, lag) / self._winding
        self._response = _step_response(timestep, lag / 2)
        self._speed_limit = robot.speed_limit
        self._torque_limit = robot.torque_limit
        self._motor_velocity: Array = np.zeros(NU)
        self.coefficients = (self._response, self._winding, self._gain)
        """The loop as it is in ``SimulatedMotors`` in kernel/simulation/drives.hpp."""

    def step(self, torque: Array, target: Array, joint_velocity: Array) -> Array:
        """Gives the torque one time step later, N·m, shape (12,)."""
        wanted = joint_velocity + self._gain * (target - torque)
        # The load can turn the motor faster than the motor can turn itself.
        fastest = np.maximum(self._speed_limit, np.abs(joint_velocity))
        wanted = np.minimum(np.maximum(wanted, -fastest), fastest)
        change = self._response * (wanted - self._motor_velocity)
        self._motor_velocity = self._motor_velocity + change
        torque = torque + self._winding * (self._motor_velocity - joint_velocity)
        # At its torque limit the motor is driven backwards, so the spring winds no further.
        return np.minimum(np.maximum(torque, -self._torque_limit), self._torque_limit)


class Drives:
    """Turns joint commands into torque, one physics step at a time.

    Given angles and rates of shape (n, 12), it drives n robots that get the same commands.
    """

    def __init__(self, robot: Robot, timestep: float, latency: float, pd_scale: float) -> None:
        """Starts with no torque and no command.

        Args:
            robot: The robot whose profile describes the drives.
            timestep: The length of a physics step, s.
            latency: The time from a sensor reading until the command that answers it acts, s.
            pd_scale: A factor on the PD gains of every command that has some stiffness.
        """
        self.torque = np.zeros(NU)
        """The torque that each drive makes by its own account, N·m, shape (12,)."""
        self.demand = np.zeros(NU)
        """The torque last asked of each drive, feed-forward plus PD, before any limit, N·m."""
        self.robot = robot
        spring = robot.profile.drive.spring
        self.loop = (
            SeriesElasticTorqueLoop(robot, timestep, spring)
            if spring
            else RigidTorqueLoop(robot, timestep)
        )
        self._latency = latency
        self.pd_scale = pd_scale
        self._pending: deque[JointCommand] = deque()
        self._command: JointCommand | None = None

    def receive(self, command: JointCommand) -> None:
        """Queues a command, which takes effect one latency after the reading that it answers."""
        self._pending.append(command)

    def step(self, time: float, position: Array, velocity: Array) -> Array:
        """Gives the torque for one physics step, N·m, shape (12,).

        Args:
            time: The time at which the step starts, s.
            position: The joint angles as the drives' encoders have them, rad, shape (12,).
            velocity: The joint rates, rad/s, shape (12,).
        """
        command = self.command_at(time)
        if command is None:
            return self.torque
        feedback = command.stiffness * (command.position - position)
        feedback += command.damping * (command.velocity - velocity)
        # The scale switches off tracking only: pure damping is how a robot is let down.
        scale = self.pd_scale if command.stiffness.any() else 1.0
        self.demand = command.torque + scale * feedback
        lower, upper = self.robot.torque_bounds(velocity)
        target = np.minimum(np.maximum(self.demand, lower), upper)
        self.torque = self.loop.step(self.torque, target, velocity)
        return self.torque

    def command_at(self, time: float) -> JointCommand | None:
        """Gives the command that acts at a time, s, which must not go backwards."""
        while self._pending and self._pending[0].time + self._latency <= time + 1e-9:
            self._command = self._pending.popleft()
        return self._command
