"""Upsamples a policy to the control rate, by rolling its torques through the contact dynamics."""

import math

from pronk.mpc.policy import Policy
from pronk.robot.dynamics import ContactDynamics
from pronk.robot.model import Robot
from pronk.robot.model_correction import ModelCorrection
from pronk.robot.state import Array, Flags
from pronk.robot.value_type import value_type

_SAME_TIME = 1e-9  # s


@value_type
class Reference:
    """What the policy plans for one control tick."""

    time: float
    """The time that the plan is for, s."""
    state: Array
    """The planned state, shape (37,)."""
    acceleration: Array
    """The planned generalised acceleration, shape (18,)."""
    torque: Array
    """The feed-forward joint torques, N·m, shape (12,)."""
    gain: Array
    """The Riccati feedback gain, shape (12, 36)."""
    contacts: Flags
    """Which feet are planned to be down, shape (4,)."""
    forces: Array
    """The ground's planned force on each foot in the world frame, N, shape (4, 3)."""
    normals: Array
    """The ground's unit normal under each foot in the world frame, shape (4, 3)."""
    correction: ModelCorrection | None = None
    """The model correction that the plan assumes."""


class Rollout:
    """Integrates a policy's torques. It starts afresh at each node, so it keeps to the plan."""

    def __init__(self, robot: Robot) -> None:
        self._dynamics = ContactDynamics(robot)
        self._policy: Policy | None = None
        self._node_end = -math.inf
        self._last: Reference | None = None

    def at(self, policy: Policy, time: float) -> Reference:
        """Returns the reference at ``time``, s, which must not go backwards under one policy."""
        last = self._last
        dynamics = self._dynamics
        if last and policy is self._policy and time < self._node_end:
            torque = last.torque
            gain = last.gain
            contacts = last.contacts
            normals = last.normals
            state = dynamics.integrate(last.state, last.acceleration, time - last.time)
        else:
            dynamics.set_correction(policy.correction)
            node = policy.node(time)
            torque = policy.torques[node]
            gain = policy.gains[node]
            contacts = policy.contacts[node]
            normals = policy.normals[node]
            state = policy.states[node]
            start, end = policy.times[node : node + 2].tolist()
            if abs(time - start) > _SAME_TIME:
                acceleration, _ = dynamics.accelerate(state, torque, contacts)
                state = dynamics.integrate(state, acceleration, time - start)
            self._policy = policy
            self._node_end = end - _SAME_TIME if node + 1 < len(policy.states) else math.inf
        acceleration, forces = dynamics.accelerate(state, torque, contacts)
        self._last = Reference(
            time, state, acceleration, torque, gain, contacts, forces, normals, policy.correction
        )
        return self._last
