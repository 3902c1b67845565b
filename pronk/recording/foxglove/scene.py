"""Draws what does not change: the terrain, and the robot's links in the frames of their joints."""

import base64
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pinocchio as pin

from pronk.recording.channels import Message, flat
from pronk.recording.foxglove import primitives
from pronk.recording.foxglove.primitives import LineType, colour, entity, pose, vector
from pronk.recording.skeleton import Skeleton
from pronk.robot.compact_meshes import CompactMesh, compact_meshes
from pronk.robot.shapes import DEFAULT_RGBA, Shape, fully_drawable
from pronk.simulation.terrain import TerrainGeometry

_LINE_THICKNESS = 0.02  # m
_ROBOT_COLOUR = colour(*DEFAULT_RGBA)
_TERRAIN_COLOUR = colour(0.73, 0.7, 0.65, 0.5)  # The map shows through it.


def _primitive(shape: Shape, meshes: Mapping[Path, CompactMesh]) -> tuple[str, Message]:
    """Returns a shape's message, after the name of the entity's list that it belongs in."""
    paint = _ROBOT_COLOUR if shape.rgba is None else colour(*flat(shape.rgba.clip(0, 1), 3))
    placement = pose(shape.placement)
    size = shape.size.tolist()
    if shape.mesh:
        mesh = meshes[shape.mesh]
        return "models", {
            "pose": placement,
            "scale": vector(*size),
            "color": paint,
            "override_color": not mesh.has_colours,
            "url": "",
            "media_type": "model/gltf-binary",
            "data": base64.b64encode(mesh.coarse).decode(),
        }
    if shape.kind == "cylinder":
        return "cylinders", primitives.cylinder(placement, size[0], size[1], paint)
    if shape.kind == "sphere":
        return "spheres", {"pose": placement, "size": vector(*[2 * size[0]] * 3), "color": paint}
    return "cubes", {"pose": placement, "size": vector(*size), "color": paint}


def _bones(model: pin.Model, joint: int) -> Message:
    """Returns lines from a joint to its child joints, or to its frames if it has none."""
    ends = [model.jointPlacements[child].translation for child in model.children[joint]]
    ends = ends or [f.placement.translation for f in model.frames if f.parentJoint == joint]
    points = np.array([point for end in ends for point in (np.zeros(3), end)])
    return primitives.line(LineType.LIST, points, _LINE_THICKNESS, _ROBOT_COLOUR)


def _link(
    skeleton: Skeleton, joint: int, meshes: Mapping[Path, CompactMesh]
) -> dict[str, list[Message]]:
    """Returns the visual shapes that a joint carries, or an outline if a mesh is not at hand."""
    lists: dict[str, list[Message]] = defaultdict(list)
    shapes = fully_drawable([shape for shape in skeleton.visuals if shape.joint == joint], meshes)
    if not shapes:
        shapes = [s for s in skeleton.collisions if s.joint == joint and s.kind != "mesh"]
        lists["lines"].append(_bones(skeleton.model, joint))
    for shape in shapes:
        name, message = _primitive(shape, meshes)
        lists[name].append(message)
    return lists


def _terrain(terrain: TerrainGeometry) -> Message:
    cubes = [
        {
            "pose": pose(pin.SE3(block.rotation, block.centre)),
            "size": vector(*flat(block.size)),
            "color": _TERRAIN_COLOUR,
        }
        for block in terrain.blocks
    ]
    surfaces = []
    if mesh := terrain.mesh:
        indices = mesh.faces.ravel().tolist()
        surfaces.append(primitives.triangles(mesh.vertices, indices, _TERRAIN_COLOUR))
    return entity(0.0, primitives.WORLD_FRAME, cubes=cubes, triangles=surfaces)


def scene_entities(
    skeleton: Skeleton, frames: Sequence[str], terrain: TerrainGeometry
) -> list[Message]:
    """Returns an entity for the terrain and one for each joint, all stamped with the time 0.

    The first call for a robot converts its meshes, which takes seconds.

    Args:
        skeleton: The robot.
        frames: The name of each joint's frame, beginning with the world's.
        terrain: The terrain's solids.
    """
    meshes = compact_meshes(s.mesh for s in skeleton.visuals if s.mesh and s.mesh.is_file())
    links = [
        entity(0.0, frames[joint], frames[joint], **_link(skeleton, joint, meshes))
        for joint in range(1, skeleton.model.njoints)
    ]
    return [_terrain(terrain), *links]
