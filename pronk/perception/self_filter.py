"""Tells which measured points lie on the robot itself."""

from itertools import product

import coal
import numpy as np
import pinocchio as pin

from pronk.robot.model import Robot
from pronk.robot.shapes import Shape
from pronk.robot.state import NU, Array, Flags

_PADDING = 0.05  # standing heights around each link, for noise in the images and the angles
_CORNERS = np.array(list(product((-1.0, 1.0), repeat=3)))


def _hull_points(shape: Shape) -> Array:
    """Gives points whose convex hull encloses a shape, in its joint's frame, m, shape (n, 3)."""
    if shape.kind == "mesh":
        if not (shape.mesh and shape.mesh.is_file()):
            return np.empty((0, 3))
        points = coal.MeshLoader().load(str(shape.mesh), shape.size).vertices()
    elif shape.kind == "cylinder":
        points = _CORNERS * [shape.size[0], shape.size[0], shape.size[1] / 2]
    else:
        points = _CORNERS * shape.size * (0.5 if shape.kind == "box" else 1.0)
    return np.asarray(points @ shape.placement.rotation.T + shape.placement.translation)


def _link_box(robot: Robot, joint: int) -> Array:
    """Gives the lowest and highest corner of a link's box in its joint's frame, m, shape (2, 3)."""
    model = robot.model
    points = [np.zeros((1, 3)), *(_hull_points(s) for s in robot.collisions if s.joint == joint)]
    points += [model.jointPlacements[child].translation for child in model.children[joint]]
    feet = [model.frames[frame] for frame in robot.foot_frames]
    ball = robot.foot_radius * _CORNERS
    points += [foot.placement.translation + ball for foot in feet if foot.parentJoint == joint]
    cloud = np.vstack(points)
    return np.array([cloud.min(axis=0), cloud.max(axis=0)])


class SelfFilter:
    """Models each of the twelve leg links, and ``with_trunk`` the trunk, as a padded box."""

    def __init__(self, robot: Robot, with_trunk: bool = False) -> None:
        self._joints = range(1 if with_trunk else 2, 2 + NU)
        self._model = robot.model
        self._data = robot.model.createData()
        boxes = np.array([_link_box(robot, joint) for joint in self._joints])
        self._centres = boxes.mean(axis=1)
        self._halves = (boxes[:, 1] - boxes[:, 0]) / 2 + _PADDING * robot.height

    def covers(self, configuration: Array, points: Array, blur: Array | None = None) -> Flags:
        """Tells which points are inside a box, shape (n,).

        Args:
            configuration: The robot's configuration, shape (19,).
            points: The points in the same frame, m, shape (3, n).
            blur: How far each point may be off, either way along this vector, m, shape (3, n).
        """
        pin.forwardKinematics(self._model, self._data, configuration)
        links = np.array([self._data.oMi[joint].homogeneous for joint in self._joints])
        rotations = links[:, :3, :3]
        centres = links[:, :3, 3] + np.einsum("lij,lj->li", rotations, self._centres)
        extents = np.einsum("lij,lj->li", np.abs(rotations), self._halves)
        low = (centres - extents).min(axis=0)
        high = (centres + extents).max(axis=0)
        slack = 0.0 if blur is None else np.abs(blur)
        is_near = (points + slack > low[:, None]) & (points - slack < high[:, None])
        near = np.flatnonzero(is_near.all(axis=0))
        to_links = rotations.transpose(0, 2, 1)
        local = (to_links.reshape(-1, 3) @ points.take(near, axis=1)).reshape(
            len(links), 3, len(near)
        )
        local -= to_links @ centres[:, :, None]
        halves = self._halves[:, :, None]
        covered = np.zeros(points.shape[1], dtype=bool)
        if blur is None:
            covered[near] = (np.abs(local) < halves).all(axis=1).any(axis=0)
            return covered
        along = to_links @ blur[:, near] + 1e-12
        middle = -local / along
        spread = halves / np.abs(along)
        enters = np.maximum((middle - spread).max(axis=1), -1.0)
        leaves = np.minimum((middle + spread).min(axis=1), 1.0)
        covered[near] = (enters < leaves).any(axis=0)
        return covered
