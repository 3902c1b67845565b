"""Joins routes from one via point to the next, with a smooth curve wherever the ground is open."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from pronk.planning.navigation.route import SAMPLE, Route, find_route, is_open
from pronk.planning.navigation.traversability import Traversability
from pronk.robot.rotation import wrap
from pronk.robot.state import Array

_MAX_BEND = 1.3  # rad between the straight way and the heading at either end of a curve

# These lengths are in units of the trunk's standing height.
_SHORTEST_CURVE = 0.3
_LONGEST_CURVE = 16.0
_BEND_LENGTH = 4.0  # over which a long curve at most leaves or joins the straight way
_LOOK_AHEAD = 12.0  # of route, after which further points are left to later plans


def _curve(start: Array, end: Array, height: float) -> Array | None:
    """Returns poses (n, 3) that face along a curve between two poses, unless it bends too much."""
    length = math.dist(start[:2], end[:2])
    bearing = math.atan2(end[1] - start[1], end[0] - start[0])
    bend = max(abs(wrap(pose[2] - bearing)) for pose in (start, end))
    if bend > _MAX_BEND or not _SHORTEST_CURVE * height < length < _LONGEST_CURVE * height:
        return None
    yaws = np.array([start[2], end[2]])
    tangents = min(length, _BEND_LENGTH * height) * np.c_[np.cos(yaws), np.sin(yaws)]
    spline = CubicHermiteSpline([0.0, 1.0], [start[:2], end[:2]], tangents)
    shares = np.linspace(0.0, 1.0, math.ceil(1.5 * length / (SAMPLE * height)) + 2)
    dx, dy = spline(shares, 1).T
    headings = np.unwrap(np.arctan2(dy, dx))
    poses: Array = np.c_[spline(shares), start[2] + headings - headings[0]]
    return poses


def route_through(
    traversability: Traversability,
    start: Array,
    via: Sequence[Array],
    goal: Array,
    avoid: Sequence[Array] = (),
) -> Route:
    """Returns a route through the poses ``via``. Each is x, y (m) and yaw (rad) in the world."""
    height = traversability.height
    poses = start[None]
    for index, end in enumerate([*via, goal]):
        here = poses[-1]
        is_last = index == len(via)
        curve = None if avoid else _curve(here, end, height)
        if curve is not None and is_open(traversability.assess(curve)):
            leg = Route(curve, True)
        elif index and not traversability.assess(here[None]).seen.all():
            break  # No step is planned beyond here yet, and the search needs a start on the map.
        else:
            leg = find_route(traversability, here, end, avoid)
        if index and leg.obstructed:
            break  # The way on may show from the via point.
        poses = np.vstack([poses, leg.poses[1:]])
        if is_last or not leg.arrives:
            return Route(poses, leg.arrives, leg.obstructed, leg.onward)
        if np.linalg.norm(np.diff(poses[:, :2], axis=0), axis=1).sum() > _LOOK_AHEAD * height:
            break
    return Route(poses, False)
