"""Assesses trunk poses on the map: whether the robot can stand there, and how hard it is.

Unseen ground is assumed to be good. The route may cross it, but no foot is planned on it.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy import ndimage

from pronk.perception.ground import TerrainMap
from pronk.planning.navigation.uneven_ground import UnevenGround
from pronk.robot.state import Array, Flags

# These lengths are in units of the trunk's standing height.
CELL = 0.1  # side of a grid cell
_FOOT_SEARCH = 0.42  # furthest that safe ground may be from a foot's nominal place
_NEAR = 0.2  # within this distance of the trunk's axis, nothing may be higher than _NEAR_HEADROOM
_NEAR_HEADROOM = 0.6
_FAR = 0.7  # the same for _FAR_HEADROOM
_FAR_HEADROOM = 0.95
_SMOOTH = 0.2  # largest height range of open ground within _NEAR
_LEVEL = 0.07  # the same for ground that is good for a foot even if no surface covers it
_SLOPED = 0.05  # least height range within _NEAR of ground that is safe without a surface
_HIDDEN_STEP_TOLERANCE = 0.3  # by how much a step with a hidden top may be lower than it seems

_MAX_CROSS_STEP = 0.9  # largest height difference between left and right feet, in highest steps
_MAX_CLIMB = 0.86  # largest height of the front feet over the hind feet, in wheelbases


@dataclass(frozen=True, slots=True)
class PoseAssessment:
    """What the map says about each of n trunk poses. Fields have the shape (n,) unless stated."""

    heights: Array
    """The height of the ground for each foot, m, shape (n, 4). It is NaN where unseen."""
    height_tolerance: Array
    """By how much differences between those heights may be overestimated, m."""
    feasible: Flags
    """Whether the robot can stand there."""
    rough: Flags
    """Whether a foot is near an edge or on a steep slope, so that its foothold must be chosen."""
    seen: Flags
    """Whether the ground under every foot has been observed."""
    difficulty: Array
    """A cost that is 0 on open ground, and about 1 on stairs."""


def _filtered(values: Array, radius: float, extreme: int) -> Array:
    """Returns the greatest (``extreme`` 1) or least (-1) value near each cell, ignoring NaN."""
    size = 2 * round(radius / CELL) + 1
    known = np.where(np.isnan(values), -np.inf, extreme * values)
    result: Array = extreme * ndimage.maximum_filter(known, size)
    return result


def _dilated(mask: Flags, radius: float) -> Flags:
    dilated: Flags = ndimage.maximum_filter(mask, 2 * round(radius / CELL) + 1)
    return dilated


class Traversability:
    """The map on a coarse grid that is fixed in the world, with a border of unseen ground."""

    def __init__(
        self, terrain: TerrainMap, stance: Array, height: float, level: float, max_rise: float
    ) -> None:
        """Resamples and filters the map.

        Args:
            stance: The standing robot's footholds in the heading frame, m, shape (4, 3).
            height: The trunk's standing height, m.
            level: The height of the ground that the robot stands on, in the world frame, m.
            max_rise: The highest step that the robot takes, up or down, m.
        """
        self.terrain = terrain
        self.max_rise = max_rise
        self.stance = stance[:, :2]
        self.height = height
        cell = CELL * height
        self._cell = cell
        far_corner = terrain.origin + terrain.resolution * np.array(terrain.height.shape)
        self.bounds = np.array([terrain.origin, far_corner])
        first, last = np.floor(self.bounds / cell) + np.array([[-4], [4]])
        self._origin = first * cell
        self._axes = [np.arange(a, b + 1) * cell for a, b in zip(first, last, strict=True)]

        block = math.ceil(cell / terrain.resolution)
        tops = ndimage.maximum_filter(np.nan_to_num(terrain.height, nan=-np.inf), block)
        top = self._sampled(terrain, tops, -np.inf)
        unseen = np.isinf(top)
        top[unseen] = np.nan
        self.uneven_ground = UnevenGround(terrain)
        safe = self._rasterised(terrain)
        uneven = self._sampled(terrain, self.uneven_ground.height, np.nan)
        # Level ground that no surface covers is the ragged rim of the view, and not yet safe.
        is_sloped = _filtered(uneven, _NEAR, 1) - _filtered(uneven, _NEAR, -1) > _SLOPED * height
        is_sloped &= ~_dilated(unseen, 2 * CELL)
        safe = np.where(np.isnan(safe) & is_sloped, uneven, safe)
        ground = np.where(np.isnan(safe), top, safe)
        upper_bound = self._sampled(terrain, terrain.upper_bound, np.inf)
        occluded = unseen & (
            upper_bound < np.fmax(top[self._nearest(~unseen)[1]], level) - 0.1 * height
        )
        ground[occluded] = upper_bound[occluded]
        if terrain.hidden_height is not None:
            hidden = self._sampled(terrain, terrain.hidden_height, np.nan)
            ground = np.where(unseen & np.isfinite(hidden), hidden, ground)

        self._frontier = _dilated(unseen, 2 * CELL) & np.isnan(safe)
        height_range = _filtered(ground, _NEAR, 1) - _filtered(ground, _NEAR, -1)
        good = ~np.isnan(safe) | ((height_range < _LEVEL * height) & ~self._frontier)
        # The bottom of a gap is no place for a foot, though it may be flat and seen.
        filled = np.where(np.isnan(ground), level, ground)
        pit = (
            ndimage.grey_closing(filled, round(2 * _FOOT_SEARCH / CELL) | 1)
            > filled + self.max_rise
        )
        self._foothold_distance, nearest = self._nearest((good | self._frontier) & ~pit)
        self._ground = ground[nearest]
        self._height_tolerance = (
            _HIDDEN_STEP_TOLERANCE * height * (~good & ~(ground < level))[nearest]
        )
        self._to_safe, _ = self._nearest(~np.isnan(safe) & ~pit)
        self._near_top = _filtered(top, _NEAR, 1)
        self._far_top = _filtered(top, _FAR, 1)
        self._rough = _dilated(~good & ~self._frontier, _NEAR) | (height_range > _SMOOTH * height)
        to_drop, _ = self._nearest(height_range > 1.2 * self.max_rise)
        self._drop_proximity = np.clip(1.0 - to_drop / (_FAR * height), 0.0, 1.0)

    def _sampled(self, terrain: TerrainMap, values: Array, outside: float) -> Array:
        """Returns a layer of the map on this grid, with the value ``outside`` beyond the map."""
        padded = np.pad(values, 1, constant_values=outside)
        indices = [
            np.clip(np.rint((axis - start) / terrain.resolution).astype(int) + 1, 0, size - 1)
            for axis, start, size in zip(self._axes, terrain.origin, padded.shape, strict=True)
        ]
        return np.array(padded[np.ix_(*indices)], dtype=float)

    def _rasterised(self, terrain: TerrainMap) -> Array:
        """Returns the height of the planar surfaces at each cell, and NaN off them."""
        x, y = np.meshgrid(*self._axes, indexing="ij")
        safe = np.full(x.shape, np.nan)
        for surface in terrain.surfaces:
            corners = (surface.vertices[:, :2] - self._origin) / self._cell
            i, j = np.maximum(corners.min(0), 0).astype(int)
            m, n = corners.max(0).astype(int) + 2
            box = np.s_[i:m, j:n]
            a, b, c = surface.plane
            inside = shapely.intersects_xy(shapely.Polygon(surface.vertices), x[box], y[box])
            safe[box][inside] = (a * x[box] + b * y[box] + c)[inside]
        return safe

    def _nearest(self, mask: Flags) -> tuple[Array, Any]:
        """Returns each cell's distance to the nearest cell of ``mask``, and that cell's index."""
        if not mask.any():
            return np.full(mask.shape, np.inf), ...
        distance, index = ndimage.distance_transform_edt(~mask, return_indices=True)
        return distance * self._cell, tuple(index)

    def _cells(self, poses: Array, offsets: Array) -> Any:
        """Returns the flat indices (m, n) of the cells under offsets (m, 2) from poses (n, 3)."""
        cos = np.cos(poses[:, 2])
        sin = np.sin(poses[:, 2])
        ahead, left = offsets.T[:, :, None]
        rows, columns = self._ground.shape
        x = poses[:, 0] - self._origin[0] + cos * ahead - sin * left
        y = poses[:, 1] - self._origin[1] + sin * ahead + cos * left
        row = np.clip((x / self._cell + 0.5).astype(int), 0, rows - 1)
        return row * columns + np.clip((y / self._cell + 0.5).astype(int), 0, columns - 1)

    def ground(self, points: Array) -> Array:
        """Returns the height of the nearest foothold to each point (n, 2 or 3); NaN if unseen."""
        heights: Array = self._ground.take(self._under(points))
        return heights

    def level_towards(self, goal: Array, start: Array) -> float:
        """Returns the likely ground height at a goal: that of the last seen cell on the way."""
        way = np.linspace(goal[:2], start[:2], 4 * len(self._axes[0]))
        tops = self._near_top.take(self._under(way))
        return float(tops[np.argmax(np.isfinite(tops))])

    def is_seen(self, points: Array) -> Flags:
        """Returns whether each point's ground is classified, or has a safe surface close by."""
        near: Flags = self._to_safe.take(self._under(points)) < _FOOT_SEARCH * self.height
        near |= ~self._frontier.take(self._under(points))
        return near

    def is_rough(self, points: Array) -> Flags:
        """Returns whether each point (n, 2 or 3) is near an edge or on a steep slope."""
        rough: Flags = self._rough.take(self._under(points))
        return rough

    def _under(self, points: Array) -> Any:
        return self._cells(np.c_[points[:, :2], np.zeros(len(points))], np.zeros((1, 2)))[0]

    def assess(self, poses: Array) -> PoseAssessment:
        """Assesses poses of shape (n, 3), each x, y (m) and yaw (rad) in the world frame."""
        height = self.height
        feet = self._cells(poses, self.stance)
        heights = self._ground.take(feet)
        foothold_distance = self._foothold_distance.take(feet)
        height_tolerance = self._height_tolerance.take(feet).max(axis=0)
        front = np.fmax(heights[0], heights[1])
        hind = np.fmax(heights[2], heights[3])
        cross_step = np.fmax(*np.abs(heights[::2] - heights[1::2]))
        wheelbase = self.stance[0, 0] - self.stance[2, 0]
        blocked = cross_step - height_tolerance > _MAX_CROSS_STEP * self.max_rise
        blocked |= np.abs(front - hind) - height_tolerance > _MAX_CLIMB * wheelbase
        blocked |= (foothold_distance > _FOOT_SEARCH * height).any(axis=0)
        beside = self._near_top.take(feet) - heights - height_tolerance
        blocked |= (beside > self.max_rise).any(axis=0)

        either = np.nan_to_num(np.fmax(front, hind), nan=np.inf) + self.max_rise
        front = np.where(np.isnan(front), either, front)
        hind = np.where(np.isnan(hind), either, hind)
        axis = self._cells(
            poses, np.array([[self.stance[0, 0], 0.0], [0.0, 0.0], [self.stance[2, 0], 0.0]])
        )
        under = np.stack([front, 0.5 * (front + hind), hind]) + height_tolerance
        blocked |= (self._near_top.take(axis) > under + _NEAR_HEADROOM * height).any(axis=0)
        blocked |= (self._far_top.take(axis) > under + _FAR_HEADROOM * height).any(axis=0)

        rough = self._rough.take(feet).any(axis=0)
        difficulty = 0.3 * rough + 1.5 * self._drop_proximity.take(feet).mean(axis=0)
        difficulty += (
            np.minimum(foothold_distance, height).mean(axis=0) + 4 * np.nan_to_num(cross_step)
        ) / height
        seen = ~self._frontier.take(feet).any(axis=0)
        return PoseAssessment(heights.T, height_tolerance, ~blocked, rough, seen, difficulty)
