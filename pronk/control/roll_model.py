"""A quasi-static model of a robot that lies on level ground and rolls about its long axis.

The two legs of a side move alike. A side's pose is one point of a grid: the abduction of its hips,
and a shape of its legs along one path, from stretched down, through folded, to stretched over the
back. The roll is the angle of the downward vertical from the trunk's -z axis towards its +y axis,
so it is π/2 on the left side. The robot is taken to be left-right symmetric.
"""

import math
from itertools import pairwise

import numpy as np
import pinocchio as pin
import scipy

from pronk.robot.model import Robot
from pronk.robot.shapes import surface_points
from pronk.robot.state import NQ, Array, Flags

ROLLS = np.radians(np.arange(-48.0, 241.0, 6.0))
"""The roll angles at which the model is evaluated, rad."""

_DOWN = np.stack([np.zeros_like(ROLLS), np.sin(ROLLS), -np.cos(ROLLS)])
_RANGE_MARGIN = 0.04  # rad that a joint keeps from the ends of its range
_MAX_ABDUCTION = 0.82  # rad from the standing angle, either way, which keeps the grid fine enough
_ABDUCTION_STEPS = 3  # to either side of the standing angle
_SHAPE_STEP = 0.45  # rad, the most by which a joint turns from one shape to the next
_FLEXION = (0.5, 2.7)  # rad, the least and the most by which a knee is bent
_LINK_RADIUS = 0.05  # standing heights, of a thigh or a shank in the test for self-collision
_LEFT = [0, 2]
_MIRROR = np.array([1.0, -1.0, 1.0])


def _leg_axes(robot: Robot, leg: int) -> tuple[Array, Array]:
    """Relates a leg's joint angles to its abduction, thigh angle and knee flexion.

    The thigh angle is 0 when the thigh points down, and grows to where the knee points.

    Returns:
        The sign with which each joint turns its angle, and the three angles when standing, rad.
    """
    data = robot.model.createData()
    pin.framesForwardKinematics(robot.model, data, robot.standing[:NQ])
    frames = [data.oMi[2 + 3 * leg + k] for k in range(3)]
    axes = [frame.rotation @ robot.joint_axes[3 * leg + k] for k, frame in enumerate(frames)]
    thigh = frames[2].translation - frames[1].translation
    shank = data.oMf[robot.foot_frames[leg]].translation - frames[2].translation
    thigh_angle = math.atan2(-thigh[0], -thigh[2])
    flexion = thigh_angle - math.atan2(-shank[0], -shank[2])
    knee = math.copysign(1.0, flexion)
    side = 1.0 if leg in _LEFT else -1.0
    signs = np.copysign(1.0, [side * axes[0][0], knee * axes[1][1], -knee * axes[2][1]])
    return signs, np.array([0.0, knee * thigh_angle, knee * flexion])


def _shapes(lower: Array, upper: Array) -> tuple[Array, int]:
    """Gives the thigh angle and flexion along the path, rad, (n, 2), and the folded one's index."""
    straight, bent = np.clip(_FLEXION, lower[1], upper[1])
    corners = [
        [straight / 2, straight],
        [bent / 2, bent],
        [math.pi, bent],
        [math.pi + straight / 2, straight],
    ]
    clipped = np.clip(corners, lower, upper)
    parts = [
        np.linspace(start, end, math.ceil(np.abs(end - start).max() / _SHAPE_STEP), endpoint=False)
        for start, end in pairwise(clipped)
    ]
    return np.vstack([*parts, clipped[-1]]), len(parts[0])


