"""What a robot's sensors tell the controller. Each value is checked and copied as it is made."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np

from pronk.errors import InputError
from pronk.robot.kernel_tables import HAS_KERNEL
from pronk.robot.state import NU, Array

if HAS_KERNEL:
    from pronk.robot import _tick

_LARGEST = 1e6  # in SI units; no sensor of a robot gives more
_FARTHEST = 1e3  # m, of a point in a cloud
_VECTORS = {
    "joint_position": NU,
    "joint_velocity": NU,
    "joint_torque": NU,
    "angular_velocity": 3,
    "specific_force": 3,
}
_PARTS = [
    (field, slice(end - size, end))
    for (field, size), end in zip(_VECTORS.items(), accumulate(_VECTORS.values()), strict=True)
]


def as_seconds(value: Any, field: str) -> float:
    """Converts a time to a float, or raises an InputError that names the field."""
    try:
        if isinstance(value, float) or not (isinstance(value, str) or np.ndim(value)):
            return float(value)
    except (TypeError, ValueError):
        pass
    raise InputError(f"must be a number of seconds, not a {type(value).__name__}", field=field)


def _copied(value: Any, field: str, wanted: str) -> Array:
    try:
        return np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"must be {wanted}", field=field) from None


def _vector(value: Any, field: str, size: int) -> Array:
    try:
        vector = np.array(value, float)
    except (TypeError, ValueError):
        raise InputError("must be an array of numbers", field=field) from None
    if vector.shape != (size,):
        raise InputError(f"must have the shape ({size},), not {vector.shape}", field=field)
    return vector


@dataclass(frozen=True, slots=True)
class DepthImages:
    """One image from each of the profile's two depth cameras.

    Args:
        time: When the images were taken, s, on the clock of ``Sensors.time``.
        ranges: The ranges, m, shape (2, rows, columns), with the front camera and the lowest row
            first. A pixel is infinite if it is out of range, and NaN if it has no reading.

    Raises:
        InputError: A field has the wrong shape, or does not hold numbers.
    """

    time: float
    ranges: Array

    def __post_init__(self) -> None:
        ranges = _copied(self.ranges, "ranges", "an array of numbers")
        if ranges.ndim != 3:
            wanted = "must have the shape (2, rows, columns)"
            raise InputError(f"{wanted}, not {ranges.shape}", field="ranges")
        object.__setattr__(self, "time", as_seconds(self.time, "time"))
        object.__setattr__(self, "ranges", ranges)


@dataclass(frozen=True, slots=True)
class PointCloud:
    """Points that a LiDAR or a depth camera has measured, in any order.

    Points that lie on the robot, or are not finite, are left out of the map.

    Args:
        time: When the points were measured, s, on the clock of ``Sensors.time``.
        origin: The position of the sensor in the trunk frame, m, shape (3,).
        points: The points in the trunk frame of that moment, m, shape (n, 3).

    Raises:
        InputError: A field has the wrong shape, or does not hold numbers.
    """

    time: float
    origin: Array
    points: Array

    def __post_init__(self) -> None:
        points = _copied(self.points, "points", "an array of numbers")
        if points.size == 0:
            points = np.empty((0, 3))
        if points.ndim != 2 or points.shape[1] != 3:
            raise InputError(f"must have the shape (n, 3), not {points.shape}", field="points")
        object.__setattr__(self, "time", as_seconds(self.time, "time"))
        object.__setattr__(self, "origin", _vector(self.origin, "origin", 3))
        object.__setattr__(self, "points", points)

    def rays(self, most: int) -> Array:
        """Gives the vectors from the sensor to at most so many of its returns, m, shape (n, 3)."""
        points = self.points
        if len(points) > most:  # A regular stride could pick a single beam of an ordered cloud.
            points = points[np.random.default_rng(0).choice(len(points), most, replace=False)]
        if not (np.abs(self.origin) < _FARTHEST).all():
            return points[:0]
        rays = points[(np.abs(points) < _FARTHEST).all(axis=1)] - self.origin
        # Many drivers report a beam with no return as a point at the sensor.
        returns: Array = rays[np.abs(rays).max(axis=1, initial=0.0) > 1e-6]
        return returns


def _clouds(value: Any) -> tuple[PointCloud, ...]:
    if not isinstance(value, list | tuple) or any(type(cloud) is not PointCloud for cloud in value):
        raise InputError("must be a list of pronk.PointCloud", field="clouds")
    return tuple(value)


@dataclass(frozen=True, slots=True)
class Scan:
    """One turn of a spinning LiDAR, which scan matching corrects the odometry's drift with."""

    times: Array
    """When each point was measured, s, in rising order, shape (n,)."""
    points: Array
    """Each point in the trunk frame of its own time, m, shape (n, 3)."""


