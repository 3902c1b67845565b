"""The command ``pronk robot measure``."""

import json
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from pronk.cli.outputs import save_with_backup
from pronk.errors import InputError

_HEADER = "# The `abilities` are from `pronk robot measure`.\n"


def _tell(ability: str, size: float, holds: bool) -> None:
    typer.echo(f"{ability} of {size:.3f} m: {'holds' if holds else 'fails'}", err=True)


def measure(
    name: Annotated[str, typer.Argument(metavar="ROBOT", help="A built-in robot, or a profile.")],
    out: Annotated[Path | None, typer.Option(help="A profile to write, with the results.")] = None,
    seeds: Annotated[
        int, typer.Option(help="The randomised plants on which a size must hold.")
    ] = 3,
    only: Annotated[
        list[str] | None, typer.Option(metavar="ABILITY", help="Measure this one. Repeat for more.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the results as JSON.")] = False,
) -> None:
    """Find the highest stairs and the largest jumps that a robot manages, in simulation."""
    from pronk.evaluation import abilities
    from pronk.robot.profile import find_profile
    from pronk.robot.profile_file import changed_profile
    from pronk.schema import choices

    if not 1 <= seeds <= 100:
        raise InputError(f"must be from 1 to 100, not {seeds}", field="--seeds")
    if out and (out.suffix.lower() not in (".yaml", ".yml") or not out.parent.is_dir()):
        raise InputError("must be a YAML file in a folder that exists", field="--out")
    wanted = [ability.strip().lower() for ability in only or abilities.ABILITIES]
    for ability in wanted:
        if ability not in abilities.ABILITIES:
            problem = f"'{ability}' is unknown; {choices(ability, list(abilities.ABILITIES))}"
            raise InputError(problem, field="--only")
    found = {key: abilities.measure(name, key, seeds, partial(_tell, key)) for key in wanted}
    if as_json:
        typer.echo(json.dumps(found, indent=2))
    else:
        typer.echo("abilities:")
        for ability, size in found.items():
            typer.echo(f"  {ability}: {size:g}")
    if out:
        text = _HEADER + changed_profile(find_profile(name), {"abilities": found}, out.parent)
        kept = save_with_backup(text, out)
        typer.echo(f"Wrote {out}.", err=True)
        if kept:
            typer.echo(f"The file that was there is now {kept}.", err=True)
