"""Routes through via points, past low posts."""

import numpy as np
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from perceived_terrains import FLAT, boxes
from planning_scenes import PLANNER, ROBOT, Scene

from pronk.planning.stance import nominal_footholds

HALF_WIDTH = ROBOT.stance[0, 1]


def route(terrain, *via):
    query = Scene(terrain).query(3.4, via=tuple(map(np.array, via)), curves=True)
    return PLANNER.route(query)[1].poses


@settings(max_examples=8)
@given(st.floats(1.5, 2.0), st.floats(-0.05, 0.04), st.sampled_from([-1, 1]))
def test_the_feet_keep_clear_of_a_post_on_their_track(x, beyond, side):
    post = x, side * (HALF_WIDTH + beyond)
    poses = route(boxes((*post, 0.06, 0.06, 0.1)), (0.5, 0.0, 0.0))
    stances = shapely.multipoints([nominal_footholds(ROBOT, pose) for pose in poses])
    assert shapely.distance(shapely.convex_hull(stances), shapely.Point(post)).min() > 0.1
    np.testing.assert_allclose(poses[[0, -1]], [[0, 0, 0], [3.4, 0, 0]], atol=0.005)


def test_the_corner_of_a_step_is_no_post():
    step = {"kind": "boxes", "boxes": [{"x": 2, "y": 1.0, "length": 1, "width": 1, "height": 0.1}]}
    step["boxes"][0]["yaw"] = 0.7
    assert np.abs(route(step, (0.5, 0.0, 0.0))[:, 1]).max() < 0.005


def test_a_bend_passes_its_via_point_and_turns_evenly():
    poses = route(FLAT, (1.7, 0.6, 0.0))
    assert np.hypot(*(poses[:, :2] - (1.7, 0.6)).T).min() < 0.05
    assert np.abs(np.diff(poses[:, 2], 2)).max() < 0.005
