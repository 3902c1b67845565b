"""Makes a curved route quick to follow, and leads the feet clear of any low posts beside it.

Each knot of the route may move across it and turn. Least squares trade the bending and the turning
against going crabwise, against leaving the via points, and against nearing a post.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import ndimage
from scipy.interpolate import CubicSpline

from pronk.perception.ground import TerrainMap
from pronk.planning.navigation.route import SAMPLE
from pronk.planning.navigation.traversability import Traversability
from pronk.robot.state import Array

# These lengths are in units of the trunk's standing height. At a tolerance, a knot's cost is 1.
_KNOT = 0.2  # between knots
_POST_WIDTH = 0.45  # the most
_POST_HEIGHT = 0.12  # the least, above the ground around it
_POST_CLEARANCE = 0.33  # from the stance to a post's face, beyond which more is not rewarded
_STRIDE = 0.15  # by which a foot is ahead of or behind its usual place
_CLEARANCE_TOLERANCE = 0.04
_STRAY_TOLERANCE = 0.5
_VIA_TOLERANCE = 0.06
_ROUGH_TOLERANCE = 0.05  # for straying on rough ground, where the curve was found to be passable
_BEND_TOLERANCE = 0.6  # rad for each standing height, of the direction of travel
_TURN_TOLERANCE = 0.6  # the same of the heading
_TURN_CHANGE_TOLERANCE = 1.5  # of that rate, for each standing height
_CRAB_TOLERANCE = 0.25  # rad between the heading and the direction of travel

_PINNED = 1e-3  # the tolerance of what must not move
_LEAST_KNOTS = 5
_ITERATIONS = 6


def _posts(terrain: TerrainMap, points: Array, height: float) -> Array:
    """Returns the x and y, m, shape (m, 2), of the cells of small obstacles near points (n, 2)."""
    cell = terrain.resolution
    corners = np.array([points.min(axis=0) - 2 * height, points.max(axis=0) + 2 * height])
    first, last = np.maximum(np.rint((corners - terrain.origin) / cell).astype(int), 0)
    ground = terrain.height[first[0] : last[0], first[1] : last[1]]
    if not ground.size:
        return np.empty((0, 2))
    width = round(_POST_WIDTH * height / cell) | 1
    around = ndimage.grey_opening(np.nan_to_num(ground, nan=np.inf, posinf=np.inf), width)
    labels, _ = ndimage.label(ground - around > _POST_HEIGHT * height, np.ones((3, 3)))
    is_post = [False]
    for box in ndimage.find_objects(labels):
        # A corner of a step stands out too, but not on every side.
        near = tuple(slice(max(part.start - width // 2, 0), part.stop + width // 2) for part in box)
        ring = ground[near].copy()
        ring[1:-1, 1:-1] = np.nan
        is_alone = not (ring > np.nanmax(ground[box]) - _POST_HEIGHT * height).any()
        is_post.append(is_alone and max(ground[box].shape) < width)
    posts: Array = terrain.origin + cell * (first + np.argwhere(np.array(is_post)[labels]))
    return posts


def _clearances(poses: Array, posts: Array, half_sides: Array) -> tuple[Array, Array]:
    """Returns the distance from the stance at each pose to the nearest post, and its derivatives.

    A post within the stance is as far, negatively, as the side by which it would leave.

    Args:
        poses: The trunk's x, y (m) and yaw (rad), shape (n, 3).
        half_sides: Half the stance's length and width, m, shape (2,).

    Returns:
        The distances, m, shape (n,), and their derivatives by each pose, shape (n, 3).
    """
    heading = np.exp(1j * poses[:, 2])
    local = ((posts @ [1, 1j]) - (poses[:, :2] @ [1, 1j])[:, None]) / heading[:, None]
    ahead = np.maximum(np.abs(local.real) - half_sides[0], 0.0)
    aside = np.abs(local.imag) - half_sides[1]
    distances = np.where(aside > 0, np.hypot(ahead, aside), ahead + aside)
    nearest = np.arange(len(poses)), distances.argmin(axis=1)
    post = local[nearest]
    outward = np.where(aside > 0, ahead + 1j * aside, 1j)[nearest]
    outward = outward.real * np.sign(post.real) + 1j * outward.imag * np.where(post.imag < 0, -1, 1)
    outward /= np.abs(outward)
    away = -outward * heading
    return distances[nearest], np.c_[away.real, away.imag, (post / outward).imag]


def smoothed(traversability: Traversability, curves: Sequence[Array], ends_there: bool) -> Array:
    """Returns poses (n, 3) close to curves, which start as they do and pass near their ends.

    Args:
        curves: The x, y (m) and yaw (rad) along each curve, in the world frame, shapes (m, 3).
            Each starts where the last has ended.
        ends_there: Whether the last pose, and the direction there, must stay as they are.
    """
    height = traversability.height
    poses = np.vstack([curves[0], *(curve[1:] for curve in curves[1:])])
    lengths = np.r_[0.0, np.cumsum(np.linalg.norm(np.diff(poses[:, :2], axis=0), axis=1))] / height
    count = math.ceil(lengths[-1] / _KNOT) + 1
    if count < _LEAST_KNOTS:
        return poses
    places, spacing = np.linspace(0.0, lengths[-1], count, retstep=True)
    knots = CubicSpline(lengths, poses)(places)
    dx, dy = np.gradient(knots[:, :2], axis=0, edge_order=2).T
    course = np.unwrap(np.arctan2(dy, dx))
    course += math.tau * round((knots[0, 2] - course[0]) / math.tau)
    left = height * np.c_[-np.sin(course), np.cos(course)]
    posts = _posts(traversability.terrain, knots[:, :2], height)
    half_sides = np.ptp(traversability.stance, axis=0) / 2 + [_STRIDE * height, 0.0]

    stray = np.full(count, _STRAY_TOLERANCE)
    is_rough = traversability.assess(knots).rough
    if len(posts):
        is_rough &= _clearances(knots, posts, half_sides)[0] > 2 * _POST_CLEARANCE * height
    stray[is_rough] = _ROUGH_TOLERANCE
    via = np.rint(lengths[np.cumsum([len(curve) - 1 for curve in curves])] / spacing).astype(int)
    stray[via] = np.minimum(stray[via], _VIA_TOLERANCE)
    stray[[0, 1, -2, -1] if ends_there else [0, 1]] = _PINNED
    held = [0, -1] if ends_there else [0]

    # The unknowns are each knot's offset to the left, in standing heights, and then its turn.
    offset, turn = np.split(np.eye(2 * count), 2)
    first, second = (np.diff(np.eye(count), order, axis=0) / spacing**order for order in (1, 2))
    slope = np.gradient(np.eye(count), spacing, axis=0)
    terms = [
        (offset / stray[:, None], np.zeros(count), 1.0),
        (turn[held], np.zeros(len(held)), _PINNED),
        (second @ offset, np.gradient(course, spacing)[1:-1], _BEND_TOLERANCE),
        (first @ turn, first @ knots[:, 2], _TURN_TOLERANCE),
        (second @ turn, second @ knots[:, 2], _TURN_CHANGE_TOLERANCE),
        (turn - slope @ offset, knots[:, 2] - course, _CRAB_TOLERANCE),
    ]
    jacobian = np.vstack([rows / tolerance for rows, _, tolerance in terms])
    hessian = jacobian.T @ jacobian
    gradient = jacobian.T @ np.concatenate([errors / tolerance for _, errors, tolerance in terms])

    def moved(change: Array) -> Array:
        shifted: Array = knots + np.column_stack([left * change[:count, None], change[count:]])
        return shifted

    change = np.zeros(2 * count) if len(posts) else -np.linalg.solve(hessian, gradient)
    for iteration in range(_ITERATIONS if len(posts) else 0):
        distances, slopes = _clearances(moved(change), posts, half_sides)
        lack = np.minimum(distances / height - _POST_CLEARANCE, 0.0) / _CLEARANCE_TOLERANCE
        rows = (slopes[:, :2] * left).sum(axis=1, keepdims=True) * offset + slopes[:, 2:] * turn
        rows *= (lack < 0)[:, None] / (_CLEARANCE_TOLERANCE * height)
        step = np.linalg.solve(hessian + rows.T @ rows, hessian @ change + gradient + rows.T @ lack)
        # Whole steps would leap to and fro, as the posts that count come and go.
        change -= step * (0.5 if iteration else 1.0)
    samples = np.linspace(0.0, lengths[-1], math.ceil(lengths[-1] / SAMPLE) + 2)
    smooth: Array = CubicSpline(places, moved(change))(samples)
    return smooth
