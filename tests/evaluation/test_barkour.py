"""The judge, on traces of a rigid Go2 that is carried along a path."""

import json
import math

import numpy as np
import pytest
from simulation.rigs import robot_named
from trials import Trial

from pronk.evaluation.barkour import BarkourJudge
from pronk.simulation.simulator import Truth

STEP = 0.02  # m between two samples
START = [(0, 0), (0.7, 0.1)]
# The robot always faces +x, and steps sideways through each gap.
WEAVE = [
    *[(1.6, 0.1), (1.6, -0.3), (2.35, -0.3), (2.35, 0.1), (3.0, 0.1), (3.0, -0.3)],
    *[(3.55, -0.3), (3.55, 0.1), (4.2, 0.1), (4.2, -0.5)],
]
UP = [(3.81, -0.77), (3.40, -1.06)]
RIDGE = (2.09, -1.98, 0.92)
DOWN = [(0.78, -2.90), (0.45, -3.13)]
JUMP = [(0.6, -4), (3.3, -4)]
END = [(4, -4)]
COURSE = [*START, *WEAVE, *UP, RIDGE, *DOWN, *JUMP, *END]
FLIGHT = (1.7, 2.8)  # the trunk's x between which the feet are in the air


def judged(points, speed=2.5, stay=5.5, flight=FLIGHT, falls_at=math.inf, **touches):
    """Carries the robot through points (x, y) or (x, y, ground), and then leaves it standing."""
    robot = robot_named("go2")
    points = np.array([(*point, 0.0)[:3] for point in points])
    lengths = np.r_[0, np.linalg.norm(np.diff(points[:, :2], axis=0), axis=1).cumsum()]
    judge = BarkourJudge(robot)
    for distance in np.arange(0.003, lengths[-1] + stay * speed, STEP):
        x, y, z = (np.interp(distance, lengths, column) for column in points.T)
        state = robot.standing.copy()
        state[:3] += [x, y, z]
        is_down = not (flight[0] < x < flight[1] and y < -3.3)
        truth = Truth(
            **{"trunk_contact": False, **touches},
            time=distance / speed,
            state=state,
            torque=np.zeros(12),
            foot_forces=np.zeros((4, 3)),
            contacts=np.full(4, is_down),
            peak_demand=np.zeros(12),
        )
        judge.add(truth, has_fallen=truth.time >= falls_at)
    return json.loads(json.dumps(judge.summary()))


def failures(summary):
    obstacles = summary["barkour"]["obstacles"]
    return {name: result["reason"] for name, result in obstacles.items() if not result["passed"]}


def timed_length(points):
    """The length of a path from x = 0.9 to the end table's edge."""
    timed = [(0.9, 0.1), *(point[:2] for point in points[len(START) : -1]), (3.5, -4)]
    return np.linalg.norm(np.diff(timed, axis=0), axis=1).sum()


def test_a_clean_run_within_the_allotted_time_scores_one():
    summary = judged(COURSE)
    assert failures(summary) == {}
    assert summary["score"] == summary["barkour"]["strict_score"] == 1
    assert summary["barkour"]["time"] == pytest.approx(timed_length(COURSE) / 2.5, abs=0.02)
    times = [result["time"] for result in summary["barkour"]["obstacles"].values()]
    assert times == sorted(times)


def test_each_second_over_the_allotted_time_costs_a_hundredth():
    summary = judged(COURSE, speed=timed_length(COURSE) / 19.64)
    assert summary["score"] == pytest.approx(0.91, abs=5e-4)


def test_a_failed_obstacle_forfeits_its_time_in_the_strict_score_only():
    summary = judged(COURSE, speed=timed_length(COURSE) / 20.64, flight=(0, 0))
    assert summary["score"] == pytest.approx(0.8, abs=5e-4)
    assert summary["barkour"]["strict_score"] == pytest.approx(0.8 - 0.04 / 1.69, abs=5e-4)


