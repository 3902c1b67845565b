"""What the planners ask of a map, whether it is perceived or true."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from pronk.perception.global_map import GlobalMap
from pronk.robot.state import Array, Estimate


@dataclass(frozen=True)
class Surface:
    """A convex, planar patch that is not vertical."""

    vertices: Array
    """The corners in the world frame, anticlockwise from above, m, shape (n, 3)."""

    @cached_property
    def normal(self) -> Array:
        """The upward unit normal, shape (3,)."""
        spokes = self.vertices - self.vertices[0]
        normal: Array = np.cross(spokes[:-1], spokes[1:]).sum(axis=0)
        return normal / np.linalg.norm(normal)

    @cached_property
    def plane(self) -> tuple[float, float, float]:
        """The coefficients ``(a, b, c)`` of the plane ``z = a x + b y + c``."""
        nx, ny, nz = self.normal.tolist()
        return -nx / nz, -ny / nz, float(self.normal @ self.vertices[0]) / nz

    def height(self, x: float, y: float) -> float:
        """Gives the height of the patch's plane, m, also beyond its outline."""
        a, b, c = self.plane
        return a * x + b * y + c


@dataclass(frozen=True, slots=True)
class Foothold:
    """A point on the ground."""

    position: Array
    """The point in the world frame, m, shape (3,)."""
    normal: Array
    """The ground's upward unit normal there, shape (3,)."""
    clearance: float = math.inf
    """The distance to the nearest known edge, m."""


@dataclass(frozen=True)
class TerrainMap:
    """The ground around the robot, in the world frame.

    Cell ``[i, j]`` is centred on ``origin + resolution (i, j)``.
    """

    time: float
    """The time of the latest reading, s."""
    origin: Array
    """The x and y of the centre of cell [0, 0], m, shape (2,)."""
    resolution: float
    """The side of a cell, m."""
    height: Array
    """Each cell's height, m, or NaN where the ground has not been seen."""
    variance: Array
    """The variance of that height, m²."""
    upper_bound: Array
    """For an unseen cell, as behind a drop, a height that it is below, m. Otherwise infinite."""
    surfaces: tuple[Surface, ...]
    """The planar patches that are seen, not steep, and clear of edges. They may overlap."""
    global_map: GlobalMap | None = None
    """The coarse map of the ground beyond this one. A recording keeps none."""
    hidden_height: Array | None = None
    """The likely height of a cell that an edge hides, m, and NaN for any other cell."""


class Ground(Protocol):
    """An immutable view of the map. Each query takes microseconds."""

    def foothold(
        self, x: float, y: float, margin: float, level: float = 0.0, span: float = math.inf
    ) -> Foothold | None:
        """Gives the safe point on the ground that is nearest to (x, y), or None if none is near.

        Args:
            x: The wanted x in the world frame, m.
            y: The wanted y, m.
            margin: The least distance from any edge, m.
            level: The expected height, m. Unseen ground is taken to be at this height, unless it
                is known to be lower.
            span: The most that the height may differ from ``level``, m.
        """

    def highest_between(self, start: Array, end: Array) -> float:
        """Gives the greatest known height under the line between two points, m, or else -inf."""


class Mapping(Protocol):
    """Keeps the map up to date. Any thread may read it."""

    @property
    def ground(self) -> Ground:
        """The latest view of the ground."""

    @property
    def terrain_map(self) -> TerrainMap:
        """The latest map. It is the same object until there is a newer one."""

    @property
    def absence(self) -> str | None:
        """Why there is no map to plan a goal on, if there is none."""

    def update(self, estimate: Estimate) -> None:
        """Brings the map up to date at an MPC step. It never waits."""

    def close(self) -> None:
        """Frees whatever the mapping holds."""
