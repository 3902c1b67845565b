"""Times the parts of the control tick in a lock-step trot, with estimation and mapping on."""

import time
from collections import defaultdict
from typing import Any

from pronk.benchmark.solvers import percentiles
from pronk.control.tracking import ControllerName
from pronk.evaluation.trial import run_trial
from pronk.scenario.file import Scenario
from pronk.scenario.system import System
from pronk.schema import validate


def time_loop(controller: ControllerName, duration: float) -> dict[str, Any]:
    """Runs a trot and returns percentiles of the tick's CPU time and its parts' wall time, in ms.

    Args:
        controller: The tracking controller to time.
        duration: The length of the trot, s.

    Returns:
        Percentiles for ``tick``, ``estimator`` and ``policy`` (the controller with the rollout of
        its reference), and the run's ``outcome`` and ``real_time_factor``.
    """
    trot = {"gait": "trot", "duration": duration, "velocity": [0.4, 0, 0]}
    fields = {"controller": controller, "commands": [{"sequence": [trot]}]}
    times: dict[str, list[float]] = defaultdict(list)

    def note(system: System) -> None:
        tick = system.control.tick
        times["tick"].append(tick.cpu_time)
        times["estimator"].append(tick.estimating_time)
        times["policy"].append(tick.policy_time)

    system = System(validate(Scenario, fields, "bench"))
    try:
        started = time.perf_counter()
        report = run_trial(system, [note])
    finally:
        system.close()
    speed = report["duration"] / (time.perf_counter() - started)
    figures = {part: percentiles(seconds) for part, seconds in times.items()}
    return figures | {"outcome": report["outcome"], "real_time_factor": round(speed, 2)}
