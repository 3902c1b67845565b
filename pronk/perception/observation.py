"""Classifies the pixels of a pair of depth images: ground, steep faces, and occlusions.

An array of points has one column for each point and the rows ``(x, y, z, ...)``, in metres and in
the frame that the robot's configuration is given in.
"""

import math
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
import pinocchio as pin

from pronk.perception.grid import CELL_SIZE, Layer
from pronk.perception.self_filter import SelfFilter
from pronk.robot.cameras import CameraRig
from pronk.robot.model import Robot
from pronk.robot.readings import DepthImages
from pronk.robot.state import Array, Flags

BOTTOMLESS = -1e4  # m, the inferred height behind a drop whose bottom has not been seen
MAX_GROUND_SLOPE = math.tan(math.radians(40))  # Between steeper neighbours lies a face.

_TILT_ERROR = 0.004  # rad, one standard deviation of the estimated attitude
_DISCONTINUITY = (
    2.2  # times the distance between the two pixels before, from which an edge occludes
)
_GAP_RATIO = 1.3  # times that distance, from which the ground between is not interpolated
_FACE_ROWS = 6  # of an image, over which a face is told from noise

# In cells.
_MIN_DROP = 1.4  # behind an occluding edge
_MIN_FACE_RISE = 1.4  # that a face rises over those rows
_MAX_FILL = 5.5  # between neighbouring pixels, over which the ground is taken to be planar
_FILL_SPACING = 0.9
_RAY_SPACING = 0.8
_RAY_TRIM = 0.6  # at each end of a ray, where it shares its cell with what it grazed or hit
_WALL_DEPTH = 28  # behind a face whose top is out of sight

_BEFORE_AND_AFTER = ((np.s_[..., :-1, :], np.s_[..., 1:, :]), (np.s_[..., :-1], np.s_[..., 1:]))


@dataclass(frozen=True, slots=True)
class Observation:
    """What one reading says about the terrain, without the map's height offset."""

    ground: Layer
    """The x, y, z and variance of z of points on walkable ground, shape (4, n).

    There is at least one point in each cell that was seen.
    """
    faces: Layer
    """The same for every other point that was hit, such as on a riser, shape (4, n)."""
    occlusion_rays: Layer
    """Points on rays that passed over an occluding edge, shape (4, n).

    The rows are x, y, z and the inferred height of the hidden ground beneath. That is the height of
    the ground that the ray met, ``BOTTOMLESS`` if it met none, and infinite behind a wall.
    """
    behind_walls: Layer
    """Points behind faces whose top is out of view, at the greatest height seen, shape (3, n)."""


@cache
def _bilinear(along: int, across: int) -> Layer:
    """Gives the corners' weights for a grid of points on a quadrilateral, shape (points, 4)."""
    u = ((np.arange(along) + 0.5) / along).repeat(across)
    v = np.tile((np.arange(across) + 0.5) / across, along)
    return np.column_stack([(1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v]).astype(np.float32)


def sample_lines(starts: Layer, ends: Layer, spacing: float, trim: float) -> Layer:
    """Gives points on lines, ``spacing`` m apart in x and y and ``trim`` m short of both ends."""
    along = ends - starts
    runs = np.hypot(along[0], along[1])
    counts = np.maximum(np.ceil((runs - 2 * trim) / spacing), 0).astype(np.intp)
    steps = np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts)
    shares = (trim + spacing * steps.astype(np.float32)) / runs.repeat(counts)
    points: Layer = starts.repeat(counts, axis=1) + shares * along.repeat(counts, axis=1)
    return points


@dataclass(frozen=True, slots=True)
class _PixelPairs:
    """How each pixel relates to the next, along one axis of the images."""

    run: Layer
    """The horizontal distance between the two points, m."""
    is_ground: Flags
    """Whether continuous, walkable ground joins the two points."""
    drops_after: Flags
    """Whether the first pixel is on an occluding edge, and the second looks over it."""
    drops_before: Flags
    """Whether the second pixel is on an occluding edge, and the first looks over it."""


