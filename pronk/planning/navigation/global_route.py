"""Finds the way beyond the local map, round the obstacles that the global map remembers.

The global map only advises. Where it knows of no way, as when a door has since been opened, the
route is chosen from the local map alone.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from pronk.perception.global_map import POOLING, RANGE
from pronk.perception.grid import Indices, grown
from pronk.perception.ground import TerrainMap
from pronk.planning.navigation.traversability import Traversability
from pronk.robot.state import Array, Flags

LAST_RESORT = 1e4
"""The least cost of a route through an obstacle that only the global map knows, m."""

# In cells of the global map.
_INFLATION = 2  # by which obstacles are widened, for the robot's own width
_STRIDE = 2  # between the nodes of the search
_MARGIN = 12  # of free ground that is searched around all obstacles

_LENGTH_COST = 1.2  # for each length of the way, which is about what the local search charges
_TURNING_BACK_COST = 8.0  # standing heights, for leaving unexplored ground behind
_DEPARTURE = 2.0  # standing heights from the start, at which a route has shown its direction
_MOVES = ((1, 0), (0, 1), (1, 1), (1, -1), (2, 1), (2, -1), (1, 2), (1, -2))


class LocalSearch(NamedTuple):
    """The outcome of the search over the local map. All fields but ``poses`` are flattened."""

    poses: Array
    """The lattice of x, y (m) and yaw (rad) in the world, shape (rows, columns, headings, 3)."""
    is_feasible: Flags
    cost: Array
    """The cost of the cheapest route to each pose, m."""
    previous: Indices
    """The pose before each on that route."""

    @property
    def is_reached(self) -> Flags:
        """Which poses the robot can get to, without passing through a remembered obstacle."""
        return self.is_feasible & (self.cost < LAST_RESORT)


class Exit(NamedTuple):
    """Where a route leaves the local map, and how it goes on."""

    node: int
    """The index of the pose at which it leaves."""
    onward: Array
    """The x, y (m) and yaw (rad) from there to the goal in the world frame, shape (n, 3)."""


class _Obstacles:
    """The cells of a rectangle that are barred by steps which the local map does not show."""

    def __init__(self, traversability: Traversability, bounds: Array) -> None:
        terrain = traversability.terrain
        assert terrain.global_map
        raster = terrain.global_map.raster(bounds)
        self.origin = raster.origin
        self.resolution = raster.resolution
        is_step = raster.step > traversability.max_rise
        steps = np.argwhere(is_step)
        points = self.origin + self.resolution * steps
        is_inside = _is_well_inside(traversability, points, _STRIDE * self.resolution)
        inside = tuple(steps[is_inside].T)
        halfway_up = raster.height[inside] - raster.step[inside].clip(max=traversability.height) / 2
        is_step[inside] = ~(_local_tops(terrain, points[is_inside]) > np.fmax(halfway_up, -np.inf))
        self.is_barred = grown(is_step, _INFLATION)

    def at(self, points: Array) -> Flags:
        """Tells which points, shape (n, 2 or 3), are barred."""
        cells = np.rint((points[:, :2] - self.origin) / self.resolution).astype(np.intp)
        is_barred: Flags = self.is_barred[tuple(cells.T)]
        return is_barred


def _local_tops(terrain: TerrainMap, points: Array) -> Array:
    """Gives the greatest height or upper bound near points (n, 2) on a map, m, or else NaN."""
    near = np.arange(-POOLING, POOLING + 1)
    cells = np.rint((points - terrain.origin) / terrain.resolution).astype(np.intp)
    window = cells[:, :1, None] + near[:, None], cells[:, 1:, None] + near
    bounds = terrain.upper_bound[window]
    tops = np.where(np.isinf(bounds), terrain.height[window], bounds)
    return np.asarray(np.fmax.reduce(tops, axis=(1, 2)))


def _is_well_inside(traversability: Traversability, points: Array, margin: float) -> Flags:
    """Tells which points, shape (..., 2), are at least ``margin`` m inside the local map."""
    low, high = traversability.bounds
    is_inside: Flags = ((points > low + margin) & (points < high - margin)).all(axis=-1)
    return is_inside


def _around(points: Array, margin: float) -> Array:
    """Gives the least and the greatest corner of a rectangle around points, shape (2, 2)."""
    return np.array([points[:, :2].min(axis=0) - margin, points[:, :2].max(axis=0) + margin])


def is_remembered_barred(traversability: Traversability, points: Array) -> Flags:
    """Tells which points, shape (n, 2 or 3), lie in obstacles that only the global map knows."""
    global_map = traversability.terrain.global_map
    if global_map is None or global_map.bounds(traversability.max_rise) is None:
        return np.zeros(len(points), dtype=bool)
    return _Obstacles(traversability, _around(points, _MARGIN * global_map.resolution)).at(points)


def _within_range(start: Array, goal: Array) -> Array:
    """Gives the goal's x and y, or the point at ``RANGE`` on the line to it if that is nearer."""
    way = goal[:2] - start[:2]
    target: Array = start[:2] + way * RANGE / max(float(np.abs(way).max()), RANGE)
    return target


