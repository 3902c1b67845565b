"""The ``Ground`` of a perceived map."""

import math
from functools import cache

import numpy as np

from pronk.estimation.odometry_to_map import OdometryToMap
from pronk.perception.grid import CELLS, Layer, grown
from pronk.perception.ground import Foothold
from pronk.perception.map_snapshot import MapSnapshot
from pronk.perception.observation import BOTTOMLESS
from pronk.perception.planes import fit_plane
from pronk.robot.kernel_tables import HAS_KERNEL
from pronk.robot.state import Array

if HAS_KERNEL:
    from pronk.robot import _tick

# In cells.
_FIT_RADIUS = 3
_FULL_FIT = 6.0  # of clearance, from which an edge takes nothing from a fit
_TILT_NOISE = 0.27  # that a plane must rise over that clearance to be told from a level one
_MIN_FIT_CELLS = 10  # seen cells that give a plane
_SEARCH_RADII = (10, 40)  # within which a safe cell is looked for, one after the other
_BOUND_TOLERANCE = 1.0  # by which unseen ground may be lower than it is taken to be


def _window(layer: Layer, i: int, j: int, radius: int, beyond: float) -> Layer:
    """Gives the square of cells around [i, j], with ``beyond`` where it leaves the grid."""
    if radius <= min(i, j) and max(i, j) < CELLS - radius:
        return layer[i - radius : i + radius + 1, j - radius : j + radius + 1]
    window = np.full((2 * radius + 1, 2 * radius + 1), beyond, dtype=np.float32)
    i0 = max(i - radius, 0)
    j0 = max(j - radius, 0)
    part = layer[i0 : max(i + radius + 1, 0), j0 : max(j + radius + 1, 0)]
    window[i0 - i + radius :, j0 - j + radius :][: part.shape[0], : part.shape[1]] = part
    return window


@cache
def _offsets(radius: int) -> tuple[Array, Array]:
    """Gives the rows ``(i, j, 1)`` of a window's cells from its middle, and their pseudoinverse."""
    i, j = np.mgrid[-radius : radius + 1, -radius : radius + 1].reshape(2, -1)
    rows = np.column_stack([i, j, np.ones(len(i))])
    return rows, np.asarray(np.linalg.pinv(rows), dtype=float)


def _highest_on_line(
    layer: Layer, u0: float, v0: float, u1: float, v1: float, steps: int, floor: float, /
) -> float:
    """Gives the greatest of ``floor`` and the heights along a line, m. Its ends are in cells."""
    shares = np.arange(steps + 1) / steps
    u = u0 + 0.5 + (u1 - u0) * shares
    v = v0 + 0.5 + (v1 - v0) * shares
    inside = (np.minimum(u, v) >= 0) & (np.maximum(u, v) < CELLS)
    heights = layer[u[inside].astype(np.intp), v[inside].astype(np.intp)]
    return float(np.fmax.reduce(heights, initial=floor))


