"""The Barkour agility course of Caluwaerts et al. (2023), to MuJoCo Menagerie's dimensions.

The origin is on the floor under the middle of the start table, and the weave poles lie along +x.
Menagerie's origin is the course's corner, which is at (-0.5, 0.5) here.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pinocchio as pin

from pronk.robot.state import Array
from pronk.schema import Schema
from pronk.simulation.terrain.generated import Box
from pronk.simulation.terrain.geometry import Block, TerrainGeometry


@dataclass(frozen=True)
class AFrame:
    """Two slopes that meet at a ridge, with a thin rail along each edge. Lengths are in m."""

    x: float
    y: float
    yaw: float
    """The direction in which it is crossed, rad."""
    length: float
    """The distance from end to end, along the floor."""
    width: float
    slope: float
    """The angle of each deck, rad."""
    deck_thickness: float
    rail_thickness: float
    rail_height: float
    """The height of a rail, at right angles to the deck."""
    rail_span: tuple[float, float]
    """The distances down the deck from the ridge at which a rail begins and ends."""

    @property
    def height(self) -> float:
        """The height of the ridge, m."""
        return self.length / 2 * math.tan(self.slope)

    def blocks(self) -> list[Block]:
        """Gives the deck and the two rails of each side."""
        ridge = np.array([self.x, self.y, self.height])
        deck_length = self.length / 2 / math.cos(self.slope)
        first, last = self.rail_span
        edge = (self.width - self.rail_thickness) / 2
        deck_size = np.array([deck_length, self.width, self.deck_thickness])
        rail_size = np.array([last - first, self.rail_thickness, self.rail_height])
        blocks = []
        for yaw in (self.yaw + math.pi, self.yaw):
            downhill: Array = pin.rpy.rpyToMatrix(0.0, self.slope, yaw)
            centre = ridge + downhill @ [deck_length / 2, 0.0, -self.deck_thickness / 2]
            blocks.append(Block(centre, downhill, deck_size))
            for y in (edge, -edge):
                centre = ridge + downhill @ [(first + last) / 2, y, self.rail_height / 2]
                blocks.append(Block(centre, downhill, rail_size))
        return blocks


START_TABLE = Box(x=0.0, y=0.0, length=1.0, width=1.0, height=0.1)
POLES = tuple(
    Box(x=x, y=y, length=0.05, width=0.05, height=0.07)
    for x, y in ((1.2, -0.2), (2.0, 0.0), (2.7, -0.2), (3.3, 0.0), (3.8, -0.2))
)
"""The boxes around the cones that stand for the weave poles, in the order of passing."""
A_FRAME = AFrame(
    x=2.0903,
    y=-1.9775,
    yaw=math.radians(-145),
    length=3.2,
    width=1.0,
    slope=math.radians(30),
    deck_thickness=0.08,
    rail_thickness=0.005,
    rail_height=0.22,
    rail_span=(-0.088, 1.444),
)
JUMP_BOARD = Box(x=2.25, y=-4.0, length=0.5, width=1.0, height=0.001)
END_TABLE = Box(x=4.0, y=-4.0, length=1.0, width=1.0, height=0.1)


class Barkour(Schema):
    """The Barkour agility course. The report of a run on it has a score."""

    kind: Literal["barkour"]

    def geometry(self, seed: int = 0) -> TerrainGeometry:
        """Gives the course's solids, which are the same for every seed."""
        boxes = [box.block() for box in (START_TABLE, *POLES, JUMP_BOARD, END_TABLE)]
        return TerrainGeometry((*boxes, *A_FRAME.blocks()))
