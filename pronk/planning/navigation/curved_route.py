"""Joins routes from one via point to the next, with a smooth curve wherever the ground is open."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from pronk.planning.navigation.jumps import JumpFinder
from pronk.planning.navigation.route import SAMPLE, Route, find_route, is_open, is_passable
from pronk.planning.navigation.route_smoothing import smoothed
from pronk.planning.navigation.take_off import is_lined_up
from pronk.planning.navigation.traversability import PoseAssessment, Traversability
from pronk.robot.rotation import wrap
from pronk.robot.state import Array

_MAX_BEND = 1.3  # rad between the straight way and the heading at either end of a curve
_MAX_DIFFICULTY = 1.6  # of rough ground that a curve keeps to, since the via points ask for it

# These lengths are in units of the trunk's standing height.
_SHORTEST_CURVE = 0.3
_LONGEST_CURVE = 16.0
_BEND_LENGTH = 4.0  # over which a long curve at most leaves or joins the straight way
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


def _will_do(assessment: PoseAssessment, height: float) -> bool:
    return is_open(assessment) or is_passable(assessment, height, _MAX_DIFFICULTY)


def _open_curve(
    traversability: Traversability, start: Array, course: float, end: Array
) -> Array | None:
    """Returns ``_curve``, unless the ground under it calls for a search."""
    height = traversability.height
    curve = _curve(start, course, end, height)
    return curve if curve is not None and _will_do(traversability.assess(curve), height) else None


def _joined(traversability: Traversability, curves: Sequence[Array], ends_there: bool) -> Array:
    """Returns the poses (n, 3) of curves that follow each other, smoothed, without the first.

    Args:
        ends_there: Whether the last pose must stay just as it is.
    """
    if not curves:
        return np.empty((0, 3))
    smooth = smoothed(traversability, curves, ends_there)
    if _will_do(traversability.assess(smooth), traversability.height):
        return smooth[1:]
    return np.vstack([curve[1:] for curve in curves])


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
    curves: list[Array] = []  # since the last leg that is no curve
    poses = start[None]
    last = Route(poses, False)
    for index, end in enumerate([*via, goal]):
        here = curves[-1][-1] if curves else poses[-1]
        setting_out = here[2] if index else course
        curve = None if avoid else _open_curve(traversability, here, setting_out, end)
        if curve is not None:
            leg = Route(curve, True)
        elif index and not traversability.assess(here[None]).seen.all():
            break  # No step is planned beyond here yet, and the search needs a start on the map.
        else:
            leg = find_route(traversability, here, end, avoid, jumps)
            if leg.jump and not avoid and not is_lined_up(leg.jump, here, height):
                curve = _open_curve(traversability, here, setting_out, leg.jump.run_up)
        if index and (leg.obstructed or (leg.jump and not leg.jump.ledge.is_seen)):
            break  # The way on may show from the via point.
        if curve is not None:
            curves.append(curve)
        else:
            poses = np.vstack([poses, _joined(traversability, curves, True), leg.poses[1:]])
            curves = []
        if index == len(via) or not leg.arrives:
            last = leg
            break
        way = np.vstack([poses, *curves])[:, :2]
        if np.linalg.norm(np.diff(way, axis=0), axis=1).sum() > _LOOK_AHEAD * height:
            break
    ends_there = last.arrives or last.jump is not None
    return replace(last, poses=np.vstack([poses, _joined(traversability, curves, ends_there)]))
