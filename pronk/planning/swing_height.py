"""How high a swing has to go, to clear the mapped ground on its way.

In both functions ``size`` is the trunk's standing height, m, and ``start`` and ``end`` are the
swing's footholds in the world frame, m, shape (3,).
"""

import math

import numpy as np

from pronk.perception.ground import Ground
from pronk.planning.phases import Swing
from pronk.robot.state import Array

# These lengths are in units of the trunk's standing height.
_MOST_RAISE = 0.5
_HALF_WIDTH = 0.1  # to each side of its line, within which a swing near edges clears the ground

_PROBES = (0.2, 0.35, 0.5, 0.65, 0.8)  # shares of a step at which a slope is looked up
_SLOPE_LIFT = 1.15  # times a swing's usual height, since less of it is across a slope
_RIDGE_LIFT = 2.0  # times a ridge's height, since it may lie where the foot is only halfway up


def apex_over_obstacles(
    ground: Ground, size: float, swing: Swing, start: Array, end: Array
) -> float:
    """Returns a swing's height above the higher of its ends, m."""
    highest = ground.highest_between(start, end)
    if swing.is_mapped:
        dx, dy, _ = (end - start).tolist()
        aside = _HALF_WIDTH * size / (math.hypot(dx, dy) or 1.0) * np.array([-dy, dx, 0.0])
        for offset in (aside, -aside):
            highest = max(highest, ground.highest_between(start + offset, end + offset))
    obstacle = highest - max(start.item(2), end.item(2))
    return swing.height + min(max(obstacle, 0.0), _MOST_RAISE * size)


def apex_on_a_slope(ground: Ground, size: float, swing: Swing, start: Array, end: Array) -> float:
    """Returns a swing's height above the line between its ends, m.

    One that rose as for a stair would throw the leg so hard that the others lost their grip.
    """
    line = start + np.outer(_PROBES, end - start)
    ridge = max(ground.highest_between(point, point) - float(point[2]) for point in line)
    return _SLOPE_LIFT * swing.height + min(_RIDGE_LIFT * max(ridge, 0.0), _MOST_RAISE * size)
