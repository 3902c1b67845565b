"""Puts the steps of a walk on the map's surfaces."""

from dataclasses import replace

import numpy as np
import shapely

from pronk.planning.abilities import MAP_ERROR, highest_walked_step
from pronk.planning.gaits import SWING_GROUPS
from pronk.planning.navigation.foothold_map import FootholdMap
from pronk.planning.navigation.hip_rise import hip_rises
from pronk.planning.navigation.plan import PlannedPhase, Query
from pronk.planning.navigation.sl1m import FootstepProblem, WantedStep, candidates_for
from pronk.planning.navigation.traversability import Traversability
from pronk.robot.model import Robot


def on_surfaces(
    robot: Robot, phases: list[PlannedPhase], traversability: Traversability, query: Query
) -> list[PlannedPhase]:
    """Returns as many of a walk's phases as SL1M finds footholds for."""
    max_rise = highest_walked_step(robot) + MAP_ERROR * robot.height
    surfaces = query.terrain.surfaces
    steps = []
    candidates = []
    outlines = [shapely.Polygon(surface.vertices[:, :2]) for surface in surfaces]
    yaw = query.pose[2]
    for phase in phases:
        yaw += phase.move[2]
        foothold = np.r_[phase.footholds[0, :2], traversability.ground(phase.footholds)]
        step = WantedStep(SWING_GROUPS["walk"][phase.cycle_index][0], foothold, yaw)
        near = candidates_for(
            step,
            surfaces,
            outlines,
            traversability.uneven_ground,
            robot.height,
            max_rise,
        )
        if not near or not traversability.is_seen(phase.footholds).all():
            break
        steps.append(step)
        candidates.append(near)
    for count in sorted({len(steps), len(steps) * 2 // 3, len(steps) // 3} - {0}, reverse=True):
        problem = FootstepProblem(
            robot.stance,
            robot.height,
            query.feet,
            steps[:count],
            candidates[:count],
            max_rise,
        )
        if footholds := problem.solve():
            placed = [
                replace(phase, footholds=foothold.position[None])
                for phase, foothold in zip(phases, footholds, strict=False)
            ]
            return _with_rises(robot, placed, query)
    return []


def _with_rises(robot: Robot, phases: list[PlannedPhase], query: Query) -> list[PlannedPhase]:
    """Returns the phases with the hips raised where the knees or the head need it."""
    poses = query.pose + np.cumsum([phase.move for phase in phases], axis=0)
    stances = np.tile(query.feet, (len(phases) + 1, 1, 1))
    for index, phase in enumerate(phases, start=1):
        stances[index:, phase.feet] = phase.footholds
    ground = FootholdMap(query.terrain, poses[:, :2], robot.height, query.feet[:, 2].max())
    rises = hip_rises(robot, ground, poses, stances.reshape(-1, 2, 2, 3).mean(axis=2))
    return [replace(phase, rise=rise) for phase, rise in zip(phases, rises, strict=True)]