class RollModel:
    """The poses of a side, and how high each pair of them holds the centre of mass at each roll.

    Attributes:
        grid: The numbers of abductions and of shapes. Their product is the number n of poses.
        folded: The index of the pose with the feet drawn up under the hips.
        poses: The abduction, thigh angle and knee flexion of each pose, rad, shape (n, 3).
        heights: The height of the centre of mass, m, by left pose, right pose and ``ROLLS``.
        is_free: Whether the links keep clear of each other, by left pose and right pose.
    """

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._data = robot.model.createData()
        axes = [_leg_axes(robot, leg) for leg in range(4)]
        self._signs = np.array([signs for signs, _ in axes])
        standing = np.array([angles for _, angles in axes])
        self._zero = robot.standing[7:NQ].reshape(4, 3) - self._signs * standing
        ends = self._signs * (robot.joint_range.reshape(2, 4, 3) - self._zero)
        lower = ends.min(axis=0).max(axis=0) + _RANGE_MARGIN
        upper = ends.max(axis=0).min(axis=0) - _RANGE_MARGIN
        shares = np.linspace(-1.0, 1.0, 2 * _ABDUCTION_STEPS + 1)
        reach = np.clip([lower[0], 0.0, upper[0]], -_MAX_ABDUCTION, _MAX_ABDUCTION)
        abductions = np.interp(shares, [-1.0, 0.0, 1.0], reach)
        shapes, folded = _shapes(lower[1:], upper[1:])
        self.grid = len(abductions), len(shapes)
        self.folded = _ABDUCTION_STEPS * len(shapes) + folded
        self.poses = np.array([[angle, *shape] for angle in abductions for shape in shapes])
        self.heights = self._heights()
        self.is_free = self._clearance()

    def joint_angles(self, left: int, right: int) -> Array:
        """Gives the joint angles for a pose of each side, rad, shape (12,)."""
        angles: Array = self._zero + self._signs * self.poses[[left, right, left, right]]
        return angles.ravel()

    def distances(self, angles: Array) -> tuple[Array, Array]:
        """Gives how far joint angles (12,) are from each pose, rad², for the left and the right."""
        legs = self._signs * (angles.reshape(4, 3) - self._zero)
        squares = scipy.spatial.distance.cdist(legs, self.poses, "sqeuclidean")
        return squares[0] + squares[2], squares[1] + squares[3]

    def _place(self, pose: int) -> Array:
        """Puts the left legs in a pose and folds the right ones. Gives the centre of mass, m."""
        model = self._robot.model
        configuration = pin.neutral(model)
        configuration[7:] = self.joint_angles(pose, self.folded)
        pin.framesForwardKinematics(model, self._data, configuration)
        return np.array(pin.centerOfMass(model, self._data, configuration))

    def _surface(self, joint: int) -> Array:
        """Gives points on the link that a joint carries, in the joint's frame, m, shape (n, 3)."""
        shapes = [shape for shape in self._robot.collisions if shape.joint == joint]
        return surface_points(shapes, pin.SE3.Identity())

    def _heights(self) -> Array:
        robot = self._robot
        surfaces = {2 + j: self._surface(2 + j) for j in range(12) if j // 3 in _LEFT}
        down = np.stack([_DOWN, _MIRROR[:, None] * _DOWN])  # for a left side, and for a right side
        centre = self._place(self.folded)
        shifts = np.zeros((len(self.poses), 2, len(ROLLS)))
        depths = np.zeros_like(shifts)
        for pose in range(len(self.poses)):
            shifts[pose] = (self._place(pose) - centre) @ down
            for leg in _LEFT:
                foot = self._data.oMf[robot.foot_frames[leg]].translation
                depth = foot @ down + robot.foot_radius
                for joint in range(2 + 3 * leg, 5 + 3 * leg):
                    frame = self._data.oMi[joint]
                    link = surfaces[joint] @ (frame.rotation.T @ down)
                    link = link.max(axis=1, initial=-math.inf) + frame.translation @ down
                    depth = np.maximum(depth, link)
                depths[pose] += depth / 2
        # The trunk pitches until both of its ends are down, so their mean counts.
        trunk = self._surface(1)
        middle = np.median(trunk[:, 0][[trunk[:, 0].argmin(), trunk[:, 0].argmax()]])
        halves = trunk[trunk[:, 0] >= middle], trunk[trunk[:, 0] <= middle]
        trunk_depth = np.mean([(half @ _DOWN).max(axis=0) for half in halves], axis=0)
        ground = np.maximum(np.maximum(depths[:, None, 0], trunk_depth), depths[None, :, 1])
        heights: Array = ground - (centre @ _DOWN + shifts[:, None, 0] + shifts[None, :, 1])
        return heights

    def _skeleton(self, pose: int) -> Array:
        """Gives points along the two left legs, from mid-thigh to foot, m, shape (2, 6, 3)."""
        self._place(pose)
        shares = np.array([[1, 1, 0], [1, 3, 0], [0, 1, 0], [0, 2, 1], [0, 1, 2], [0, 0, 1]])
        data = self._data
        frames = [
            [data.oMi[3 + 3 * leg], data.oMi[4 + 3 * leg], data.oMf[self._robot.foot_frames[leg]]]
            for leg in _LEFT
        ]
        joints = np.array([[frame.translation for frame in leg] for leg in frames])
        points: Array = shares / shares.sum(axis=1, keepdims=True) @ joints
        return points

    def _clearance(self) -> Flags:
        count = len(self.poses)
        radius = _LINK_RADIUS * self._robot.height
        legs = np.array([self._skeleton(pose) for pose in range(count)])
        is_free = np.array(
            [scipy.spatial.distance.cdist(front, hind).min() > 2 * radius for front, hind in legs]
        )
        points = legs.reshape(-1, 3)
        for shape in self._robot.collisions:
            if shape.joint == 1:
                surface = shape.surface()
                local = (points - shape.placement.translation) @ shape.placement.rotation
                nearest = np.clip(local, surface.min(axis=0), surface.max(axis=0))
                gaps = np.linalg.norm(local - nearest, axis=1).reshape(count, -1).min(axis=1)
                is_free &= gaps > min(radius, 0.9 * gaps[self.folded])
        is_free[self.folded] = True
        is_apart: Flags = is_free[:, None] & is_free
        for leg in range(2):
            left = legs[:, leg].reshape(-1, 3)
            gaps = scipy.spatial.distance.cdist(left, _MIRROR * left).reshape(
                count, -1, count, legs.shape[2]
            )
            is_apart &= gaps.min(axis=1).min(axis=2) > 3 * radius
        return is_apart
