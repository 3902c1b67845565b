"""Capture-point step adaptation: footholds move towards where the robot could come to rest."""

import math
from collections.abc import Sequence

import numpy as np

from pronk.planning.gaits import SWING_GROUPS
from pronk.planning.path import Path
from pronk.robot.kinematics import Body
from pronk.robot.model import Robot
from pronk.robot.rotation import heading
from pronk.robot.state import GRAVITY, NQ, Array

# These lengths are in units of the trunk's standing height h.
DEADBAND = 0.1  # capture-point error within which the footholds stay on the path
# for gaits that rock the trunk
EXTRA_DEADBAND = {"walk": 0.1, "pace": 0.1, "bound": 0.2, "gallop": 0.2, "custom": 0.1}
SLOPE_DEADBAND = 0.1  # added on a slope, where steps that follow the trunk would let it run away
MAX_PATH_ERROR = 0.16  # distance from the path beyond which the path moves with the robot
URGENT_SHIFT = 0.33  # capture-point offset beyond which no foot waits for another
MAX_OVERHANG = 0.15  # of the capture point beyond the stance feet, up to which a swing may last
MAX_SHIFT = 0.7  # largest shift of the footholds from the path
# a standing robot steps if its capture point is nearer to the support polygon's edge
SUPPORT_MARGIN = 0.2
MIN_PUSH_SPEED = 0.1  # in units of sqrt(g h); a slower robot has not been pushed

_FEET_ANTICLOCKWISE = [0, 2, 3, 1]


def _capture_offset(robot: Robot, velocity: Array) -> Array:
    """Returns the capture point's horizontal offset from the centre of mass, m, shape (2,)."""
    return velocity[:2] * math.sqrt(robot.height / GRAVITY)


def _outside_disc(vector: Array, radius: float) -> Array:
    """Returns the part of a planar vector that lies outside a disc about the origin."""
    return vector * (1.0 - radius / max(math.hypot(*vector.tolist()), radius))


def trunk_over(robot: Robot, path: Path, time: float) -> tuple[Array, Array]:
    """Returns where a trunk is whose feet follow a path, m, and its velocity, m/s, shapes (2,).

    It leans into an acceleration ``a`` by about ``a h / 2g``, half as far as an inverted pendulum.
    To second order, so does the mean of the path's points ``sqrt(h / g)`` earlier and later.
    """
    span = math.sqrt(robot.height / GRAVITY)
    before, after = (path.pose(time + offset)[:2] for offset in (-span, span))
    return (before + after) / 2, (after - before) / (2 * span)


def path_correction(robot: Robot, position_error: Array) -> Array:
    """Returns how far to move the path after a robot that has been pushed off it, m, shape (2,).

    Args:
        position_error: The trunk's x and y minus the path's, in the world frame, m, shape (2,).
    """
    return _outside_disc(position_error, MAX_PATH_ERROR * robot.height)


def foothold_shift(
    robot: Robot, gait: str, position_error: Array, velocity_error: Array, is_on_slope: bool = False
) -> Array:
    """Returns the shift of the coming footholds that keeps them under the capture point.

    Args:
        gait: The name of the gait that is under way.
        position_error: The trunk's x and y minus the path's, in the world frame, m, shape (2,).
        velocity_error: The centre of mass's velocity minus the path's, m/s, shape (2,).

    Returns:
        The horizontal shift from the nominal footholds, in the world frame, m, shape (2,).
    """
    error = position_error + _capture_offset(robot, velocity_error)
    deadband = DEADBAND + EXTRA_DEADBAND.get(gait, 0.0) + SLOPE_DEADBAND * is_on_slope
    shift = _outside_disc(error, deadband * robot.height)
    return shift - _outside_disc(shift, MAX_SHIFT * robot.height)


def is_thrown(robot: Robot, velocity_error: Array) -> bool:
    """Says whether a velocity error, m/s, shape (2,), makes the next steps too urgent to wait."""
    return (
        math.hypot(*_capture_offset(robot, velocity_error).tolist()) > URGENT_SHIFT * robot.height
    )


def topples_towards(robot: Robot, state: Array, standing: Sequence[Array], leg: int) -> bool:
    """Says whether the trunk is falling off the feet that stand, towards the side of a leg.

    Args:
        state: The robot's state, shape (37,).
        standing: The position of each foot that stands, in the world frame, m, shape (3,).
        leg: The index of a foot that is in the air.
    """
    if not standing:
        return True
    yaw = heading(state[3:7])
    forward, left = state[NQ : NQ + 2].tolist()
    ahead, aside, _ = robot.stance[leg].tolist()
    if forward * ahead + left * aside <= 0:
        return False
    vx = math.cos(yaw) * forward - math.sin(yaw) * left
    vy = math.sin(yaw) * forward + math.cos(yaw) * left
    speed = math.hypot(vx, vy)
    x, y = state[:2].tolist()
    for foothold in standing:
        x -= foothold.item(0) / len(standing)
        y -= foothold.item(1) / len(standing)
    beyond_trunk = speed * math.sqrt(robot.height / GRAVITY)
    return bool(x * vx + y * vy > (MAX_OVERHANG * robot.height - beyond_trunk) * speed)


def must_step(robot: Robot, body: Body) -> bool:
    """Returns whether the capture point of a standing robot is leaving the support polygon."""
    offset = _capture_offset(robot, body.com_velocity)
    if math.hypot(*offset) < MIN_PUSH_SPEED * robot.height:
        return False
    corners = body.feet[_FEET_ANTICLOCKWISE, :2]
    sides = np.roll(corners, -1, axis=0) - corners
    outward = np.c_[sides[:, 1], -sides[:, 0]] / np.linalg.norm(sides, axis=1, keepdims=True)
    outside = ((body.com[:2] + offset - corners) * outward).sum(axis=1)
    return bool(((outside > -SUPPORT_MARGIN * robot.height) & (outward @ offset > 0)).any())


def first_recovery_phase(body: Body) -> int:
    """Returns the index of the trot's diagonal to lift first after a push.

    The diagonal with the foot furthest along the push stays down, because it can brake.
    """
    ahead = (body.feet[:, :2] - body.com[:2]) @ body.com_velocity[:2]
    leading = [max(ahead[foot] for foot in feet) for feet in SWING_GROUPS["trot"]]
    return leading.index(min(leading))
