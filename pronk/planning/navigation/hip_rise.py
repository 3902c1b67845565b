"""Raises the trunk of a robot on stairs, so that its knees and its head clear them."""

import numpy as np
import pinocchio as pin

from pronk.planning.navigation.foothold_map import FootholdMap
from pronk.robot.model import Robot
from pronk.robot.shapes import surface_points
from pronk.robot.state import Array

# These lengths are in units of the trunk's standing height.
_KNEE_RISE = 0.12  # of hips whose knees point uphill, for each radian of slope
_HEAD_ROOM = 0.3  # between the head and the ground
_HEAD_PROBES = np.linspace(-0.2, 0.3, 8)  # ahead of the head, where that ground is
_MOST_RISE = 0.15
_RISE_STEP = 0.025  # to which a rise is rounded


def head_point(robot: Robot) -> Array:
    """Returns the point of the trunk that would meet a stair first, in its frame, m, shape (3,)."""
    points = surface_points([s for s in robot.collisions if s.joint == 1], pin.SE3.Identity())
    head: Array = points[(points[:, 0] - points[:, 2]).argmax()]
    return head


def hip_rises(
    robot: Robot, ground: FootholdMap, poses: Array, footholds: Array
) -> list[tuple[float, float]]:
    """Returns by how much to raise the front and the hind hips in each of n steps, m.

    Args:
        poses: The trunk's x, y (m) and yaw (rad) over each step's footholds, shape (n, 3).
        footholds: The front and the hind foothold of the step before, and then of each step, in
            the world frame, m, shape (n + 1, 2, 3).
    """
    height = robot.height
    pairs = np.concatenate([footholds, footholds[-1:]])
    front, hind = (0.25 * pairs[:-2] + 0.5 * pairs[1:-1] + 0.25 * pairs[2:]).transpose(1, 0, 2)
    slope = np.arctan2(front[:, 2] - hind[:, 2], np.linalg.norm((front - hind)[:, :2], axis=1))
    knee_sides = np.sign(robot.knees(robot.standing) - robot.stance)[[0, 2], 0]
    rises = _KNEE_RISE * np.maximum(slope[:, None] * knee_sides, 0.0)

    x, _, z = head_point(robot)
    ahead = (x * np.cos(slope) - z * np.sin(slope))[:, None] + height * _HEAD_PROBES
    heading = np.c_[np.cos(poses[:, 2]), np.sin(poses[:, 2])]
    probes = poses[:, None, :2] + ahead[..., None] * heading[:, None]
    top = np.fmax.reduce(ground.at(ground.height, probes), axis=1)
    level = (front + hind)[:, 2] / 2 + height + x * np.sin(slope) + z * np.cos(slope)
    lever = 0.5 + x / np.ptp(robot.stance[:, 0])
    rises[:, 0] = np.fmax(rises[:, 0], (_HEAD_ROOM + (top - level) / height) / lever)
    rounded = height * _RISE_STEP * np.rint(np.minimum(rises, _MOST_RISE) / _RISE_STEP)
    return [(first, second) for first, second in rounded.tolist()]
