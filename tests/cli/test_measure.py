"""The command that measures a robot's abilities."""

import json

import pytest
from typer.testing import CliRunner

from pronk.cli import app
from pronk.errors import InputError
from pronk.evaluation import abilities
from pronk.robot.model import load_robot


def measure(*arguments):
    return CliRunner().invoke(app, ["robot", "measure", *map(str, arguments)])


@pytest.mark.parametrize(("limit", "least"), [(0.0, 0.0), (0.3, 0.28), (9.0, 0.53)])
def test_it_finds_the_greatest_size_that_holds_with_every_seed(monkeypatch, tmp_path, limit, least):
    def crosses(profile, robot, course, ability, seed):
        height = course[0]["boxes"][0]["height"]
        assert ability == "jump_up"
        assert load_robot(profile).profile.abilities.jump_up >= height
        return height <= limit or seed == 0

    monkeypatch.setattr(abilities, "_crosses", crosses)
    result = measure("anymal_b", "--only", "Jump_Up", "--json", "--out", tmp_path / "mine.yaml")
    found = json.loads(result.stdout)["jump_up"]
    assert least <= found <= limit
    before = load_robot("anymal_b").profile.abilities
    after = load_robot(tmp_path / "mine.yaml").profile.abilities
    assert after == before.model_copy(update={"jump_up": found})


@pytest.mark.parametrize(
    ("option", "value"), [("--only", "flight"), ("--seeds", 0), ("--out", "robot.urdf")]
)
def test_a_bad_option_is_named_before_anything_is_simulated(option, value):
    error = measure("go2", option, value).exception
    assert isinstance(error, InputError)
    assert error.field == option


@pytest.mark.soak
def test_a_weak_robot_is_found_to_jump_less(tmp_path):
    weak = tmp_path / "weak.yaml"
    weak.write_text("version: 1\nbased_on: go2\ndrive: {torque_curve: {driving: 0.35}}\n")
    options = "--only", "jump_gap", "--seeds", 1, "--json"
    strong, feeble = (json.loads(measure(robot, *options).stdout) for robot in ("go2", weak))
    assert feeble["jump_gap"] < strong["jump_gap"]
    assert strong["jump_gap"] >= 0.5
