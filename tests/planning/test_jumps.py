"""The jumps that the planner chooses on exact maps, judged against the terrain itself."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from perceived_terrains import FLAT, STAIRS, boxes
from planning_scenes import ROBOT, Scene, planner_for

from pronk.mpc.jump_check import JumpCheck
from pronk.planning.navigation.leaps import Crossing, maneuvers
from pronk.planning.navigation.running_jump import RunningJump, running_jump


def gap(width):
    return boxes((0, 0, 2.4, 3, 0.6), (2.2 + width, 0, 2, 3, 0.6))


def platform(height):
    return boxes((2.4, 0, 2, 5, height))


def landings(plan):
    return np.reshape([p.footholds for p in plan.phases if p.gait == "jump"], (-1, 3))


def assert_on_firm_ground(scene, plan):
    for x, y, z in np.vstack([phase.footholds for phase in plan.phases]):
        ground = scene.truth.foothold(x, y, 1e-3)
        assert ground.position == pytest.approx([x, y, z], abs=0.015)
        assert ground.clearance > 0.04


@settings(max_examples=6)
@given(st.floats(0.4, 0.7), st.floats(-0.4, 0.4))
def test_a_gap_is_jumped_squarely_from_any_heading(width, yaw):
    scene = Scene(gap(width), yaw=yaw, x=-0.4)
    plan = scene.way_to(2.3 + width, jumps=True)
    assert plan.arrives
    assert_on_firm_ground(scene, plan)
    left, right = landings(plan).reshape(-1, 2, 3).transpose(1, 0, 2)
    assert np.abs(left - right)[:, 0].max() < 0.04
    assert landings(plan)[:, 2].min() > 0.58


@pytest.mark.parametrize(("start", "goal", "level"), [(0, 2.4, 0.4), (2.4, 4.8, 0)])
def test_a_platform_is_jumped_onto_and_off(start, goal, level):
    scene = Scene(platform(0.4), x=start)
    plan = scene.way_to(goal, jumps=True)
    assert plan.arrives
    assert_on_firm_ground(scene, plan)
    assert landings(plan)[-4:, 2] == pytest.approx(level, abs=0.015)


@pytest.mark.parametrize("terrain", [gap(0.6), platform(0.35)])
def test_without_leave_it_does_not_jump(terrain):
    plan = Scene(terrain).way_to(2.8)
    assert plan.obstructed
    assert not len(landings(plan))


@pytest.mark.parametrize("terrain", [FLAT, STAIRS, platform(0.12)])
def test_it_does_not_jump_what_it_can_step(terrain):
    plan = Scene(terrain).way_to(2.9 if terrain is not STAIRS else 3.4, jumps=True)
    assert plan.arrives
    assert not len(landings(plan))


@pytest.mark.parametrize(
    ("terrain", "ability", "words"),
    [(gap(0.6), "jump_gap", "over a gap of 0."), (platform(0.4), "jump_up", "up by 0.40")],
)
def test_the_profile_bounds_the_jumps(terrain, ability, words):
    plan = Scene(terrain).way_to(2.8, jumps=True, planner=planner_for(abilities={ability: 0.3}))
    assert plan.obstructed
    assert not len(landings(plan))
    assert words in plan.refusal


def test_a_jump_that_the_profile_allows_is_still_refused_if_its_solution_does_not_fit():
    boastful = planner_for(abilities={"jump_up": 2.0})
    plan = Scene(platform(0.75)).way_to(2.4, jumps=True, planner=boastful)
    assert not len(landings(plan))
    assert plan.refusal.startswith("a jump was refused, as ")


def test_it_does_not_jump_into_a_pit_that_it_could_not_leave():
    terrain = boxes((0, 0, 2.4, 20, 0.5), (4.2, 0, 2, 20, 0.5))
    planner = planner_for(abilities={"jump_up": 0.4, "jump_down": 0.6})
    assert not len(landings(Scene(terrain).way_to(3.7, jumps=True, planner=planner)))


def test_the_check_passes_what_is_easy_and_refuses_what_is_not():
    check = JumpCheck(ROBOT)
    assert check(maneuvers(ROBOT, Crossing(0.6, 0.0))[-1]) is None
    assert all(map(check, maneuvers(ROBOT, Crossing(2.0, 0.0))))


@pytest.mark.parametrize(("jumps", "reach"), [(False, 0.6), (True, 20)])
def test_no_foot_lands_in_an_area_that_it_must_keep_off(jumps, reach):
    corners = ((1.2, -reach), (1.8, -reach), (1.8, reach), (1.2, reach))
    plan = Scene(FLAT).way_to(3.2, jumps=jumps, keep_off=(corners,))
    footholds = np.vstack([phase.footholds for phase in plan.phases])
    assert plan.arrives
    assert shapely.Polygon(corners).distance(shapely.multipoints(footholds[:, :2])) > 0.03
    assert bool(len(landings(plan))) == jumps
    assert math.isclose(footholds[:, 2].min(), 0, abs_tol=0.01)


RUNNER = planner_for(abilities={"run_gap": 0.7})


def long_gap(width):
    return boxes((0, 0, 3, 3, 0.6), (3 + width, 0, 3, 3, 0.6))


@settings(max_examples=6)
@given(st.floats(0.35, 0.65), st.floats(-0.4, 0.4), st.floats(-0.3, 0.3))
def test_with_a_speed_a_gap_is_jumped_from_a_run(width, yaw, x):
    scene = Scene(long_gap(width), yaw=yaw, x=x)
    plan = scene.way_to(2.7 + width, jumps=True, speed=1.5, planner=RUNNER)
    assert plan.arrives
    assert_on_firm_ground(scene, plan)
    assert {phase.gait for phase in plan.phases} == {"trot"}
    leaps = [phase for phase in plan.phases if phase.is_leap]
    assert len(leaps) == 4
    assert min(phase.move[0] / phase.interval for phase in leaps) > 0.4
    front, hind = leaps[1].footholds[:, 0]
    assert hind < 1.5 < 1.5 + width < front


@pytest.mark.parametrize(
    ("speed", "planner"),
    [
        (None, RUNNER),
        (0.6, RUNNER),
        (1.5, planner_for(abilities={"run_gap": 0.4})),
        (
            1.5,
            planner_for(
                lambda way: "no" if isinstance(way, RunningJump) else None,
                abilities={"run_gap": 0.7},
            ),
        ),
    ],
    ids=["no speed", "too slow", "beyond the profile", "refused by the check"],
)
def test_otherwise_it_jumps_from_a_stand(speed, planner):
    plan = Scene(long_gap(0.6)).way_to(3.3, jumps=True, speed=speed, planner=planner)
    assert plan.arrives
    assert len(landings(plan))
    assert not any(phase.is_leap for phase in plan.phases)


def test_the_check_refuses_a_gap_that_is_too_wide_for_a_run():
    check = JumpCheck(ROBOT)
    assert check(running_jump(ROBOT, Crossing(0.5, 0.0))) is None
    assert check(running_jump(ROBOT, Crossing(1.4, 0.0)))
