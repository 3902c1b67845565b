import math

import numpy as np
import pytest
from perceived_terrains import PALLET, boxes
from serving import hosted, light_service, running


@pytest.fixture(scope="module")
def before_a_pallet():
    with running(light_service(terrain=PALLET, map="perceived")) as service, hosted(service) as api:
        yield api


def test_the_map_has_the_pallet_and_says_what_is_unseen(before_a_pallet):
    seen = before_a_pallet.get("map").raise_for_status().json()

    def height(x, y):
        i, j = np.rint(np.subtract((x, y), seen["origin"]) / seen["resolution"]).astype(int)
        return seen["height"][i][j]

    assert height(1.05, 0) == pytest.approx(0.12, abs=0.02)
    assert height(0, 2) is None
    assert np.shape(seen["variance"]) == np.shape(seen["height"])
    assert {round(surface["vertices"][0][2], 1) for surface in seen["surfaces"]} == {0, 0.1}


def test_the_global_map_has_the_pallet_and_says_what_is_unseen(before_a_pallet):
    cells = {}
    for tile in before_a_pallet.get("map/global").raise_for_status().json():
        for i, j in np.ndindex(np.shape(tile["height"])):
            x, y = np.add(tile["origin"], np.multiply(tile["resolution"], (i, j)))
            cells[round(x, 1), round(y, 1)] = tile["height"][i][j], tile["step"][i][j]
    assert cells[1.2, 0] == pytest.approx((0.12, 0), abs=0.02)
    assert max(cells[x, 0][1] for x in (0.8, 0.9, 1.0)) == pytest.approx(0.12, abs=0.02)
    assert cells[0, 2] == (None, None)


def test_a_preview_shows_the_jumps_and_says_why_one_is_refused():
    terrain = boxes((2.2, 0, 2, 20, 0.35), (-2.2, 0, 2, 20, 0.7))
    with running(light_service(terrain=terrain, map="truth")) as service, hosted(service) as api:
        onto, too_high = (
            api.post("goals/preview", json={"x": x, "y": 0, "jumps": True}).json()
            for x in (2.4, -2.4)
        )
    first, second = onto["jumps"]
    assert onto["arrives"]
    assert first["start"][0] < 1.2 < second["end"][0]
    assert first["end"] == pytest.approx(second["start"], abs=1e-3)
    assert (first["start"][2], second["end"][2]) == pytest.approx((0, 0.35), abs=0.015)
    assert sum(step["gait"] == "jump" for step in onto["footsteps"]) == 8
    assert not too_high["jumps"]
    assert "up by 0.70 m" in too_high["refusal"]


def test_a_preview_shows_a_jump_from_a_run():
    strip = [[1.0, -9], [1.4, -9], [1.4, 9], [1.0, 9]]
    goal = {"x": 2.3, "y": 0, "jumps": True, "speed": 1.3, "keep_off": [strip]}
    with running(light_service(robot="go2", map="truth")) as service, hosted(service) as api:
        preview = api.post("goals/preview", json=goal).json()
    (jump,) = preview["jumps"]
    assert preview["arrives"]
    assert 0.7 < jump["start"][0] < 1.0 < 1.4 < jump["end"][0] < 1.7
    landings = [step["time"] for step in preview["footsteps"] if step["position"][0] > 1.4]
    assert 0.05 < min(landings) - jump["time"] < 0.3


def test_a_preview_has_footsteps_onto_the_pallet_and_moves_nothing(before_a_pallet):
    api = before_a_pallet
    preview = api.post("goals/preview", json={"x": 0.8, "y": 0, "yaw": 0}).raise_for_status().json()
    assert preview["reachable"]
    assert preview["route"][-1] == pytest.approx([0.8, 0, 0], abs=1e-3)
    assert max(step["position"][2] for step in preview["footsteps"]) == pytest.approx(
        0.12, abs=0.02
    )
    assert api.state()["mode"] == "standing"
    assert api.get("commands").json() == []


@pytest.mark.scenarios
def test_a_goal_is_reached_with_the_planner_in_its_own_process(before_a_pallet):
    answer = before_a_pallet.post("goals?wait=true", json={"x": -0.4, "y": 0, "yaw": 0})
    assert answer.json()["status"] == "done"
    assert math.dist(before_a_pallet.state()["base"]["position"][:2], (-0.4, 0)) < 0.1
