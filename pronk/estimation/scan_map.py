"""The map that scans are matched against: earlier scans, placed in the world."""

from collections import deque
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import small_gicp
from numpy.typing import NDArray

from pronk.robot.kernel_tables import HAS_KERNEL
from pronk.robot.state import Array, Flags

if HAS_KERNEL:
    from pronk.robot import _tick

VOXEL = 0.4  # m
NEIGHBOURS = 20  # points that a plane is fitted to; they must reach across to the next beam
MAX_THICKNESS = 0.03  # m rms, of the points of a flat patch
MIN_WIDTH = 0.1  # m rms; a single beam's line has no normal
KEYFRAME_SPACING = 2.0  # m
NEARBY = 5  # keyframes that a scan is matched against
_KEPT = 500  # keyframes; the oldest go first


def thinned(points: Array) -> Any:
    """Returns a small_gicp cloud with the mean of the points (n, 3) in each voxel."""
    return small_gicp.voxelgrid_sampling(points, VOXEL, num_threads=1)


def add_normals(cloud: Any, tree: Any = None) -> None:
    """Gives a small_gicp cloud the normals and covariances that GICP needs."""
    small_gicp.estimate_normals_covariances(cloud, tree, NEIGHBOURS, num_threads=1)


class Planes(NamedTuple):
    """The planes through the neighbours of n points."""

    centres: Array
    """The mean of each point's neighbours, m, shape (n, 3)."""
    normals: Array
    """The unit normals, shape (n, 3)."""
    is_flat: Flags
    """Whether each patch is planar, which it is not at edges and corners, shape (n,)."""


class LocalMap:
    """A cloud with a plane through the neighbours of each point, fitted when it is first needed."""

    def __init__(self, points: Array) -> None:
        points = thinned(points).points()[:, :3]
        self._points = points[np.argsort(points[:, 0])]  # The kernel searches along x.
        self._cloud = small_gicp.PointCloud(self._points)
        count = len(self._points)
        self._planes = Planes(np.zeros((count, 3)), np.zeros((count, 3)), np.zeros(count, bool))
        self._is_fitted = np.zeros(count, bool)

    @cached_property
    def tree(self) -> Any:
        """The small_gicp tree of the points, which few matches need if there is a kernel."""
        return small_gicp.KdTree(self._cloud, num_threads=1)

    def nearest(self, points: Array) -> tuple[NDArray[np.intp], Array]:
        """Gives the index of the map's point nearest to each of n, and its squared distance, m²."""
        if HAS_KERNEL:
            found = np.empty((len(points), 2))
            _tick.nearest_points(self._points, points, found)
            return found[:, 0].astype(np.intp), found[:, 1]
        indices, squared = self.tree.batch_nearest_neighbor_search(points)
        return np.array(indices), np.array(squared)

    def planes(self, indices: NDArray[np.intp]) -> Planes:
        """Gives the planes of the points with these indices."""
        is_wanted = np.zeros_like(self._is_fitted)
        is_wanted[indices] = True
        new = np.flatnonzero(is_wanted & ~self._is_fitted)
        if len(new):
            self._is_fitted[new] = True
            for known, fitted in zip(self._planes, self._fit(self._points[new]), strict=True):
                known[new] = fitted
        centres, normals, is_flat = self._planes
        return Planes(centres.take(indices, 0), normals.take(indices, 0), is_flat[indices])

    @cached_property
    def cloud(self) -> Any:
        """The small_gicp cloud with its covariances, which few matches need."""
        add_normals(self._cloud, self.tree)
        return self._cloud

    def _fit(self, points: Array) -> Planes:
        if HAS_KERNEL:
            patches = np.empty((len(points), 8))
            _tick.fit_patches(self._points, points, NEIGHBOURS, patches)
            centres, normals, spreads = np.hsplit(patches, [3, 6])
        else:
            nearest, _ = self.tree.batch_knn_search(points, NEIGHBOURS)
            arms = self._points.take(nearest, axis=0)
            centres = arms.mean(axis=1)
            arms -= centres[:, None]
            spreads, axes = np.linalg.eigh(arms.transpose(0, 2, 1) @ arms / NEIGHBOURS)
            normals = axes[:, :, 0]
        is_flat = (spreads[:, 0] < MAX_THICKNESS**2) & (spreads[:, 1] > MIN_WIDTH**2)
        return Planes(centres, normals, is_flat)


@dataclass(frozen=True, eq=False)
class _Keyframe:
    position: Array
    points: Array


class ScanMap:
    """The keyframes. Each place keeps its first scan, so a return to it removes all drift."""

    def __init__(self) -> None:
        self._keyframes: deque[_Keyframe] = deque(maxlen=_KEPT)
        self._chosen: list[_Keyframe] = []
        self._local: LocalMap | None = None

    def offer(self, position: Array, points: Array) -> None:
        """Keeps a scan (n, 3) that was taken from ``position``, unless one was taken close by."""
        if np.all(self._distances(position) > KEYFRAME_SPACING):
            self._keyframes.append(_Keyframe(position, points))

    def around(self, position: Array) -> LocalMap | None:
        """Returns the nearest keyframes as one cloud, or None while the map is empty."""
        nearest = np.sort(np.argsort(self._distances(position))[:NEARBY])
        chosen = [self._keyframes[index] for index in nearest]
        if chosen != self._chosen:
            self._chosen = chosen
            self._local = LocalMap(np.concatenate([frame.points for frame in chosen]))
        return self._local

    def _distances(self, position: Array) -> Array:
        positions = np.reshape([frame.position for frame in self._keyframes], (-1, 3))
        distances: Array = np.linalg.norm(positions - position, axis=1)
        return distances
