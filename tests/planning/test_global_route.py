"""Routes that leave the local map. A robot with no controller is carried along each plan."""

import math
from dataclasses import replace

import numpy as np
import pytest
from perceived_terrains import FLAT, boxes
from scripted_walk import ALL_DOWN, ScriptedWalk
from trials import Trial

from pronk.mpc.jump_check import JumpCheck
from pronk.planning.navigation.plan import Query
from pronk.planning.navigation.stepping import FootstepPlanner
from pronk.robot.model import load_robot
from pronk.robot.readings import GroundTruth, TrueTerrain
from pronk.robot.state import Estimate
from pronk.runtime.events import Events
from pronk.runtime.mapping import build_mapping

ROBOT = load_robot("anymal_b")
PLANNER = FootstepPlanner(ROBOT, JumpCheck(ROBOT))
LONG_WALL = boxes((2.1, 0, 0.2, 12, 1))
DEAD_END = boxes((9.1, 0, 0.2, 3.4, 1), (4, 1.6, 10, 0.2, 1), (4, -1.6, 10, 0.2, 1))


def true_map_at(walk):
    start = Estimate(0.0, walk.state, ALL_DOWN)
    mapping = build_mapping(ROBOT, "truth", Events(), False, start)
    terrain = TrueTerrain(tuple(surface.vertices for surface in walk.truth.surfaces))
    truth = GroundTruth(walk.state, np.zeros((4, 3)), terrain)
    mapping.start(replace(walk.simulator.read(), truth=truth), start)
    return mapping.terrain_map


def query(walk, goal, source="perceived"):
    terrain = true_map_at(walk) if source == "truth" else walk.map
    feet = ROBOT.feet(walk.state) * [1, 1, 0]
    return Query(terrain, np.array([*goal, 0.0]), walk.pose, feet)


def length(poses):
    return np.linalg.norm(np.diff(poses[:, :2], axis=0), axis=1).sum()


def carried_to(walk, goal, source, limit):
    """Follows each route for 1 m, and gives the poses on the way."""
    poses = [walk.pose]
    while length(np.array(poses)) < limit:
        _, route = PLANNER.route(query(walk, goal, source))
        assert length(route.poses) > 0, f"no route leads on from {walk.pose}"
        if route.arrives and length(route.poses) < 2:
            return np.vstack([poses, route.poses])
        for pose in route.poses[10:41:10]:
            walk.go(*pose, speed=2.0)
            poses.append(pose)
    pytest.fail(f"the robot is still at {walk.pose} after {limit} m")


# The shortest ways are 14 m round the wall, and 21 m out of the dead end.
@pytest.mark.parametrize(
    ("terrain", "start", "goal", "source", "limit"),
    [
        (LONG_WALL, 0.0, (4, 0), "perceived", 18),
        (LONG_WALL, 0.0, (4, 0), "truth", 16),
        (DEAD_END, 5.0, (12, 0), "perceived", 28),
        (DEAD_END, 5.0, (12, 0), "truth", 24),
    ],
)
def test_a_long_obstacle_is_rounded_without_going_to_and_fro(terrain, start, goal, source, limit):
    poses = carried_to(ScriptedWalk(ROBOT, terrain, x=start), goal, source, limit)
    assert length(poses) < limit


def test_the_plan_shows_the_whole_way_across_a_true_floor_of_fifty_metres():
    outline = [(24, y, 50, 0.2, 1) for y in (-1, 49)] + [(x, 24, 0.2, 50, 1) for x in (-1, 49)]
    # Each partition leaves a door of 1 m, at alternate ends.
    partitions = [(15, 23.45, 0.1, 48.9, 1), (32, 24.55, 0.1, 48.9, 1)]
    walk = ScriptedWalk(ROBOT, boxes(*outline, *partitions), x=1, y=1)
    route = PLANNER(query(walk, (47, 47), "truth")).route
    assert route[-1, :2] == pytest.approx([47, 47])
    corners = np.array([(1, 1), (15, 48.4), (32, -0.4), (47, 47)])
    assert length(route) == pytest.approx(length(corners), rel=0.04)


def test_a_way_that_is_only_remembered_to_be_shut_is_tried_when_there_is_no_other():
    room = boxes(*((x, 0, 0.2, 12, 1) for x in (-6, 6)), *((0, y, 12, 0.2, 1) for y in (-6, 6)))
    walk = ScriptedWalk(ROBOT, room)
    remembered = true_map_at(walk).global_map
    walk.enter(FLAT)
    asked = query(walk, (9, 0), "truth")
    plan = PLANNER(replace(asked, terrain=replace(asked.terrain, global_map=remembered)))
    assert plan.phases
    assert not plan.obstructed
    assert math.dist(plan.route[-1, :2], (3.9, 0)) < 0.3


@pytest.mark.parametrize(
    ("terrain", "start", "goal", "source", "limit"),
    [
        pytest.param(LONG_WALL, 0, 4, "perceived", 19, marks=pytest.mark.scenarios),
        pytest.param(LONG_WALL, 0, 4, "truth", 17, marks=pytest.mark.soak),
        pytest.param(DEAD_END, 5, 12, "perceived", 30, marks=pytest.mark.soak),
        pytest.param(DEAD_END, 5, 12, "truth", 26, marks=pytest.mark.soak),
    ],
)
def test_the_robot_walks_round_a_long_obstacle(terrain, start, goal, source, limit):
    commands = [{"goal": {"x": goal, "y": 0, "yaw": 0}}]
    trial = Trial(terrain=terrain, start={"x": start}, map=source, commands=commands)
    assert math.dist(trial.clean().end[:2], (goal, 0)) < 0.15
    assert length(trial.position[::200]) < limit
