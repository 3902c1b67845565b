"""The URDF of ``/robot_description``. Its links are the frames of ``/tf`` and ``/tf_static``."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import pinocchio as pin

from pronk.hardware.ros2.frames import BASE, Edge, RobotFrames
from pronk.robot.model import Robot
from pronk.robot.shapes import DEFAULT_RGBA, Shape, fully_drawable


def mesh_files(robot: Robot) -> list[Path]:
    """Gives the files of the robot's visual meshes that exist, once each."""
    return sorted({shape.mesh for shape in robot.visuals if shape.mesh and shape.mesh.is_file()})


def _numbers(values: Iterable[float]) -> str:
    return " ".join(f"{value:.12g}" for value in values)


def _add_origin(parent: Element, pose: pin.SE3) -> None:
    rpy = pin.rpy.matrixToRpy(pose.rotation)
    SubElement(parent, "origin", xyz=_numbers(pose.translation), rpy=_numbers(rpy))


def _add_shape(link: Element, role: str, shape: Shape, urls: Mapping[Path, str]) -> Element:
    element = SubElement(link, role)
    _add_origin(element, shape.placement)
    geometry = SubElement(element, "geometry")
    if shape.mesh:
        SubElement(geometry, "mesh", filename=urls[shape.mesh], scale=_numbers(shape.size))
    elif shape.kind == "box":
        SubElement(geometry, "box", size=_numbers(shape.size))
    elif shape.kind == "cylinder":
        radius, length = _numbers(shape.size).split()
        SubElement(geometry, "cylinder", radius=radius, length=length)
    else:
        SubElement(geometry, "sphere", radius=_numbers(shape.size[:1]))
    return element


def _add_joint(root: Element, robot: Robot, edge: Edge) -> None:
    index = edge.joint
    if index is None:
        joint = SubElement(root, "joint", name=f"{edge.parent}_to_{edge.child}", type="fixed")
    else:
        joint = SubElement(root, "joint", name=robot.joint_names[index], type="revolute")
        SubElement(joint, "axis", xyz=_numbers(robot.joint_axes[index]))
        limits = (*robot.joint_range[:, index], robot.torque_limit[index], robot.speed_limit[index])
        names = ("lower", "upper", "effort", "velocity")
        SubElement(joint, "limit", dict(zip(names, _numbers(limits).split(), strict=True)))
    SubElement(joint, "parent", link=edge.parent)
    SubElement(joint, "child", link=edge.child)
    _add_origin(joint, edge.origin)


def describe(frames: RobotFrames, urls: Mapping[Path, str]) -> str:
    """Writes the robot's URDF, with no inertias.

    Args:
        frames: The robot's frames.
        urls: Where a viewer gets each of the ``mesh_files``. A body that lacks one of its meshes is
            drawn from its collision shapes.
    """
    robot = frames.robot
    root = Element("robot", name=robot.profile.name)
    names = (BASE, *(edge.child for edge in frames.edges))
    links = {name: SubElement(root, "link", name=name) for name in names}
    outline = [shape for shape in robot.collisions if not shape.mesh]
    visuals = fully_drawable(robot.visuals, urls)
    lacking = frames.bodies.keys() - {shape.joint for shape in visuals}
    visuals += [shape for shape in outline if shape.joint in lacking]
    for number, shape in enumerate(visuals):
        visual = _add_shape(links[frames.bodies[shape.joint]], "visual", shape, urls)
        material = SubElement(visual, "material", name=f"material_{number}")
        # RViz would draw a shape that has no colour in red.
        rgba = DEFAULT_RGBA if shape.rgba is None else shape.rgba
        SubElement(material, "color", rgba=_numbers(rgba))
    for shape in outline:
        _add_shape(links[frames.bodies[shape.joint]], "collision", shape, urls)
    for edge in frames.edges:
        _add_joint(root, robot, edge)
    return tostring(root, encoding="unicode")
