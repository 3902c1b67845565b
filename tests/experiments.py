"""What each example must achieve, judged by the simulator's truth."""

import math

import numpy as np
import pytest
from trials import Trial

from pronk.robot.rotation import heading, quaternion, wrap
from pronk.robot.state import GRAVITY

CHECKS = {}


def check(function):
    CHECKS[function.__name__] = function
    return function


def run_example(name, **fields):
    trial = Trial(name, **fields).clean()
    CHECKS[name](trial)
    assert not [event for event in trial.report["events"] if event["kind"] == "model"]


def long_flights(trial):
    return int((trial.flights() >= 0.2).sum())


def stands_still(trial):
    return trial.contacts[-40:].all() and np.abs(trial.states[-1, 19:22]).max() < 0.05


@check
def trot(trial):
    assert math.dist(trial.end[:2], (2, 0)) < 0.15


CHECKS["slippery"] = trot


@check
def payload(trial):
    trot(trial)
    weight = trial.system.simulator.truth.foot_forces[:, 2].sum()
    assert weight / GRAVITY - trial.robot.mass == pytest.approx(8, abs=1)


@check
def jumps(trial):
    assert math.dist(trial.end[:2], (1, 0)) < 0.1
    assert long_flights(trial) == 5


@check
def tour(trial):
    assert math.dist(trial.end[:2], (2.5, 0)) < 0.15
    assert long_flights(trial) == 2


@check
def pallet_jumps(trial):
    np.testing.assert_allclose(trial.soles()[:, 2], [0.12, 0.12, 0, 0], atol=0.01)
    assert abs(trial.end[0] - 1) < 0.1


@check
def onto_pallet(trial):
    np.testing.assert_allclose(trial.soles()[:, 2], 0.12, atol=0.01)


@check
def twist_jumps(trial):
    assert math.degrees(trial.yaw[-1]) == pytest.approx(90, abs=6)
    assert long_flights(trial) == 3


@check
def diagonal_jumps(trial):
    assert math.dist(trial.end[:2], (0.4, 0.3)) < 0.08
    assert long_flights(trial) == 2


@check
def long_jumps(trial):
    assert math.dist(trial.end[:2], (1.8, 0)) < 0.15
    assert long_flights(trial) == 3


@check
def gaits(trial):
    gaits = ("walk", "trot", "pace", "bound", "flying_trot")
    for gait, command in zip(gaits, trial.report["commands"], strict=True):
        start = command["started"]
        end = command["ended"]
        assert trial.at(end)[0] - trial.at(start)[0] == pytest.approx(3.0, rel=0.15), gait
        flights = int((trial.flights(start, end) >= 0.02).sum())
        assert flights >= 30 if gait in ("bound", "flying_trot") else flights == 0, gait


@check
def fast_trot(trial):
    assert (trial.at(6.0)[0] - trial.at(3.0)[0]) / 3 == pytest.approx(1.5, abs=0.05)


@check
def push_trotting(trial):
    assert trial.at(2.1)[1] - trial.at(2.0)[1] > 0.02  # The push did move it.
    assert trial.end[0] == pytest.approx(1.2, abs=0.25)
    assert stands_still(trial)


@check
def push_standing(trial):
    assert (trial.soles()[:, 1] - trial.soles(0.5)[:, 1]).min() > 0.03
    assert stands_still(trial)


@check
def press_down(trial):
    assert trial.at(0.9)[2] - trial.at(2.9)[2] > 0.02
    assert trial.end[2] == pytest.approx(trial.at(0.9)[2], abs=0.005)


@check
def balance_board(trial):
    left = trial.soles(0.75)[2:, 2]
    right = trial.soles(2.25)[2:, 2]
    assert min(left[0] - left[1], right[1] - right[0]) > 0.06
    assert trial.contacts[200:].mean(axis=0).min() > 0.95
    assert np.abs(trial.position[:, :2]).max() < 0.1


@check
def ramp(trial):
    assert trial.position[:, 2].max() > trial.robot.height + 0.5
    assert math.hypot(*trial.end[:2]) < 0.3


@check
def high_steps(trial):
    heights = np.array([trial.soles(time)[:, 2] for time in np.arange(1, 5, 0.01)])
    assert heights.max(axis=0).min() > 0.135
    assert trial.report["effort"]["step_height"]["p99"] == pytest.approx(heights.max(), abs=0.02)
    assert math.dist(trial.end[:2], (2.6, 0)) < 0.15


@check
def postures(trial):
    for time, height, rpy in (
        (1.9, 0.38, (0, 0, 0)),
        (3.4, 0.42, (0, 0.2, 0)),
        (4.9, 0.42, (0.25, 0, 0.25)),
    ):
        assert trial.at(time)[2] == pytest.approx(height, abs=0.01)
        np.testing.assert_allclose(trial.at(time)[3:7], quaternion(*rpy), atol=0.015)
    assert trial.end[2] == pytest.approx(trial.robot.height, abs=0.01)


@check
def raw_schedule(trial):
    given = [[0.51, 0.2, 0], [0.51, -0.2, 0], [-0.21, 0.2, 0], [-0.21, -0.2, 0]]
    np.testing.assert_allclose(trial.soles(), given, atol=0.02)


def reached_its_goals(trial):
    assert trial.report["commands"]
    commands = zip(trial.system.scenario.commands, trial.report["commands"], strict=True)
    for command, record in commands:
        goal = command.goal
        state = trial.at(record["ended"])
        assert math.dist(state[:2], (goal.x, goal.y)) < 0.1
        assert abs(wrap(heading(state[3:7]) - goal.yaw)) < 0.1
        assert record["ended"] - record["started"] < 60


CHECKS |= dict.fromkeys(("go2_stairs", "gap", "stepping_stones", "wall"), reached_its_goals)


@check
def parkour(trial):
    reached_its_goals(trial)
    assert (trial.flights() >= 0.15).sum() >= 5
    assert trial.position[:, 2].max() > 0.4 + 0.9 * trial.robot.height


@check
def barkour(trial):
    """It passes every obstacle, and beats the best published run."""
    assert all(obstacle["passed"] for obstacle in trial.report["barkour"]["obstacles"].values())
    assert trial.report["score"] > 0.91


@check
def hills(trial):
    reached_its_goals(trial)
    assert trial.position[:, 2].max() > 0.12 + trial.robot.height


@check
def stairs(trial):
    reached_its_goals(trial)
    assert trial.position[:, 2].max() > 7 * 0.17 + 0.9 * trial.robot.height
