"""Runs a scenario to its end in lock-step, and judges it by the simulator's truth."""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

from pronk.control.supervisor import MAX_TILT, FaultCause
from pronk.evaluation.barkour import BarkourJudge
from pronk.evaluation.report import Statistics
from pronk.robot.model import Robot
from pronk.robot.rotation import tilt
from pronk.robot.state import TICK, Array
from pronk.scenario.faults import TimedFault
from pronk.scenario.file import FIRST_COMMAND
from pronk.scenario.lockstep import Lockstep
from pronk.scenario.system import System
from pronk.simulation.simulator import Push
from pronk.simulation.terrain import Barkour

AFTERMATH = 1.0  # s that a run goes on after its last command, push or fault
_STOPPING = 5.0  # s that the robot gets to come to a stand after a failed command
_LYING = 0.25  # s of trunk contact on end that count as a fall
_UP = 0.75  # standing heights above the feet, from which a trunk is not lying
_KNEELING = 0.08  # standing heights by which a knee is at least above its foot
_SUNK = 0.5  # standing heights over the feet: less than any stand that can be commanded

Observer = Callable[[System], None]


def _is_lying(system: System) -> bool:
    """Says whether a trunk rests on what it touches. One that is up on its legs only leans."""
    truth = system.simulator.truth
    clearance = truth.state[2] - system.robot.feet(truth.state)[:, 2].mean()
    return bool(clearance < _UP * system.robot.height)


def is_kneeling(robot: Robot, state: Array) -> bool:
    """Tells whether a knee is as low as its foot, in a state of shape (37,)."""
    above = robot.knees(state)[:, 2] - robot.feet(state)[:, 2]
    return bool(above.min() < _KNEELING * robot.height)


def has_sunk(robot: Robot, state: Array) -> bool:
    """Tells whether the legs have given way under the trunk, in a state of shape (37,)."""
    return bool(state[2] - robot.feet(state)[:, 2].mean() < _SUNK * robot.height)


def _fall_at_the_end(system: System) -> str | None:
    """Says how a robot is down that has neither tilted far nor lain on its trunk for long."""
    robot = system.robot
    state = system.simulator.truth.state
    status = system.supervisor.status
    if not system.pipeline.has_stood:
        return None
    if status.cause is FaultCause.FALL and has_sunk(robot, state):
        return status.reason
    if system.mode == "standing" and is_kneeling(robot, state):
        return "the robot ended on its knees"
    if system.mode == "standing" and has_sunk(robot, state):
        return "the robot's legs gave way"
    return None


def run_trial(system: System, observers: Sequence[Observer] = ()) -> dict[str, Any]:
    """Runs a system until its commands, pushes and faults are over, and gives the report.

    On the Barkour course, the run also lasts until the stay on the end table is decided.

    Args:
        system: A simulated system, at time 0.
        observers: Functions that are called with the system at every tick.
    """
    clock = Lockstep(system)
    statistics = Statistics(system.robot)
    judge = BarkourJudge(system.robot) if isinstance(system.scenario.terrain, Barkour) else None
    started = time.perf_counter()
    upsets: list[Push | TimedFault] = [*system.scenario.pushes, *system.scenario.faults]
    upset_until = max((upset.at + upset.duration for upset in upsets), default=0.0)
    end = math.inf
    emptied = math.inf
    lying = 0.0
    fall = None
    simulator = system.simulator
    observers = [statistics, *observers]
    while True:
        for observe in observers:
            observe(system)
        truth = simulator.truth
        has_stood = system.pipeline.has_stood  # A robot that starts on the ground has not fallen.
        lying = lying + TICK if has_stood and truth.trunk_contact and _is_lying(system) else 0.0
        if has_stood and not fall and (lying > _LYING or tilt(truth.state[3:7]) > MAX_TILT):
            how = "lay on its trunk" if lying > _LYING else "toppled"
            fall = f"the robot {how} at {truth.time:.2f} s"
            if system.supervisor.status.cause not in (None, FaultCause.FALL):
                fall += f", after this fault: {system.control.fault}"
            system.supervisor.fail(fall, FaultCause.FALL)
        if judge:
            judge.add(truth, has_fallen=fall is not None)
        if system.control.fault:
            end = min(end, truth.time + AFTERMATH)
        elif end == math.inf and not system.has_work:
            emptied = min(emptied, truth.time)
            if system.commands.is_idle or truth.time > emptied + _STOPPING:
                end = max(truth.time, upset_until, FIRST_COMMAND) + AFTERMATH
        if truth.time >= end - 1e-9 and not (judge and judge.is_timing_the_stay):
            break
        clock.step()

    fall = fall or _fall_at_the_end(system)
    failed = next((c.reason for c in system.commands.all() if c.status == "failed"), None)
    reason = fall or system.control.fault or failed
    report = statistics.report(
        system, "fell" if fall else "failed" if reason else "completed", reason
    )
    report["timings"]["real_time_factor"] = round(truth.time / (time.perf_counter() - started), 2)
    return report | judge.summary() if judge else report
