import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from perceived_terrains import RAMP, STAIRS, STONES, boxes
from pydantic import TypeAdapter
from scipy import ndimage

from pronk.perception.convex_cover import convex_cover
from pronk.perception.edges import find_edges
from pronk.perception.grid import CELLS, Grid
from pronk.perception.segmentation import segment
from pronk.perception.surfaces import Surfaces
from pronk.perception.true_map import true_map
from pronk.simulation.terrain import Terrain

CELL = 0.025
GRID = Grid.around(np.array([1.0, 0.0]), CELL)


def blocks_of(terrain):
    return TypeAdapter(Terrain).validate_python(terrain).blocks()


def surfaces_of(terrain):
    truth = Surfaces.over_floor([block.top for block in blocks_of(terrain)])
    return true_map(truth.surfaces, GRID, 0.0).surfaces


def outline(surface):
    return shapely.Polygon(surface.vertices[:, :2])


def test_each_tread_is_one_surface_with_a_margin():
    surfaces = surfaces_of(STAIRS)
    for step in range(6):
        (tread,) = [s for s in surfaces if abs(s.vertices[0, 2] - 0.17 * (step + 1)) < 1e-3]
        west, _, east, north = outline(tread).bounds
        margins = west - (1 + 0.26 * step), 1.26 + 0.26 * step - east, 0.75 - north
        np.testing.assert_allclose(margins, 0.05, atol=0.021)
        assert len(tread.vertices) == 4
    assert len(surfaces) <= 12


def test_each_stone_is_one_surface():
    outlines = [outline(s) for s in surfaces_of(STONES) if s.vertices[0, 2] > 0.5]
    assert len(outlines) == 10
    assert min(polygon.area for polygon in outlines) > 0.17**2


@pytest.mark.parametrize("angle", [0.08, 0.26, 0.55, -0.26])
def test_floor_ramp_and_landing_meet_without_a_margin(angle):
    surfaces = surfaces_of({**RAMP, "angle": angle})
    assert shapely.union_all([outline(s) for s in surfaces]).contains(shapely.box(0, -1, 4, 1))
    (ramp,) = [s for s in surfaces if outline(s).contains(shapely.Point(2, 0))]
    np.testing.assert_allclose(ramp.normal, [-math.sin(angle), 0, math.cos(angle)], atol=2e-3)


def test_a_steep_face_is_left_out():
    face = shapely.box(1.0, -1.4, 3.0, 1.4)
    covered = shapely.union_all([outline(s) for s in surfaces_of({**RAMP, "angle": 0.66})])
    assert covered.contains(shapely.MultiPoint([(0.8, 0), (3.2, 0)]))
    assert not covered.intersects(face)


box = st.tuples(
    *(st.floats(*limits) for limits in ((-1, 3), (-2, 2), (0.1, 2), (0.1, 2), (0.04, 1), (0, 3)))
)


@settings(max_examples=15)
@given(st.lists(box, min_size=1, max_size=4))
def test_floor_among_boxes_is_covered_by_a_few_convex_pieces_that_keep_clear(rows):
    terrain = boxes(*rows)
    solid = shapely.union_all([shapely.Polygon(block.top[:, :2]) for block in blocks_of(terrain)])
    floor = [s for s in surfaces_of(terrain) if s.vertices[0, 2] < 0.01]
    assert len(floor) <= 5 * len(rows) + 3
    for surface in floor:
        assert len(surface.vertices) <= 8
        assert surface.normal[2] > 0.999
        assert outline(surface).convex_hull.area == pytest.approx(outline(surface).area)
        assert outline(surface).distance(solid) > 0.015
    open_floor = shapely.box(-2, -3, 4, 3) - solid.buffer(0.15)
    assert (open_floor - shapely.union_all([outline(s) for s in floor])).area < 0.1


@settings(max_examples=10)
@given(st.integers(0, 2**32), st.floats(2, 12))
def test_no_surface_lies_over_unseen_ground_however_ragged_it_is(seed, grain):
    rng = np.random.default_rng(seed)
    fields = ndimage.gaussian_filter(rng.standard_normal((3, 100, 100)), (0, grain, grain))
    hills, terraces, sight = fields / fields.std()
    height = np.full((CELLS, CELLS), np.nan, dtype=np.float32)
    height[:100, :100] = np.where(sight > -0.8, 0.02 * hills + 0.1 * np.round(terraces), np.nan)
    slack = np.full_like(height, 0.003)
    x, y = np.broadcast_arrays(*GRID.axes)
    for surface in segment(GRID, height, find_edges(height, CELL, slack), slack):
        under = shapely.contains_xy(outline(surface), x[:110, :110], y[:110, :110])
        errors = (surface.height(x[:110, :110], y[:110, :110]) - height[:110, :110])[under]
        assert (np.abs(errors) < 0.03).all()


def test_a_polygon_with_coincident_corners_is_covered():
    square = shapely.Polygon([(0, 0), (20, 0), (20, 0), (20, 20), (0, 20)])
    (piece,) = convex_cover(square, square, 2.5)
    assert shapely.Polygon(piece).area == pytest.approx(400)
