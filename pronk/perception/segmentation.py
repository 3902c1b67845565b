"""Finds the convex planar surfaces of a height grid on which a foot may be put.

Outlines are worked on in cells, and become metres at the end.
"""

import math
from collections.abc import Iterator
from typing import Any

import contourpy
import numpy as np
import scipy
import shapely

from pronk.perception.convex_cover import convex_cover
from pronk.perception.edges import MAX_SLOPE
from pronk.perception.grid import Grid, Layer, grown, shrunk
from pronk.perception.ground import Surface
from pronk.perception.planes import planar_regions
from pronk.robot.state import Array, Flags

# In cells.
MARGIN = 2.1  # between a surface and any edge, or unseen ground
_SIMPLIFICATION = 0.8  # by which an outline may depart from its cells
_FLATNESS = 0.2  # by which a cell's height may depart from its plane, beyond its own tolerance
_UNCOVERED = 2.5  # the radius of the largest circle that the surfaces of a region may leave out
_FRONTIER = 10  # the ragged rim of what has been seen, which is not worth surfaces of its own
_MIN_AREA = 6.0


def _outline(cells: Flags) -> Any:
    """Gives the simplified outline of a mask as a shapely multipolygon."""
    padded = np.pad(cells.T, 1).astype(float)
    contours = contourpy.contour_generator(z=padded, fill_type="OuterOffset")
    polygons = []
    for points, offsets in zip(*contours.filled(0.5, 2.0), strict=True):
        shell, *holes = np.split(np.asarray(points) - 1, np.asarray(offsets)[1:-1])
        polygons.append(shapely.Polygon(shell, holes))
    return shapely.simplify(shapely.MultiPolygon(polygons), _SIMPLIFICATION)


def _pieces(
    height: Layer, cells: Flags, frontier: Flags, tolerance: Layer
) -> Iterator[tuple[Array, Array]]:
    """Yields each convex outline (n, 2) of one connected piece of ground, with its plane."""
    # The cells stop one short of every edge already.
    safe = _outline(cells).buffer(1 - MARGIN, join_style="mitre", mitre_limit=1.5)
    if safe.area < _MIN_AREA:
        return
    wanted = _outline(cells & ~frontier).buffer(0) if (cells & frontier).any() else safe
    for plane, region in planar_regions(height, cells, tolerance):
        part = safe
        if not np.array_equal(region, cells):
            part = safe & _outline(region).buffer(0)
        for polygon in shapely.get_parts(part):
            if polygon.area >= _MIN_AREA:
                for outline in convex_cover(polygon, wanted, _UNCOVERED):
                    yield outline, plane


def segment(
    grid: Grid, height: Layer, edges: Flags, height_tolerance: Layer
) -> tuple[Surface, ...]:
    """Finds the surfaces. They keep ``MARGIN`` from edges, but reach right up to a crease.

    Args:
        grid: The cells.
        height: Each cell's height, m, or NaN where it is unseen.
        edges: The mask of the cells at steps and on steep faces.
        height_tolerance: How far each cell's height may be off, m.
    """
    seen = np.isfinite(height)
    usable = shrunk(seen) & ~edges
    frontier = grown(~seen & ~grown(edges, 2), _FRONTIER)
    usable[[0, -1]] = usable[:, [0, -1]] = False
    labels, _ = scipy.ndimage.label(usable)
    surfaces = []
    for label, box in enumerate(scipy.ndimage.find_objects(labels), start=1):
        cells = labels[box] == label
        if not shrunk(np.pad(cells, 1)).any():
            continue
        corner = grid.origin + grid.resolution * np.array([box[0].start, box[1].start])
        tolerance = height_tolerance[box] + _FLATNESS * grid.resolution
        for outline, plane in _pieces(height[box], cells, frontier[box], tolerance):
            is_walkable = math.hypot(*plane[:2]) <= MAX_SLOPE * grid.resolution
            if is_walkable and shapely.Polygon(outline).area >= _MIN_AREA:
                heights = outline @ plane[:2] + plane[2]
                surfaces.append(
                    Surface(np.column_stack([corner + grid.resolution * outline, heights]))
                )
    return tuple(surfaces)
