"""The steps onto a jump's take-off footholds, and those away from its landing."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pronk.planning.gaits import SWING_GROUPS
from pronk.planning.navigation.crossings import Ledge
from pronk.planning.navigation.jumps import Jump
from pronk.planning.navigation.leaps import Stance
from pronk.planning.navigation.plan import PlannedPhase
from pronk.planning.stance import nominal_footholds
from pronk.robot.model import Robot
from pronk.robot.rotation import planar, wrap
from pronk.robot.state import Array

# These lengths are in units of the trunk's standing height.
_CORRIDOR = 0.45  # beside the run-up, within which the robot goes straight to the take-off
_PLACED = 0.1  # from its take-off foothold, within which a foot does not step again
_RUN_OUT = (0.25, 0.5)  # by which the two steps after a landing move on

_ALIGNED = 0.5  # rad off the run-up's heading, up to which the robot is in that corridor


def is_lined_up(jump: Jump, pose: Array, height: float) -> bool:
    """Tells whether a pose (x, y, yaw) is on the run-up, or close to its start."""
    along, aside = jump.ledge.local(pose) - jump.ledge.local(jump.run_up)
    is_near = along > -_CORRIDOR * height and abs(aside) < _CORRIDOR * height
    return bool(is_near and abs(wrap(pose[2] - jump.run_up[2])) < _ALIGNED)


def stands_ready(robot: Robot, ledge: Ledge, take_off: Stance, feet: Array) -> bool:
    """Tells whether footholds, shape (4, 3), are those of the take-off."""
    wanted = take_off.footholds(robot, ledge.frame)
    return bool(np.linalg.norm((feet - wanted)[:, :2], axis=1).max() < _PLACED * robot.height)


def onto_take_off(
    robot: Robot, ledge: Ledge, take_off: Stance, trot: Sequence[PlannedPhase]
) -> list[PlannedPhase]:
    """Returns a trot to the take-off pose with its feet drawn in, so that it ends on the footholds.

    Args:
        trot: Two or more phases, which end with the feet in their usual places.
    """
    wanted = take_off.footholds(robot, ledge.frame)
    ahead = planar(ledge.frame[3])[:, 0]
    drawn_in = (ledge.local(wanted)[:, 0] - take_off.middle - robot.stance[:, 0])[:, None] * ahead
    phases = list(trot)
    for index, share in zip(range(len(trot))[::-1], (1.0, 1.0, 0.6, 0.3, 0.0, 0.0), strict=False):
        feet = list(trot[index].feet)
        points = trot[index].footholds[:, :2] + share * drawn_in[feet]
        points -= np.maximum(ledge.local(points)[:, :1] - take_off.front[0], 0.0) * ahead
        # The usual place of a foot may lie beyond the edge, at the height of the ground there.
        is_near = ledge.local(points)[:, 0] > take_off.hind[0]
        heights = np.where(is_near, ledge.frame[2], trot[index].footholds[:, 2])
        footholds = wanted[feet] if share == 1.0 else np.c_[points, heights]
        phases[index] = replace(trot[index], footholds=footholds, is_fixed=True)
    return phases


def run_out(robot: Robot, ledge: Ledge, landing: Stance) -> list[PlannedPhase]:
    """Returns the two steps of a trot that take a robot from its landing to its usual stance."""
    gait = robot.profile.navigation.trot
    level = ledge.frame[2] + landing.front[1]
    stance = gait.duty * gait.period
    phases: list[PlannedPhase] = []
    reached = 0.0
    for index, distance in enumerate(robot.height * np.array(_RUN_OUT)):
        points = nominal_footholds(robot, ledge.pose(landing.middle + distance))
        footholds = np.c_[points, np.full(4, level)][list(SWING_GROUPS["trot"][index])]
        along = gait.duty * (distance - reached) + reached
        move = ledge.pose(along) - ledge.pose(0.0) - sum(p.move for p in phases)
        timing = gait.period - stance, stance, gait.period / 2
        phases.append(
            PlannedPhase(
                "trot",
                index,
                footholds,
                *timing,
                move,
                gait.step_height,
                is_fixed=True,
                is_slow=True,
            )
        )
        reached = distance
    return phases


def run_up_poses(start: Array, end: Array, spacing: float) -> Array:
    """Returns the poses (n, 3) after ``start`` up to ``end``, ``spacing`` m apart or less."""
    end = np.r_[end[:2], start[2] + wrap(end[2] - start[2])]
    count = math.ceil(math.dist(start[:2], end[:2]) / spacing) + 2
    poses: Array = np.linspace(start, end, count)[1:]
    return poses
