"""Headings and attitudes. Quaternions are xyzw."""

import math
from collections.abc import Sequence

import numpy as np

from pronk.robot.state import Array


def quaternion(roll: Array | float, pitch: Array | float, yaw: Array | float) -> Array:
    """Gives the quaternion of ``Rz(yaw) Ry(pitch) Rx(roll)``, shape (..., 4), for angles in rad."""
    half = 0.5 * np.array([roll, pitch, yaw])
    cr, cp, cy = np.cos(half)
    sr, sp, sy = np.sin(half)
    cc = cp * cy
    cs = cp * sy
    sc = sp * cy
    ss = sp * sy
    return np.array([sr * cc - cr * ss, cr * sc + sr * cs, cr * cs - sr * sc, cr * cc + sr * ss]).T


def heading(xyzw: Array) -> float:
    """Gives the yaw of a quaternion, rad, in (-π, π]."""
    x, y, z, w = xyzw.tolist()
    return math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))


def tilt(xyzw: Array) -> float:
    """Gives the angle between the z axis of a quaternion's frame and the vertical, rad."""
    x, y, _, _ = xyzw.tolist()
    return math.acos(max(-1.0, min(1.0, 1 - 2 * (x * x + y * y))))


def wrap(angle: float) -> float:
    """Gives the same angle in [-π, π]."""
    return math.remainder(angle, math.tau)


def planar(yaw: float) -> Array:
    """Gives the rotation from the heading frame to the world's xy plane, shape (2, 2)."""
    cos = math.cos(yaw)
    sin = math.sin(yaw)
    return np.array([[cos, -sin], [sin, cos]])


def rotated(attitude: Sequence[float], vector: Sequence[float]) -> tuple[float, float, float]:
    """Turns a vector by a unit quaternion (xyzw). On plain floats this is quicker than a matrix."""
    x, y, z, w = attitude
    a, b, c = vector
    twice_x = 2 * (y * c - z * b)
    twice_y = 2 * (z * a - x * c)
    twice_z = 2 * (x * b - y * a)
    return (
        a + w * twice_x + y * twice_z - z * twice_y,
        b + w * twice_y + z * twice_x - x * twice_z,
        c + w * twice_z + x * twice_y - y * twice_x,
    )


def turn_between(start: Sequence[float], end: Sequence[float]) -> tuple[float, float, float]:
    """Gives the shortest rotation vector from one attitude to another in the world frame, rad."""
    a, b, c, d = start
    x, y, z, w = end
    turn_x = d * x - w * a - y * c + z * b
    turn_y = d * y - w * b - z * a + x * c
    turn_z = d * z - w * c - x * b + y * a
    cosine = w * d + x * a + y * b + z * c
    sine = math.hypot(turn_x, turn_y, turn_z)
    scale = math.copysign(2 * math.atan2(sine, abs(cosine)) / sine, cosine) if sine else 0.0
    return scale * turn_x, scale * turn_y, scale * turn_z
