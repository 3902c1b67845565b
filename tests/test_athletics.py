"""Stairs at a trot, and jumps from a goal alone, on estimated state and a perceived map."""

import math

import numpy as np
import pytest
from courses import HIGH, course, pose
from experiments import reached_its_goals
from perceived_terrains import boxes
from trials import Trial, shove

RISE = {"anymal_b": 0.17, "go2": 0.15}
GAP = {"anymal_b": 0.7, "go2": 0.5}
PLATFORM = {"anymal_b": 0.4, "go2": 0.3}
RANDOM = {"randomize": True}
ROBOTS = pytest.mark.parametrize("robot", RISE)


def jumping(x):
    return {**pose(x), "jumps": True}


def over_a_gap(robot, width, **fields):
    terrain = boxes((0, 0, 3, 2, HIGH), (3 + width, 0, 3, 2, HIGH))
    return Trial(**course(terrain, pose(0), jumping(2.8 + width), robot=robot, **fields))


def over_a_platform(robot, height, **fields):
    terrain = boxes((2.5, 0, 2, 8, height))
    return Trial(**course(terrain, pose(0), jumping(2.5), jumping(5), robot=robot, **fields))


def stairs_are_trotted(robot, seed):
    """Whether it climbs in under 10 s, and comes down again, with no trunk contact."""
    terrain = {"kind": "stairs", "start": 1.0, "steps": 7, "rise": RISE[robot], "tread": 0.26}
    goals = pose(3.5), pose(0, yaw=math.pi)
    trial = Trial(**course(terrain, pose(0), *goals, robot=robot, seed=seed, plant=RANDOM))
    climb = trial.report["commands"][0]
    return (
        trial.is_clean
        and climb["ended"] - climb["started"] < 10
        and math.dist(trial.at(climb["ended"])[:2], (3.5, 0)) < 0.1
        and math.hypot(*trial.end[:2]) < 0.1
    )


@pytest.mark.scenarios
@ROBOTS
def test_stairs_are_trotted_up_and_down(robot):
    assert stairs_are_trotted(robot, seed=0)


@pytest.mark.soak
@ROBOTS
def test_stairs_are_trotted_with_49_of_50_seeds(robot):
    failed = [seed for seed in range(1, 51) if not stairs_are_trotted(robot, seed)]
    print(robot, "failed with the seeds", failed)
    assert len(failed) <= 1


@pytest.mark.scenarios
@ROBOTS
def test_a_gap_is_jumped(robot):
    reached_its_goals(over_a_gap(robot, GAP[robot]).clean())


@pytest.mark.scenarios
@ROBOTS
def test_a_platform_is_jumped_onto_and_off(robot):
    trial = over_a_platform(robot, PLATFORM[robot]).clean()
    reached_its_goals(trial)
    on_top = trial.soles(trial.report["commands"][0]["ended"])
    np.testing.assert_allclose(on_top[:, 2], PLATFORM[robot], atol=0.01)


def ends_on_its_feet(trial):
    report = trial.report
    assert report["outcome"] in ("completed", "failed"), report["reason"]
    assert report["outcome"] == "completed" or "unreachable" in report["reason"]
    assert trial.contacts[-1].all()
    assert trial.end[2] - trial.soles()[:, 2].mean() > 0.9 * trial.robot.height


@pytest.mark.soak
@ROBOTS
@pytest.mark.parametrize("height", [0.1, 0.2, 0.25, 0.35, 0.45, 0.6])
def test_no_rise_ends_in_a_fall(robot, height):
    ends_on_its_feet(over_a_platform(robot, height))


@pytest.mark.soak
@ROBOTS
@pytest.mark.parametrize("width", [0.2, 0.3, 0.4, 0.6, 0.8, 1.0, 1.5])
def test_no_gap_ends_in_a_fall(robot, width):
    trial = over_a_gap(robot, width)
    ends_on_its_feet(trial)
    assert trial.soles()[:, 2].min() > HIGH - 0.02


