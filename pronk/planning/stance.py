"""The relation between the trunk's pose and the four footholds of a standing robot."""

import math

import numpy as np

from pronk.robot.model import Robot
from pronk.robot.rotation import planar
from pronk.robot.state import Array

ROLL_SHARE = 0.5  # share of a sideways slope that the trunk follows; the hips take up the rest


def nominal_footholds(robot: Robot, pose: Array) -> Array:
    """Returns the feet's x and y under a trunk at ``pose`` (x, y, yaw), m, shape (4, 2)."""
    return pose[:2] + robot.stance[:, :2] @ planar(pose[2]).T


def nominal_foothold(robot: Robot, pose: Array, leg: int) -> Array:
    """Returns one leg's row of ``nominal_footholds``, m, shape (2,)."""
    x, y, yaw = pose.tolist()
    ahead, aside, _ = robot.stance[leg].tolist()
    cos = math.cos(yaw)
    sin = math.sin(yaw)
    return np.array([x + (cos * ahead - sin * aside), y + (sin * ahead + cos * aside)])


def pose_over(robot: Robot, footholds: Array) -> tuple[Array, Array]:
    """Fits the standing robot to footholds by least squares.

    Args:
        footholds: The footholds in the world frame, m, shape (..., 4, 3).

    Returns:
        The point on the ground under the trunk, m, shape (..., 3), and the trunk's roll, pitch and
        yaw, rad, shape (..., 3).
    """
    centre = robot.stance.mean(axis=0)
    nominal = (robot.stance - centre)[:, :2]
    along = nominal[:, 0] @ footholds
    across = nominal[:, 1] @ footholds
    spread = (nominal**2).sum(axis=0)
    rpy = np.empty_like(along)
    rpy[..., 0] = ROLL_SHARE * np.arctan(across[..., 2] / spread[1])
    rpy[..., 1] = -np.arctan2(along[..., 2], np.hypot(along[..., 0], along[..., 1]))
    yaw = np.arctan2(along[..., 1] - across[..., 0], along[..., 0] + across[..., 1])
    rpy[..., 2] = yaw
    point = np.full(4, 0.25) @ footholds
    cos = np.cos(yaw)
    sin = np.sin(yaw)
    point[..., 0] -= cos * centre[0] - sin * centre[1]
    point[..., 1] -= sin * centre[0] + cos * centre[1]
    return point, rpy
