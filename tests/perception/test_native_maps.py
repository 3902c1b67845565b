"""The maps' searches in the kernel give what their references in Python give."""

import numpy as np
import pytest

from pronk.estimation import scan_map
from pronk.perception.grid import CELLS
from pronk.perception.perceived_ground import _highest_on_line

_tick = pytest.importorskip("pronk.robot._tick", reason="there is no kernel")


def room(rng):
    """Gives noisy points on a floor and two walls, one of which is all at one x."""
    points = rng.uniform([-9, -9, 0], [9, 9, 4], (6000, 3))
    points[:3000, 2] = 0.0
    points[3000:4500, 0] = 9.0
    points[4500:, 1] = 0.2 * points[4500:, 0] - 9.0
    return points + rng.normal(0, 0.01, points.shape)


def test_the_partners_and_their_planes_are_the_same(monkeypatch):
    rng = np.random.default_rng(0)
    points = room(rng)
    queries = np.vstack([room(rng)[::4], rng.normal(0, 30, (50, 3))])

    def search():
        local = scan_map.LocalMap(points)
        indices, squared = local.nearest(queries)
        return indices, squared, local.planes(indices)

    indices, squared, planes = search()
    monkeypatch.setattr(scan_map, "HAS_KERNEL", False)
    monkeypatch.setattr(scan_map, "_tick", None)
    true_indices, true_squared, true_planes = search()
    np.testing.assert_array_equal(indices, true_indices)
    np.testing.assert_allclose(squared, true_squared, rtol=1e-12)
    np.testing.assert_allclose(planes.centres, true_planes.centres, atol=1e-12)
    np.testing.assert_array_equal(planes.is_flat, true_planes.is_flat)
    assert 0.5 < planes.is_flat.mean() < 0.99
    assert np.abs(np.cross(planes.normals, true_planes.normals)).max() < 1e-8
    np.testing.assert_allclose(np.linalg.norm(planes.normals, axis=1), 1.0)


@pytest.mark.parametrize("count", [1, 2, 30])
def test_points_on_a_line_make_a_finite_patch_without_width(count):
    cloud = np.outer(np.arange(count), [0.5, 0.0, 0.0])
    patches = np.empty((count, 8))
    _tick.fit_patches(cloud, cloud, scan_map.NEIGHBOURS, patches)
    assert np.isfinite(patches).all()
    assert np.abs(patches[:, 6:]).max() < 1e-6


def test_an_empty_cloud_is_refused():
    with pytest.raises(ValueError, match="no neighbours"):
        _tick.nearest_points(np.empty((0, 3)), np.zeros((1, 3)), np.empty((1, 2)))


def test_the_highest_cell_on_a_line_is_the_same():
    rng = np.random.default_rng(0)
    layer = rng.normal(0, 1, (CELLS, CELLS)).astype(np.float32)
    layer[rng.random(layer.shape) < 0.5] = np.nan
    found = set()
    for _ in range(500):
        start = rng.uniform(-20, CELLS + 20, 2)
        line = layer, *start, *(start + rng.normal(0, 15, 2)), int(rng.integers(1, 60)), -8.0
        assert _tick.highest_on_line(*line) == _highest_on_line(*line)
        found.add(_highest_on_line(*line))
    assert -8.0 in found
    assert len(found) > 300