@pytest.mark.scenarios
def test_a_jump_that_has_begun_is_finished_when_its_goal_is_cancelled():
    def stop_in_the_air(system):
        truth = system.simulator.truth
        if truth.time > 1 and not truth.contacts.any() and system.has_work:
            system.commands.stop()

    trial = over_a_gap("anymal_b", 0.7, observers=[stop_in_the_air])
    assert trial.report["commands"][0]["status"] == "cancelled"
    assert trial.report["trunk_contact_time"] == 0
    assert trial.soles()[:, 0].min() > 2.2
    np.testing.assert_allclose(trial.soles()[:, 2], HIGH, atol=0.01)


@pytest.mark.scenarios
def test_a_step_for_balance_does_not_send_it_back_to_the_via_points_that_it_has_passed():
    def stumble_halfway(system):
        planner = system.mpc.planner
        now = planner.clock.gait_time(system.simulator.truth.time)
        if not pushed and system.simulator.truth.state[0] > 1.5:
            pushed.append(now)
            planner.timeline.recover(now, 0)

    pushed = []
    goal = {"x": 2.5, "y": 0, "via": [[0.8, 0.2]]}
    trial = Trial(observers=[stumble_halfway], commands=[{"goal": goal}]).clean()
    assert trial.position[trial.time > pushed[0], 0].min() > 1.3
    reached_its_goals(trial)


@pytest.mark.scenarios
@pytest.mark.parametrize("seed", [1, 2])
def test_a_gap_is_jumped_from_a_run_without_a_halt(seed):
    terrain = boxes((0, 0, 5, 2, HIGH), (5.45, 0, 5, 2, HIGH))
    goal = {**jumping(4.6), "speed": 1.3}
    fields = course(terrain, pose(0), goal, robot="go2", seed=seed, plant=RANDOM)
    trial = Trial(**fields).clean()
    reached_its_goals(trial)
    crossing = np.abs(trial.position[:, 0] - 2.72) < 0.6
    assert trial.states[crossing, 19].min() > 0.15
    assert trial.flights().max() > 0.08


@pytest.mark.scenarios
@pytest.mark.parametrize("seed", [1, 2])
def test_the_a_frame_is_crossed_with_less_than_the_default_friction(seed):
    start = pose(3.9, -0.71, yaw=-2.53)
    goal = {**pose(0.3, -3.23, yaw=-2.53), "speed": 1.3, "via": [[2.09, -1.98]]}
    plant = {**RANDOM, "friction": 0.72}
    trial = Trial(**course({"kind": "barkour"}, start, goal, robot="go2", seed=seed, plant=plant))
    reached_its_goals(trial.clean())
    assert trial.position[:, 2].max() > 1.1


@pytest.mark.scenarios
def test_plans_keep_coming_while_it_steps_for_balance():
    def note_the_plan(system):
        planner = system.mpc.planner
        now = system.simulator.truth.time
        if 2 < now < 4 and planner.navigator.plan is not (plans[-1] if plans else None):
            plans.append(planner.navigator.plan)

    plans = []
    pushes = [
        shove(at, 5, side * math.pi / 2) for at, side in ((1.7, 1), (2.3, -1), (2.9, 1), (3.5, -1))
    ]
    goal = {"x": 6, "y": 0, "speed": 1.0}
    Trial(robot="go2", observers=[note_the_plan], commands=[{"goal": goal}], pushes=pushes).clean()
    assert len(plans) >= 8


@pytest.mark.soak
def test_the_mean_barkour_score_beats_the_best_published_run():
    plant = {"randomize": True, "friction": 0.8}
    scores = [Trial("barkour", seed=seed, plant=plant).report["score"] for seed in range(101, 111)]
    print("Barkour scores", np.round(scores, 3))
    assert np.mean(scores) > 0.91
