"""Measures what a robot can step and jump, by sending it to goals in simulation."""

import math
import tempfile
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from pronk.errors import SolverError
from pronk.evaluation.trial import run_trial
from pronk.robot.model import Robot, load_robot
from pronk.robot.profile import Abilities, find_profile
from pronk.robot.profile_file import changed_profile
from pronk.robot.state import GRAVITY
from pronk.scenario.file import Scenario
from pronk.scenario.system import System
from pronk.schema import validate

# These lengths are in units of the trunk's standing height.
_RUN_UP = 1.8  # from the front feet to the obstacle, and from the obstacle to the hind feet
_WIDTH = 5.0
_LEEWAY = 0.05  # by which a trial's profile allows more than its course asks
_DEPTH = 2.0  # of a gap

_RUNNING_ROOM = 2.0  # times the usual way to and from a gap, for a jump from a run
_STAIRS = 4
_TREAD = 0.26  # m, or for a small robot:
_LONGEST_TREAD = 0.8  # standing heights
_PATIENCE = 350.0  # in units of sqrt(h / g), after which a goal is given up

Course = tuple[dict[str, Any], list[float]]
"""A terrain, and the x of each goal on it, m."""


def _stairs(robot: Robot, rise: float) -> Course:
    """Returns a few stairs, to go up and to come down again on their far side."""
    start = _clear_of(robot)
    tread = min(_TREAD, _LONGEST_TREAD * robot.height)
    end = 2 * start + 2 * (_STAIRS - 1) * tread
    boxes = [
        _box(robot, start + k * tread, end - k * tread, (k + 1) * rise) for k in range(_STAIRS)
    ]
    return {"kind": "boxes", "boxes": boxes}, [(start + end) / 2, end + start]


def _clear_of(robot: Robot) -> float:
    """Returns the distance from a trunk to an obstacle at the start and at a goal, m."""
    return float(robot.stance[0, 0] + _RUN_UP * robot.height)


def _box(robot: Robot, start: float, end: float, height: float) -> dict[str, float]:
    width = _WIDTH * robot.height
    return {"x": (start + end) / 2, "y": 0, "length": end - start, "width": width, "height": height}


def _jump(robot: Robot, before: float, gap: float, beyond: float, room: float = 1.0) -> Course:
    """Returns two platforms of these heights, m, and ``room`` times the usual length, and a gap."""
    edge = room * _clear_of(robot)
    ends = (-edge, edge, before), (edge + gap, 3 * edge + gap, beyond)
    boxes = [_box(robot, *end) for end in ends if end[2]]
    return {"kind": "boxes", "boxes": boxes}, [2 * edge + gap]


def _gap(robot: Robot, gap: float, room: float = 1.0) -> Course:
    return _jump(robot, _DEPTH * robot.height, gap, _DEPTH * robot.height, room)


@dataclass(frozen=True, slots=True)
class _Ability:
    course: Callable[[Robot, float], Course]
    least: float
    """The first size that can be found, in standing heights."""
    most: float
    """The last."""


ABILITIES = {
    "step": _Ability(_stairs, 0.2, 0.6),
    "trot_step": _Ability(_stairs, 0.1, 0.5),
    "jump_gap": _Ability(_gap, 0.8, 2.2),
    "jump_up": _Ability(lambda robot, rise: _jump(robot, 0.0, 0.0, rise), 0.6, 1.1),
    "jump_down": _Ability(lambda robot, drop: _jump(robot, drop, 0.0, 0.0), 0.6, 1.4),
    "run_gap": _Ability(partial(_gap, room=_RUNNING_ROOM), 0.6, 2.0),
}
_SIZES = 15  # of each ability, which bisection tells apart in four rounds


def _crosses(profile: Path, robot: Robot, course: Course, ability: str, seed: int) -> bool:
    """Tells whether a randomised robot reaches each goal, and its trunk touches nothing."""
    terrain, goals = course
    manner: dict[str, Any] = {"jumps": not ability.endswith("step")}
    if ability == "run_gap":
        manner["speed"] = robot.profile.gaits.trot.max_velocity[0]
    fields = {
        "robot": str(profile),
        "terrain": terrain,
        "seed": seed,
        "plant": {"randomize": True},
        "commands": [{"goal": {"x": x, "y": 0, **manner}} for x in goals],
    }
    patience = _PATIENCE * math.sqrt(robot.height / GRAVITY)

    def give_up(system: System) -> None:
        truth = system.simulator.truth
        if system.has_work and (truth.time > patience or truth.trunk_contact):
            system.commands.stop()

    try:
        with closing(System(validate(Scenario, fields))) as system:
            report = run_trial(system, [give_up])
    except SolverError:
        return False
    is_done = all(command["status"] == "done" for command in report["commands"])
    return bool(is_done and report["outcome"] == "completed" and not report["trunk_contact_time"])


def measure(name: str, ability: str, seeds: int, tell: Callable[[float, bool], None]) -> float:
    """Returns the greatest size, m, at which a robot succeeds with every seed, or else 0.

    Args:
        name: A built-in robot, or the path of a profile.
        ability: One of ``ABILITIES``.
        seeds: The number of randomised plants on which each size is tried.
        tell: It is called with each size that has been tried, m, and whether that held.
    """
    robot = load_robot(name)
    kind = ABILITIES[ability]
    spacing = (kind.most - kind.least) / (_SIZES - 1)
    sizes = [round(robot.height * (kind.least + k * spacing), 3) for k in range(_SIZES)]
    held = -1
    failed = _SIZES
    with tempfile.TemporaryDirectory() as folder:
        profile = Path(folder) / "robot.yaml"
        while failed - held > 1:
            index = (held + failed) // 2
            size = sizes[index]
            allowed = Abilities(step=0.0 if ability == "trot_step" else None, trot_step=0.0)
            changes: dict[str, dict[str, Any]] = {
                "abilities": allowed.model_dump() | {ability: size + _LEEWAY * robot.height},
                "navigation": {"max_rise": None},
            }
            profile.write_text(
                changed_profile(find_profile(name), changes, profile.parent), "utf-8"
            )
            course = kind.course(robot, size)
            holds = all(_crosses(profile, robot, course, ability, seed) for seed in range(seeds))
            tell(size, holds)
            held, failed = (index, failed) if holds else (held, index)
    return sizes[held] if held >= 0 else 0.0
