"""Shares out the CPU time of a lock-step trot, with the default sensors, among its parts."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from pronk.estimation.scan_matching import ScanMatcher
from pronk.evaluation.trial import run_trial
from pronk.mpc.predictive import Mpc
from pronk.runtime.controller import Controller
from pronk.runtime.mapping import PerceivedMapping
from pronk.runtime.mpc_loop import MpcLoop
from pronk.runtime.mpc_monitor import MpcMonitor
from pronk.scenario.file import Scenario
from pronk.scenario.simulated_plant import SimulatedPlant
from pronk.scenario.system import System
from pronk.schema import validate
from pronk.simulation.rays import RayCaster

PARTS: dict[str, tuple[type, str]] = {
    "simulator": (SimulatedPlant, "advance"),
    "ray_casts": (RayCaster, "ranges"),
    "control": (Controller, "step"),
    "scan_matching": (ScanMatcher, "__call__"),
    "online_estimates": (MpcMonitor, "step"),
    "mapping": (PerceivedMapping, "update"),
    "planner": (MpcLoop, "step"),
    "mpc": (Mpc, "solve"),
}
"""Each part is the time in a method, less the time in the other parts that it calls."""

_REST = "statistics"


class _Stopwatch:
    """Charges this thread's CPU time to the innermost part that is running."""

    def __init__(self) -> None:
        self.seconds = dict.fromkeys([*PARTS, _REST], 0.0)
        self._part = _REST
        self._since = time.thread_time()

    def switch(self, part: str) -> str:
        """Goes on with another part, and returns the one that was running."""
        now = time.thread_time()
        before = self._part
        self.seconds[before] += now - self._since
        self._part = part
        self._since = now
        return before

    def timed(self, part: str, method: Callable[..., Any]) -> Callable[..., Any]:
        """Wraps a method, so that its time is charged to a part."""

        def call(*arguments: Any, **keywords: Any) -> Any:
            caller = self.switch(part)
            try:
                return method(*arguments, **keywords)
            finally:
                self.switch(caller)

        return call


def time_parts(rate: int, duration: float) -> dict[str, float]:
    """Gives the CPU seconds for each simulated second, of each part and in ``total``.

    Args:
        rate: The MPC's rate, Hz.
        duration: The length of the trot, s.
    """
    trot = {"gait": "trot", "duration": duration, "velocity": [0.4, 0, 0]}
    fields = {"mpc": {"rate": rate}, "commands": [{"sequence": [trot]}]}
    system = System(validate(Scenario, fields, "bench"))
    stopwatch = _Stopwatch()
    with ExitStack() as stack:
        stack.callback(system.close)
        for part, (owner, name) in PARTS.items():
            method = getattr(owner, name)
            stack.callback(setattr, owner, name, method)
            setattr(owner, name, stopwatch.timed(part, method))
        simulated = run_trial(system)["duration"]
        stopwatch.switch(_REST)
    seconds = stopwatch.seconds | {"total": sum(stopwatch.seconds.values())}
    return {part: round(spent / simulated, 4) for part, spent in seconds.items()}