@dataclass(frozen=True, slots=True, eq=False)
class TrueTerrain:
    """The simulated terrain in the world frame: a few planar faces, or else many triangles."""

    faces: tuple[Array, ...] = ()
    """The floor, then the terrain's upper faces, each as its corners, m, shape (n, 3)."""
    triangles: Array | None = None
    """The corners of the triangles that cover the terrain, m, shape (n, 3, 3)."""
    floor: float = 0.0
    """The height of the floor under and around the triangles, m."""


@dataclass(frozen=True, slots=True)
class GroundTruth:
    """What only a simulator knows. It is read only under ``state: truth`` or ``map: truth``."""

    state: Array
    """The robot's true state, shape (37,)."""
    foot_forces: Array
    """The force of the ground on each foot in the world frame, N, shape (4, 3)."""
    terrain: TrueTerrain
    """The terrain, which does not change during a run."""


@dataclass(frozen=True, slots=True)
class Sensors:
    """One reading of everything that the robot can measure.

    Joint values are in the order of ``robot.joint_names``, with the URDF's zeros and signs. The
    IMU's values are along the trunk's axes (x forward, z up), at the profile's IMU position.

    Args:
        time: When the reading was taken, s, on any clock that does not go backwards.
        joint_position: The joint angles, rad, shape (12,).
        joint_velocity: The joint rates, rad/s, shape (12,).
        joint_torque: The torques that the drives report, N·m, shape (12,).
        angular_velocity: What the gyroscopes give, rad/s, shape (3,).
        specific_force: What the accelerometers give, m/s², shape (3,). At rest on level ground
            it is ``[0, 0, 9.81]``.
        clouds: The point clouds that have arrived since the last reading.
        images: The images of the profile's depth cameras, if they have just arrived.
        foot_force: The load on each foot, N, shape (4,), if the feet have force sensors.
        scan: A turn of a spinning LiDAR, if one has just arrived.
        joints_are_new: False if the joints are sampled more slowly than the IMU, and these
            values are held from an earlier reading.
        truth: The true state and terrain, where a scenario asks for them.

    Raises:
        InputError: A field has the wrong shape, or does not hold numbers.
    """

    time: float
    joint_position: Array
    joint_velocity: Array
    joint_torque: Array
    angular_velocity: Array
    specific_force: Array
    clouds: Sequence[PointCloud] = ()
    images: DepthImages | None = None
    foot_force: Array | None = None
    scan: Scan | None = None
    joints_are_new: bool = True
    truth: GroundTruth | None = None

    def __post_init__(self) -> None:
        assign = object.__setattr__
        if type(self.time) is not float:
            assign(self, "time", as_seconds(self.time, "time"))
        for field, size in _VECTORS.items():
            assign(self, field, _vector(getattr(self, field), field, size))
        if self.foot_force is not None:
            assign(self, "foot_force", _vector(self.foot_force, "foot_force", 4))
        if type(self.clouds) is not tuple or self.clouds:
            assign(self, "clouds", _clouds(self.clouds))
        if self.images is not None and not isinstance(self.images, DepthImages):
            raise InputError("must be a pronk.DepthImages, or None", field="images")

    def magnitude(self) -> float:
        """Gives the length of all the vectors together, which is not finite if any value is not."""
        joints = self.joint_position, self.joint_velocity, self.joint_torque
        vectors = *joints, self.angular_velocity, self.specific_force, self.foot_force
        if HAS_KERNEL:
            return _tick.magnitude(*vectors)
        return math.hypot(*np.concatenate([v for v in vectors if v is not None]).tolist())

    def invalid_field(self) -> str | None:
        """Names the first vector that is not finite, or is larger than any sensor could give."""
        if self.magnitude() < _LARGEST / NU:
            return None
        for field in (*_VECTORS, "foot_force"):
            vector = getattr(self, field)
            if vector is not None and not sum(map(abs, vector.tolist())) < _LARGEST:
                return field
        return None


def simulated_reading(
    time: float, values: Array, foot_force: Array | None, scan: Scan | None, joints_are_new: bool
) -> Sensors:
    """Makes a reading without the checks and the copies that a user's values need.

    Args:
        time: When the reading was taken, s.
        values: The five vectors of ``Sensors`` end to end, shape (42,). The reading keeps them.
    """
    reading = object.__new__(Sensors)
    assign = object.__setattr__
    assign(reading, "time", time)
    for field, part in _PARTS:
        assign(reading, field, values[part])
    assign(reading, "clouds", ())
    assign(reading, "images", None)
    assign(reading, "foot_force", foot_force)
    assign(reading, "scan", scan)
    assign(reading, "joints_are_new", joints_are_new)
    assign(reading, "truth", None)
    return reading
