"""The MPC's own feedback law, applied at the control rate."""

import numpy as np

from pronk.control.reference import Reference
from pronk.robot.dynamics import ContactDynamics
from pronk.robot.kernel_tables import HAS_KERNEL
from pronk.robot.model import Robot
from pronk.robot.state import NDX, NU, NV, Array, Estimate, Flags

if HAS_KERNEL:
    from pronk.robot import _tick

_JOINT_COLUMNS = np.arange(NDX) % NV >= 6


def applied_gain(reference: Reference, sensed_contacts: Flags) -> Array:
    """Returns the gain, shape (12, 36), with no trunk columns while under two feet are down.

    Leg odometry needs feet on the ground, so without them the trunk's estimate is not trusted.

    Args:
        reference: The plan for this tick, with its full gain.
        sensed_contacts: Which feet are sensed to be on the ground, shape (4,).
    """
    if sum(sensed_contacts.tolist()) >= 2:
        return reference.gain
    return reference.gain * _JOINT_COLUMNS


class RiccatiController:
    """Adds state feedback to the planned torque: ``u = u* - K (x ⊖ x*)``."""

    def __init__(self, robot: Robot) -> None:
        self._dynamics = ContactDynamics(robot)

    def torque(self, reference: Reference, estimate: Estimate) -> Array:
        """Returns the joint torques, N·m, shape (12,), not yet clipped to their limits."""
        if HAS_KERNEL:
            torque = np.empty(NU)
            plan = reference.state, reference.torque, reference.gain
            _tick.feed_back(*plan, estimate.state, estimate.contacts, torque)
            return torque
        error = self._dynamics.difference(reference.state, estimate.state)
        feedback: Array = applied_gain(reference, estimate.contacts).dot(error)
        return reference.torque - feedback
