"""Each example once, and the variations on them that take too long for `make test`."""

import math
import re

import numpy as np
import pytest
from experiments import CHECKS, run_example
from trials import EXAMPLES, Trial, sequence, stride

from pronk.document import read_document
from pronk.robot.profile import built_in_robots

pytestmark = pytest.mark.scenarios


@pytest.mark.parametrize("name", CHECKS)
def test_example_achieves_its_aim(name):
    run_example(name)


@pytest.mark.parametrize("name", ["press_down", "balance_board"])
def test_standing_examples_hold_at_the_default_horizon_too(name):
    run_example(name, mpc={})


@pytest.mark.parametrize("name", ["trot", "jumps"])
def test_the_riccati_gains_need_no_help_from_the_drives(name):
    run_example(name, plant={"drive_pd": 0})


@pytest.mark.parametrize("name", ["trot", "jumps"])
def test_the_two_solvers_end_in_the_same_place(name):
    native, crocoddyl = (Trial(name, solver=solver).clean() for solver in ("native", "crocoddyl"))
    CHECKS[name](crocoddyl)
    assert math.dist(native.end, crocoddyl.end) < 0.03


@pytest.mark.parametrize("robot", built_in_robots())
def test_every_built_in_robot_trots_and_jumps(robot):
    trial = Trial(
        robot=robot,
        commands=sequence(
            stride("trot", 3, 0.3), {"gait": "jump", "count": 2, "distance": [0.1, 0]}
        ),
    )
    assert math.dist(trial.clean().end[:2], (1.1, 0)) < 0.1
    assert (trial.flights() > 0.15).sum() == 2


def test_two_rounds_of_a_square_end_where_they_began():
    corner = [stride("trot", 2, 0.5), stride("trot", 2, turn=math.pi / 4)]
    trial = Trial(commands=sequence(*corner * 8)).clean()
    assert math.hypot(*trial.end[:2]) < 0.1
    assert trial.yaw[-1] == pytest.approx(4 * math.pi, abs=0.1)
    assert np.abs(trial.states[:, 3:5]).max() < 0.05  # No stumble: it never tilts by 0.1 rad.


def test_a_walk_that_meets_a_wall_fails_with_the_robot_standing_before_it():
    wall = {"kind": "boxes", "boxes": [{"x": 2.5, "y": 0, "length": 1, "width": 4, "height": 1}]}
    trial = Trial(terrain=wall, commands=sequence(stride("trot", 10, 0.5)) * 2)
    assert trial.report["outcome"] == "failed"
    assert [command["status"] for command in trial.report["commands"]] == ["failed", "cancelled"]
    assert trial.report["trunk_contact_time"] == 0
    assert trial.contacts[-1].all()


def test_every_example_has_a_check():
    """Each scenario is in ``CHECKS``, and each task is solved by a test of ``pronk optimize``."""
    examples = {path.stem: read_document(path) for path in EXAMPLES.glob("*.yaml")}
    tasks = {name for name, document in examples.items() if "phases" in document}
    assert examples.keys() - tasks == CHECKS.keys()
    task_tests = (EXAMPLES.parent / "tests/offline/test_tasks.py").read_text(encoding="utf-8")
    assert tasks == set(re.findall(r'\bsolved\(\s*"(\w+)"', task_tests))
