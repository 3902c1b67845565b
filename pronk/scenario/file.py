"""A scenario: the robot, its world, how it is controlled, and what it is told to do."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, model_validator

from pronk.control.tracking import ControllerName
from pronk.document import parse, read_document
from pronk.errors import InputError
from pronk.hardware.plugins import load_plugin
from pronk.hardware.settings import Hardware
from pronk.mpc.predictive import MpcSettings
from pronk.planning.limits import check_goal, check_schedule, check_steps
from pronk.planning.steps import FootSchedule, Goal, Steps
from pronk.robot.model import Robot, load_robot
from pronk.robot.profile import built_in_robots
from pronk.runtime.options import Localization, MapSource, SolverName, StateSource
from pronk.scenario.faults import MAX_FAULTS, TimedFault
from pronk.scenario.paths import locate, with_paths
from pronk.schema import Count, Number, Schema, Version, validate
from pronk.simulation.simulator import PlantSettings, Push
from pronk.simulation.start import StartPose
from pronk.simulation.terrain import Flat, Terrain

FIRST_COMMAND = 0.5  # s

Coordinate = Annotated[Number, Field(ge=-1e4, le=1e4)]


class Start(Schema):
    """Where and how the robot is at first, on whatever ground is there, in m and rad."""

    x: Coordinate = 0.0
    y: Coordinate = 0.0
    yaw: Coordinate = 0.0
    pose: StartPose = "standing"
    """In any other pose it is passive, and gets up first if the scenario has commands."""


class ScenarioCommand(Schema):
    """One of a gait sequence, a goal and a raw schedule."""

    sequence: Steps | None = None
    goal: Goal | None = None
    schedule: FootSchedule | None = None

    @model_validator(mode="after")
    def _exactly_one(self) -> Any:
        if (self.sequence, self.goal, self.schedule).count(None) != 2:
            raise ValueError("must have exactly one of: sequence, goal, schedule")
        return self


class Scenario(Schema):
    """A robot, its world, its controller and its commands. Every field is optional."""

    version: Version = 1
    robot: str = "anymal_b"
    """The name of a built-in robot, or the path of a profile."""
    start: Start = Start()
    terrain: Terrain = Flat()
    controller: ControllerName = "riccati"
    solver: SolverName = "native"
    state: StateSource = "estimated"
    map: MapSource = "perceived"
    localization: Localization = "mpc"
    mpc: MpcSettings = MpcSettings()
    plant: PlantSettings = PlantSettings()
    hardware: Hardware | None = None
    """A real robot, set as `pronk serve` starts. `terrain` and `plant` are then for a stand-in."""
    seed: Annotated[Count, Field(lt=2**64)] = 0
    pushes: tuple[Push, ...] = ()
    faults: Annotated[tuple[TimedFault, ...], Field(max_length=MAX_FAULTS)] = ()
    commands: tuple[ScenarioCommand, ...] = ()
    """The commands, in order. The first starts at 0.5 s."""


def _place(container: Any, name: str, setting: str) -> Any:
    """Gives the key or index that one part of a dotted path means, in any letter case."""
    if isinstance(container, dict):
        return next((key for key in container if str(key).lower() == name.lower()), name)
    if isinstance(container, list) and name.isdecimal() and int(name) < len(container):
        return int(name)
    raise InputError(f"the scenario has no '{name}' there to set", source=f"--set {setting}")


def _override(data: dict[str, Any], setting: str) -> None:
    """Applies one ``key=value`` setting to the data of a scenario."""
    path, equals, text = setting.partition("=")
    names = re.findall(r"[^.\[\]\s]+", path)
    if not equals or not names:
        raise InputError("must look like plant.friction=0.5", source=f"--set {setting}")
    try:
        value = parse(text)
    except InputError as error:
        raise InputError(error.problem, source=f"--set {setting}") from None
    container: Any = data
    for name in names[:-1]:
        key = _place(container, name, setting)
        if isinstance(container, dict) and container.get(key) is None:
            container[key] = {}
        container = container[key]
    container[_place(container, names[-1], setting)] = value


def _fitted_to_hardware(scenario: Scenario) -> Scenario:
    """Gives a scenario the defaults that suit a real robot, and refuses what none can do."""
    if scenario.hardware is None:
        return scenario
    robot = getattr(load_plugin(scenario.hardware.kind), "default_robot", None)
    if robot is None and "robot" not in scenario.model_fields_set:
        raise InputError(f"is required for {scenario.hardware.kind}", field="robot")
    usual = {"robot": robot, "localization": "none"}
    scenario = scenario.model_copy(
        update={k: v for k, v in usual.items() if k not in scenario.model_fields_set}
    )
    for field, is_wrong, problem in (
        ("commands", scenario.commands, "must be left out: it moves only once it is told to stand"),
        ("faults", scenario.faults, "must be left out: they are for a simulation"),
        ("state", scenario.state == "truth", "must be estimated"),
        ("map", scenario.map == "truth", "must be perceived or none"),
    ):
        if is_wrong:
            raise InputError(f"on hardware, {problem}", field=field)
    return scenario


def load_scenario(
    path: Path | None, settings: Sequence[str] = (), *, check_robot: bool = True
) -> Scenario:
    """Reads and checks a scenario.

    A profile that the file names is looked for beside the file first. ``terrain.path`` and
    ``plant.model`` are relative to the file, and are made absolute. If a setting gives one that is
    not found there, it is relative to the working directory.

    Args:
        path: The scenario's file, or None for the defaults.
        settings: Overrides of the form ``plant.friction=0.5``.
        check_robot: Whether to load the robot and check the commands against it, as a ``System``
            does in any case.

    Raises:
        InputError: The file or a setting is not valid.
    """
    data = read_document(path) if path else {}
    if path and not data:
        logging.getLogger("pronk").warning("%s is empty, so every field has its default", path)
    if _place(data, "phases", "") in data:
        raise InputError("this is a task for 'pronk optimize', not a scenario", source=str(path))
    robot = data.get(key := _place(data, "robot", ""))
    if path and isinstance(robot, str) and robot.lower() not in built_in_robots():
        beside = path.parent / robot
        data[key] = str(beside) if beside.is_file() else robot
    for setting in settings:
        _override(data, setting)
    given = {
        key: value
        for key, value in data.items()
        if value is not None or key not in Scenario.model_fields
    }
    scenario = validate(Scenario, given, str(path or "--set"))
    folder = path.parent if path else Path()
    typed = " ".join(settings)
    scenario = with_paths(
        scenario,
        lambda file: locate(file.path, [folder, Path()] if file.path in typed else [folder]),
    )
    try:
        scenario = _fitted_to_hardware(scenario)
        if check_robot:
            robot_for(scenario)
    except InputError as error:
        source = error.source or str(path or "")
        raise InputError(error.problem, field=error.field, source=source) from None
    return scenario


def robot_for(scenario: Scenario) -> Robot:
    """Loads the scenario's robot, or raises an InputError if a command is beyond its limits."""
    robot = load_robot(scenario.robot)
    for index, command in enumerate(scenario.commands):
        if command.schedule:
            check_schedule(robot, command.schedule, None, f"commands[{index}].schedule")
        elif command.goal:
            check_goal(robot, command.goal, f"commands[{index}].goal.speed")
        else:
            check_steps(robot, command.sequence or (), f"commands[{index}].sequence")
    return robot
