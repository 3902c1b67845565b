"""A profile and its URDF become one checked Pinocchio model, with the legs in a fixed order."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pinocchio as pin

from pronk.errors import InputError
from pronk.robot.addresses import resolve
from pronk.robot.assembly import assemble
from pronk.robot.collisions import foot_ball, solid_shapes
from pronk.robot.drive import for_each_joint
from pronk.robot.profile import Profile, find_profile, read_profile
from pronk.robot.shapes import Shape
from pronk.robot.state import FEET, NQ, NV, Array
from pronk.robot.urdf import read_urdf


@dataclass(frozen=True, eq=False)
class Robot:
    """A quadruped with three revolute joints a leg and a ball at each foot.

    In ``model``, joint 1 is the floating trunk and joint ``2 + 3 leg + k`` is the k-th of a leg,
    with legs in the order of ``FEET``. Rotor inertia is in its ``armature``.
    """

    profile: Profile
    """Everything about the robot that is not in its URDF."""
    model: pin.Model
    """The Pinocchio model."""
    foot_frames: tuple[int, ...]
    """The index in ``model`` of the frame at the centre of each foot's ball."""
    foot_radius: float
    """The radius of a foot's ball, m."""
    joint_axes: Array
    """Each joint's axis in its own frame, shape (12, 3)."""
    visuals: tuple[Shape, ...]
    """The shapes with which the robot is drawn."""
    collisions: tuple[Shape, ...]
    """The collision shapes, without the balls of the feet."""

    @cached_property
    def joint_names(self) -> tuple[str, ...]:
        """The joints' names in the URDF, in the order of every 12-vector."""
        return tuple(self.model.names)[2:]

    @cached_property
    def mass(self) -> float:
        """The total mass, kg."""
        return float(pin.computeTotalMass(self.model))

    @cached_property
    def torque_limit(self) -> Array:
        """The torque limit of each joint, N·m, shape (12,)."""
        return np.array(self.model.effortLimit[6:])

    @cached_property
    def speed_limit(self) -> Array:
        """The speed limit of each joint, rad/s, shape (12,)."""
        return np.array(self.model.velocityLimit[6:])

    def torque_bounds(self, joint_velocity: Array) -> tuple[Array, Array]:
        """Gives the torques that the drives can reach at some speed, by their torque-speed curve.

        Args:
            joint_velocity: The joint rates, rad/s, shape (..., 12).

        Returns:
            The lowest and the highest torque, N·m, each of the same shape. Zero lies between them.
        """
        curve = self.profile.drive.torque_curve
        limit = self.torque_limit
        left = (1.0 - np.abs(joint_velocity) / self.speed_limit) / (1.0 - curve.corner_speed)
        driving = curve.driving * limit * np.minimum(np.maximum(left, 0.0), 1.0)
        lower = -np.where(joint_velocity > 0, limit, driving)
        upper = np.where(joint_velocity < 0, limit, driving)
        return lower, upper

    @cached_property
    def rotor_inertia(self) -> Array:
        """The inertia of each drive's rotor as seen at its joint, kg·m², shape (12,)."""
        return np.array(self.model.armature[6:])

    @cached_property
    def joint_friction(self) -> Array:
        """The dry friction of each joint, N·m, shape (12,)."""
        return for_each_joint(self.profile.drive.friction)

    @cached_property
    def joint_damping(self) -> Array:
        """The viscous friction of each joint, N·m·s/rad, shape (12,)."""
        return for_each_joint(self.profile.drive.viscous_friction)

    @cached_property
    def joint_range(self) -> Array:
        """The lowest and the highest angle of each joint, rad, shape (2, 12)."""
        return np.array([self.model.lowerPositionLimit[7:], self.model.upperPositionLimit[7:]])

    @cached_property
    def standing(self) -> Array:
        """The state at rest over the origin, facing +x, on ground at z = 0, shape (37,)."""
        q = pin.neutral(self.model)
        q[7:] = [self.profile.joints[name].stand for name in self.joint_names]
        q[2] = self.foot_radius - self.feet(q)[:, 2].mean()
        return np.concatenate([q, np.zeros(NV)])

    @cached_property
    def stance(self) -> Array:
        """The footholds of ``standing`` in the world frame, m, shape (4, 3)."""
        footholds = self.feet(self.standing)
        footholds[:, 2] = 0.0
        return footholds

    @cached_property
    def height(self) -> float:
        """The standing height: that of the trunk's origin over the ground, m."""
        return float(self.standing[2])

    @cached_property
    def hips(self) -> Array:
        """The position of each leg's first joint in the trunk frame, m, shape (4, 3)."""
        return np.array([self.model.jointPlacements[2 + 3 * leg].translation for leg in range(4)])

    def feet(self, state: Array) -> Array:
        """Gives the centres of the feet in the world frame, m, shape (4, 3).

        It allocates, so it is not for the control loop.

        Args:
            state: A state, shape (37,), or its configuration, shape (19,).
        """
        data = self.model.createData()
        pin.framesForwardKinematics(self.model, data, state[:NQ])
        return np.array([data.oMf[frame].translation for frame in self.foot_frames])

    def knees(self, state: Array) -> Array:
        """Gives each leg's last joint in the world frame, m, shape (4, 3), as ``feet`` does."""
        data = self.model.createData()
        pin.forwardKinematics(self.model, data, state[:NQ])
        joints = [self.model.frames[frame].parentJoint for frame in self.foot_frames]
        return np.array([data.oMi[joint].translation for joint in joints])


