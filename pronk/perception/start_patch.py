"""The ground that the robot starts on, which its cameras cannot see."""

import numpy as np

from pronk.perception.elevation_map import ElevationMap
from pronk.perception.planes import fit_plane
from pronk.robot.model import Robot
from pronk.robot.rotation import heading, planar
from pronk.robot.state import Array, Flags

# In standing heights.
# How far a patch reaches beside the feet, and from how far beside and up to how far beyond them
# the images must show its plane at all four corners. The first that they confirm is taken.
_PATCHES = ((0.95, 0.75, 1.4), (0.6, -1.0, 0.2), (0.25, -1.0, 0.2))
_UNDER_FOOT = 0.2  # the radius of ground that is assumed around a standing foot
_COPLANAR = 0.025  # by which a cell may be off the plane
_FOOT_ERROR = 0.06  # by which a foot may be

_AGREEMENT = 0.98  # share of the patch's seen cells that must lie in its plane
_MIN_SEEN = 10  # cells at each corner of the patch


def assume_start_patch(
    elevation: ElevationMap, robot: Robot, configuration: Array, contacts: Flags
) -> None:
    """Fills the ground between the feet, if they and all that is seen around them share a plane.

    Otherwise, as on stairs, only the ground right under each foot is known.

    Args:
        elevation: The map, which holds the first observation.
        robot: The robot.
        configuration: Its configuration in the map's frame, shape (19,).
        contacts: Which feet are on the ground, shape (4,).
    """
    size = robot.height
    centres = robot.feet(configuration) - [*configuration[:2], 0.0]
    x, y = (axis - at for axis, at in zip(elevation.grid.axes, configuration, strict=False))
    rows = np.column_stack([centres[:, :2], np.ones(4)])
    if np.abs(rows @ fit_plane(rows, centres[:, 2]) - centres[:, 2]).max() < _FOOT_ERROR * size:
        turn = planar(heading(configuration[3:7]))
        feet = centres[:, :2] @ turn
        forward = turn[0, 0] * x + turn[1, 0] * y
        left = turn[0, 1] * x + turn[1, 1] * y
        back, right = feet.min(axis=0)
        front, side = feet.max(axis=0)
        ahead = np.maximum(back - forward, forward - front)
        aside = np.maximum(right - left, left - side)
        heights = elevation.height + elevation.height_offset
        cells = np.stack(np.broadcast_arrays(x, y, 1.0), axis=-1)
        for reach, beside, beyond in _PATCHES:
            seen = (ahead < beyond * size) & (aside < reach * size) & np.isfinite(heights)
            rim = seen & (aside > beside * size)
            corners = np.bincount((2 * (forward > 0) + (left > 0))[rim], minlength=4)
            if corners.min() < _MIN_SEEN:
                continue
            # The images give the plane, since the encoders' offsets tilt that of the feet.
            plane = fit_plane(cells[seen], heights[seen].astype(float))
            level = cells @ plane
            soles = centres[:, 2] - robot.foot_radius * np.sqrt(1 + plane[:2] @ plane[:2])
            is_planar = (np.abs(heights - level)[seen] < _COPLANAR * size).mean() >= _AGREEMENT
            if is_planar and np.abs(rows @ plane - soles).max() < _FOOT_ERROR * size:
                elevation.assume((ahead < _UNDER_FOOT * size) & (aside < reach * size), level)
                return
    for foot_x, foot_y, foot_z in centres[contacts]:
        under = np.hypot(x - foot_x, y - foot_y) < _UNDER_FOOT * size
        elevation.assume(under, np.full(under.shape, foot_z - robot.foot_radius))
