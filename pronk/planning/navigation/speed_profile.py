"""How fast the trunk may go along a route, and the trajectory that follows from that."""

import math
from dataclasses import dataclass

import numpy as np

from pronk.robot.model import Robot
from pronk.robot.state import Array

_SAMPLE = 0.02  # s between the poses of a trajectory
_VELOCITY_DECAY_TIME = 0.35  # s in which a velocity across the route decays
_SHORTEST_DECAY = 0.7  # s in which it must be gone, if the route ends sooner
_TANGENT_TIME = 0.1  # s of route that give its first direction
_LEAST_DRIFT = 0.2  # m/s across the route, from which the trajectory lasts until that has decayed
_HARD_BRAKING = 2.5  # times the usual acceleration, for a robot that is faster than the profile


@dataclass(frozen=True, slots=True)
class PoseTrajectory:
    """Poses (x, y, yaw) at even times. The last one holds from then on."""

    poses: Array

    @property
    def duration(self) -> float:
        """The time at which the last pose is reached, s."""
        return (len(self.poses) - 1) * _SAMPLE

    def at(self, time: float) -> Array:
        """Returns the pose at a time from the start, s."""
        index = min(time / _SAMPLE, len(self.poses) - 1)
        before = self.poses[math.floor(index)]
        after = self.poses[math.ceil(index)]
        pose: Array = before + (index % 1) * (after - before)
        return pose

    def time_near(self, pose: Array) -> float:
        """Returns the time, s, at which x and y are nearest to those of a pose."""
        return _SAMPLE * int(np.linalg.norm(self.poses[:, :2] - pose[:2], axis=1).argmin())


def length_scale(robot: Robot) -> Array:
    """Returns the factors that turn changes of x, y and yaw into the feet's travel, shape (3,)."""
    return np.array([1.0, 1.0, math.hypot(*robot.stance[0, :2])])


class SpeedProfile:
    """The greatest speed at each pose of a route, from which the robot can stop at its end.

    Lengths and speeds along the route count a turn as the distance that the feet move in it.

    Args:
        poses: The route's x, y (m) and yaw (rad) in the world frame, shape (n, 3), with n > 1.
        max_velocity: The greatest forward and sideways speeds, m/s, and yaw rate, rad/s, for the
            whole route or for each pose, shape (3,) or (n, 3).
        acceleration: The rate at which the speed changes, m/s², for the whole route or for each
            pose, shape (n,).
        scale: The factors that turn x, y and yaw into lengths, shape (3,).
        deceleration: The rate at which the speed falls at each pose, if that differs, shape (n,).
    """

    def __init__(
        self,
        poses: Array,
        max_velocity: Array,
        acceleration: Array | float,
        scale: Array,
        deceleration: Array | None = None,
    ):
        self.poses = poses
        self._accelerations = np.broadcast_to(acceleration, len(poses))
        self.scale = scale
        dx, dy, turn = np.diff(poses, axis=0).T
        cos = np.cos(poses[:-1, 2])
        sin = np.sin(poses[:-1, 2])
        moves = np.c_[cos * dx + sin * dy, cos * dy - sin * dx, turn]
        limits = np.maximum(np.broadcast_to(max_velocity, poses.shape)[:-1], 1e-6)
        steps = np.linalg.norm(moves * scale, axis=1) + 1e-9
        durations = np.linalg.norm(moves / limits, axis=1) + 1e-9
        self.lengths: Array = np.r_[0.0, np.cumsum(steps)]
        """The length of route up to each pose, m, shape (n,)."""
        self.times: Array = np.r_[0.0, np.cumsum(durations)]
        """The time at which each pose would be reached with unlimited acceleration, s."""
        # The square of a speed may exceed a later one's by twice the acceleration times the way.
        deceleration = self._accelerations if deceleration is None else deceleration
        braking = 2 * np.r_[0.0, np.cumsum(deceleration[:-1] * steps)]
        squares = np.r_[(steps / durations) ** 2, 0.0] + braking
        self._squares = np.maximum(np.minimum.accumulate(squares[::-1])[::-1] - braking, 0.0)

    def pose_at(self, length: Array) -> Array:
        """Returns the poses, shape (..., 3), at lengths along the route, m."""
        return np.stack([np.interp(length, self.lengths, row) for row in self.poses.T], axis=-1)

    def speed_at(self, length: Array) -> Array:
        """Returns the greatest speeds, m/s, at lengths along the route, m."""
        speeds: Array = np.sqrt(np.interp(length, self.lengths, self._squares))
        return speeds

    def acceleration_at(self, length: Array) -> Array:
        """Returns the greatest accelerations, m/s², at lengths along the route, m."""
        accelerations: Array = np.interp(length, self.lengths, self._accelerations)
        return accelerations

    @property
    def tangent(self) -> Array:
        """The change of x, y and yaw for each metre at the start of the route, shape (3,)."""
        length = np.interp(_TANGENT_TIME, self.times, self.lengths)
        tangent: Array = (self.pose_at(np.array(length)) - self.poses[0]) / length
        return tangent

    def along(self, change: Array) -> float:
        """Returns the part of a change of x, y and yaw that lies along the route's start, m."""
        return float((change * self.scale) @ (self.tangent * self.scale))

    def follow(self, velocity: Array) -> PoseTrajectory:
        """Returns the trajectory from a rate of x, y and yaw in the world frame to rest."""
        total = float(self.lengths[-1])
        acceleration = float(self._accelerations.min())
        change = acceleration * _SAMPLE
        speed = max(self.along(velocity), 0.0)
        speed = min(speed, math.sqrt(2 * _HARD_BRAKING * acceleration * total))
        off_route_velocity = velocity - speed * self.tangent
        progress = [0.0]
        while progress[-1] < total:
            limit = math.sqrt(np.interp(progress[-1], self.lengths, self._squares)) + 1e-3
            speed = max(min(speed + change, limit), speed - _HARD_BRAKING * change)
            progress.append(progress[-1] + speed * _SAMPLE)
        if np.linalg.norm(off_route_velocity * self.scale) > _LEAST_DRIFT:
            progress += progress[-1:] * (round(_SHORTEST_DECAY / _SAMPLE) - len(progress))
        time = np.arange(len(progress)) * _SAMPLE
        drift = time * np.maximum(1.0 - time / min(4 * _VELOCITY_DECAY_TIME, time[-1]), 0.0) ** 3
        return PoseTrajectory(
            self.pose_at(np.array(progress)) + np.outer(drift, off_route_velocity)
        )
