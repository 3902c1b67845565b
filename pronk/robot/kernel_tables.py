"""A robot as the flat arrays that the C++ kernel reads."""

from functools import lru_cache
from importlib.util import find_spec

import numpy as np
import pinocchio as pin

from pronk.robot.friction import BREAKAWAY_SPEED
from pronk.robot.model import Robot
from pronk.robot.model_correction import TRUNK_JOINT, ModelCorrection
from pronk.robot.state import Array

HAS_KERNEL = find_spec("pronk.robot._tick") is not None
"""Whether the control tick's core has been compiled. Without it, its reference in Python runs."""

_JOINT_SIZE = 26  # doubles in a ``Joint``


class RobotTable:
    """The robot, laid out as ``Robot`` in kernel/problem.hpp."""

    def __init__(self, robot: Robot) -> None:
        self._nominal_trunk = robot.model.inertias[TRUNK_JOINT].copy()
        self._correction: ModelCorrection | None = None
        self._nominal_legs = _pack_legs(robot).reshape(4, -1)
        self._leg_inertia: Array | None = None
        trunk = _pack_trunk(self._nominal_trunk, None)
        self._table = np.concatenate([trunk, self._nominal_legs.ravel()])

    def corrected(self, correction: ModelCorrection | None) -> Array:
        """Returns the table with this correction. The next call may overwrite it."""
        if correction is not self._correction:
            trunk = _pack_trunk(self._nominal_trunk, correction)
            self._table[: len(trunk)] = trunk
            self._correction = correction
            added = correction.leg_inertia if correction else None
            if added is not self._leg_inertia:
                self._leg_inertia = added
                self._table[len(trunk) :] = (self._nominal_legs + _pack_added(added)).ravel()
        return self._table


def friction_table(robot: Robot) -> Array:
    """Returns the joints' friction, laid out as ``JointFriction`` in kernel/tick/control.hpp."""
    return np.concatenate([robot.joint_friction, robot.joint_damping, [BREAKAWAY_SPEED]])


def torque_curve_table(robot: Robot) -> Array:
    """Returns the drives' torque-speed curve, laid out as in kernel/torque_curve.hpp."""
    curve = robot.profile.drive.torque_curve
    shape = [curve.corner_speed, curve.driving]
    return np.concatenate([robot.torque_limit, robot.speed_limit, shape])


def _pack_added(added: Array | None) -> Array:
    """Returns what a correction's ``leg_inertia`` adds to a ``LegModel``."""
    joints = np.zeros((3, _JOINT_SIZE))
    if added is not None:
        joints[:, -1] = added[0]
        joints[:, -10:-1:4] = added[1][:, None]  # the diagonal of the link's inertia
    return np.concatenate([joints.ravel(), np.zeros(3)])


def _pack_body(inertia: pin.Inertia) -> Array:
    return np.concatenate([[inertia.mass], inertia.lever, inertia.inertia.ravel()])


def _frame_about(axis: Array) -> pin.SE3:
    """Returns a frame whose z axis is ``axis``."""
    rotation = pin.Quaternion.FromTwoVectors(np.array([0.0, 0.0, 1.0]), axis).matrix()
    return pin.SE3(rotation, np.zeros(3))


def _pack_trunk(nominal: pin.Inertia, correction: ModelCorrection | None) -> Array:
    """Returns the trunk's inertia, the external force and its point, as the kernel reads them."""
    correction = correction or ModelCorrection()
    trunk = correction.trunk_inertia(nominal)
    parts = [trunk.mass], trunk.lever, trunk.inertia.ravel(), correction.force, nominal.lever
    return np.concatenate(parts)


@lru_cache(maxsize=4)
def _pack_legs(robot: Robot) -> Array:
    """Returns four of kernel/problem.hpp's ``LegModel``, in which each joint turns about z."""
    model = robot.model
    parts = []
    for leg, foot in enumerate(robot.foot_frames):
        parent = pin.SE3.Identity()
        for joint in range(3 * leg, 3 * leg + 3):
            frame = _frame_about(robot.joint_axes[joint])
            placement = parent.actInv(model.jointPlacements[2 + joint] * frame)
            parts += [
                placement.rotation.ravel(order="F").copy(),
                placement.translation.copy(),
                _pack_body(frame.actInv(model.inertias[2 + joint])),
                np.array([model.armature[6 + joint]]),
            ]
            parent = frame
        parts.append(parent.actInv(model.frames[foot].placement).translation.copy())
    return np.concatenate(parts)
