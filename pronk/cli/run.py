"""The ``pronk run`` command, which runs a scenario in lock-step."""

import gc
import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pronk.cli.options import SetOption
from pronk.cli.outputs import create, open_picture, writing
from pronk.errors import InputError

if TYPE_CHECKING:
    from pronk.evaluation.trial import Observer
    from pronk.scenario.system import System


@contextmanager
def _kept_from_the_collector() -> Iterator[None]:
    """Spares the garbage collector its searches through what is made here, and lasts to the end."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _progress_bar(stack: ExitStack) -> "Observer":
    """Returns an observer that updates a progress bar every 0.1 s of simulated time."""
    from rich.console import Console
    from rich.progress import Progress

    bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
    task = bar.add_task("", total=1.0)

    def show(system: "System") -> None:
        now = system.simulator.time
        if round(now * 1e4) % 1000 == 0:
            progress = [command.progress for command in system.commands.all()] or [0.0]
            bar.update(task, completed=sum(progress) / len(progress), description=f"{now:.1f} s")

    return show


def _plotter(
    stack: ExitStack, path: Path, system: "System", observers: list["Observer"]
) -> Callable[[str], None]:
    """Adds the observer that a plot needs, and returns a function that draws it with a title."""
    from pronk.evaluation.history import History
    from pronk.evaluation.plot import plot

    file, image_format = open_picture(stack, path)
    history = History(system.robot)
    observers.append(history)
    return lambda title: plot(history, title, file, image_format)


def _recorder(stack: ExitStack, path: Path, system: "System") -> "Observer":
    """Returns an observer that writes each tick to an MCAP file."""
    from pronk.recording.recorder import Recorder
    from pronk.scenario.snapshot import LoopRates, RunSetup, Snapshot

    setup = RunSetup.of(system)
    mpc = system.scenario.mpc
    started = time.perf_counter()
    recorder = Recorder(create(stack, path, "--record", "wb"), setup, system.events)
    stack.callback(recorder.close)

    def record(system: "System") -> None:
        speed = system.control.tick.time / (time.perf_counter() - started)
        recorder.add(Snapshot.of(system, setup, LoopRates(speed, mpc.rate, mpc.delay)))

    return record


def _summary(report: dict[str, Any]) -> str:
    pose = report["final_pose"]
    score = f"; score {report['score']:.3f}" if "score" in report else ""
    return (
        f"{report['outcome']}{': ' + report['reason'] if report['reason'] else ''}\n"
        f"{report['duration']:.2f} s simulated "
        f"at {report['timings']['real_time_factor']}× real time; "
        f"ended at x = {pose['x']:.2f} m, y = {pose['y']:.2f} m, yaw = {pose['yaw']:.2f} rad; "
        f"peak torque {report['peak_torque']:.1f} N·m"
        f"{score}"
    )


def run(
    scenario: Annotated[Path, typer.Argument(help="A scenario file, in YAML or JSON.")],
    trace: Annotated[
        Path | None, typer.Option(help="Write a CSV row for each control tick.")
    ] = None,
    report: Annotated[
        Path | None, typer.Option(help="Write the outcome and metrics as JSON.")
    ] = None,
    record: Annotated[
        Path | None, typer.Option(help="Write an MCAP file, for pronk replay and Foxglove.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(help="Draw the run, as PNG, SVG or PDF.")] = None,
    settings: SetOption = None,
) -> None:
    """Run a scenario in lock-step, as fast as it goes."""
    with _kept_from_the_collector():
        from pronk.evaluation.trace import TraceWriter
        from pronk.evaluation.trial import run_trial
        from pronk.scenario.file import load_scenario
        from pronk.scenario.system import System

    paths = [path.resolve() for path in (scenario, trace, report, record, plot) if path]
    if len(set(paths)) < len(paths):
        raise InputError("the scenario and each output need a file of their own")
    try:
        system = System(load_scenario(scenario, settings or (), check_robot=False))
    except InputError as error:
        raise InputError(
            error.problem, field=error.field, source=error.source or str(scenario)
        ) from None
    with writing(), ExitStack() as stack:
        stack.callback(system.close)
        observers = [_progress_bar(stack)] if sys.stderr.isatty() else []
        if trace:
            observers.append(TraceWriter(create(stack, trace, "--trace"), system.robot))
        if record:
            observers.append(_recorder(stack, record, system))
        report_file = create(stack, report, "--report") if report else None
        draw = _plotter(stack, plot, system, observers) if plot else None
        result = run_trial(system, observers)
        if draw:
            draw(f"{scenario.name}: {result['robot']}, {result['controller']}, {result['outcome']}")
        if report_file:
            report_file.write(json.dumps(result, indent=2) + "\n")
    typer.echo(_summary(result))
    raise typer.Exit(0 if result["outcome"] == "completed" else 1)
