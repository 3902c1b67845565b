"""``pronk robot identify``"""

import json
import logging
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

import typer

from pronk.cli.outputs import open_picture, save_with_backup, writing
from pronk.errors import InputError

_HEADER = "# The rotor inertia and the friction in `drive` are from `pronk robot identify`.\n"
_POOR_FIT = 0.05  # rad RMS, beyond which the log is not of what the command assumes
_MAX_GAIN = 1e5
_MAX_LATENCY = 0.1  # s


def _check_options(stiffness: float, damping: float, latency: float, out: Path) -> None:
    if not 0 < stiffness <= _MAX_GAIN:
        problem = f"must be above 0 and at most {_MAX_GAIN:g} N·m/rad, not {stiffness:g}"
        raise InputError(problem, field="--stiffness")
    if not 0 <= damping <= _MAX_GAIN:
        problem = f"must be 0 to {_MAX_GAIN:g} N·m·s/rad, not {damping:g}"
        raise InputError(problem, field="--damping")
    if not 0 <= latency <= _MAX_LATENCY:
        raise InputError(f"must be 0 to {_MAX_LATENCY:g} s, not {latency:g}", field="--latency")
    if out.suffix.lower() not in (".yaml", ".yml"):
        raise InputError("must be a YAML file, such as my_robot.yaml", field="--out")


def _print_table(result: dict[str, Any]) -> None:
    from rich.console import Console
    from rich.table import Table

    table = Table("joint", "rotor\nkg·m²", "viscous\nN·m·s/rad", "dry\nN·m")
    table.add_column("before\nmrad RMS")
    table.add_column("after\nmrad RMS")
    for joint, name in enumerate(result["rms_before"]):
        values = [f"{row[joint]:g}" for row in result["drive"].values()]
        errors = [f"{1e3 * result[key][name]:.1f}" for key in ("rms_before", "rms_after")]
        table.add_row(name, *values, *errors)
    Console(markup=False, highlight=False, emoji=False).print(table)


def identify(
    name: Annotated[str, typer.Argument(metavar="ROBOT", help="A built-in robot, or a profile.")],
    log: Annotated[
        Path, typer.Argument(help="A CSV file with t, q_<joint> and target_<joint>, in s and rad.")
    ],
    stiffness: Annotated[float, typer.Option(help="The drives' position gain, N·m/rad.")],
    damping: Annotated[float, typer.Option(help="The drives' velocity gain, N·m·s/rad.")],
    out: Annotated[Path, typer.Option(help="The profile to write.")],
    latency: Annotated[float, typer.Option(help="The time until a logged target acted, s.")] = 0.0,
    plot: Annotated[Path | None, typer.Option(help="Draw the log against the fit.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
) -> None:
    """Fit rotor inertia and friction to a log of a robot that is held level in the air."""
    from pronk.identification.fit import Experiment, fit_drives, rms_error
    from pronk.identification.log import read_log
    from pronk.robot.model import load_robot
    from pronk.robot.profile import find_profile
    from pronk.robot.profile_file import changed_profile

    _check_options(stiffness, damping, latency, out)
    robot = load_robot(name)
    logged = read_log(log, robot)
    with writing(), ExitStack() as stack:
        picture = open_picture(stack, plot) if plot else None
        fit = fit_drives(robot, Experiment(logged, stiffness, damping, latency))
        profile = changed_profile(find_profile(name), {"drive": fit.values}, out.parent)
        kept = save_with_backup(_HEADER + profile, out)
        if picture:
            from pronk.identification.plot import plot_fit

            plot_fit(logged, fit, robot.joint_names, *picture)
    result: dict[str, Any] = {"drive": fit.values}
    for key, replayed in (("rms_before", fit.before), ("rms_after", fit.after)):
        errors = rms_error(logged, replayed).tolist()
        result[key] = dict(zip(robot.joint_names, errors, strict=True))
    if as_json:
        typer.echo(json.dumps(result, indent=2))
    else:
        _print_table(result)
        typer.echo(f"Wrote {out}.")
    if kept:
        typer.echo(f"The file that was there is now {kept}.", err=as_json)
    if (worst := max(result["rms_after"].values())) > _POOR_FIT:
        logging.getLogger("pronk").warning(
            "the fit is poor, up to %.0f mrad RMS; check the gains, the joints' signs, "
            "and that the robot hung level with its legs free",
            1e3 * worst,
        )