def _check_stance(robot: Robot) -> None:
    """Checks that each foot is below the trunk and in its own corner, as the planner needs."""
    if robot.height <= robot.foot_radius:
        raise InputError("the 'stand' angles must put the feet below the trunk", field="joints")
    corners = robot.hips[:, :2] - robot.hips[:, :2].mean(axis=0)
    for foot, (ahead, left) in zip(FEET, corners.tolist(), strict=True):
        if (found := "RL"[left > 0] + "HF"[ahead > 0]) != foot:
            problem = f"'{getattr(robot.profile.feet, foot)}' is on the {found} leg"
            raise InputError(
                f"{problem}, with the trunk's x ahead and y left", field=f"feet.{foot}"
            )


def build_robot(profile: Profile, directory: Path) -> Robot:
    """Builds the robot of a profile.

    Args:
        profile: The checked profile.
        directory: The folder from which the profile's relative paths start.

    Raises:
        InputError: If the URDF cannot be read, or does not fit the profile.
    """
    try:
        urdf = read_urdf(resolve(profile.urdf, directory), profile.xacro)
    except InputError as error:
        raise InputError(str(error), field="urdf") from None
    model, axes = assemble(urdf, profile)
    shapes = urdf.shapes(model, "collision")
    balls = [foot_ball(model, axes, shapes, profile, foot) for foot in FEET]
    frames = [
        model.addFrame(pin.Frame(f"{foot}_ball", ball.joint, ball.placement, pin.OP_FRAME))
        for foot, ball in zip(FEET, balls, strict=True)
    ]
    robot = Robot(
        profile=profile,
        model=model,
        foot_frames=tuple(frames),
        foot_radius=float(balls[0].size[0]),
        joint_axes=axes,
        visuals=tuple(urdf.shapes(model, "visual")),
        collisions=(),
    )
    _check_stance(robot)
    return replace(robot, collisions=solid_shapes(model, robot.standing[:NQ], shapes, balls))


def load_robot(robot: str | Path) -> Robot:
    """Loads a robot.

    Args:
        robot: The name of a built-in robot, such as ``"go2"``, or the path of a profile.

    Raises:
        InputError: If there is no such robot, or its profile or its URDF cannot be used.
    """
    path = find_profile(robot)
    profile = read_profile(path)
    try:
        return build_robot(profile, path.parent)
    except InputError as error:
        raise InputError(error.problem, field=error.field, source=str(path)) from None