class DepthReader:
    """Turns images into an ``Observation``, from only the robot's model and estimated posture."""

    def __init__(self, robot: Robot, rig: CameraRig) -> None:
        self._rig = rig
        self._legs = SelfFilter(robot)
        self._cell = CELL_SIZE * robot.height
        self._directions = np.ascontiguousarray(rig.directions.reshape(-1, 3).T)

    def read(self, images: DepthImages, configuration: Array) -> Observation:
        """Classifies the images, given the robot's configuration at their time, shape (19,)."""
        rotation = pin.Quaternion(configuration[3:7]).matrix()
        rig = self._rig
        origins = (configuration[:3] + rig.origins @ rotation.T).T[:, :, None, None]
        rays = (rotation @ self._directions).reshape(3, *images.ranges.shape)
        ranges = np.where(np.isinf(images.ranges), rig.max_range, images.ranges)
        positions = origins + ranges * rays
        on_legs = self._legs.covers(configuration, positions.reshape(3, -1)).reshape(ranges.shape)
        noise = rig.deviation(ranges)
        points = np.empty((4, *ranges.shape), dtype=np.float32)
        points[:3] = positions
        points[3] = (noise * rays[2]) ** 2 + (_TILT_ERROR * ranges) ** 2
        points.reshape(4, -1)[:, np.flatnonzero(on_legs)] = np.nan
        hit = np.isfinite(images.ranges) & ~on_legs
        pixel_pairs = [self._pairs(points, hit, noise.astype(np.float32), axis) for axis in (0, 1)]
        up, aside = pixel_pairs
        quads = (
            up.is_ground[..., 1:]
            & up.is_ground[..., :-1]
            & aside.is_ground[:, 1:]
            & aside.is_ground[:, :-1]
        )
        on_ground = np.zeros_like(hit)
        for corner in (on_ground[:, 1:], on_ground[:, :-1]):
            corner[..., 1:] |= quads
            corner[..., :-1] |= quads
        pixels = points.reshape(4, -1)
        ground = pixels.compress(on_ground.ravel(), axis=1)
        return Observation(
            ground=np.hstack([ground, *self._fill(points, quads, up, aside)]),
            faces=pixels.compress((hit & ~on_ground).ravel(), axis=1),
            occlusion_rays=self._occlusion_rays(
                points, on_ground, pixel_pairs, origins.astype(np.float32)
            ),
            behind_walls=self._behind_walls(points, hit, on_ground, ranges, rays),
        )

    def _pairs(self, points: Layer, hit: Flags, noise: Layer, axis: int) -> _PixelPairs:
        """Compares neighbouring pixels along the images' columns (``axis`` 0) or rows (1)."""
        before, after = _BEFORE_AND_AFTER[axis]
        dx, dy, rise = points[:3][after] - points[:3][before]
        run_squared = dx * dx + dy * dy
        run = np.sqrt(run_squared)
        length = np.sqrt(run_squared + rise * rise)
        jump = _DISCONTINUITY * length + 2 * np.minimum(noise[before], noise[after])
        drops_after, drops_before = np.zeros((2, *run.shape), dtype=bool)
        drop = _MIN_DROP * self._cell
        drops_after[after] = (length[after] > jump[before]) & (rise[after] < -drop)
        drops_before[before] = (length[before] > jump[after]) & (rise[before] > drop)
        drops_after &= hit[before]
        drops_before &= hit[after]
        is_ground = np.abs(rise) < MAX_GROUND_SLOPE * run + self._rig.cameras.noise
        is_ground &= hit[before] & hit[after] & ~drops_after & ~drops_before
        # From afar, all that shows of a narrow gap is one pixel spacing longer than the rest.
        usual = np.full_like(run, np.nan)
        usual[after] = run[before]
        usual[before] = np.fmax(usual[before], run[after])
        is_ground &= ~(run > _GAP_RATIO * usual + 2.5 * noise[before])
        return _PixelPairs(run, is_ground, drops_after, drops_before)

    def _fill(
        self, points: Layer, quads: Flags, up: _PixelPairs, aside: _PixelPairs
    ) -> list[Layer]:
        """Interpolates each quadrilateral of ground pixels, so that no cell is missed."""
        along = np.maximum(up.run[..., 1:], up.run[..., :-1]) / self._cell
        across = np.maximum(aside.run[:, 1:], aside.run[:, :-1]) / self._cell
        chosen = quads & (np.maximum(along, across) < _MAX_FILL)
        width = points.shape[-1]
        base = math.ceil(_MAX_FILL / _FILL_SPACING) + 1
        first = np.arange(points[0].size).reshape(points.shape[1:])[:, :-1, :-1][chosen]
        # Quadrilaterals of one kind get the same grid of points, so one product fills them all.
        kinds = np.ceil(along / _FILL_SPACING) * base + np.ceil(across / _FILL_SPACING)
        kinds = kinds[chosen].astype(np.uint8)
        first = first[np.argsort(kinds, kind="stable")]
        corners = points.reshape(4, -1).take(np.add.outer([0, width, 1, width + 1], first), axis=1)
        ends = np.bincount(kinds).cumsum().tolist()
        return [
            (_bilinear(*divmod(kind, base)) @ corners[:, :, start:end]).reshape(4, -1)
            for kind, (start, end) in enumerate(pairwise([0, *ends]))
            if end > start
        ]

    def _occlusion_rays(
        self, points: Layer, on_ground: Flags, pixel_pairs: list[_PixelPairs], origins: Layer
    ) -> Layer:
        if not any(pair.drops_after.any() or pair.drops_before.any() for pair in pixel_pairs):
            return np.empty((4, 0), dtype=np.float32)
        pixels = np.arange(on_ground.size).reshape(on_ground.shape)
        pairs = []
        for pair, (before, after) in zip(pixel_pairs, _BEFORE_AND_AFTER, strict=True):
            pairs.append([pixels[before][pair.drops_after], pixels[after][pair.drops_after]])
            pairs.append([pixels[after][pair.drops_before], pixels[before][pair.drops_before]])
        occluder, beyond = np.hstack(pairs)
        flat = points.reshape(4, -1)
        top = on_ground.ravel()
        camera = origins.reshape(3, 2)[:, beyond // on_ground[0].size]
        ends = flat[:, beyond]
        ends[3] = np.where(top[occluder], np.where(top[beyond], ends[2], BOTTOMLESS), -BOTTOMLESS)
        ray = ends[:3] - camera
        grazed = flat[:3, occluder] - camera
        starts = ends.copy()
        starts[:3] = camera + ray * np.sqrt((grazed**2).sum(axis=0) / (ray**2).sum(axis=0))
        occlusion_rays = sample_lines(
            starts, ends, _RAY_SPACING * self._cell, _RAY_TRIM * self._cell
        )
        occlusion_rays[3, occlusion_rays[3] == -BOTTOMLESS] = np.inf
        return occlusion_rays

    def _behind_walls(
        self, points: Layer, hit: Flags, on_ground: Flags, ranges: Array, rays: Array
    ) -> Layer:
        dx, dy, rise = points[:3, :, _FACE_ROWS:] - points[:3, :, :-_FACE_ROWS]
        wall_top = np.zeros_like(hit)
        wall_top[:, _FACE_ROWS:] = (rise > _MIN_FACE_RISE * self._cell) & (rise**2 > dx**2 + dy**2)
        if not wall_top.any():
            return np.empty((3, 0), dtype=np.float32)
        wall_top[:, _FACE_ROWS:] &= hit[:, _FACE_ROWS:] & hit[:, :-_FACE_ROWS]
        wall_top[:, :-1] &= (np.diff(ranges, axis=1) > _MAX_FILL * self._cell) & ~on_ground[:, 1:]
        starts = points[:3, wall_top]
        ends = starts.copy()
        heading = rays[:2, wall_top]
        ends[:2] += _WALL_DEPTH * self._cell * heading / (np.hypot(*heading) + 1e-9)
        return sample_lines(starts, ends, 2 * _RAY_SPACING * self._cell, self._cell)
