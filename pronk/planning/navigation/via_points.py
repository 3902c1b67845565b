"""The poses at a goal's via points, and which of them the robot has passed."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from pronk.planning.steps import Goal
from pronk.robot.rotation import wrap
from pronk.robot.state import Array

_RADIUS = 0.3  # standing heights from a via point, within which it has been passed
_NEAR_MISS = (
    1.2  # the same for a robot that is beyond it and goes on, so that it does not turn back
)
_GOING_ON = 1.0  # rad between such a robot's heading and the via point's


def via_poses(start: Array, goal: Goal, height: float) -> tuple[Array, ...]:
    """Returns x, y (m) and yaw (rad) at each via point, halfway between the ways to and from it.

    A point that is as good as the one before it, or as the goal after it, is left out.

    Args:
        start: The x and y from which the robot sets out, in the world frame, m.
        height: The trunk's standing height, m.
    """
    points = [tuple(start[:2].tolist())]
    for point in goal.via:
        if math.dist(point, points[-1]) >= _RADIUS * height:
            points.append(point)
    if len(points) > 1 and math.dist(points[-1], (goal.x, goal.y)) < _RADIUS * height:
        points.pop()
    dx, dy = np.diff([*points, (goal.x, goal.y)], axis=0).T
    bearings = np.arctan2(dy, dx).tolist()
    corners = zip(points[1:], bearings[:-1], bearings[1:], strict=True)
    return tuple(np.r_[point, to + 0.5 * wrap(away - to)] for point, to, away in corners)


def _has_passed(pose: Array, via: Array, height: float) -> bool:
    distance = math.dist(pose[:2], via[:2]) / height
    is_beyond = (pose[:2] - via[:2]) @ [math.cos(via[2]), math.sin(via[2])] > 0
    is_going_on = is_beyond and abs(wrap(pose[2] - via[2])) < _GOING_ON
    return bool(distance < (_NEAR_MISS if is_going_on else _RADIUS))


def still_ahead(via: Sequence[Array], poses: Iterable[Array], height: float) -> tuple[Array, ...]:
    """Returns the via poses that are left once a robot of this height, m, has gone along poses."""
    passed = 0
    for pose in poses:
        while passed < len(via) and _has_passed(pose, via[passed], height):
            passed += 1
    return tuple(via[passed:])
