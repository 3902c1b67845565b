"""Draws the contact forces, the coming footsteps and the route to a goal, in the world frame."""

import math

import numpy as np

from pronk.planning.navigation.plan import Plan
from pronk.planning.schedule import ContactSchedule
from pronk.recording import marker_style
from pronk.recording.channels import Message
from pronk.recording.foxglove import primitives
from pronk.recording.foxglove.primitives import (
    LineType,
    entity,
    hex_colour,
    pose_along,
    scene_update,
)
from pronk.robot.model import Robot
from pronk.robot.state import GRAVITY, Array, Flags

PLANNED_COLOUR = hex_colour(marker_style.PLANNED_FORCE_COLOUR)
ESTIMATED_COLOUR = hex_colour(marker_style.SENSED_CONTACT_COLOUR)
_ROUTE_COLOUR = hex_colour(marker_style.ROUTE_COLOUR)
_UP = np.array([0.0, 0.0, 1.0])

# These lengths are in standing heights.
_LINE_THICKNESS = 0.03
_HEAD_LENGTH = 0.12


class ContactMarkers:
    """Makes the messages for one robot, with markers that suit its size and weight."""

    def __init__(self, robot: Robot) -> None:
        self._size = robot.height
        self._thickness = round(_LINE_THICKNESS * robot.height, 4)
        self._arrow_scale = marker_style.WEIGHT_ARROW_LENGTH * robot.height / (robot.mass * GRAVITY)
        self._radius = round(marker_style.FOOTSTEP_RADIUS * robot.height, 4)

    def forces(
        self, time: float, points: Array, forces: Array, contacts: Flags, paint: Message
    ) -> Message:
        """Draws an arrow for each foot in contact.

        Args:
            time: The plant time, s.
            points: Where the feet touch the ground, m, shape (4, 3).
            forces: The ground's force on each foot, N, shape (4, 3).
            contacts: Which feet are down, shape (4,).
            paint: The colour of the arrows.
        """
        arrows = []
        for leg in np.flatnonzero(contacts):
            length = self._arrow_scale * math.hypot(*forces[leg].tolist())
            if 0 < length < math.inf:
                head = min(_HEAD_LENGTH * self._size, length / 2)
                arrow = {
                    "pose": pose_along(points[leg], forces[leg], "x"),
                    "shaft_length": round(length - head, 4),
                    "shaft_diameter": self._thickness,
                    "head_length": round(head, 4),
                    "head_diameter": 2 * self._thickness,
                    "color": paint,
                }
                arrows.append(arrow)
        return scene_update([entity(time, "forces", arrows=arrows)])

    def schedule(self, time: float, schedule: ContactSchedule) -> Message:
        """Draws a disc at each foothold of the MPC's schedule that lands after ``time``, s."""
        discs = [
            self._disc(leg, segment.foothold, segment.normal, opacity=1.0)
            for leg, segments in enumerate(schedule.feet)
            for segment in segments
            if segment.land > time
        ]
        return scene_update([entity(time, "footsteps", cylinders=discs)])

    def plan(self, time: float, plan: Plan | None, footholds: Array) -> Message:
        """Draws a goal's footsteps as paler discs, and its route at the height of the nearest.

        Args:
            time: The plant time, s.
            plan: The plan. With None, nothing is drawn.
            footholds: Where the feet are now, m, shape (4, 3).
        """
        if plan is None:
            return scene_update([entity(time, "plan")])
        discs = [
            self._disc(leg, foothold, _UP, opacity=0.55)
            for phase in plan.phases
            for leg, foothold in zip(phase.feet, phase.footholds, strict=True)
        ]
        known = np.vstack([footholds, *(phase.footholds for phase in plan.phases)])
        route = plan.route[:, :2]
        nearest = np.linalg.norm(route[:, None] - known[:, :2], axis=2).argmin(axis=1)
        points = np.column_stack([route, known[nearest, 2] + self._thickness])
        line = primitives.line(LineType.STRIP, points, self._thickness, _ROUTE_COLOUR)
        return scene_update([entity(time, "plan", cylinders=discs, lines=[line])])

    def _disc(self, leg: int, foothold: Array, normal: Array, opacity: float) -> Message:
        placement = pose_along(foothold, normal, "z")
        paint = hex_colour(marker_style.FOOT_COLOURS[leg], opacity)
        return primitives.cylinder(placement, self._radius, self._thickness, paint)
