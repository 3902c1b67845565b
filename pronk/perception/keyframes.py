"""Tells which depth images add too little to the map to be worth fusing."""

import math

import numpy as np

from pronk.perception.map_snapshot import MapSnapshot
from pronk.robot.rotation import heading, wrap
from pronk.robot.state import Estimate

_MAX_INTERVAL = 0.3  # s after which an image is a keyframe, wherever it is taken
_MAX_DISTANCE = 0.35  # standing heights
_MAX_TURN = 0.1  # rad
_MAX_RISE = 0.06  # standing heights


def is_keyframe(then: Estimate, last: Estimate, snapshot: MapSnapshot, size: float) -> bool:
    """Tells whether to fuse images. On open ground, those that repeat the last view are not.

    Args:
        then: The estimate at the images' time.
        last: The estimate at the time of the last images that were fused.
        snapshot: The map so far. Near any edge, every image counts.
        size: The robot's standing height, m.
    """
    return bool(
        then.time - last.time > _MAX_INTERVAL
        or math.dist(then.state[:2], last.state[:2]) > _MAX_DISTANCE * size
        or abs(then.state[2] - last.state[2]) > _MAX_RISE * size
        or abs(wrap(heading(then.state[3:7]) - heading(last.state[3:7]))) > _MAX_TURN
        or np.isfinite(snapshot.clearance.min())
    )
