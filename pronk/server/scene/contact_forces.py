"""Draws the contact forces, friction cones and support polygon.

These are the layers ``forces``, ``cones`` and ``support``.
"""

import numpy as np
import pinocchio as pin

from pronk.control.reference import Reference
from pronk.recording.marker_style import (
    PLANNED_FORCE_COLOUR,
    SENSED_CONTACT_COLOUR,
    WEIGHT_ARROW_LENGTH,
)
from pronk.robot.model import Robot
from pronk.robot.state import FEET, GRAVITY, Array, Flags
from pronk.server.scene.geometry import lathe, polygon, tube
from pronk.server.scene.meshcat_commands import Y_TO_Z, MeshcatCommands, unlit_material

_UP = np.array([0.0, 0.0, 1.0])
_PERIMETER_ORDER = np.array([0, 2, 3, 1])  # LF, LH, RH, RF

# These lengths are in standing heights.
_ARROW = ((0.0, 0.0), (0.014, 0.0), (0.014, 0.82), (0.04, 0.82), (0.0, 1.0))
_CONE_HEIGHT = 0.22


def _align_z(origin: Array, direction: Array) -> Array:
    """Returns the 4 × 4 transform of a frame at ``origin`` whose z axis is along ``direction``."""
    matrix: Array = pin.SE3(pin.Quaternion.FromTwoVectors(_UP, direction), origin).homogeneous
    return matrix


class ContactForces:
    """Draws a robot's contacts into a scene."""

    def __init__(self, scene: MeshcatCommands, robot: Robot) -> None:
        self._scene = scene
        self._robot = robot
        size = robot.height
        friction = robot.profile.mpc.contact.friction
        arrow = lathe([(radius * size, along * size) for radius, along in _ARROW])
        cone = lathe([(0.0, 0.0), (friction * _CONE_HEIGHT * size, _CONE_HEIGHT * size)])
        for foot in FEET:
            scene.set_geometry(
                f"forces/{foot}", arrow, unlit_material(PLANNED_FORCE_COLOUR), Y_TO_Z
            )
            scene.set_geometry(
                f"cones/{foot}", cone, unlit_material(PLANNED_FORCE_COLOUR, 0.16), Y_TO_Z
            )

    def draw_forces(self, feet: Array, reference: Reference | None) -> None:
        """Draws each stance foot's planned force, and the friction cone that bounds it.

        Args:
            feet: The centres of the feet in the world frame, m, shape (4, 3).
            reference: The plan for this instant. With None, the forces and cones are hidden.
        """
        scene = self._scene
        robot = self._robot
        for leg, foot in enumerate(FEET):
            in_contact = bool(reference and reference.contacts[leg])
            if reference and in_contact:
                normal = reference.normals[leg]
                point = feet[leg] - robot.foot_radius * normal
                force = (
                    WEIGHT_ARROW_LENGTH * reference.forces[leg] / (robot.mass * GRAVITY)
                    + 1e-3 * _UP
                )
                if scene.has_changed(f"cones/{foot}", np.array([point, normal])):
                    scene.set_transform(f"cones/{foot}", _align_z(point, normal))
                if scene.has_changed(f"forces/{foot}", np.array([point, force]), tolerance=0.02):
                    stretch = [1.0, 1.0, float(np.linalg.norm(force)), 1.0]
                    scene.set_transform(f"forces/{foot}", _align_z(point, force) * stretch)
            scene.set_visible(f"forces/{foot}", in_contact)
            scene.set_visible(f"cones/{foot}", in_contact)

    def draw_support(self, feet: Array, contacts: Flags) -> None:
        """Draws the support polygon, which is a line when two feet are in contact.

        Args:
            feet: The centres of the feet in the world frame, m, shape (4, 3).
            contacts: Whether each foot is sensed to be in contact, shape (4,).
        """
        scene = self._scene
        robot = self._robot
        corners = feet[_PERIMETER_ORDER[contacts[_PERIMETER_ORDER]]] - 0.6 * robot.foot_radius * _UP
        if not scene.has_changed("support", corners):
            return
        count = len(corners)
        radius = 0.007 * robot.height
        sides = [corners[[k - 1, k]] for k in range(count if count > 2 else count - 1)]
        scene.set_patches(
            "support/sides", [tube(side, radius, SENSED_CONTACT_COLOUR) for side in sides]
        )
        area = [polygon(corners, SENSED_CONTACT_COLOUR)] if count > 2 else []
        scene.set_patches("support/area", area, opacity=0.12)
