import math
import time
from dataclasses import replace

import numpy as np
import pytest
from perceived_terrains import FLAT, GAP, PALLET, PLATFORM, WALL, boxes
from scripted_walk import ALL_DOWN, ScriptedWalk
from trials import Trial, sequence, stride

from pronk.perception.clouds import CloudReader
from pronk.robot.readings import GroundTruth, PointCloud, TrueTerrain
from pronk.robot.state import Estimate
from pronk.runtime.events import Events
from pronk.runtime.mapping import MAPPING_DELAY, build_mapping
from pronk.simulation.depth import Exposure


def mapping_for(robot, source, threaded=False, seed=0):
    """A mapping for a robot that stands before a pallet, and takes images every 0.2 s."""
    walk = ScriptedWalk(robot, PALLET, seed=seed)
    events = Events()
    start = Estimate(0.0, walk.state, ALL_DOWN)
    mapping = build_mapping(robot, source, events, threaded, start)
    faces = tuple(surface.vertices for surface in walk.truth.surfaces)
    truth = GroundTruth(walk.state, np.zeros((4, 3)), TrueTerrain(faces))

    def reading(now):
        is_due = abs(math.remainder(now, 0.2)) < 1e-6
        images = walk.capture(replace(Exposure.of(walk.simulator), time=now)) if is_due else None
        return replace(walk.simulator.read(), time=now, images=images, truth=truth)

    def update(now):
        mapping.observe(reading(now), replace(start, time=now))
        mapping.update(replace(start, time=now))

    mapping.start(reading(0.0), start)
    return mapping, update, events


def test_the_true_map_is_made_again_only_when_the_robot_has_moved_away(anymal):
    mapping, update, _ = mapping_for(anymal, "truth")
    first = mapping.terrain_map
    update(1.0)
    assert mapping.terrain_map is first
    state = anymal.standing.copy()
    state[0] = 3.0
    mapping.update(Estimate(2.0, state, ALL_DOWN))
    np.testing.assert_allclose(mapping.terrain_map.origin - first.origin, [3, 0], atol=0.03)


def test_in_lock_step_maps_come_late_by_the_delay_and_follow_the_seed(anymal):
    heights = []
    for seed in (0, 0, 1):
        mapping, update, _ = mapping_for(anymal, "perceived", seed=seed)
        for step in range(1, 26):
            now = 0.02 * step
            update(now)
            exposed = max(0.2 * math.floor((now - MAPPING_DELAY) / 0.2 + 1e-6), 0)
            assert mapping.ground.snapshot.time == pytest.approx(exposed)
        assert mapping.terrain_map is mapping.terrain_map
        heights.append(mapping.terrain_map.height)
    np.testing.assert_array_equal(heights[0], heights[1])
    assert not np.array_equal(heights[0], heights[2], equal_nan=True)


@pytest.mark.parametrize(("speed", "fused"), [(0.4, [0, 0.4, 0.8]), (1.0, [0, 0.2, 0.4, 0.6, 0.8])])
def test_on_open_ground_images_that_repeat_the_last_view_are_left_out(anymal, speed, fused):
    walk = ScriptedWalk(anymal, FLAT)
    mapping = build_mapping(anymal, "perceived", Events(), False, Estimate(0, walk.state, ALL_DOWN))
    times = set()
    for now in 0.2 * np.arange(5):
        state = walk.state + speed * now * np.eye(len(walk.state))[0]
        images = walk.capture(Exposure(now, state[:19], Exposure.of(walk.simulator).scenery))
        reading = replace(walk.simulator.read(), time=now, images=images)
        mapping.observe(reading, Estimate(now, state, ALL_DOWN))
        for later in (now, now + MAPPING_DELAY):
            mapping.update(Estimate(later, state, ALL_DOWN))
        times.add(mapping.ground.snapshot.time)
    assert sorted(times) == pytest.approx(fused)


def test_a_mapping_process_that_dies_is_replaced_and_the_map_is_kept(anymal):
    mapping, update, events = mapping_for(anymal, "perceived", threaded=True)
    clock = (0.2 * frame for frame in range(1, 3000))

    def run_until(condition):
        for now in clock:
            update(now)
            if condition():
                return now
            time.sleep(0.05)
        pytest.fail("the mapping process never answered")

    try:
        run_until(lambda: mapping.ground.snapshot.time > 0)
        mapping._worker._child.kill()
        died = run_until(events.since)
        run_until(lambda: mapping.ground.snapshot.time >= died)
    finally:
        mapping.close()
    assert "its process died" in events.since()[0].message
    assert mapping.ground.snapshot.surfaces
    # Only the first look, in this process, knew of the ground under the trunk.
    assert mapping.ground.foothold(0.0, 0.0, 0.06, 0.3).position[2] == pytest.approx(0, abs=0.005)


@pytest.mark.scenarios
@pytest.mark.parametrize(
    ("terrain", "speed", "limit"),
    [
        (WALL, 0.5, 2.0),
        (PLATFORM, 0.5, 2.0),
        (PLATFORM, -0.5, 2.0),
        (boxes((4.1, 0, 0.2, 3, 1)), 1.5, 4.0),
        (boxes((0, 0, 8, 2, 0.6)), 1.5, 4.0),
    ],
)
def test_a_trot_stops_before_a_wall_or_a_drop(terrain, speed, limit):
    trial = Trial(terrain=terrain, map="perceived", commands=sequence(stride("trot", 6, speed)))
    assert trial.report["outcome"] == "failed"
    assert "no safe foothold" in trial.report["reason"]
    assert trial.report["trunk_contact_time"] == 0
    assert limit - 1.2 < np.abs(trial.soles()[:, 0]).max() < limit - 0.03


@pytest.mark.scenarios
@pytest.mark.parametrize(
    ("terrain", "velocity"), [(FLAT, (0, 0.3)), (PALLET, (0.6, 0)), (GAP, (0.5, 0))]
)
def test_a_trot_goes_on_over_unseen_floor_a_pallet_and_a_gap(terrain, velocity):
    trial = Trial(terrain=terrain, map="perceived", commands=sequence(stride("trot", 5, *velocity)))
    assert math.dist(trial.clean().end[:2], 5 * np.array(velocity)) < 0.2


def clouds_every_step(robot, offset=0.0):
    """Gives a mapping that has had a cloud at each MPC step of a second."""
    walk = ScriptedWalk(robot, FLAT)
    start = Estimate(0.0, walk.state, ALL_DOWN)
    mapping = build_mapping(robot, "perceived", Events(), False, start)
    for now in 0.02 * np.arange(50):
        cloud = PointCloud(now + offset, np.zeros(3), [[1.0, 0.0, -robot.height]])
        mapping.observe(replace(walk.simulator.read(), clouds=[cloud]), replace(start, time=now))
        mapping.update(replace(start, time=now))
    return mapping


def test_a_slow_mapper_loses_no_cloud(anymal, monkeypatch):
    times = []
    monkeypatch.setattr("pronk.runtime.mapping.MAPPING_DELAY", 0.45)
    monkeypatch.setattr(CloudReader, "add", lambda _, cloud, __: times.append(cloud.time))
    assert clouds_every_step(anymal).absence is None
    assert times == pytest.approx(0.02 * np.arange(47))


def test_clouds_on_another_clock_are_named_as_the_reason_for_having_no_map(anymal):
    assert "clouds' times" in clouds_every_step(anymal, offset=1.7e9).absence
