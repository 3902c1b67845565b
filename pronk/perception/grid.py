"""The square of cells that a map is kept in, and operations on masks of cells."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pronk.robot.state import Array, Flags

CELLS = 320  # along each side
CELL_SIZE = 0.05  # standing heights

Layer = NDArray[np.float32]
Indices = NDArray[np.intp]


@dataclass(frozen=True, slots=True)
class Grid:
    """Cell ``[i, j]`` is centred on ``resolution (first_i + i, first_j + j)``.

    All grids of one resolution share a lattice, so moving one never resamples it.
    """

    first_i: int
    first_j: int
    resolution: float

    @classmethod
    def around(cls, point: Array, resolution: float) -> "Grid":
        """Gives the grid whose middle is nearest to a point, with cells of ``resolution`` m."""
        i, j = (round(float(value) / resolution) - CELLS // 2 for value in point[:2])
        return cls(i, j, resolution)

    @property
    def origin(self) -> Array:
        """The x and y of the centre of cell [0, 0], m, shape (2,)."""
        return np.array([self.resolution * self.first_i, self.resolution * self.first_j])

    @property
    def side(self) -> float:
        """The length of the grid's side, m."""
        return CELLS * self.resolution

    @property
    def axes(self) -> tuple[Array, Array]:
        """The x of the cells' centres, m, shape (CELLS, 1), and their y, shape (1, CELLS)."""
        x, y = self.origin
        steps = self.resolution * np.arange(CELLS)
        return x + steps[:, None], y + steps[None, :]

    def off_centre(self, point: Array) -> float:
        """Gives a point's distance from the grid's middle along x or y, whichever is greater, m."""
        return float(np.abs(point[:2] - self.origin - self.resolution * (CELLS // 2)).max())


def grown(mask: Flags, cells: int = 1) -> Flags:
    """Dilates a mask by a square that reaches ``cells`` rows and columns to each side."""
    # For a square element, shifted slices are twenty times as fast as scipy's binary morphology.
    for _ in range(cells):
        rows = mask.copy()
        rows[1:] |= mask[:-1]
        rows[:-1] |= mask[1:]
        # Shifting the flattened rows is quicker still. It wraps, so the outer columns are redone.
        mask = rows.copy()
        mask.ravel()[1:] |= rows.ravel()[:-1]
        mask.ravel()[:-1] |= rows.ravel()[1:]
        if mask.shape[1] > 1:
            mask[:, 0] = rows[:, 0] | rows[:, 1]
            mask[:, -1] = rows[:, -1] | rows[:, -2]
        else:
            mask = rows
    return mask


def shrunk(mask: Flags, cells: int = 1) -> Flags:
    """Erodes a mask by a square that reaches ``cells`` rows and columns to each side."""
    return ~grown(~mask, cells)


def bounds(mask: Flags, pad: int = 0) -> tuple[slice, slice]:
    """Gives the slices of a mask's bounding box, ``pad`` cells wider, or empty ones."""
    rows = np.flatnonzero(mask.any(axis=1))
    columns = np.flatnonzero(mask.any(axis=0))
    if not len(rows):
        return slice(0, 0), slice(0, 0)
    return (
        slice(max(int(rows[0]) - pad, 0), min(int(rows[-1]) + pad + 1, mask.shape[0])),
        slice(max(int(columns[0]) - pad, 0), min(int(columns[-1]) + pad + 1, mask.shape[1])),
    )
