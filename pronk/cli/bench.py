"""The ``pronk bench`` command, which times the solvers, the control tick and the server."""

import json
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

import typer

from pronk.cli.outputs import open_picture, writing
from pronk.errors import InputError, PronkError


def _aligned(rows: list[list[str]]) -> str:
    """Formats rows as a table, with the first column aligned left and the others right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
        for name, *cells in rows
    )


def _times(timings: dict[str, Any], decimals: int = 2) -> str:
    """Formats the median and 99th percentile in ms, and the speed-up if there is one."""
    times = f"{timings['p50_ms']:.{decimals}f} / {timings['p99_ms']:.{decimals}f}"
    return f"{times} ({timings['speedup']:.0f}×)" if "speedup" in timings else times


def _tables(report: dict[str, Any]) -> str:
    cases = report["cases"]
    solvers = [["case", "nodes", "crocoddyl", *cases[0]["instruction_sets"]]] + [
        [
            c["name"],
            str(c["nodes"]),
            *map(_times, [c["crocoddyl"], *c["instruction_sets"].values()]),
        ]
        for c in cases
    ]
    text = f"One iteration on one thread of {report['processor']}, p50 / p99 in ms of CPU time\n\n"
    text += _aligned(solvers)
    if not (native := cases[0]["native"]):
        return f"{text}\n\nThe native solver is not built."
    parts = [["case", "update", *native["split_ms"], "iteration", "backward / peak"]] + [
        [
            c["name"],
            *(f"{ms:.2f}" for ms in [c["update_ms"], *c["native"]["split_ms"].values()]),
            _times(c["native"]),
            "{backward_share_of_peak:.0%} of {peak_gflops:.0f} GFlop/s".format(**c["native"]),
        ]
        for c in cases
    ]
    title = f"The parts of an MPC step on {native['instruction_set']}, p50 in ms"
    return f"{text}\n\n{title}\n\n{_aligned(parts)}"


def _system_tables(report: dict[str, Any]) -> str:
    parts = ("tick", "estimator", "policy")
    loops = [["controller", *parts, "lock-step speed"]] + [
        [name, *(_times(loop[part], 3) for part in parts), f"{loop['real_time_factor']}×"]
        for name, loop in report["control"].items()
    ]
    runs = report["cpu_seconds"]
    shares = [["part", *(f"MPC at {rate} Hz" for rate in runs)]] + [
        [part, *(f"{run[part]:.3f}" for run in runs.values())] for part in next(iter(runs.values()))
    ]
    columns = list(report["serve"][0])
    servers = [[str(server[column]) for column in columns] for server in report["serve"]]
    return (
        "The control tick in a trot, p50 / p99 in ms of CPU time, and of wall time for its parts"
        f"\n\n{_aligned(loops)}\n\n"
        f"CPU seconds for each simulated second of a lock-step trot\n\n{_aligned(shares)}\n\n"
        f"pronk serve on one core, through a trot and jumps\n\n{_aligned([columns, *servers])}\n\n"
        f"pronk --help answers in {report['help_s']} s."
    )


def _real_time_tables(report: dict[str, Any]) -> str:
    if problem := report.get("skipped"):
        return f"The control process was not timed: {problem}"
    lateness = [[name, _times(times, 3)] for name, times in report["lateness"].items()]
    damping = [
        [cause, f"{times['p50_ms']:.1f} / {times['max_ms']:.1f}"]
        for cause, times in report["damping"].items()
    ]
    load = "{sockets} sockets, {requests_per_s} requests a second and {large_posts} largest POSTs"
    return (
        f"A Go2's control process with {', '.join(report['privileges']) or 'no privileges'}, "
        f"under {load.format(**report['load'])}.\n"
        f"Its trot ended {report['trot']}, with {report['overruns']} overruns.\n\n"
        f"Lateness, p50 / p99 in ms\n\n{_aligned(lateness)}\n\n"
        f"Time until damping is sent, p50 / worst in ms, with ticks of {report['period_ms']} ms\n\n"
        f"{_aligned(damping)}"
    )


def _time_real_time() -> dict[str, Any]:
    from pronk.hardware.plugins import needing_packages

    try:
        with needing_packages("unitree"):
            from pronk.benchmark.real_time import time_control_process
        return time_control_process()
    except PronkError as error:
        return {"skipped": str(error)}


def _page_load_table(report: dict[str, Any]) -> str:
    if problem := report.get("skipped"):
        return f"The console was not timed: {problem}"
    rows = [list(report["loads"][0]), *(list(map(str, load.values())) for load in report["loads"])]
    return f"The console's load in Chromium, with empty caches\n\n{_aligned(rows)}"


def _time_page_loads() -> dict[str, Any]:
    try:
        from pronk.benchmark.page_load import time_page_loads

        return {"loads": time_page_loads()}
    except ModuleNotFoundError as error:
        return {"skipped": f"it needs {error.name}; install it with: pip install 'pronk[browser]'"}
    except PronkError as error:
        return {"skipped": str(error)}


def _time_system(announce: Callable[[str], None]) -> dict[str, Any]:
    from pronk.benchmark.control_tick import time_loop
    from pronk.benchmark.run_parts import time_parts
    from pronk.benchmark.server import time_help, time_server
    from pronk.mpc.solvers import native_available

    announce("the control tick")
    control = {name: time_loop(name, 4.0) for name in ("riccati", "wbc")}
    rates = (50, 400) if native_available() else (50,)
    announce("the parts of a run")
    parts = {str(rate): time_parts(rate, 10.0) for rate in rates}
    announce("the server")
    servers = [time_server(rate) for rate in ((50, 200, 400) if native_available() else rates)]
    return {"control": control, "cpu_seconds": parts, "serve": servers, "help_s": time_help()}


def bench(
    as_json: Annotated[bool, typer.Option("--json", help="Print the timings as JSON.")] = False,
    solvers_only: Annotated[
        bool, typer.Option("--solvers-only", help="Leave out the control tick and the server.")
    ] = False,
    real_time_only: Annotated[
        bool, typer.Option("--real-time-only", help="Time only a real robot's control process.")
    ] = False,
    console_only: Annotated[
        bool, typer.Option("--console-only", help="Time only the console's load in Chromium.")
    ] = False,
    plot: Annotated[
        Path | None, typer.Option(help="Draw the solvers' times against the horizon.")
    ] = None,
) -> None:
    """Time both solvers on problems from closed-loop runs, the control tick and the server."""
    if console_only:
        if solvers_only or real_time_only or plot:
            raise InputError("goes with no other option but --json", field="--console-only")
        loads = _time_page_loads()
        typer.echo(json.dumps({"console": loads}, indent=2) if as_json else _page_load_table(loads))
        return
    if real_time_only:
        if solvers_only or plot:
            raise InputError(
                "goes with neither --solvers-only nor --plot", field="--real-time-only"
            )
        timings = _time_real_time()
        as_text = _real_time_tables(timings)
        typer.echo(json.dumps({"real_time": timings}, indent=2) if as_json else as_text)
        return

    from rich.console import Console

    from pronk.benchmark.solvers import CASES, run_bench

    with writing(), ExitStack() as stack:
        picture = open_picture(stack, plot) if plot else None
        with Console(stderr=True).status("") as status:
            report = run_bench(CASES, lambda case: status.update(f"Timing {case.name}"))
            text = _tables(report)
            if not solvers_only:
                report |= _time_system(lambda part: status.update(f"Timing {part}"))
                status.update("Timing the control process")
                report["real_time"] = _time_real_time()
                text += f"\n\n{_system_tables(report)}\n\n{_real_time_tables(report['real_time'])}"
                status.update("Timing the console")
                report["console"] = _time_page_loads()
                text += f"\n\n{_page_load_table(report['console'])}"
        typer.echo(json.dumps(report, indent=2) if as_json else text)
        if picture:
            from pronk.benchmark.plot import plot_horizons

            plot_horizons(report, *picture)
