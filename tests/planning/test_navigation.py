"""Routes and footsteps on exact maps, judged against the terrain itself."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from perceived_terrains import FLAT, GAP, STAIRS, STONES, WALL, boxes
from planning_scenes import PLANNER, ROBOT, Scene, planner_for

from pronk.estimation.odometry_to_map import OdometryToMap
from pronk.perception.grid import CELL_SIZE, Grid
from pronk.perception.ground import Surface
from pronk.perception.map_snapshot import MapSnapshot
from pronk.planning.gaits import SWING_GROUPS
from pronk.planning.navigation.plan import Query
from pronk.planning.navigation.preview import preview
from pronk.planning.navigation.sl1m import FootstepProblem, WantedStep
from pronk.planning.navigation.via_points import still_ahead, via_poses
from pronk.planning.steps import Goal
from pronk.robot.rotation import wrap
from pronk.simulation.terrain import Box, Boxes, Stairs

WALKING = ROBOT.profile.navigation.walk.max_velocity[0]


@cache
def floor():
    return Scene(FLAT)


@settings(max_examples=15)
@given(st.floats(-2, 2), st.floats(-2, 2), st.floats(-math.pi, math.pi))
def test_on_open_ground_it_trots_until_the_feet_stand_round_the_goal(x, y, yaw):
    plan = floor().way_to(x, y, yaw)
    feet = floor().feet.copy()
    assert plan.arrives
    assert {phase.gait for phase in plan.phases} <= {"trot"}
    for phase in plan.phases:
        feet[list(SWING_GROUPS["trot"][phase.cycle_index])] = phase.footholds
    assert math.dist(feet[:, :2].mean(axis=0), (x, y)) < 0.04
    assert abs(wrap(sum(phase.move[2] for phase in plan.phases) - yaw)) < 0.08


@pytest.mark.parametrize(
    ("terrain", "x", "top"), [(STAIRS, 3.4, 1.19), (GAP, 3, 0.6), (STONES, 3.5, 0.6)]
)
def test_rough_ground_is_walked_with_every_foot_clear_of_the_edges(terrain, x, top):
    scene = Scene(terrain)
    plan = scene.way_to(x, speed=WALKING if terrain is STAIRS else None)
    walked = np.vstack([phase.footholds for phase in plan.phases if phase.gait == "walk"])
    assert plan.arrives
    assert len(walked) >= 8
    assert plan.phases[-1].footholds[0, 2] == pytest.approx(top, abs=0.005)
    for x, y, z in walked:
        ground = scene.truth.foothold(x, y, 1e-3)
        assert ground.position == pytest.approx([x, y, z], abs=0.005)
        assert ground.clearance > 0.03
        assert z > 0.5 or terrain is STAIRS


def test_curved_ground_that_no_surface_covers_is_walked_on_tangent_patches():
    grid = Grid.around(np.zeros(2), CELL_SIZE * ROBOT.height)

    def waves(x, y):
        return 0.12 * np.sin(5 * x) * np.cos(4 * y)

    snapshot = replace(MapSnapshot.exact(0.0, grid, waves(*grid.axes)), surfaces=())
    feet = np.c_[ROBOT.stance[:, :2], waves(*ROBOT.stance.T[:2])]
    query = Query(
        snapshot.in_world(OdometryToMap()), np.array([1.5, 0, 0]), np.zeros(3), feet, speed=WALKING
    )
    plan = preview(PLANNER, ROBOT.height, query)
    x, y, z = np.vstack([phase.footholds for phase in plan.phases if phase.gait == "walk"]).T
    assert plan.arrives
    assert z == pytest.approx(waves(x, y), abs=0.006)


@pytest.mark.parametrize("yaw", [0.0, 0.4])
def test_it_backs_only_over_ground_that_it_has_seen(yaw):
    query = floor().query(-2, yaw=yaw)
    assert np.abs(PLANNER(query).route[:, 2]).max() < 0.5
    x = query.terrain.origin[0] + query.terrain.resolution * np.arange(len(query.terrain.height))
    height = np.where(x[:, None] < -0.8, np.nan, query.terrain.height)
    ahead = Surface(np.array([[3, 3, 0], [-0.75, 3, 0], [-0.75, -3, 0], [3, -3, 0]]))
    half_seen = replace(query, terrain=replace(query.terrain, height=height, surfaces=(ahead,)))
    for avoid in [(), (np.array([3.0, 3.0, 0.0]),)]:  # A pose to avoid calls for the lattice.
        route = PLANNER(replace(half_seen, avoid=avoid)).route
        assert np.cos(route[np.argmax(route[:, 0] < -1.0), 2]) < -0.5


def test_a_profile_sets_the_highest_step():
    query = Scene(boxes((3, 0, 3, 20, 0.18))).query(2.5)
    timid = planner_for(navigation={"max_rise": 0.1})
    assert preview(PLANNER, ROBOT.height, query).arrives
    assert not preview(timid, ROBOT.height, query).arrives


def test_the_route_keeps_clear_of_a_wall():
    plan = PLANNER(Scene(WALL).query(3.4))
    assert not plan.obstructed
    assert shapely.LineString(plan.route[:, :2]).distance(shapely.box(2, -1.5, 2.2, 1.5)) > 0.3


@pytest.mark.parametrize(
    "terrain", [boxes((3, 0, 1.5, 1.5, 1)), boxes((0, 0, 2, 2, 0.6), (3, 0, 2, 2, 0.6))]
)
def test_no_way_leads_onto_a_high_box_or_over_a_wide_gap(terrain):
    plan = Scene(terrain).way_to(3)
    assert plan.obstructed
    assert not plan.arrives


@pytest.mark.parametrize(("y", "yaw"), [(0, 0), (0.3, -0.4), (-0.35, -0.3), (0.2, 0.4)])
def test_a_goal_behind_stairs_is_sought_up_them_and_not_round_them(y, yaw):
    plan = PLANNER(Scene(STAIRS, seen=True, x=-0.5, y=y, yaw=yaw).query(3.3))
    assert np.abs(plan.route[:, 1]).max() < 0.5


def test_no_foot_is_planned_on_unseen_ground():
    scene = Scene(FLAT, seen=True)
    plan = scene.way_to(0, 3, 0)
    assert not plan.arrives
    for phase in plan.phases:
        i, j = (
            np.rint((phase.footholds[:, :2] - scene.map.origin) / scene.map.resolution)
            .astype(int)
            .T
        )
        assert np.isfinite(scene.map.height[i, j]).all()


def tile(x, y, z=0.0, half=0.03):
    return Surface(
        np.array([x, y, z]) + half * np.array([[1, 1, 0], [-1, 1, 0], [-1, -1, 0], [1, -1, 0]])
    )


def one_step(*offsets):
    """LF wants to go 10 cm ahead, and there are tiles at these offsets from that place."""
    feet = floor().feet
    wanted = feet[0] + [0.1, 0, 0]
    tiles = [tile(*(wanted + offset)) for offset in offsets]
    problem = FootstepProblem(
        ROBOT.stance, ROBOT.height, feet, [WantedStep(0, wanted, 0.0)], [tiles], 0.5 * ROBOT.height
    )
    return problem, wanted


def test_the_relaxation_alone_picks_the_surface_under_the_wanted_foothold():
    problem, _ = one_step((0.15, 0, 0), (0, 0, 0.05), (-0.2, 0, 0))
    (misses,) = problem.choose(integer=False)
    assert list(misses < 1e-6) == [False, True, False]


def test_the_integer_program_finds_the_surface_that_the_relaxation_misses():
    problem, wanted = one_step((0, 0, 0.26), (0.2, 0, 0))  # The nearer one is too high.
    assert problem.choose(integer=False)[0].argmin() == 0
    (foothold,) = problem.solve()
    np.testing.assert_allclose(foothold.position - wanted, [0.2, 0, 0], atol=0.031)


def test_there_is_no_walk_if_every_surface_is_out_of_reach():
    assert one_step((0, 0, 0.4), (0.6, 0, 0))[0].solve() is None


def path_through(scene, **fields):
    """The previewed plan, and the trunk's poses along its steps, ten to a step."""
    goal = Goal(**fields)
    via = via_poses(scene.pose, goal, ROBOT.height)
    query = replace(scene.query(goal.x, goal.y, goal.yaw), via=via, curves=True, speed=goal.speed)
    plan = preview(PLANNER, ROBOT.height, query)
    poses = scene.pose + np.cumsum([np.zeros(3), *(phase.move for phase in plan.phases)], axis=0)
    return plan, np.linspace(poses[:-1], poses[1:], 10, axis=1).reshape(-1, 3)


