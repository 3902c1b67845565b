"""The terrains that are generated from a few dimensions, as blocks on a floor at z = 0."""

import math
from typing import Annotated, Literal, Self

import numpy as np
import pinocchio as pin
from pydantic import Field, model_validator

from pronk.robot.state import Array
from pronk.schema import Count, Number, Positive, Schema
from pronk.simulation.terrain.geometry import Block, TerrainGeometry

LANDING = 2.0  # m, the length of the level part at the top of stairs or a ramp
MAX_ROUGH_CELLS = 4000
_SLAB = 0.05  # m, the thickness of a ramp's deck
_ROUGH_STREAM = 1 << 32  # keeps the heights independent of all else that the seed decides


def _on_floor(start: float, end: float, width: float, height: float) -> Block:
    centre = np.array([(start + end) / 2, 0.0, height / 2])
    return Block(centre, np.eye(3), np.array([end - start, width, height]))


class _Generated(Schema):
    def blocks(self) -> list[Block]:
        """Gives the blocks that the dimensions alone decide."""
        return []

    def geometry(self, seed: int = 0) -> TerrainGeometry:
        """Gives the terrain's solids. The seed matters only to a terrain that is random."""
        return TerrainGeometry(tuple(self.blocks()))


class Flat(_Generated):
    """The bare floor."""

    kind: Literal["flat"] = "flat"


class Stairs(_Generated):
    """Stairs that rise along +x. The top step runs on as a landing."""

    kind: Literal["stairs"]
    start: Number = 1.0
    """The x of the first riser, m."""
    steps: Annotated[Count, Field(ge=1, le=200)] = 7
    rise: Positive = 0.17
    tread: Positive = 0.26
    width: Positive = 1.5

    def blocks(self) -> list[Block]:
        edges = [self.start + step * self.tread for step in range(self.steps + 1)]
        edges[-1] += LANDING
        return [
            _on_floor(edges[step], edges[step + 1], self.width, (step + 1) * self.rise)
            for step in range(self.steps)
        ]


class Ramp(_Generated):
    """A slope along +x, with a landing at its upper end."""

    kind: Literal["ramp"]
    start: Number = 1.0
    length: Positive = 2.0
    """The slope's length along x, m."""
    angle: Annotated[Number, Field(ge=-0.8, le=0.8)] = math.radians(15)
    """The slope, rad. A negative one leads down from a landing that reaches past the origin."""
    width: Positive = 3.0

    def blocks(self) -> list[Block]:
        height = self.length * abs(math.tan(self.angle))
        end = self.start + self.length
        if height < 1e-4:
            return []
        rotation = pin.rpy.rpyToMatrix(0.0, -self.angle, 0.0)
        middle = np.array([self.start + self.length / 2, 0.0, height / 2])
        size = np.array([self.length / math.cos(self.angle), self.width, _SLAB])
        deck = Block(middle - rotation[:, 2] * _SLAB / 2, rotation, size)
        if self.angle > 0:
            return [deck, _on_floor(end, end + LANDING, self.width, height)]
        return [deck, _on_floor(min(self.start, 0.0) - LANDING, self.start, self.width, height)]


class Box(Schema):
    """A box that stands on the floor, centred on x and y. Lengths are in m, the yaw in rad."""

    x: Number
    y: Number
    length: Positive
    width: Positive
    height: Positive
    yaw: Number = 0.0

    def block(self) -> Block:
        """Gives the box as a solid."""
        return Block(
            np.array([self.x, self.y, self.height / 2]),
            pin.rpy.rpyToMatrix(0.0, 0.0, self.yaw),
            np.array([self.length, self.width, self.height]),
        )


class Boxes(_Generated):
    """Boxes on the floor, which make pallets, stepping stones, gaps and walls."""

    kind: Literal["boxes"]
    boxes: Annotated[tuple[Box, ...], Field(max_length=1000)]

    def blocks(self) -> list[Block]:
        return [box.block() for box in self.boxes]


class BalanceBoard(_Generated):
    """A plate under the hind feet that rolls from side to side, lifting each foot in turn."""

    kind: Literal["balance_board"]
    angle: Annotated[Number, Field(ge=-0.5, le=0.5)] = 0.15
    """The greatest roll to each side, rad."""
    period: Annotated[Positive, Field(ge=0.1)] = 3.0
    """The time of one roll to both sides and back, s."""

    def plate(self, hind_feet: Array) -> Block:
        """Gives the plate at rest, high enough above the floor to roll freely.

        Args:
            hind_feet: The x and y of the left and the right hind foot, m, shape (2, 2).
        """
        across = hind_feet[0] - hind_feet[1]
        width = 1.7 * float(np.linalg.norm(across))
        size = np.array([0.5 * width, width, 0.02])
        height = 0.5 * (width * abs(math.sin(self.angle)) + size[2])
        rotation = pin.rpy.rpyToMatrix(0.0, 0.0, math.atan2(-across[0], across[1]))
        return Block(np.array([*hind_feet.mean(axis=0), height]), rotation, size)

    def roll(self, time: float) -> tuple[float, float]:
        """Gives the plate's angle, rad, and its rate, rad/s, at a time in seconds."""
        rate = math.tau / self.period
        return self.angle * math.sin(rate * time), self.angle * rate * math.cos(rate * time)


class Rough(_Generated):
    """Square cells of random heights, which are drawn from the scenario's seed."""

    kind: Literal["rough"]
    start: Number = 1.0
    """The x of the near edge, m."""
    length: Positive = 3.0
    """The length along x, m."""
    height: Positive = 0.05
    """The greatest height of a cell, m. Heights are uniform from 0 to this."""
    cell: Annotated[Positive, Field(ge=0.02)] = 0.25
    """The side of a cell, m."""
    width: Positive = 3.0
    """The width along y, m, centred on the x axis."""

    @model_validator(mode="after")
    def _few_enough_cells(self) -> Self:
        count = math.prod(self._shape)
        if count > MAX_ROUGH_CELLS:
            raise ValueError(
                f"has {count:,} cells, and the limit is {MAX_ROUGH_CELLS:,}; "
                "make the cell larger, or the length or the width smaller"
            )
        return self

    @property
    def _shape(self) -> tuple[int, int]:
        return max(round(self.length / self.cell), 1), max(round(self.width / self.cell), 1)

    def geometry(self, seed: int = 0) -> TerrainGeometry:
        """Gives the cells as blocks. The same seed gives the same heights."""
        rng = np.random.default_rng([seed, _ROUGH_STREAM])
        heights = self.height * (1 - rng.random(self._shape))
        blocks = []
        for (i, j), height in np.ndenumerate(heights):
            x = self.start + (i + 0.5) * self.cell
            y = (j + 0.5 - heights.shape[1] / 2) * self.cell
            size = np.array([self.cell, self.cell, height])
            blocks.append(Block(np.array([x, y, height / 2]), np.eye(3), size))
        return TerrainGeometry(tuple(blocks))
