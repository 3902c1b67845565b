"""Joins routes from one via point to the next, with a smooth curve wherever the ground is open."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from pronk.planning.navigation.jumps import JumpFinder
from pronk.planning.navigation.route import (
    SAMPLE,
    Route,
    find_route,
    is_open,
    is_passable,
    low_passed,
)
from pronk.planning.navigation.traversability import PoseAssessment, Traversability
from pronk.robot.rotation import wrap
from pronk.robot.state import Array

_MAX_BEND = 1.3  # rad between the straight way and the heading at either end of a curve
_MAX_DIFFICULTY = 1.6  # of rough ground that a curve keeps to, since the via points ask for it

# These lengths are in units of the trunk's standing height.
_SHORTEST_CURVE = 0.3
_LONGEST_CURVE = 16.0
_BEND_LENGTH = 4.0  # over which a long curve at most leaves or joins the straight way
_HEADING_SMOOTHING = 0.7  # standard deviation of the Gaussian filter on the heading
_TURN_IN = 0.7  # over which the heading joins the direction of travel
_LOOK_AHEAD = 12.0  # of route, after which further points are left to later plans


def _curve(start: Array, course: float, end: Array, height: float) -> Array | None:
    """Returns poses (n, 3) along a curve between two poses, unless it bends too much.

    Args:
        course: The direction in which it sets out, rad.
    """
    length = math.dist(start[:2], end[:2])
    bearing = math.atan2(end[1] - start[1], end[0] - start[0])
    bend = max(abs(wrap(yaw - bearing)) for yaw in (course, end[2]))
    if bend > _MAX_BEND or not _SHORTEST_CURVE * height < length < _LONGEST_CURVE * height:
        return None
    yaws = np.array([course, end[2]])
    tangents = min(length, _BEND_LENGTH * height) * np.c_[np.cos(yaws), np.sin(yaws)]
    spline = CubicHermiteSpline([0.0, 1.0], [start[:2], end[:2]], tangents)
    shares = np.linspace(0.0, 1.0, math.ceil(1.5 * length / (SAMPLE * height)) + 2)
    dx, dy = spline(shares, 1).T
    headings = np.unwrap(np.arctan2(dy, dx))
    turned_in = np.minimum(shares * length / min(length, _TURN_IN * height), 1.0)
    crab = wrap(course - start[2]) * turned_in
    poses: Array = np.c_[spline(shares), start[2] + crab + headings - headings[0]]
    return poses


def _steadied(poses: Array, height: float) -> Array:
    """Returns poses (n, 3) whose heading swings less, so short bends are partly sidestepped."""
    steps = np.linalg.norm(np.diff(poses, axis=0) * [1.0, 1.0, 0.5 * height], axis=1)
    lengths = np.r_[0.0, np.cumsum(steps + 1e-9)]
    even = np.linspace(0.0, lengths[-1], math.ceil(lengths[-1] / (SAMPLE * height)) + 2)
    yaws = np.interp(even, lengths, poses[:, 2])
    smooth = low_passed(yaws[:, None], _HEADING_SMOOTHING)[:, 0]
    return np.column_stack([poses[:, :2], np.interp(lengths, even, smooth)])


def _will_do(assessment: PoseAssessment, height: float) -> bool:
    return is_open(assessment) or is_passable(assessment, height, _MAX_DIFFICULTY)


def route_through(
    traversability: Traversability,
    start: Array,
    course: float,
    via: Sequence[Array],
    goal: Array,
    avoid: Sequence[Array] = (),
    jumps: JumpFinder | None = None,
) -> Route:
    """Returns a route through the poses ``via``. Each is x, y (m) and yaw (rad) in the world.

    Args:
        course: The direction in which the robot moves at the start, rad.
    """
    height = traversability.height
    poses = start[None]
    for index, end in enumerate([*via, goal]):
        here = poses[-1]
        is_last = index == len(via)
        curve = None if avoid else _curve(here, here[2] if index else course, end, height)
        if curve is not None and _will_do(traversability.assess(curve), height):
            leg = Route(curve, True)
        elif index and not traversability.assess(here[None]).seen.all():
            break  # No step is planned beyond here yet, and the search needs a start on the map.
        else:
            leg = find_route(traversability, here, end, avoid, jumps)
        if index and leg.obstructed:
            break  # The way on may show from the via point.
        poses = np.vstack([poses, leg.poses[1:]])
        if is_last or not leg.arrives:
            return replace(leg, poses=_steadied(poses, height))
        if np.linalg.norm(np.diff(poses[:, :2], axis=0), axis=1).sum() > _LOOK_AHEAD * height:
            break
    return Route(_steadied(poses, height), False)
