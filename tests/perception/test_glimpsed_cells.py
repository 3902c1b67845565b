"""What the elevation map forgets soon, having seen it only from afar."""

import numpy as np
import pytest

from pronk.perception.elevation_map import ElevationMap
from pronk.perception.grid import CELLS

SIZE = 0.5
MIDDLE = CELLS // 2
SHAPES = {
    "lone": np.s_[MIDDLE, MIDDLE],
    "line": np.s_[MIDDLE, MIDDLE - 30 : MIDDLE + 30],
    "patch": np.s_[MIDDLE - 5 : MIDDLE + 5, MIDDLE - 5 : MIDDLE + 5],
}


@pytest.mark.parametrize(
    ("shape", "height", "walked", "slope", "is_kept"),
    [
        ("lone", 2.0, 1.0, 0.4, True),
        ("lone", 2.0, 2.7, 0.0, True),
        ("lone", 2.0, 2.7, 0.4, False),
        ("line", 2.0, 2.7, 0.4, True),
        ("line", 0.0, 2.7, 0.4, False),
        ("patch", 0.0, 2.7, 0.4, True),
    ],
)
def test_a_climb_drops_old_cells_that_are_lone_or_scattered_below(
    shape, height, walked, slope, is_kept
):
    elevation = ElevationMap(SIZE, np.zeros(2))
    elevation.height[SHAPES[shape]] = height
    for x in np.arange(0.0, walked, 0.1):
        elevation.follow(np.array([x, 0.0, SIZE + slope * x]))
    assert np.isfinite(elevation.height).any() == is_kept
