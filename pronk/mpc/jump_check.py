"""Refuses a jump whose converged solution does not fit the robot's limits, or meets the ground."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pinocchio as pin

from pronk.mpc.rehearsal import Rehearsal, rehearse
from pronk.planning.navigation.leaps import Crossing, Maneuver
from pronk.planning.navigation.running_jump import RunningJump
from pronk.robot.dynamics import ContactDynamics
from pronk.robot.kinematics import Kinematics
from pronk.robot.model import Robot
from pronk.robot.shapes import surface_points
from pronk.robot.state import GRAVITY, NQ, NU, Array

# These lengths are in units of the trunk's standing height.
_MAX_MISS = 0.12  # of a foot from its foothold as it lands
_MAX_GRAZE = 0.02  # by which a leg may cut into the ground. The trunk may not at all.
_FOOT_ZONE = 0.2  # around a foot, in which a shank is near the ground anyway

_MAX_SLIP = 0.04  # in units of sqrt(g h), the speed that forces outside the friction cones give
_MAX_OVERTRAVEL = 0.02  # rad beyond a joint's range
_OUTLINE_DIRECTIONS = 12
_POINTS_PER_SIDE = 6


@dataclass(frozen=True, slots=True)
class Excesses:
    """How far a motion goes beyond each limit. A negative value is a margin."""

    miss: float
    """The furthest that a foot lands from its foothold, m."""
    slip: float
    """The impulse outside the friction cones, over the robot's mass, m/s."""
    overtravel: float
    """The furthest that a joint goes beyond its range, rad."""
    speed: float
    """The greatest joint speed, as a share of its limit."""
    trunk_depth: float
    """The furthest that the trunk goes into the ground, m."""
    leg_depth: float
    """The same for a thigh or a shank, m."""


def _outline(robot: Robot, joint: int) -> Array:
    """Returns points round the side view of a joint's link, in its frame, m, shape (n, 3)."""
    data = robot.model.createData()
    pin.forwardKinematics(robot.model, data, robot.standing[:NQ])
    frame = data.oMi[joint]
    points = surface_points([shape for shape in robot.collisions if shape.joint == joint], frame)
    if not len(points):
        return points
    angles = np.linspace(0.0, math.tau, _OUTLINE_DIRECTIONS, endpoint=False)
    corners = points[(points[:, ::2] @ [np.cos(angles), np.sin(angles)]).argmax(axis=0)]
    sides = np.linspace(corners, np.roll(corners, 1, axis=0), _POINTS_PER_SIDE, endpoint=False)
    points = sides.reshape(-1, 3)
    to_feet = np.linalg.norm(points[:, None] - robot.feet(robot.standing), axis=2).min(axis=1)
    outline: Array = (
        points[to_feet > _FOOT_ZONE * robot.height] - frame.translation
    ) @ frame.rotation
    return outline


def _depth(points: Array, crossing: Crossing) -> float:
    """Returns how far the deepest of some points, shape (..., 3), lies inside the ground, m."""
    x = points[..., 0]
    z = points[..., 2]
    near = np.minimum(-x, -z)
    far = np.minimum(x - crossing.gap, crossing.rise - z)
    return float(np.maximum(near, far).max(initial=-math.inf))


class JumpCheck:
    """Judges one robot's maneuvers."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._dynamics = ContactDynamics(robot)
        self._kinematics = Kinematics(robot)
        self._data = robot.model.createData()

    @cached_property
    def _outlines(self) -> dict[int, Array]:
        """The outlines of the trunk, the shanks and the thighs, by joint."""
        robot = self._robot
        feet = (robot.model.frames[frame] for frame in robot.foot_frames)
        knees = [foot.parentJoint for foot in feet]
        joints = (1, *knees, *(robot.model.parents[knee] for knee in knees))
        return {joint: _outline(robot, joint) for joint in joints}

    def __call__(self, maneuver: Maneuver | RunningJump) -> str | None:
        """Returns the reason to refuse a maneuver, as a clause, or None if it fits."""
        rehearsal = rehearse(self._robot, maneuver)
        if not rehearsal.has_converged:
            return "its optimisation does not converge"
        height = self._robot.height
        found = self.excesses(maneuver, rehearsal)
        reasons = {
            "the drives are too weak to land it on its footholds": found.miss > _MAX_MISS * height,
            "the feet would slip": found.slip > _MAX_SLIP * math.sqrt(GRAVITY * height),
            "a joint would leave its range": found.overtravel > _MAX_OVERTRAVEL,
            "a joint would pass its speed limit": found.speed > 1.0,
            "the trunk would strike the edge": found.trunk_depth > 0.0,
            "a leg would strike the edge": found.leg_depth > _MAX_GRAZE * height,
        }
        return next((reason for reason, is_so in reasons.items() if is_so), None)

    def excesses(self, maneuver: Maneuver | RunningJump, rehearsal: Rehearsal) -> Excesses:
        """Measures a solved maneuver against the limits."""
        robot = self._robot
        states = rehearsal.solution.states
        lower, upper = robot.joint_range
        angles = states[:, 7:NQ]
        trunk, *legs = self._depths(states[::2], maneuver.crossing)
        return Excesses(
            miss=self._miss(rehearsal),
            slip=self._slip(rehearsal),
            overtravel=float(np.maximum(lower - angles, angles - upper).max()),
            speed=float((np.abs(states[:, -NU:]) / robot.speed_limit).max()),
            trunk_depth=trunk,
            leg_depth=max(legs),
        )

    def _miss(self, rehearsal: Rehearsal) -> float:
        touchdowns = rehearsal.nodes["impulse"] > 0
        nodes = rehearsal.nodes[touchdowns]
        feet = [
            self._kinematics.body(state).feet for state in rehearsal.solution.states[touchdowns]
        ]
        return float(
            (np.linalg.norm(feet - nodes["foot_position"], axis=2) * nodes["contact"]).max()
        )

    def _slip(self, rehearsal: Rehearsal) -> float:
        solution = rehearsal.solution
        rows = zip(solution.states, solution.torques, rehearsal.nodes["contact"] > 0, strict=True)
        forces = np.array([self._dynamics.accelerate(*row)[1] for row in rows])
        grip = self._robot.profile.mpc.contact.friction * forces[..., 2]
        outside = np.maximum(np.hypot(forces[..., 0], forces[..., 1]) - grip, 0.0).sum(axis=1)
        return float(outside @ rehearsal.nodes["duration"]) / self._robot.mass

    def _depths(self, states: Array, crossing: Crossing) -> list[float]:
        frames = []
        for state in states:
            pin.forwardKinematics(self._robot.model, self._data, state[:NQ])
            frames.append([self._data.oMi[joint].homogeneous for joint in self._outlines])
        links = zip(self._outlines.values(), np.swapaxes(frames, 0, 1), strict=True)
        return [
            _depth(points @ frame[:, :3, :3].swapaxes(1, 2) + frame[:, None, :3, 3], crossing)
            for points, frame in links
        ]
