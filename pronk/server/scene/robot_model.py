"""Draws any robot on its terrain: the layers ``terrain`` and ``robot``.

A robot's meshes are too large to send over the live socket. The scene draws the collision shapes,
under ``outline``, and each mesh is an empty group whose ``userData`` says where to fetch it. The
console swaps their compact form in; a plain meshcat viewer goes on showing the outline.
"""

import logging
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pinocchio as pin

from pronk.robot.shapes import DEFAULT_RGBA, Shape, fully_drawable
from pronk.robot.state import Array
from pronk.server.scene import meshes
from pronk.server.scene.geometry import Geometry, box, cylinder, faceted, sphere
from pronk.server.scene.meshcat_commands import (
    Y_TO_Z,
    Material,
    MeshcatCommands,
    column_major,
    lit_material,
)
from pronk.simulation.terrain import TerrainGeometry

_TERRAIN_COLOUR = 0xC3C7CE
_TWO_SIDED = {"side": 2}
_PRIMITIVES: dict[str, Callable[..., Geometry]] = {
    "box": box,
    "sphere": sphere,
    "cylinder": cylinder,
}


def _colour(shape: Shape) -> int:
    rgba = DEFAULT_RGBA if shape.rgba is None else shape.rgba.clip(0, 1)
    return int.from_bytes(bytes(round(255 * part) for part in rgba[:3]))


def _drawable(visuals: Sequence[Shape]) -> list[Shape]:
    """Returns the visual shapes of those joints whose meshes can all be drawn."""
    missing = [s for s in visuals if s.kind == "mesh" and not meshes.is_drawable(s.mesh)]
    if missing:
        logging.getLogger("pronk").warning(
            "%d meshes are missing or not in a format of %s, the first being %s; "
            "their links are drawn from collision shapes",
            len(missing),
            ", ".join(meshes.FORMATS),
            missing[0].mesh,
        )
    return fully_drawable(visuals, {s.mesh for s in visuals} - {s.mesh for s in missing})


class RobotScene(MeshcatCommands):
    """A scene of a robot and the terrain.

    Args:
        model: The robot's model. Its joint 1 is the floating base.
        visuals: The robot's visual shapes.
        collisions: Its collision shapes, whose primitives are drawn until the meshes have loaded.
        terrain: The terrain's solids.
    """

    def __init__(
        self,
        model: pin.Model,
        visuals: Sequence[Shape],
        collisions: Sequence[Shape],
        terrain: TerrainGeometry,
    ) -> None:
        super().__init__()
        self._model = model
        self._data = model.createData()
        self._visuals = _drawable(visuals)
        self._outline = [shape for shape in collisions if shape.kind != "mesh"]
        for index, block in enumerate(terrain.blocks):
            pose = pin.SE3(block.rotation, block.centre)
            self.set_geometry(
                f"terrain/{index}", box(*block.size.tolist()), lit_material(_TERRAIN_COLOUR), pose
            )
        if terrain.mesh:
            surface = faceted(terrain.mesh.triangles)
            self.set_geometry("terrain/mesh", surface, lit_material(_TERRAIN_COLOUR) | _TWO_SIDED)
        # The console draws its grid at the height of this empty group.
        floor = pin.SE3(np.eye(3), np.array([0.0, 0.0, terrain.floor]))
        self.set_transform("terrain/floor", floor.homogeneous)
        self.add_robot("robot")

    def add_robot(self, layer: str, material: Material | None = None) -> None:
        """Adds a copy of the robot under ``layer``, in its own colours or in ``material``."""
        for part, shapes in (("outline", self._outline), ("visual", self._visuals)):
            for index, shape in enumerate(shapes):
                path = f"{layer}/{shape.joint}/{part}/{index}"
                if shape.mesh:
                    self._mesh(path, shape, shape.mesh)
                    continue
                pose = shape.placement * Y_TO_Z if shape.kind == "cylinder" else shape.placement
                geometry = _PRIMITIVES[shape.kind](*shape.size.tolist())
                self.set_geometry(path, geometry, material or lit_material(_colour(shape)), pose)

    def set_configuration(self, q: Array, layer: str = "robot") -> None:
        """Moves the robot under ``layer`` to the configuration ``q``, shape (model.nq,)."""
        if self.has_changed(layer, q):
            pin.forwardKinematics(self._model, self._data, q)
            for joint in range(1, self._model.njoints):
                self.set_transform(f"{layer}/{joint}", self._data.oMi[joint].homogeneous)

    def _mesh(self, path: str, shape: Shape, file: Path) -> None:
        images = {name: self._publish(image) for name, image in meshes.textures(file).items()}
        reference = {"mesh": self._publish(file), "textures": images, "colour": _colour(shape)}
        matrix = column_major(shape.placement.homogeneous * np.append(shape.size, 1.0))
        self.set_object(path, {"type": "Group", "matrix": matrix, "userData": reference})

    def _publish(self, file: Path) -> str:
        name = meshes.public_name(file)
        self.files[name] = file
        return name