def is_line_barred(traversability: Traversability, start: Array, goal: Array) -> bool:
    """Tells whether an obstacle that only the global map knows lies between two poses."""
    target = _within_range(start, goal)
    count = math.ceil(math.dist(start[:2], target) / (POOLING * traversability.terrain.resolution))
    return bool(
        is_remembered_barred(traversability, np.linspace(start[:2], target, count + 1)).any()
    )


def _cost_to_go(is_free: Flags, goal: int) -> tuple[Array, Indices]:
    """Gives each node's distance to a goal, in node spacings, and the next node on its way there.

    Args:
        is_free: Which nodes of a grid may be passed. Its outer two rows and columns may not.
        goal: The flat index of the goal's node.
    """
    nodes = np.flatnonzero(is_free).astype(np.int32)
    moves = np.array(_MOVES, dtype=np.int32)
    targets = nodes[:, None] + moves[:, 0] * is_free.shape[1] + moves[:, 1]
    lengths = np.where(is_free.take(targets), np.hypot(*moves.T.astype(float)), np.inf)
    rows = np.r_[0, len(moves) * is_free.ravel().cumsum()].astype(np.int32)
    graph = sparse.csr_array((lengths.ravel(), targets.ravel(), rows), shape=(is_free.size,) * 2)
    distance, following = dijkstra(graph, directed=False, indices=goal, return_predecessors=True)
    return distance, following


def _is_cut_off(search: LocalSearch, points: Array) -> Flags:
    """Tells at which points, shape (n, 2), the robot could stand, but cannot get to locally."""
    shape = search.poses.shape[:3]
    is_reached = np.asarray(search.is_reached.reshape(shape).any(axis=2))
    is_cut_off = search.is_feasible.reshape(shape).any(axis=2) & ~grown(is_reached)
    corner = search.poses[0, 0, 0, :2]
    spacing = search.poses[1, 0, 0, 0] - corner[0]
    return np.asarray(is_cut_off[tuple(np.rint((points - corner) / spacing).astype(np.intp).T)])


def _departures(search: LocalSearch, ends: Indices, start: Array, radius: float) -> Array:
    """Gives the direction in which the route to each end sets off, rad from the start's heading."""
    offsets = search.poses.reshape(-1, 3)[:, :2] - start[:2]
    is_far = np.hypot(*offsets.T) > radius
    while is_far[ends].any():
        ends = np.where(is_far[ends], search.previous[ends], ends)
    return np.asarray(np.arctan2(offsets[ends, 1], offsets[ends, 0]) - start[2])


def best_exit(
    traversability: Traversability, search: LocalSearch, start: Array, goal: Array
) -> Exit | None:
    """Chooses the pose on the local map's rim from which the whole way to the goal is cheapest.

    Args:
        start: The robot's x, y (m) and yaw (rad) in the world frame.
        goal: The same of the goal.

    Returns:
        None if the global map knows no obstacle that the local map does not, or no way round.
    """
    global_map = traversability.terrain.global_map
    extent = global_map.bounds(traversability.max_rise) if global_map else None
    if global_map is None or extent is None:
        return None
    target = _within_range(start, goal)
    extent = np.clip(extent, start[:2] - RANGE, start[:2] + RANGE)
    corners = np.vstack([extent, traversability.bounds, target])
    obstacles = _Obstacles(traversability, _around(corners, _MARGIN * global_map.resolution))
    is_on_rim = np.ones(search.poses.shape[:3], dtype=bool)
    is_on_rim[1:-1, 1:-1] = False
    exits = np.flatnonzero(search.is_reached & is_on_rim.ravel())
    if not (len(exits) and obstacles.is_barred.any()):
        return None

    spacing = _STRIDE * obstacles.resolution
    is_free = ~obstacles.is_barred[::_STRIDE, ::_STRIDE]
    is_free[[0, 1, -2, -1]] = is_free[:, [0, 1, -2, -1]] = False
    places = obstacles.origin + spacing * np.moveaxis(np.indices(is_free.shape), 0, -1)
    # The local map has the last word on its own ground. A way that comes back to where the robot
    # can get already is no way on, or the local search would have found it.
    is_inside = _is_well_inside(traversability, places, spacing)
    is_free[is_inside] &= _is_cut_off(search, places[is_inside])
    to_target = np.where(is_free, np.linalg.norm(places - target, axis=-1), np.inf)
    if to_target.min() > spacing:
        return None
    distance, following = _cost_to_go(is_free, int(to_target.argmin()))

    points = search.poses.reshape(-1, 3)[exits, :2]
    rows, columns = np.rint((points - obstacles.origin) / spacing).astype(np.intp).T
    nodes = rows * is_free.shape[1] + columns
    total = search.cost[exits] + _LENGTH_COST * spacing * distance[nodes]
    if np.isnan(traversability.terrain.height).any():
        # The unseen end of a wall always seems to be just out of sight, on either side.
        height = traversability.height
        departures = _departures(search, exits, start, _DEPARTURE * height)
        total += _TURNING_BACK_COST * height * np.maximum(-np.cos(departures), 0.0)
    if np.isinf(total.min()):
        return None
    way = [nodes[total.argmin()]]
    while following[way[-1]] >= 0:
        way.append(following[way[-1]])
    onward = np.vstack([places.reshape(-1, 2)[way], goal[:2]])
    dx, dy = np.diff(onward, axis=0).T
    return Exit(int(exits[total.argmin()]), np.c_[onward[1:], np.arctan2(dy, dx)])
