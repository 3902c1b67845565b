"""``pronk.client`` against a real server."""

import re
import subprocess
import sys
import threading
from contextlib import closing
from itertools import islice
from typing import get_args

import httpx
import numpy as np
import pytest
from serving import PATIENCE, hosted, trot, until

from pronk import client
from pronk.client import ApiError, Client
from pronk.server.access import Access

STEPS = trot(0.3)["steps"]


@pytest.fixture
def robot(api):
    with Client(api.url, timeout=PATIENCE) as robot:
        yield robot


def test_it_imports_nothing_heavy():
    code = "import sys, pronk.client; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pydantic", "pinocchio", "mujoco", "fastapi", "websockets"} & {*modules}


@pytest.mark.scenarios
def test_it_reaches_every_route(robot, api):
    reached = set()

    def note(request):
        reached.add((request.method.lower(), re.sub(r"/\d+$", "/{id}", request.url.path)))

    robot._http.event_hooks["request"].append(note)
    assert robot.check(STEPS)["objection"] is None
    assert robot.preview(1, 0)["reachable"]
    assert robot.sequence(STEPS, wait=True)["status"] == "done"
    assert robot.schedule({"LF": [{"stance": 60}]})["kind"] == "schedule"
    goal = robot.goal(5, 0, replace=True)
    assert robot.cancel(goal["id"]) == robot.command(goal["id"]) == robot.commands()[-1]
    robot.drive(0.1)
    robot.stop()
    assert robot.configure(controller="wbc")["controller"] == "wbc"
    robot.push(np.zeros(3), np.float32(0.1))
    robot.fault("solver_stall", 0.01)
    assert (robot.estop()["mode"], robot.release()["mode"]) == ("estop", "passive")
    assert robot.sit()["mode"] == "passive"
    assert robot.reset()["mode"] == robot.stand()["mode"] == robot.state()["mode"] == "standing"
    with robot.lease("a test"):
        assert robot.read("lease")["is_yours"]
    assert all(
        robot.read(name) for name in {*get_args(client.Reading)} - {"playback", "map/global"}
    )
    assert robot.read("map/global") == []  # This server's robot has mapped no tile.
    for live_has_none in (lambda: robot.read("playback"), lambda: robot.playback(time=0)):
        with pytest.raises(ApiError, match="plays no recording"):
            live_has_none()
    paths = api.get(f"{api.url}openapi.json").json()["paths"]
    routes = {(method, path) for path in paths for method in paths[path] if "/api/" in path}
    assert routes == reached


@pytest.mark.parametrize("name", ["State", "Base", "JointState", "Command"])
def test_its_types_have_the_servers_fields(served, name):
    schemas = served.get(f"{served.url}openapi.json").json()["components"]["schemas"]
    assert getattr(client, name).__annotations__.keys() == schemas[name]["properties"].keys()


def test_a_refusal_has_the_status_and_the_field(served):
    with Client(served.url) as robot:
        with pytest.raises(ApiError, match="limit") as refusal:
            robot.sequence(trot(1, forward=10)["steps"])
        assert (refusal.value.status, refusal.value.field) == (422, "steps[0].velocity[0]")
        with pytest.raises(ApiError, match="did you mean 'gains'"):
            next(robot.stream("gain"))


def test_the_token_comes_from_the_environment_and_the_stream_ends_with_the_server(
    service, monkeypatch
):
    monkeypatch.delenv("PRONK_TOKEN", raising=False)
    monkeypatch.setattr(client, "_PAUSES", (0,))
    with hosted(service, Access("secret")) as api:
        monkeypatch.setenv("PRONK_URL", api.url)
        with Client() as stranger, pytest.raises(ApiError, match="token"):
            stranger.state()
        monkeypatch.setenv("PRONK_TOKEN", "secret")
        robot = Client()
        stream = robot.stream("state", "gains")
        assert [message["topic"] for message in islice(stream, 2)] == ["state", "gains"]
        rest = []
        reader = threading.Thread(target=lambda: rest.append(list(stream)))
        reader.start()
    reader.join()
    assert rest
    with closing(robot), pytest.raises(ApiError, match="no answer") as refusal:
        robot.state()
    assert refusal.value.status is None


def test_a_request_whose_answer_is_lost_is_retried_and_done_once(robot):
    losses = [httpx.ReadError("lost")]

    def lose(response):
        if losses:
            raise losses.pop()

    robot._http.event_hooks["response"].append(lose)
    command = robot.sequence(trot(600)["steps"])
    assert not losses
    assert [one["id"] for one in robot.commands()] == [command["id"]]


def test_a_lease_is_renewed_and_given_back(robot, api, monkeypatch):
    monkeypatch.setattr("pronk.server.lease.LIFETIME", 3600)
    monkeypatch.setattr(client, "_RENEWALS", 36_000)
    methods = []
    robot._http.event_hooks["request"].append(lambda request: methods.append(request.method))
    with robot.lease("a test"):
        until(lambda: methods.count("POST") > 2)
        assert api.post("sequences", json=trot(1)).status_code == 409
        robot.sequence(STEPS)
    assert api.get("lease").json()["holder"] is None
