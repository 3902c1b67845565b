"""A grid of heights around the robot, each with its variance, fused from observations."""

import math

import numpy as np

from pronk.perception.grid import CELL_SIZE, CELLS, Grid, Indices, Layer, bounds, grown, shrunk
from pronk.perception.observation import Observation
from pronk.robot.state import Array, Flags

DRIFT = 0.005  # m of height that odometry may lose for each m walked

# In standing heights.
_RECENTRE = 0.5  # that the robot may be from the middle
_MEMORY = 40.0  # of walking after which a cell is forgotten
_LONG_AGO = 4.0  # the same for a cell that was only glimpsed, once the robot climbs
_CLIMB = 0.1  # by which it then rises from one move of the grid to the next
_BELOW_THE_FEET = 1.2  # under the trunk
_ASSUMED_DEVIATION = 0.02  # the standard deviation of ground that is assumed, not seen
_PROCESS_NOISE = 0.003  # by which a cell's deviation grows from one observation to the next
_TOP_LAYER = 0.04  # below a cell's highest point, within which points count towards its height
_SAME_HEIGHT = 0.02  # by which two readings of one height may differ beyond their noise
_MAX_OFFSET_CHANGE = 0.25  # that the estimated height can have drifted between two observations

_GATE = 3.0  # standard deviations
_LOWER_READINGS = 2  # readings in a row that must put a cell lower before it is believed
_RAY_GAP = 4  # cells to each side of a ray, up to the next one, that it applies to
_MIN_OVERLAP = 200  # cells that tell how far the estimated height has drifted
_MEDIAN_SAMPLES = 2000  # of those cells, at most, whose median is taken
_CONSENSUS = 0.7  # share of them that must agree on a greater jump, as after a fall with no sensors
_LONE = 4  # known cells among the 25 around one, fewer than a line of them has
_SQUARE = np.indices((5, 5)).reshape(2, -1)

_BLANK = np.array([np.nan, np.nan, np.inf, np.inf, 0.0, 0.0], dtype=np.float32)


def _lowest_nearby(layer: Layer) -> Layer:
    """Gives the least of each cell and its eight neighbours."""
    rows = layer.copy()
    np.minimum(rows[1:], layer[:-1], out=rows[1:])
    np.minimum(rows[:-1], layer[1:], out=rows[:-1])
    lowest = rows.copy()
    np.minimum(lowest[:, 1:], rows[:, :-1], out=lowest[:, 1:])
    np.minimum(lowest[:, :-1], rows[:, 1:], out=lowest[:, :-1])
    return lowest


def _between_rays(*layers: Layer) -> list[Layer]:
    """Spreads values from the cells that rays crossed, where the first layer is finite."""
    fan = shrunk(grown(layers[0] < np.inf, _RAY_GAP), _RAY_GAP)
    spread = [_lowest_nearby(layer) for layer in layers]
    for _ in range(_RAY_GAP - 1):
        missed = fan & (spread[0] == np.inf)
        for layer in spread:
            np.copyto(layer, _lowest_nearby(layer), where=missed)
    return spread


