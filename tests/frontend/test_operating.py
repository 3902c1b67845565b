"""Commanding the robot from the console, in Chromium, against a real server."""

import math
import re

import pytest
from playwright.sync_api import expect
from serving import until


def forward(api):
    return api.state()["base"]["position"][0]


def test_trot_moves_the_robot_and_changes_the_heatmap(console, api):
    console.open(api.url, "outlines").connected().drawn()
    console.labelled("Heatmap").scroll_into_view_if_needed()
    scene = console.scene.screenshot()
    gains = console.picture("Heatmap")
    console.press("Trot")
    position = console.page.get_by_title("The trunk's position in the world frame").locator("dd")
    console.until(lambda: float(position.inner_text().replace("−", "-").split(",")[0]) > 0.2)
    console.labelled("Heatmap").scroll_into_view_if_needed()
    console.until(lambda: console.picture("Heatmap") != gains)
    console.until(lambda: console.scene.screenshot() != scene)
    assert forward(api) > 0.2


@pytest.mark.scenarios
def test_a_goal_is_clicked_dragged_previewed_and_reached(console, api):
    # The planner's process has a low priority, so it starts before the browser takes the cores.
    until(lambda: api.post("goals/preview", json={"x": 0, "y": 0}).is_success)
    console.open(api.url, "outlines").connected().drawn()
    console.press("Camera")
    console.press("Above")
    console.tab("Goal")
    box = console.scene.bounding_box()
    mouse = console.page.mouse
    x = box["x"] + box["width"] / 2 + 40
    y = box["y"] + box["height"] / 2

    def is_placed():
        """From above, x is to the right and y is up, once the view has been drawn from there."""
        mouse.move(x, y)
        mouse.down()
        mouse.move(x + 80, y - 20)
        mouse.up()
        return abs(float(console.field("y m").input_value())) < 0.03

    console.until(is_placed)
    goal = [float(console.field(name).input_value()) for name in ("x m", "y m", "Yaw")]
    assert 0.2 < goal[0] < 0.6
    assert goal[2] == pytest.approx(math.atan2(20, 80), abs=0.03)
    expect(console.labelled("Preview")).to_contain_text("Footsteps")
    assert api.get("commands").json() == []
    console.press("Go there")
    expect(console.labelled("Commands")).to_contain_text("goal")
    console.page.close()  # The robot gets there sooner with the cores to itself.
    until(lambda: api.get("commands").json()[0]["status"] == "done")
    assert api.state()["base"]["position"][:2] == pytest.approx(goal[:2], abs=0.1)


@pytest.mark.scenarios
def test_via_points_and_a_speed_go_with_a_goal_and_its_preview(console, api):
    until(lambda: api.post("goals/preview", json={"x": 0, "y": 0}).is_success)
    sent = console.sent("goals?replace=true")
    console.open(api.url).connected().tab("Goal")
    console.field("Speed").fill("0.3")
    for index, (x, y) in enumerate([(-1, 0), (1, 1), (2, 0)]):
        if index:
            console.press("Pass through here")
        console.field("x m").fill(str(x))
        console.field("y m").fill(str(y))
    console.press("Remove via point 1")
    expect(console.labelled("Via points")).to_have_text("Via 11.00, 1.00 m")
    # The straight way would be 2 m long.
    expect(console.labelled("Preview")).to_contain_text(re.compile(r"Route(2\.[6-9]|3\.[01]) m"))
    console.press("Go there")
    expect(console.labelled("Commands")).to_contain_text("goal")
    expect(console.labelled("Via points")).to_be_empty()
    assert sent == [{"x": 2, "y": 0, "yaw": 0, "speed": 0.3, "via": [[1, 1]]}]


@pytest.mark.scenarios
def test_a_goal_may_be_allowed_to_jump(console, api):
    sent = console.sent("goals?replace=true")
    console.open(api.url).connected().tab("Goal")
    console.page.get_by_label("Jump gaps and platforms").check()
    console.field("x m").fill("1")
    console.field("y m").fill("0")
    console.press("Go there")
    expect(console.labelled("Commands")).to_contain_text("goal")
    assert sent == [{"x": 1, "y": 0, "yaw": 0, "via": [], "jumps": True}]


def test_a_sequence_is_built_checked_run_and_cancelled(console, api):
    sent = console.sent("sequences?replace=true")
    console.open(api.url).connected()
    console.press("Presets")
    console.press("A 15 cm jump")
    console.press("Add a step")
    console.field("Forward").fill("9")
    expect(console.field("Forward")).to_have_accessible_description(
        "Forward: 9 is beyond anymal_b's limit of 2.5 m/s forward for trot"
    )
    expect(console.button("Run")).to_be_disabled()
    console.field("Forward").fill("0,25")
    console.field("Duration").fill("100")
    console.press("Move earlier")
    expect(console.page.get_by_text("25.15 m forward")).to_be_visible()
    expect(console.labelled("Gait of the sequence")).to_be_visible()
    console.press("Run")
    console.until(lambda: forward(api) > 0.05)
    trot = {"gait": "trot", "velocity": [0.25, 0, 0], "duration": 100}
    assert sent == [{"steps": [trot, {"gait": "jump", "distance": [0.15, 0]}]}]
    (command,) = api.get("commands").json()
    expect(console.labelled(f"Progress of sequence {command['id']}")).to_be_visible()
    console.press(f"Cancel sequence {command['id']}")
    expect(console.labelled("Events, the latest first")).to_contain_text("cancelled by request")


def test_keys_drive_the_robot_until_the_window_is_left(console, api):
    sent = console.sent("/velocity")
    page = console.page
    console.open(api.url).connected()
    page.keyboard.press("w")
    console.tab("Drive")
    assert sent == []

    def is_held():
        if not page.locator("kbd.held").count():
            page.keyboard.up("w")
            page.keyboard.down("w")
        return forward(api) > 0.05 and sent[-1]["velocity"][0] > 0

    console.until(is_held)
    # The focus goes to another window, a frame's, with the key still down.
    page.evaluate(
        "document.body.appendChild(document.createElement('iframe')).contentWindow.focus()"
    )
    console.until(lambda: sent[-1] == {"velocity": [0, 0, 0]})
    count = len(sent)
    page.evaluate("window.focus()")
    page.keyboard.down("w")  # It repeats.
    api.until_mode("standing")
    expect(console.mode).to_have_text("standing")
    assert len(sent) == count


def test_the_estop_works_from_a_field_and_its_release_starts_nothing(console, api):
    console.open(api.url).connected()
    console.tab("Goal")
    console.field("x m").press("Shift+Space")
    expect(console.mode).to_have_text("estop")
    expect(console.field("x m")).to_have_value("")
    expect(console.button("Go there")).to_be_disabled()
    console.press("Release e-stop")
    expect(console.mode).to_have_text("passive")
    assert api.state()["mode"] == "passive"
    console.labelled("Timing").scroll_into_view_if_needed()
    expect(console.button("E-stop")).to_be_in_viewport(ratio=1)
    console.press("E-stop")
    api.until_mode("estop")