@settings(max_examples=15)
@given(st.lists(st.tuples(st.floats(-1.5, 1.5), st.floats(-1.5, 1.5)), max_size=3))
def test_it_passes_any_via_points_in_order(via):
    plan, poses = path_through(floor(), x=1, y=0, via=via)
    assert plan.arrives
    assert math.dist(poses[-1, :2], (1, 0)) < 0.05
    for point in via:
        near = np.linalg.norm(poses[:, :2] - point, axis=1) < 0.65 * ROBOT.height
        assert near.any()
        poses = poses[near.argmax() :]


@pytest.mark.parametrize("speed", [0.3, 1.1])
def test_it_keeps_the_speed_that_a_goal_asks_for(speed):
    plan, _ = path_through(floor(), x=3, y=0, speed=speed)
    speeds = [phase.move[0] / phase.interval for phase in plan.phases]
    assert max(speeds) == pytest.approx(speed, rel=0.02)


def test_a_via_point_on_a_high_box_bars_the_way():
    box = Box(x=2, y=0, length=1.5, width=1.5, height=1)
    plan, _ = path_through(Scene(Boxes(kind="boxes", boxes=[box])), x=0, y=2, via=[(2, 0)])
    assert plan.obstructed
    assert not plan.arrives


def test_on_steep_stairs_the_feet_of_one_side_stay_within_two_stairs():
    scene = Scene(Stairs(kind="stairs", start=1.0, steps=4, rise=0.2, tread=0.28))
    plan = scene.way_to(2.8, speed=WALKING)
    assert plan.arrives
    heights = scene.feet[:, 2].copy()
    for phase in plan.phases:
        heights[list(SWING_GROUPS[phase.gait][phase.cycle_index])] = phase.footholds[:, 2]
        assert (heights[:2] - heights[2:]).max() < 0.45


