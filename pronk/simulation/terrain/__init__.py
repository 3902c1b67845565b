"""The terrains of a scenario. Each kind is a schema whose ``geometry`` gives its solids."""

from typing import Annotated

from pydantic import Field

from pronk.schema import tagged_by
from pronk.simulation.terrain.barkour import Barkour
from pronk.simulation.terrain.generated import (
    LANDING,
    BalanceBoard,
    Box,
    Boxes,
    Flat,
    Ramp,
    Rough,
    Stairs,
)
from pronk.simulation.terrain.geometry import Block, TerrainGeometry, TriangleMesh
from pronk.simulation.terrain.imported import Cloud, Heightmap, ImportedTerrain, Mesh, Mjcf

__all__ = [
    "LANDING",
    "BalanceBoard",
    "Barkour",
    "Block",
    "Box",
    "Boxes",
    "Cloud",
    "Flat",
    "Heightmap",
    "ImportedTerrain",
    "Mesh",
    "Mjcf",
    "Ramp",
    "Rough",
    "Stairs",
    "Terrain",
    "TerrainGeometry",
    "TriangleMesh",
]

_GENERATED = ("flat", "stairs", "ramp", "boxes", "balance_board", "rough", "barkour")
_IMPORTED = ("mjcf", "mesh", "heightmap", "cloud")

Terrain = Annotated[
    Flat | Stairs | Ramp | Boxes | BalanceBoard | Rough | Barkour | Mjcf | Mesh | Heightmap | Cloud,
    Field(discriminator="kind"),
    tagged_by("kind", [*_GENERATED, *_IMPORTED]),
]
