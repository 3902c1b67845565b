import pickle

import numpy as np
import pytest
from perceived_terrains import FLAT, GAP, STAIRS, boxes
from scipy import ndimage
from scripted_walk import ALL_DOWN, ScriptedWalk

from pronk.estimation.odometry_to_map import OdometryToMap
from pronk.perception.global_map import POOLING, GlobalMap, _filtered
from pronk.perception.grid import CELLS, Grid
from pronk.perception.mapper import Mapper
from pronk.perception.true_global_map import TrueGlobalMap
from pronk.robot.readings import TrueTerrain
from pronk.robot.state import Estimate
from pronk.simulation.depth import Exposure
from pronk.simulation.terrain import Boxes, Stairs

CELL = 0.016  # m, the Go2's
CRATE = boxes((1.6, 1.0, 0.4, 0.4, 0.4))


def part(global_map, west, south, east, north):
    return global_map.raster(np.array([[west, south], [east, north]]))


def test_a_crate_is_remembered_far_away_and_until_it_is_seen_to_be_gone(anymal):
    walk = ScriptedWalk(anymal, CRATE).go(25, speed=4)
    assert walk.map.origin[0] > 20
    crate = part(walk.map.global_map, 1.3, 0.7, 1.9, 1.3)
    assert np.nanmax(crate.height) == pytest.approx(0.4, abs=0.03)
    assert np.nanmax(crate.step) == pytest.approx(0.4, abs=0.03)
    assert part(walk.map.global_map, 3, -0.5, 24, 0.5).height == pytest.approx(0, abs=0.03)
    assert np.isnan(part(walk.map.global_map, 3, 3.5, 24, 5).height).all()
    walk.enter(FLAT)
    assert part(walk.go(-1, speed=4).map.global_map, 1.3, 0.7, 1.9, 1.3).step.max() < 0.03


def test_drift_in_height_between_two_visits_makes_no_step(anymal):
    def drift(walk):
        walk.error = walk.error._replace(z=walk.error.z + 0.02)

    walk = ScriptedWalk(anymal, FLAT).go(10, speed=4, each=drift)
    walk.go(10, 2, speed=4).go(0, 2, speed=4, each=drift)
    both = part(walk.map.global_map, -1, -2, 2, 4)
    assert np.nanmax(both.height) - np.nanmin(both.height) > 0.3
    assert np.nanmax(both.step) < 0.05


def test_it_is_kept_in_the_world_frame(anymal):
    walk = ScriptedWalk(anymal, FLAT, x=-12)
    walk.correction = OdometryToMap(0.5, -1.0, 0.2, 0.6)
    walk.enter(CRATE)
    x, y, _ = walk.correction.point((1.6, 1.0, 0))
    around = part(walk.go(9, speed=4).map.global_map, x - 1, y - 1, x + 1, y + 1)
    steps = around.origin + around.resolution * np.argwhere(around.step > 0.3)
    assert steps.mean(axis=0) == pytest.approx([x, y], abs=0.15)
    assert np.nanmax(around.height) == pytest.approx(0.6, abs=0.03)


def test_a_mapper_that_takes_over_keeps_it(anymal):
    walk = ScriptedWalk(anymal, CRATE).go(8, speed=4)
    estimate = Estimate(walk.time, walk.state, ALL_DOWN)
    mapper = Mapper(anymal, walk.rig, estimate)
    mapper.resume(pickle.loads(pickle.dumps(walk.snapshot)))
    images = walk.capture(Exposure(walk.time, walk.state[:19], Exposure.of(walk.simulator).scenery))
    assert np.nanmax(part(mapper.add(images, estimate).global_map, 1, 0, 2, 2).step) > 0.35


def noisy_floor(side):
    rng = np.random.default_rng(0)
    floor = GlobalMap(POOLING * CELL)
    for centre in np.mgrid[2:side:4, 2:side:4].reshape(2, -1).T:
        height = rng.normal(0, 0.005, (CELLS, CELLS)).astype(np.float32)
        floor = floor.updated(Grid.around(centre, CELL), height, OdometryToMap())
    return floor


def test_a_floor_of_fifty_metres_is_held_whole_in_under_two_megabytes():
    floor = noisy_floor(52)
    assert part(floor, 0, 0, 50, 50).step.max() < 0.03
    assert len(pickle.dumps(floor)) < 2e6


def test_beyond_its_limit_the_furthest_ground_is_forgotten(monkeypatch):
    monkeypatch.setattr("pronk.perception.global_map.MAX_TILES", 12)
    floor = noisy_floor(20)
    assert len(floor.tiles) == 12
    assert np.isfinite(part(floor, 16, 16, 20, 20).height).all()
    assert np.isnan(part(floor, 0, 0, 4, 4).height).all()


@pytest.mark.parametrize(
    ("terrain", "area", "step"),
    [
        (Stairs(**STAIRS), (0, -0.5, 4, 0.5), 0.17),
        (Boxes(**GAP), (0, -0.5, 4, 0.5), 0.0),
        (Boxes(**boxes((40, -30, 0.03, 2, 0.5))), (39, -30.5, 41, -29.5), 0.5),
    ],
    ids=["one riser at a time", "a narrow gap is none", "a thin wall far away"],
)
def test_the_true_steps(terrain, area, step):
    triangles = TrueTerrain(triangles=terrain.geometry().triangles)
    found = part(TrueGlobalMap(triangles, 0.024).around(np.zeros(2)), *area)
    assert np.nanmax(found.step) == pytest.approx(step, abs=0.01)


def test_narrow_gaps_are_closed_as_scipy_closes_them():
    rng = np.random.default_rng(0)
    top = np.where(rng.random((40, 31)) < 0.7, -np.inf, rng.normal(0, 1, (40, 31)))
    closed = _filtered(_filtered(top, np.maximum), np.minimum)
    np.testing.assert_array_equal(closed, ndimage.grey_closing(top, 5))
