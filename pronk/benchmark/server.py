"""Starts ``pronk serve``, and measures its start-up time, its loops' rates, CPU time and memory."""

import os
import socket
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from operator import sub
from typing import Any

import httpx
import psutil

from pronk.errors import PronkError

PRONK = (sys.executable, "-m", "pronk")
_TIMEOUT = 120.0  # s
_SETTLING_TIME = 4.0  # s in which the workers start, and the rates forget that
_POLL_PERIOD = 0.25  # s
_STEPS = [
    {"gait": "trot", "duration": 3, "velocity": [0.4, 0, 0]},
    {"gait": "jump", "count": 3, "distance": [0.2, 0]},
]


def time_help() -> float:
    """Returns the wall time that ``pronk --help`` takes, s."""
    started = time.perf_counter()
    subprocess.run([*PRONK, "--help"], check=True, capture_output=True)
    return round(time.perf_counter() - started, 2)


@contextmanager
def launched_server(*arguments: str) -> Iterator[tuple["subprocess.Popen[bytes]", httpx.Client]]:
    """Runs ``pronk serve`` on loopback, and yields its process and a client once it is ready.

    Raises:
        PronkError: The server did not start, or a request failed.
    """
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    environment = {name: value for name, value in os.environ.items() if "PRONK_" not in name}
    command = [*PRONK, "serve", "--port", str(port), *arguments]
    client = httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=_TIMEOUT, trust_env=False)
    quiet = subprocess.DEVNULL
    with client, subprocess.Popen(command, env=environment, stdout=quiet, stderr=quiet) as server:
        try:
            _wait_until_ready(client, server)
            yield server, client
        except httpx.HTTPError as error:
            raise PronkError(f"the benchmark's server failed: {error}") from None
        finally:
            server.terminate()


@contextmanager
def _on_one_core() -> Iterator[None]:
    """Confines this thread, and the processes that it starts, to one core, where Linux can."""
    if sys.platform != "linux":
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def time_server(rate: int) -> dict[str, Any]:
    """Measures a new server, whose MPC is to run at ``rate`` Hz, during a trot and three jumps.

    The server's threads and workers, and the client, all share one core.
    """
    started = time.perf_counter()
    with _on_one_core(), launched_server("--set", f"mpc.rate={rate}") as (server, client):
        ready = time.perf_counter() - started
        return {"rate": rate, "ready_s": round(ready, 1), **_measure_sequence(client, server.pid)}


def _wait_until_ready(client: httpx.Client, server: "subprocess.Popen[bytes]") -> None:
    deadline = time.monotonic() + _TIMEOUT
    while server.poll() is None and time.monotonic() < deadline:
        with suppress(httpx.ConnectError):
            if client.get("/healthz").is_success:
                return
        time.sleep(0.05)
    raise PronkError("the benchmark's server did not start; 'pronk serve' will say why")


def _measure_sequence(client: httpx.Client, pid: int) -> dict[str, Any]:
    """Runs the steps, and returns their status, the loops' rates and the memory in MB."""
    server = psutil.Process(pid)

    def get(path: str) -> Any:
        return client.get(f"/api/v1/{path}").raise_for_status().json()

    def clocks() -> tuple[float, float, float]:
        cpu = sum(sum(process.cpu_times()[:2]) for process in (server, *server.children(True)))
        return get("state")["time"], time.perf_counter(), cpu

    time.sleep(_SETTLING_TIME)
    before = clocks()
    command = client.post("/api/v1/sequences", json={"steps": _STEPS}).raise_for_status().json()
    rates = []
    while command["status"] in ("queued", "running") and time.perf_counter() < before[1] + _TIMEOUT:
        time.sleep(_POLL_PERIOD)
        rates.append(get("timing")["mpc_rate"])
        command = get(f"commands/{command['id']}")
    simulated, wall, cpu = map(sub, clocks(), before)
    memories = [process.memory_full_info() for process in (server, *server.children(True))]
    # Pages that the processes share count once, where the system can tell.
    memory = sum(getattr(memory, "pss", memory.rss) for memory in memories)
    return {
        "status": command["status"],
        "real_time_factor": round(simulated / wall, 2),
        "mpc_rate": round(statistics.mean(rates)),
        "cpu_seconds": round(cpu / simulated, 2),
        "memory_mb": round(memory / 1e6),
        "resident_mb": round(sum(memory.rss for memory in memories) / 1e6),
    }
