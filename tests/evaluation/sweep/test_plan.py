import math

import pytest
from sweeping import write_sweep
from trials import EXAMPLES

from pronk.errors import InputError, PronkError
from pronk.evaluation.sweep.cluster import _attempt_on_node
from pronk.evaluation.sweep.plan import load_sweep

TROT = {"commands": [{"sequence": [{"gait": "trot", "duration": 1, "velocity": [0, 0, 0.2]}]}]}
VELOCITY = "commands.0.sequence.0.velocity"


@pytest.fixture
def trials(tmp_path):
    return lambda **sweep: load_sweep(write_sweep(tmp_path, sweep)).trials


def test_each_combination_of_values_is_tried_with_each_seed(trials):
    vary = {"Plant.Friction": [0.3, 0.6], "plant.payload": [0, 5]}
    found = trials(scenario={"seed": 7, "plant": {"latency": 0}}, vary=vary, seeds=3)
    assert len({trial.key for trial in found}) == len(found) == 12
    assert found[-1].scenario == {"seed": 9, "plant": {"latency": 0, "friction": 0.6, "payload": 5}}


def test_a_range_is_drawn_from_evenly_and_the_same_way_in_a_larger_sweep(trials):
    vary = {
        "plant.payload": {"min": 2, "max": 4},
        "terrain.steps": {"min": 1, "max": 3, "whole": True},
    }
    stairs = {"terrain": {"kind": "stairs"}}
    few, many = (trials(scenario=stairs, vary=vary, seeds=seeds) for seeds in (5, 200))
    assert many[:5] == few
    payloads, steps = zip(*(trial.values for trial in many), strict=True)
    assert 2 <= min(payloads) < 2.1
    assert 3.9 < max(payloads) <= 4
    assert set(steps) == {1, 2, 3}


def test_a_vector_is_varied_by_its_norm_and_angle(trials):
    vary = {f"{VELOCITY}.angle": [math.pi / 2], f"{VELOCITY}.norm": [0.3]}
    (trial,) = trials(scenario=TROT, vary=vary)
    assert trial.scenario["commands"][0]["sequence"][0]["velocity"] == [0, 0.3, 0.2]


def test_a_scenario_and_its_profile_are_found_beside_the_files_that_name_them(tmp_path, trials):
    (tmp_path / "more").mkdir()
    (tmp_path / "more" / "s.yaml").write_text("robot: mine.yaml")
    (profile := tmp_path / "more" / "mine.yaml").write_text("based_on: a1")
    (before,) = trials(scenario="more/s.yaml")
    assert profile.samefile(before.scenario["robot"])
    profile.write_text("based_on: a1\ndrive: {lag: 0.01}")
    assert trials(scenario="more/s.yaml")[0].key != before.key


def test_a_key_outlasts_a_change_of_version_defaults_or_built_in_profiles(trials):
    """The keys are in users' journals, so this one must never change."""
    (trial,) = trials(scenario=TROT | {"robot": "go2"}, vary={"plant.payload": [1]})
    assert trial.key == "5696d171843194f9"


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ({"vary": {"plant.frction": [1]}}, r"vary\.plant\.frction: .*did you mean 'friction'"),
        ({"vary": {"plant.friction": [0.5, -1]}}, r"vary\.plant\.friction: must be"),
        ({"vary": {"plant.friction": 0.5}}, "must be a list of values, or a range"),
        ({"vary": {"plant.friction": []}}, "must be a list of values"),
        ({"vary": {"plant.friction": [1, 1]}}, "a value twice"),
        ({"vary": {"plant.friction": {"min": 1, "max": 0.5}}}, "'min' must be less"),
        ({"vary": {"plant.friction": {"from": 1}}}, "allowed: min, max"),
        ({"vary": {"pushes.0.at": [1]}}, r"vary\.pushes\.0\.at: the scenario has no '0'"),
        ({"vary": {"seed": [1]}}, "'seeds'"),
        ({"vary": {"robot": ["anymal"]}}, r"vary\.robot: .*did you mean"),
        ({"scenario": TROT, "vary": {f"{VELOCITY}.0": [9]}}, r"vary\.commands.* is beyond"),
        ({"scenario": {"solver": "x"}}, "scenario: solver"),
        ({"scenario": "gone.yaml"}, r"scenario: .*gone\.yaml: cannot be read"),
        ({"scenario": {"hardware": {"interface": "lo"}}}, "runs in simulation"),
        ({"seeds": 0}, "seeds: must be"),
        ({"seeds": 150_000, "vary": {"plant.payload": [0, 1]}}, "at most 200000 trials"),
        ({"version": 2}, "version: must be 1"),
    ],
)
def test_a_faulty_sweep_names_its_file_and_field(trials, sweep, message):
    with pytest.raises(InputError, match=rf"sweep\.json: .*{message}"):
        trials(**sweep)


RATE_SWEEP = EXAMPLES / "sweeps" / "rate.yaml"
LIMIT_SWEEPS = sorted(set(EXAMPLES.glob("sweeps/*.yaml")) - {RATE_SWEEP})


@pytest.mark.parametrize("path", LIMIT_SWEEPS, ids=lambda path: path.stem)
def test_each_map_of_the_limits_sweeps_both_controllers(path):
    assert {trial.scenario["controller"] for trial in load_sweep(path).trials} == {"riccati", "wbc"}


def test_the_rate_example_gives_both_rates_the_same_pushes():
    pushes = {50: [], 400: []}
    for trial in load_sweep(RATE_SWEEP).trials:
        pushes[trial.scenario["mpc"]["rate"]].append(trial.scenario["pushes"])
    assert len(pushes[50]) == 48
    assert pushes[50] == pushes[400]


@pytest.mark.parametrize(
    "scenario", [{"terrain": {"kind": "mjcf", "path": "a.xml"}}, {"plant": {"model": "a.xml"}}]
)
def test_keys_follow_the_contents_of_files_and_not_their_folder(tmp_path, scenario):
    def key(name, included):
        (folder := tmp_path / name).mkdir()
        (folder / "a.xml").write_text('<mujoco><include file="b.xml"/></mujoco>')
        (folder / "b.xml").write_text(included)
        sweep = load_sweep(write_sweep(folder, {"scenario": scenario}))
        assert [file.path for file in sweep.files] == [str(folder / "a.xml")]
        return sweep.trials[0].key

    assert key("first", "<mujoco/>") == key("moved", "<mujoco/>") != key("new", "<mujoco />")


def test_a_missing_terrain_is_refused_before_any_trial_runs(trials):
    with pytest.raises(InputError, match=r"vary\.terrain\.path: .*b\.obj: there is no such file"):
        trials(scenario={"terrain": {"kind": "mesh"}}, vary={"terrain.path": ["b.obj"]})


def test_a_node_with_another_version_of_the_terrain_runs_no_trial(tmp_path):
    (tmp_path / "a.obj").write_text("v 0 0 0")
    scenario = {"terrain": {"kind": "mesh", "path": "a.obj"}}
    sweep = load_sweep(write_sweep(tmp_path, {"scenario": scenario}))
    (tmp_path / "a.obj").write_text("v 0 0 1")
    with pytest.raises(PronkError, match=r"another version of .*a\.obj"):
        _attempt_on_node("key", sweep.trials[0].scenario, sweep.robots, sweep.files)
