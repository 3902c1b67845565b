"""Draws the planned motion: the layers ``paths``, ``footsteps`` and ``route``."""

import numpy as np
import pinocchio as pin

from pronk.mpc.policy import Policy
from pronk.perception.ground import TerrainMap
from pronk.planning.navigation.plan import Plan
from pronk.planning.schedule import ContactSchedule
from pronk.recording.marker_style import FOOT_COLOURS, FOOTSTEP_RADIUS, ROUTE_COLOUR
from pronk.robot.model import Robot
from pronk.robot.state import NQ, Array
from pronk.server.scene.geometry import circle, merge_patches, polygon, tube
from pronk.server.scene.meshcat_commands import MeshcatCommands, unlit_material

_COM_COLOUR = 0xFF8A1F
_UP = np.array([0.0, 0.0, 1.0])
_PATH_POINTS = 42

# These lengths are in standing heights. Markers are lifted so that the ground does not hide them.
_LINE_RADIUS = 0.009
_LIFT = 0.02


def project_onto_ground(route: Array, terrain: TerrainMap | None, level: float) -> Array:
    """Returns the points on the ground under a route, in the world frame, m, shape (n, 3).

    Args:
        route: The route in the world frame, with x and y in its first two columns, m.
        terrain: The map. Where it has no height, the last known height along the route is used.
        level: The height to use until the map gives one, m.
    """
    points = np.column_stack([route[:, :2], np.full(len(route), np.nan)])
    if terrain:
        cells = np.rint((route[:, :2] - terrain.origin) / terrain.resolution).astype(int)
        inside = ((cells >= 0) & (cells < terrain.height.shape)).all(axis=1)
        points[inside, 2] = terrain.height[tuple(cells[inside].T)]
    heights = np.r_[level, points[:, 2]]
    latest_seen = np.maximum.accumulate(np.isfinite(heights) * np.arange(len(heights)))
    points[:, 2] = heights[latest_seen[1:]]
    return points


class PlannedMotion:
    """Draws the MPC's predicted paths and the planner's footsteps and route into a scene."""

    def __init__(self, scene: MeshcatCommands, robot: Robot) -> None:
        self._scene = scene
        self._size = robot.height
        self._robot = robot
        self._data = robot.model.createData()
        self._plan: Plan | None = None

    def draw_paths(self, policy: Policy) -> None:
        """Draws the paths of the feet and the centre of mass over the whole horizon."""
        rows = np.linspace(0, len(policy.preview) - 1, _PATH_POINTS).round().astype(int)
        states = policy.preview[rows]
        if not self._scene.has_changed("paths", states[:, :19], tolerance=0.01):
            return
        points = np.array([self._feet_and_com(state[:NQ]) for state in states])
        radius = _LINE_RADIUS * self._size
        tubes = [tube(points[:, leg], radius, colour) for leg, colour in enumerate(FOOT_COLOURS)]
        com = tube(points[:, -1], 1.4 * radius, _COM_COLOUR)
        self._scene.set_patches("paths/lines/feet", tubes)
        # The centre of mass is inside the trunk, so its path is drawn without a depth test.
        self._scene.set_geometry(
            "paths/lines/com",
            merge_patches([com]),
            {**unlit_material(opacity=0.9), "depthTest": False},
        )

    def draw_footholds(self, schedule: ContactSchedule, now: float) -> None:
        """Draws a disc at each foothold of the MPC's schedule that lands after ``now``, s."""
        upcoming = [
            (leg, s) for leg, segments in enumerate(schedule.feet) for s in segments if s.land > now
        ]
        if not self._scene.has_changed("footsteps", np.array([s.foothold for _, s in upcoming])):
            return
        discs = [
            polygon(self._ring(segment.foothold, segment.normal), FOOT_COLOURS[leg])
            for leg, segment in upcoming
        ]
        self._scene.set_patches("footsteps/scheduled", discs, opacity=0.85)

    def draw_plan(self, plan: Plan | None, terrain: TerrainMap | None, level: float) -> None:
        """Draws the route to a goal, and a ring at each of its planned footholds.

        Args:
            plan: The plan. With None, both are hidden.
            terrain: The map on which the route is laid.
            level: The height of the ground under the robot, in the world frame, m.
        """
        if plan is self._plan:
            return
        self._plan = plan
        radius = _LINE_RADIUS * self._size
        rings = [
            tube(self._ring(foothold, _UP), radius, FOOT_COLOURS[leg])
            for phase in (plan.phases if plan else ())
            for leg, foothold in zip(phase.feet, phase.footholds, strict=True)
        ]
        self._scene.set_patches("footsteps/planned", rings)
        line = []
        if plan and len(plan.route) > 1:
            points = project_onto_ground(plan.route, terrain, level) + 2 * _LIFT * self._size * _UP
            line = [tube(points, 1.4 * radius, ROUTE_COLOUR)]
        self._scene.set_patches("route/line", line)

    def _feet_and_com(self, q: Array) -> list[Array]:
        """Returns the feet's centres and then the centre of mass, in the world frame, m."""
        model = self._robot.model
        com = pin.centerOfMass(model, self._data, q)
        frames = self._robot.foot_frames
        return [*(pin.updateFramePlacement(model, self._data, f).translation for f in frames), com]

    def _ring(self, foothold: Array, normal: Array) -> Array:
        size = self._size
        return circle(foothold + _LIFT * size * normal, normal, FOOTSTEP_RADIUS * size)