class ElevationMap:
    """The map in the odometry frame, which never jumps. Each layer has the shape (CELLS, CELLS).

    Add ``height_offset`` to any height that it holds.

    Args:
        size: The robot's standing height, m, which all lengths scale with.
        centre: The x and y of the map's middle, m.
    """

    def __init__(self, size: float, centre: Array) -> None:
        self._size = size
        self._position: Array | None = None
        self._trunk_height = math.inf
        self.grid = Grid.around(centre, CELL_SIZE * size)
        self.height_offset = 0.0
        """How far the estimated height has drifted up since the start, m."""
        self.distance_walked = 0.0
        """The distance that the robot has covered since the start, m."""
        layers = np.tile(_BLANK[:, None, None], (1, CELLS, CELLS))
        self._layers = layers
        self.height: Layer = layers[0]
        """Each cell's height, m, or NaN where it is unseen."""
        self.variance: Layer = layers[1]
        """The variance of that height, m²."""
        self.upper_bound: Layer = layers[2]
        """For an unseen cell, the height of the lowest ray that has passed over it, m."""
        self.inferred_height: Layer = layers[3]
        """For an unseen cell behind a drop or a wall, its likely height, m. Otherwise infinite."""
        self.distance_at_update: Layer = layers[4]
        """The value of ``distance_walked`` when the cell last changed, m."""
        self._lower_count: Layer = layers[5]

    def follow(self, position: Array) -> None:
        """Keeps the robot near the middle, and forgets what is left behind or long unseen."""
        if self._position is not None:
            self.distance_walked += math.dist(position[:2], self._position)
        self._position = position[:2].copy()
        if self.grid.off_centre(position) < _RECENTRE * self._size:
            return
        grid = Grid.around(position, self.grid.resolution)
        self._scroll(grid.first_i - self.grid.first_i, grid.first_j - self.grid.first_j)
        self.grid = grid
        stale = self.distance_at_update < self.distance_walked - _MEMORY * self._size
        trunk_height = float(position[2]) - self.height_offset
        if trunk_height > self._trunk_height + _CLIMB * self._size:
            stale |= self._glimpsed(trunk_height)
        self._trunk_height = trunk_height
        if stale.any():
            stale &= np.isfinite(self.height) | (
                np.minimum(self.upper_bound, self.inferred_height) < np.inf
            )
            self._layers.reshape(len(_BLANK), -1)[:, np.flatnonzero(stale)] = _BLANK[:, None]

    def _glimpsed(self, trunk_height: float) -> Flags:
        """Marks old cells that are lone, or scattered and below the feet of a trunk this high, m.

        The floor under a ramp, and its underside, show from beside it. They would leave pits in
        the ramp, between the rows of pixels that later fall on its far side.
        """
        is_known = np.isfinite(self.height)
        glimpsed: Flags = is_known & ~grown(shrunk(is_known), 2)
        glimpsed &= self.distance_at_update < self.distance_walked - _LONG_AGO * self._size
        i, j = np.nonzero(glimpsed)
        around = np.pad(is_known, 2)[i[:, None] + _SQUARE[0], j[:, None] + _SQUARE[1]].sum(axis=1)
        is_below = self.height[i, j] < trunk_height - _BELOW_THE_FEET * self._size
        glimpsed[i, j] = is_below | (around <= _LONE)
        return glimpsed

    def _scroll(self, rows: int, columns: int) -> None:
        """Moves cell [rows, columns] to [0, 0] in place, and blanks the cells that come in."""
        if max(abs(rows), abs(columns)) < CELLS:
            cells = self._layers.reshape(-1)
            shift = rows * CELLS + columns
            kept = len(cells) - abs(shift)
            cells[max(-shift, 0) :][:kept] = cells[max(shift, 0) :][:kept]
        new_i, new_j = (
            slice(max(CELLS - count, 0), CELLS) if count > 0 else slice(0, -count)
            for count in (rows, columns)
        )
        self._layers[:, new_i] = self._layers[:, :, new_j] = _BLANK[:, None, None]

    def assume(self, cells: Flags, height: Array) -> None:
        """Gives each unseen cell of a mask its entry of ``height``, m, unless a ray was lower."""
        cells = cells & np.isnan(self.height) & (height - self.height_offset < self.upper_bound)
        self.height[cells] = height[cells] - self.height_offset
        self.variance[cells] = (_ASSUMED_DEVIATION * self._size) ** 2
        self.upper_bound[cells] = self.inferred_height[cells] = np.inf
        self.distance_at_update[cells] = self.distance_walked
        self._lower_count[cells] = _LOWER_READINGS

    def add(self, observation: Observation, is_aligned: bool = False) -> None:
        """Fuses an observation, after aligning the map with it in height unless that is done."""
        cells, height, variance, is_ground = self._readings(observation)
        if not is_aligned:
            self._align(cells[is_ground], height[is_ground])
        self._fuse(cells, height - np.float32(self.height_offset), variance, is_ground)
        if observation.occlusion_rays.size:
            self._clear_along_rays(observation.occlusion_rays, cells)
        if observation.behind_walls.size:
            self._assume_walls(observation.behind_walls)

    def align(self, points: Array) -> None:
        """Shifts the map up or down to points, m, shape (3, n), of which most lie on the ground."""
        cells = self.cells(points.astype(np.float32))
        inside = cells < CELLS**2
        self._align(cells[inside], points[2, inside].astype(np.float32))

    def lowest(self, points: Layer) -> Layer:
        """Gives the height of the lowest of the points (3, n) in each cell, or else infinity."""
        return self._lowest(self.cells(points), points[2])

    def cells(self, points: Layer) -> Indices:
        """Gives the flat index of the cell of each point, or ``CELLS**2`` if it is off the grid."""
        corner = (self.grid.origin - self.grid.resolution / 2).astype(np.float32)
        places = points[:2] - corner[:, None]
        places *= np.float32(1 / self.grid.resolution)
        i, j = np.floor(places, out=places)
        cells = i * CELLS + j
        if not (places.min(initial=0) >= 0 and places.max(initial=0) < CELLS):
            inside = (np.minimum(i, j) >= 0) & (np.maximum(i, j) < CELLS)
            cells[~inside] = CELLS**2
        flat: Indices = cells.astype(np.intp)
        return flat

    def _readings(self, observation: Observation) -> tuple[Indices, Layer, Layer, Flags]:
        """Gives the cells that were hit, their heights and variances, and which are ground."""
        points = np.hstack([observation.faces, observation.ground])
        cells = self.cells(points)
        z = points[2]
        top = np.full(CELLS**2 + 1, -np.inf, dtype=np.float32)
        np.maximum.at(top, cells, z)
        hit = np.flatnonzero(top[:-1] > -np.inf)
        number = np.empty(CELLS**2 + 1, dtype=np.int32)
        number[hit] = np.arange(len(hit), dtype=np.int32)
        number[-1] = len(hit)
        slots = number.take(cells).astype(np.intp)
        slots[z <= top.take(cells) - _TOP_LAYER * self._size] = len(hit)
        bins = len(hit) + 1
        counts = np.bincount(slots, minlength=bins)[:-1]
        shares: Layer = np.reciprocal(counts, dtype=np.float32)
        height, variance = (
            np.bincount(slots, row, bins)[:-1].astype(np.float32) * shares for row in points[2:]
        )
        is_ground = counts > np.bincount(slots[: observation.faces.shape[1]], minlength=bins)[:-1]
        return hit, height, variance, is_ground

    def _align(self, cells: Indices, height: Layer) -> None:
        """Shifts the whole map up or down to the new heights, so that drift leaves no step."""
        offsets = height - self.height.take(cells) - self.height_offset
        offsets = offsets[np.isfinite(offsets)]
        small = offsets[np.abs(offsets) < _MAX_OFFSET_CHANGE * self._size]
        if len(small) >= max(_MIN_OVERLAP, (1 - _CONSENSUS) * len(offsets)):
            ranked = np.sort(small[:: 1 + len(small) // _MEDIAN_SAMPLES])
            self.height_offset += float(ranked[len(ranked) // 2] + ranked[~(len(ranked) // 2)]) / 2
        elif len(offsets) >= _MIN_OVERLAP:
            jump = float(np.median(offsets))
            if np.mean(np.abs(offsets - jump) < _TOP_LAYER * self._size) >= _CONSENSUS:
                self.height_offset += jump

    def _fuse(self, cells: Indices, reading: Layer, noise: Layer, is_ground: Flags) -> None:
        """Makes a Kalman update where a reading agrees. Heights that disagree are not averaged."""
        layers = self._layers.reshape(len(_BLANK), -1)
        height, variance, distance_at_update, lower_count = (
            layers[layer].take(cells) for layer in (0, 1, 4, 5)
        )
        prior = (
            variance
            + (_PROCESS_NOISE * self._size) ** 2
            + (DRIFT * (self.distance_walked - distance_at_update)) ** 2
        )
        innovation = reading - height
        gate = _GATE * np.sqrt(prior + noise) + _SAME_HEIGHT * self._size
        agrees = np.abs(innovation) <= gate
        lower = innovation < -gate
        # A lower point on a face says nothing of a cell's top, and an edge's cell has two levels.
        lower_count = (lower_count + is_ground) * lower
        is_kept = lower & ~(is_ground & (lower_count >= _LOWER_READINGS))
        gain = prior / (prior + noise)
        fused = np.where(agrees, height + gain * innovation, reading)
        layers[0][cells] = np.where(is_kept, height, fused)
        layers[1][cells] = np.where(is_kept, variance, np.where(agrees, gain * noise, noise))
        layers[2][cells] = layers[3][cells] = np.inf
        layers[4][cells] = self.distance_walked
        layers[5][cells] = lower_count * is_kept

    def _lowest(self, cells: Indices, values: Layer) -> Layer:
        lowest = np.full(CELLS**2 + 1, np.inf, dtype=np.float32)
        np.minimum.at(lowest, cells, values - np.float32(self.height_offset))
        return lowest[:-1].reshape(CELLS, CELLS)

    def _clear_along_rays(self, occlusion_rays: Layer, just_hit: Indices) -> None:
        """Forgets what a ray passed through, and lowers the upper bound of unseen cells."""
        cells = self.cells(occlusion_rays)
        tolerance = _SAME_HEIGHT * self._size
        rays = self._lowest(cells, occlusion_rays[2])
        box = bounds(rays < np.inf, _RAY_GAP + 1)
        upper_bound, inferred_height = _between_rays(
            rays[box] + tolerance, self._lowest(cells, occlusion_rays[3])[box]
        )
        rays.ravel()[just_hit] = np.inf
        height, variance, old_bound, old_inferred, distance_at_update, _ = self._layers[
            :, box[0], box[1]
        ]
        # A close call clears the cell: from afar, a narrow gap may have been taken for ground.
        is_cleared = rays[box] < height + np.sqrt(variance)
        height[is_cleared] = variance[is_cleared] = np.nan
        lower = np.isnan(height) & (upper_bound < old_bound + tolerance)
        np.copyto(
            old_inferred,
            inferred_height,
            where=lower & ((inferred_height < np.inf) | (old_inferred > upper_bound)),
        )
        np.minimum(old_bound, upper_bound, out=old_bound, where=lower)
        distance_at_update[lower] = self.distance_walked

    def _assume_walls(self, behind_walls: Layer) -> None:
        """Takes the unseen cells behind a wall to be as high as the wall was seen to be."""
        tops = self.lowest(behind_walls)
        box = bounds(tops < np.inf, _RAY_GAP + 1)
        (inferred_height,) = _between_rays(tops[box])
        solid = np.isnan(self.height[box]) & (inferred_height < self.upper_bound[box])
        np.copyto(self.inferred_height[box], inferred_height, where=solid)
        self.distance_at_update[box][solid] = self.distance_walked
