"""The benchmark's recordings and report. Nothing here judges a time."""

import json
import time
from copy import deepcopy

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

from pronk.benchmark import solvers as bench
from pronk.benchmark.control_tick import time_loop
from pronk.benchmark.problems import record
from pronk.benchmark.run_parts import PARTS, time_parts
from pronk.benchmark.server import time_server
from pronk.cli.bench import bench as bench_command
from pronk.evaluation.trial import AFTERMATH
from pronk.mpc.solvers import make_solver, native_available
from pronk.scenario.file import FIRST_COMMAND

needs_kernel = pytest.mark.skipif(not native_available(), reason="the kernel is not built")


@pytest.fixture
def run_command(monkeypatch):
    monkeypatch.setattr(bench, "CASES", (bench.Case("short", "trot", 25, 4),))
    app = typer.Typer()
    app.command()(bench_command)
    return lambda *arguments: (
        CliRunner().invoke(app, ["--solvers-only", *arguments], catch_exceptions=False).stdout
    )


def test_the_main_cases_have_the_full_horizon():
    nodes = {case.name: case.nodes for case in bench.CASES}
    assert [nodes[name] for name in ("stand", "trot", "jump")] == [125] * 3


@needs_kernel
def test_a_replayed_call_gives_what_the_closed_loop_went_on_from():
    recording = record("jump", 125, 2)
    (problem, guess), (later, next_guess) = deepcopy(recording.calls)
    assert np.count_nonzero(problem.nodes["duration"]) == 125
    assert problem.nodes["impulse"].any()
    make_solver("native", recording.robot, recording.constants, 251).iterate(problem, guess)
    shared = np.flatnonzero(problem.nodes["index"] == later.nodes["index"][1])[0]
    np.testing.assert_array_equal(guess.states[shared], next_guess.states[1])


@needs_kernel
def test_the_json_has_both_solvers_and_the_split(run_command):
    (case,) = json.loads(run_command("--json"))["cases"]
    assert (case["name"], case["nodes"], case["threads"]) == ("short", 25, 1)
    for figures in (case["native"], case["crocoddyl"], case["instruction_sets"]["baseline"]):
        assert 0 < figures["p50_ms"] <= figures["p99_ms"]
    assert list(case["native"]["split_ms"]) == ["derivatives", "backward", "forward"]


@needs_kernel
def test_the_table_has_a_column_for_each_solver(run_command):
    header = run_command().splitlines()[2].split()
    assert (header[2], header[-1]) == ("crocoddyl", "baseline")


def test_without_the_kernel_crocoddyl_is_timed_alone(run_command, monkeypatch):
    monkeypatch.setattr(bench, "native_available", lambda: False)
    assert "The native solver is not built." in run_command()


@needs_kernel
def test_a_case_with_two_threads_keeps_one_thread_beside_it(run_command, monkeypatch, tmp_path):
    cases = bench.Case("trot", "trot", 25, 2), bench.Case("trot-2", "trot", 25, 2, threads=2)
    monkeypatch.setattr(bench, "CASES", cases)
    _, case = json.loads(run_command("--json", "--plot", str(tmp_path / "a.png")))["cases"]
    assert case["threads"] == 2
    assert case["native"]["instruction_set"] == next(iter(case["instruction_sets"]))
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_the_parts_of_a_tick_are_within_it():
    loop = time_loop("riccati", 0.2)
    assert loop["outcome"] == "completed"
    assert 0 < loop["estimator"]["p50_ms"] < loop["tick"]["p50_ms"] > loop["policy"]["p50_ms"] > 0


def test_each_part_of_a_run_is_found_and_none_is_counted_twice():
    methods = [getattr(*method) for method in PARTS.values()]
    started = time.thread_time()
    seconds = time_parts(50, 0.2)
    spent = time.thread_time() - started
    total = seconds.pop("total")
    assert list(seconds) == [*PARTS, "statistics"]
    assert min(seconds.values()) > 0
    assert sum(seconds.values()) == pytest.approx(total, abs=1e-3)
    assert total * (FIRST_COMMAND + 0.2 + AFTERMATH) < spent
    assert methods == [getattr(*method) for method in PARTS.values()]


@needs_kernel
@pytest.mark.scenarios
@pytest.mark.parametrize("rate", [200, 400])
def test_the_server_trots_and_jumps_with_a_fast_mpc(rate):
    figures = time_server(rate)
    assert figures["status"] == "done"
    assert figures["mpc_rate"] <= 1.02 * rate
    assert figures["memory_mb"] <= figures["resident_mb"]