def swings(scene, plan):
    """Each step's phase, with the footholds that its feet leave."""
    feet = scene.feet.copy()
    for phase in plan.phases:
        yield phase, feet[list(phase.feet)]
        feet[list(phase.feet)] = phase.footholds


@settings(max_examples=8)
@given(st.floats(0.05, 0.17), st.floats(0.25, 0.4), st.floats(0.9, 1.3))
def test_stairs_are_trotted_one_at_a_time_and_clear_of_their_edges(rise, tread, start):
    scene = Scene(Stairs(kind="stairs", start=start, steps=4, rise=rise, tread=tread))
    plan = scene.way_to(3.3)
    assert plan.arrives
    assert {phase.gait for phase in plan.phases} == {"trot"}
    assert sum(phase.interval for phase in plan.phases) < 10
    for phase, before in swings(scene, plan):
        assert np.abs(phase.footholds - before)[:, 2].max() < 0.195
        for x, y, z in phase.footholds:
            ground = scene.truth.foothold(x, y, 1e-3)
            assert ground.position[2] == pytest.approx(z, abs=0.005) or rise < 0.075
            assert ground.clearance > 0.03 or rise < 0.075


def test_stairs_beyond_the_trot_are_walked_and_those_beyond_the_walk_bar_the_way():
    abilities = {"step": 0.2, "trot_step": 0.1}
    planner = planner_for(abilities=abilities)
    walked = Scene(boxes((3, 0, 3, 20, 0.16)))
    plan = preview(planner, ROBOT.height, walked.query(2.5))
    climbs = [p.gait for p, before in swings(walked, plan) if (p.footholds - before)[0, 2] > 0.1]
    assert plan.arrives
    assert set(climbs) == {"walk"}
    assert preview(planner, ROBOT.height, Scene(boxes((2.5, 0, 2, 2, 0.23))).query(2.5)).obstructed


def test_a_via_point_that_is_just_missed_is_not_gone_back_for():
    via = [np.array([1.0, 0.0, 0.0])]
    assert not still_ahead(via, [np.array([1.1, 0.3, 0.1])], ROBOT.height)
    for pose in ([0.9, 0.3, 0.0], [1.1, 0.3, 2.0], [1.1, 0.8, 0.0]):
        assert still_ahead(via, [np.array(pose)], ROBOT.height)
