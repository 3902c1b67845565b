"""Takes over a leg that the policy has on the ground, but that bears on nothing.

The policy holds a stance foot by the ground alone. In the air, its forces would throw the foot to
the end of the leg's reach before the next MPC step could react.
"""

import math

import numpy as np
import pinocchio as pin

from pronk.control.reference import Reference
from pronk.robot.model import Robot
from pronk.robot.state import GRAVITY, NQ, Array, Estimate, Flags

_LEAST_LOAD = 0.1  # robot weights; a smaller planned force does no harm in the air
_DAMPING = 0.35  # robot weights per sqrt(g h), on the foot's velocity in the world
_PUSH = 0.3  # robot weights, with which a foot at rest is pushed towards the ground
# In units of sqrt(g h), along the trunk. A faster gait's stance is too short to give any of it up.
_FASTEST = 0.6


class GroundSearch:
    """Moves such a foot straight towards the ground, at a limited speed."""

    def __init__(self, robot: Robot) -> None:
        weight = robot.mass * GRAVITY
        self._robot = robot
        self._data = robot.model.createData()
        self._least_load = _LEAST_LOAD * weight
        self._damping = _DAMPING * weight / math.sqrt(GRAVITY * robot.height)
        self._fastest = _FASTEST * math.sqrt(GRAVITY * robot.height)
        self._push = np.array([0.0, 0.0, -_PUSH * weight])

    def amend(self, torque: Array, reference: Reference, stays: Flags, estimate: Estimate) -> Array:
        """Returns the policy's torques, N·m, shape (12,), with those of such legs replaced.

        Args:
            torque: The policy's torques, N·m, shape (12,).
            reference: What the policy planned for the time of the estimate.
            stays: Which feet it has on the ground when the torques will act, shape (4,).
        """
        if stays.tobytes() == estimate.contacts.tobytes():
            return torque
        feet = zip(
            reference.forces.tolist(), stays.tolist(), estimate.contacts.tolist(), strict=True
        )
        missing = [
            leg
            for leg, (force, is_planned, touches) in enumerate(feet)
            if is_planned and not touches and force[2] > self._least_load
        ]
        if not missing or abs(reference.state[NQ]) > self._fastest:
            return torque
        model = self._robot.model
        state = estimate.state
        torque = torque.copy()
        pin.computeJointJacobians(model, self._data, state[:NQ])
        for leg in missing:
            frame = self._robot.foot_frames[leg]
            jacobian = pin.getFrameJacobian(model, self._data, frame, pin.LOCAL_WORLD_ALIGNED)[:3]
            force = self._push - self._damping * jacobian.dot(state[NQ:])
            torque[3 * leg : 3 * leg + 3] = force.dot(jacobian[:, 6 + 3 * leg : 9 + 3 * leg])
        return torque
