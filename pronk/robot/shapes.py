"""The visual and collision shapes of links."""

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import pinocchio as pin

from pronk.errors import InputError
from pronk.robot.addresses import find_mesh
from pronk.robot.meshes import mesh_vertices
from pronk.robot.state import Array
from pronk.robot.urdf_values import numbers, read_origin

DEFAULT_RGBA = (0.42, 0.47, 0.52, 1.0)
"""The grey in which a shape that has no colour of its own is drawn."""

# Points on a cube of side 2, a sphere of radius 1, and a cylinder of radius 1 and length 1.
_CUBE: Array = np.array(list(product((-1.0, 0.0, 1.0), repeat=3)))
_CUBE = _CUBE[_CUBE.any(axis=1)]
_SPHERE: Array = _CUBE / np.linalg.norm(_CUBE, axis=1, keepdims=True)
_CIRCLE = _SPHERE[_SPHERE[:, 2] == 0]
_CYLINDER: Array = np.vstack([_CIRCLE + np.array([0.0, 0.0, end]) for end in (-0.5, 0.5)])


@dataclass(frozen=True)
class Shape:
    """A visual or collision shape of a link."""

    link: str
    """The name of its link."""
    joint: int
    """The index in the robot's model of the joint that carries it, or 0 before there is a model."""
    placement: pin.SE3
    """Its pose in that joint's frame, or in the link's frame before there is a model."""
    kind: str
    """One of box, cylinder, sphere and mesh."""
    size: Array
    """A box's sides, a cylinder's radius and length or a sphere's radius, m; or a mesh's scale."""
    mesh: Path | None = None
    """A mesh's file, which may not exist."""
    rgba: Array | None = None
    """Its colour and opacity from 0 to 1, shape (4,), if the file gives them."""

    def surface(self) -> Array:
        """Returns points on it in its own frame, m, shape (n, 3). An unreadable mesh has none."""
        if self.kind == "box":
            return _CUBE * self.size / 2
        if self.kind == "cylinder":
            return _CYLINDER * self.size[[0, 0, 1]]
        if self.kind == "sphere":
            return _SPHERE * self.size
        if self.mesh is None:
            return np.empty((0, 3))
        return mesh_vertices(self.mesh) * self.size

    def points(self, frame: pin.SE3) -> Array:
        """Returns its ``surface`` when its joint or link has the pose ``frame``, shape (n, 3)."""
        pose = frame * self.placement
        return np.asarray(self.surface() @ pose.rotation.T + pose.translation)


def surface_points(shapes: Iterable[Shape], frame: pin.SE3) -> Array:
    """Returns the ``points`` of several shapes together, m, shape (n, 3)."""
    return np.vstack([np.empty((0, 3)), *(shape.points(frame) for shape in shapes)])


def fully_drawable(visuals: Sequence[Shape], meshes: Container[Path | None]) -> list[Shape]:
    """Returns the visual shapes of the joints that have all their meshes among the files given.

    A viewer draws the other joints from their collision shapes.
    """
    lacking = {s.joint for s in visuals if s.kind == "mesh" and s.mesh not in meshes}
    return [shape for shape in visuals if shape.joint not in lacking]


def _size(geometry: Element) -> Array:
    if geometry.tag == "mesh":
        is_uniform = len(geometry.get("scale", "").split()) == 1
        return np.ones(3) * numbers(geometry, "scale", "1" if is_uniform else "1 1 1")
    if geometry.tag == "box":
        return numbers(geometry, "size", "0 0 0")
    names = ("radius",) if geometry.tag == "sphere" else ("radius", "length")
    return np.concatenate([numbers(geometry, name, "0") for name in names])


def named_colours(robot: Element) -> dict[str, Element]:
    """Returns the ``<color>`` of each named material. Those at the top of the file win."""
    materials = [*robot.iter("material"), *robot.findall("material")]
    colours = ((material.get("name"), material.find("color")) for material in materials)
    return {name: colour for name, colour in colours if name and colour is not None}


def _colour(material: Element | None, colours: Mapping[str, Element]) -> Array | None:
    """Returns a material's own colour, or else the one that its name stands for."""
    if material is None:
        return None
    colour = material.find("color")
    if colour is None:
        colour = colours.get(material.get("name", ""))
    try:
        return None if colour is None else numbers(colour, "rgba", "1 1 1 1")
    except InputError:  # A faulty colour is no reason to refuse a robot.
        return None


def link_shapes(
    link: Element, role: str, directory: Path, colours: Mapping[str, Element]
) -> list[Shape]:
    """Returns a link's shapes, in its frame. A capsule counts as its cylinder.

    Args:
        link: The ``<link>``.
        role: Either "visual" or "collision".
        directory: The folder of the URDF, from which meshes are looked for.
        colours: The file's ``named_colours``.
    """
    shapes = []
    for element in link.findall(role):
        geometry = element.find("geometry/*")
        if geometry is None or geometry.tag not in ("box", "cylinder", "capsule", "sphere", "mesh"):
            continue
        size = _size(geometry)
        filename = geometry.get("filename")
        if geometry.tag != "mesh" and size.min() <= 0:
            continue
        shapes.append(
            Shape(
                link=link.get("name", ""),
                joint=0,
                placement=read_origin(element),
                kind=geometry.tag.replace("capsule", "cylinder"),
                size=size,
                mesh=find_mesh(filename, directory) if filename else None,
                rgba=_colour(element.find("material"), colours),
            )
        )
    return shapes