REST = [*UP, RIDGE, *DOWN, *JUMP, *END]
OVER = [*START, *WEAVE, *UP, RIDGE, *DOWN]
FAULTS = {
    "leaving the start table by its side": (
        [(0, 0), (0, 0.8), (1.1, 0.8), (1.1, 0.1), *WEAVE, *REST],
        {"start_table": "skipped"},
    ),
    "passing all poles on one side": (
        [*START, (1.0, 0.3), (4.2, 0.3), (4.2, -0.5), *REST],
        {"weave_poles": "missed gate 2 of 6"},
    ),
    "weaving on the wrong sides": (
        [
            *[*START, (0.95, 0.1), (0.95, -0.5), (1.6, -0.5), (1.6, 0.3), (2.35, 0.3)],
            *[(2.35, -0.5), (3.0, -0.5), (3.0, 0.3), (3.55, 0.3), (3.55, -0.5), *REST],
        ],
        {"weave_poles": "skipped"},
    ),
    "missing the last pole": (
        [*START, *WEAVE[:7], (3.55, -0.5), *REST],
        {"weave_poles": "missed gate 5 of 6"},
    ),
    "going back through a gate and round its pole": (
        [*START, *WEAVE[:2], (1.6, 0.3), (2.35, 0.3), *WEAVE[2:], *REST],
        {"weave_poles": "missed gate 2 of 6"},
    ),
    "straddling the poles": (
        [*START, (1.0, -0.1), (4.2, -0.1), (4.2, -0.5), *REST],
        {"weave_poles": "passed over pole 1"},
    ),
    "going round the A-frame": (
        [*START, *WEAVE, (4.4, -2), (0.6, -3.9), *JUMP, *END],
        {"a_frame": "skipped"},
    ),
    "going under the A-frame": (
        [*START, *WEAVE, *UP, RIDGE[:2], *DOWN, *JUMP, *END],
        {"a_frame": "left the deck between its ends"},
    ),
    "jumping off the A-frame's side": (
        [*START, *WEAVE, *UP, RIDGE, (1.6, -2.32, 0.6), (1.8, -3), *DOWN, *JUMP, *END],
        {"a_frame": "left the deck between its ends"},
    ),
    "going round the board": (
        [*OVER, (0.6, -4), (1.5, -4), (1.5, -4.9), (3, -4.9), (3, -4), *END],
        {"broad_jump": "missed gate 2 of 3"},
    ),
    "taking the A-frame before the poles": (
        [
            *[*START, (1.0, 0.1), (1.0, 0.8), (4.8, 0.8), (4.8, -0.5), *UP, RIDGE, *DOWN],
            *[(0, -3), *START, *WEAVE, (4.4, -2), (0.6, -3.9), *JUMP, *END],
        ],
        {"weave_poles": "skipped"},
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_wrong_path_fails_its_obstacle_and_no_other(fault):
    points, expected = FAULTS[fault]
    summary = judged(points, speed=5.0)
    assert failures(summary) == expected
    assert summary["score"] == pytest.approx(0.9)


@pytest.mark.parametrize(
    "how",
    [
        {"flight": (1.85, 2.8)},
        {"flight": (1.7, 2.65)},
        {"shin_contact": True},
        {"trunk_contact": True},
    ],
    ids=["late take-off", "short landing", "knee", "trunk"],
)
def test_touching_the_board_fails_the_jump(how):
    summary = judged(COURSE, **how)
    assert failures(summary) == {"broad_jump": "touched the board"}
    assert summary["score"] == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("points", "how", "reason"),
    [
        (COURSE[:-1], {}, "skipped"),
        ([*COURSE, (5, -4)], {}, "left the table within 5 s"),
        ([*COURSE[:-1], (3.55, -4)], {}, "ended with a foot off the table"),
        (COURSE, {"stay": 4.0}, "the run ended within 5 s of the arrival"),
        (COURSE, {"falls_at": 8.0}, "the robot fell"),
    ],
)
def test_a_run_that_does_not_stay_on_the_end_table_is_charged_fifty_seconds(points, how, reason):
    summary = judged(points, **how)
    assert failures(summary) == {"end_table": reason}
    assert summary["barkour"]["time"] is None
    assert summary["score"] == pytest.approx(0.4)


def test_the_robot_starts_standing_on_the_start_table_and_scores_nothing_for_that():
    trial = Trial(robot="go2", terrain={"kind": "barkour"}).clean()
    for soles in (trial.soles(0.0), trial.soles()):
        assert soles[:, 2] == pytest.approx(0.1, abs=0.005)
    assert trial.end[:2] == pytest.approx(0, abs=0.02)
    assert trial.report["score"] == 0
    assert set(failures(trial.report).values()) == {"skipped"}


def test_a_run_lasts_until_the_stay_on_the_end_table_is_over():
    start = {"x": 4, "y": -4}
    report = Trial(robot="go2", terrain={"kind": "barkour"}, start=start, map="truth").report
    assert report["duration"] == pytest.approx(5, abs=0.01)
    assert report["barkour"]["obstacles"]["end_table"]["passed"]