class PerceivedGround:
    """A ``Ground`` that answers in the world frame from a snapshot in the odometry frame.

    Args:
        snapshot: The map.
        correction: The transform from the odometry frame to the world frame.
    """

    def __init__(self, snapshot: MapSnapshot, correction: OdometryToMap) -> None:
        self.snapshot = snapshot
        self.correction = correction
        self._cell = snapshot.grid.resolution
        self._cos = math.cos(correction.yaw)
        self._sin = math.sin(correction.yaw)
        x, y = snapshot.grid.origin.tolist()
        self._x, self._y, self._z = correction.point((x, y, snapshot.height_offset))

    def foothold(
        self, x: float, y: float, margin: float, level: float = 0.0, span: float = math.inf
    ) -> Foothold | None:
        """Implements ``Ground.foothold``."""
        u, v = self._in_cells(x, y)
        level = level - self._z
        i = round(u)
        j = round(v)
        margin = max(margin, self._cell / 2)
        if not self._is_safe(i, j, margin, level, span):
            nearest = self._nearest_safe(u, v, margin, level, span)
            if nearest is None:
                return None
            i, j = nearest
            u = min(max(u, i - 0.5), i + 0.5)
            v = min(max(v, j - 0.5), j + 0.5)
            x = self._x + self._cell * (self._cos * u - self._sin * v)
            y = self._y + self._cell * (self._sin * u + self._cos * v)
        clearance = self._at(self.snapshot.clearance, i, j, math.inf)
        a, b, c = self._plane(i, j, clearance, level)
        if math.hypot(a, b) * min(clearance, _FULL_FIT * self._cell) < _TILT_NOISE * self._cell**2:
            a = b = 0.0
        position = np.array([x, y, self._z + a * (u - i) + b * (v - j) + c])
        return Foothold(position, self._normal(a / self._cell, b / self._cell), clearance)

    def highest_between(self, start: Array, end: Array) -> float:
        """Implements ``Ground.highest_between``."""
        u0, v0 = self._in_cells(start.item(0), start.item(1))
        u1, v1 = self._in_cells(end.item(0), end.item(1))
        steps = min(math.ceil(2 * math.hypot(u1 - u0, v1 - v0)), 8 * CELLS) + 1
        find = _tick.highest_on_line if HAS_KERNEL else _highest_on_line
        highest = find(self.snapshot.likely_height, u0, v0, u1, v1, steps, BOTTOMLESS)
        return self._z + highest if highest > BOTTOMLESS / 2 else -math.inf

    def _in_cells(self, x: float, y: float) -> tuple[float, float]:
        x = float(x - self._x) / self._cell
        y = float(y - self._y) / self._cell
        return self._cos * x + self._sin * y, self._cos * y - self._sin * x

    @staticmethod
    def _at(layer: Layer, i: int, j: int, beyond: float) -> float:
        return layer.item(i, j) if 0 <= i < CELLS and 0 <= j < CELLS else beyond

    def _is_safe(self, i: int, j: int, margin: float, level: float, span: float) -> bool:
        snapshot = self.snapshot
        if self._at(snapshot.clearance, i, j, math.inf) < margin:
            return False
        if not math.isnan(height := self._at(snapshot.likely_height, i, j, math.nan)):
            return abs(height - level) <= span
        if self._at(snapshot.upper_bound, i, j, math.inf) <= level - _BOUND_TOLERANCE * self._cell:
            return False
        # Distant ground is seen as scattered points, which stand for the cells between them.
        return not (
            np.abs(_window(snapshot.likely_height, i, j, _FIT_RADIUS, math.nan) - level) > span
        ).any()

    def _nearest_safe(
        self, u: float, v: float, margin: float, level: float, span: float
    ) -> tuple[int, int] | None:
        snapshot = self.snapshot
        i = round(u)
        j = round(v)
        for radius in _SEARCH_RADII:
            height = _window(snapshot.likely_height, i, j, radius, math.nan)
            upper_bound = _window(snapshot.upper_bound, i, j, radius, math.inf)
            safe = np.isnan(height) & (upper_bound > level - _BOUND_TOLERANCE * self._cell)
            rise = np.abs(height - level)
            if safe.any():
                safe &= ~grown(rise > span, _FIT_RADIUS)
            safe |= rise <= span
            safe &= _window(snapshot.clearance, i, j, radius, math.inf) >= margin
            di, dj = safe.nonzero()
            if len(di):
                distances = np.hypot(di - (radius + u - i), dj - (radius + v - j))
                best = distances.argmin()
                if distances[best] <= radius:
                    return i + int(di[best]) - radius, j + int(dj[best]) - radius
        return None

    def _plane(self, i: int, j: int, clearance: float, level: float) -> list[float]:
        """Fits ``z = a i + b j + c`` about a cell, to the seen cells on its side of every edge."""
        snapshot = self.snapshot
        height = self._at(snapshot.likely_height, i, j, math.nan)
        flat = [0.0, 0.0, level if math.isnan(height) else height]
        radius = int(min(_FIT_RADIUS, (clearance / self._cell - 0.01) / math.sqrt(2)))
        if radius == 0:
            return flat
        heights = _window(snapshot.height, i, j, radius, math.nan).ravel()
        rows, solver = _offsets(radius)
        plane: list[float] = (solver @ heights).tolist()
        if not math.isnan(plane[2]):
            return plane
        seen = np.isfinite(heights)
        if np.count_nonzero(seen) < _MIN_FIT_CELLS:
            return flat
        return [float(value) for value in fit_plane(rows[seen], heights[seen].astype(float))]

    def _normal(self, a: float, b: float) -> Array:
        slope_x = self._cos * a - self._sin * b
        slope_y = self._sin * a + self._cos * b
        length = math.hypot(slope_x, slope_y, 1.0)
        return np.array([-slope_x / length, -slope_y / length, 1 / length])
