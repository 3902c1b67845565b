"""The footstep planner on maps of known terrains, without a controller."""

from dataclasses import replace

import numpy as np
from scripted_walk import ScriptedWalk

from pronk.mpc.jump_check import JumpCheck
from pronk.perception.grid import CELL_SIZE, Grid
from pronk.perception.true_map import true_map
from pronk.planning.navigation.plan import Query
from pronk.planning.navigation.preview import preview
from pronk.planning.navigation.stepping import FootstepPlanner
from pronk.robot.model import load_robot

ROBOT = load_robot("anymal_b")


def planner_for(check=None, **sections):
    """A planner for the robot, with some fields of its profile's sections replaced."""
    profile = ROBOT.profile
    changed = {key: getattr(profile, key).model_copy(update=new) for key, new in sections.items()}
    robot = replace(ROBOT, profile=profile.model_copy(update=changed))
    return FootstepPlanner(robot, check or JumpCheck(robot))


PLANNER = planner_for()


class Scene:
    def __init__(self, terrain, seen=False, **start):
        walk = ScriptedWalk(ROBOT, terrain, **start)
        self.truth = walk.truth
        self.pose = walk.pose
        self.feet = ROBOT.feet(walk.state) - [0, 0, ROBOT.foot_radius]
        grid = Grid.around(walk.state, CELL_SIZE * ROBOT.height)
        self.map = walk.map if seen else true_map(walk.truth.surfaces, grid, 0.0)

    def query(self, x, y=0.0, yaw=0.0, **fields):
        return Query(self.map, np.array([x, y, yaw]), self.pose, self.feet, **fields)

    def way_to(self, *goal, planner=PLANNER, **fields):
        return preview(planner, ROBOT.height, self.query(*goal, **fields))
