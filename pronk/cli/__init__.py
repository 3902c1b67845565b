"""The command line. Commands import what is heavy only when they run, so that help is quick."""

import logging
import os
import sys
from typing import Annotated

import typer

from pronk import __version__
from pronk.cli.bench import bench
from pronk.cli.doctor import doctor
from pronk.cli.identify import identify
from pronk.cli.measure import measure
from pronk.cli.mpc_worker import mpc_worker
from pronk.cli.optimize import optimize
from pronk.cli.replay import replay
from pronk.cli.robot import robot
from pronk.cli.run import run
from pronk.cli.serve import serve
from pronk.cli.stand_in import stand_in
from pronk.cli.sweep import sweep
from pronk.errors import InputError, PronkError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(serve)
app.command()(run)
app.command()(replay)
app.command()(mpc_worker)
app.command()(stand_in)
app.command()(doctor)
app.command()(optimize)
app.command()(bench)
app.command()(sweep)
robot.command()(identify)
robot.command()(measure)
app.add_typer(robot, name="robot")


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"pronk {__version__}")
        raise typer.Exit


@app.callback()
def _pronk(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """A web-operated control server for legged robots."""


def main() -> None:
    """Exits with 0 when done, 1 if the robot fell or a command failed, and 2 on bad input."""
    # Every matrix here is small: a pool of BLAS threads would only take a core from the MPC.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Nothing is drawn with OpenGL, and MuJoCo's search for it starts another Python.
    os.environ.setdefault("MUJOCO_GL", "disable")
    logging.basicConfig(format="pronk: %(message)s")
    try:
        app(prog_name="pronk")
    except PronkError as error:
        typer.echo(f"pronk: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
