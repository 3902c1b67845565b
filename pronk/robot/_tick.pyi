from typing import final

import numpy as np
from numpy.typing import NDArray

from pronk.robot.state import Array, Flags

@final
class Odometry:
    def __init__(
        self,
        robot: Array,
        settings: Array,
        rotation: Array,
        vectors: Array,
        biases: Array,
        covariance: Array,
        first: Array,
    ) -> None:
        """Starts from a filter's four arrays, which it goes on changing in place."""

    def update(
        self,
        time: float,
        angles: Array,
        rates: Array,
        torques: Array,
        turning: Array,
        force: Array,
        joints_are_new: bool,
        pads: Array | None,
    ) -> None: ...
    def use_robot(self, robot: Array) -> None: ...
    def read(self, state: Array, contacts: Flags, forces: Array) -> None:
        """Writes the state in the odometry frame, the contacts and the feet's forces."""

@final
class KickDetector:
    def __init__(self, tuning: Array, /) -> None: ...
    def reset(self) -> None: ...
    def update(self, time: float, state: Array, forces: Array, /) -> bool: ...

def accelerate(
    robot: Array,
    velocity_gain: float,
    state: Array,
    torque: Array,
    contacts: Flags,
    acceleration: Array,
    forces: Array,
) -> None: ...
def correct_robot(
    nominal: Array,
    payload: float,
    position: Array,
    com_shift: Array,
    force: Array,
    leg_inertia: Array | None,
    out: Array,
) -> None: ...
def integrate(state: Array, acceleration: Array, duration: float, out: Array) -> None: ...
def difference(reference: Array, state: Array, out: Array) -> None: ...
def feed_back(
    reference: Array, torque: Array, gain: Array, state: Array, contacts: Flags, out: Array, /
) -> None: ...
def drive(
    drives: Array, torque: Array, strength: float, target: Array, state: Array, out: Array, /
) -> bool:
    """Writes a command's five arrays and the links' torque as rows. Tells if they are finite."""

def to_map(x: float, y: float, z: float, yaw: float, state: Array, /) -> None:
    """Turns and shifts a state in place."""

def body(robot: Array, state: Array, out: Array, /) -> None:
    """Writes the feet, the centre of mass, its velocity and the angular momentum as rows."""

@final
class ModelEstimator:
    def __init__(self, settings: Array, /) -> None: ...
    def add(
        self,
        time: float,
        angles: Array,
        rates: Array,
        torques: Array,
        turning: Array,
        force: Array,
        joints_are_new: bool,
        sent: float,
        torque: Array,
        position: Array,
        velocity: Array,
        stiffness: Array,
        damping: Array,
        state: Array,
        sensed: Flags,
        planned: Flags | None,
    ) -> bool:
        """Takes in a tick, and tells whether it completes a window for ``use_window``."""

    def swing_terms(self, terms: Array, scale: Array, /) -> tuple[int, float]:
        """Writes the swinging legs' terms, and gives their number and the window's duration, s."""

    def use_window(self, leg_inertia: Array | None, is_new_inertia: bool) -> None: ...
    def read(self, out: Array, /) -> bool:
        """Writes the estimates and gives True, if they may have changed since the last call."""

@final
class Motors:
    def __init__(
        self, settings: Array, angles: Array, rates: Array, applied: Array, state: Array, /
    ) -> None:
        """Keeps the last four arrays, which each step reads or changes in place."""

    def step(
        self, torque: Array, position: Array, velocity: Array, stiffness: Array, damping: Array, /
    ) -> None: ...

@final
class Proprioception:
    def __init__(
        self, imu: Array, encoders: Array, imu_delay: int, joint_delay: int, state: Array, /
    ) -> None: ...
    def read(
        self,
        state: Array,
        torque: Array,
        imu_errors: Array | None,
        torque_errors: Array | None,
        out: Array,
    ) -> None:
        """Writes a reading's five vectors. A sensor that is given no errors takes no sample."""

def read_state(qpos: Array, qvel: Array, out: Array, /) -> None:
    """Writes the state for the robot's part of MuJoCo's coordinates."""

def read_feet(sensors: Array, least: float, forces: Array, contacts: Flags, /) -> None:
    """Writes the world's force on each foot, and whether it is over ``least`` N."""

def magnitude(*vectors: Array | None) -> float:
    """Gives the length of all the vectors together."""

def nearest_points(cloud: Array, queries: Array, out: Array, /) -> None:
    """Writes each query's nearest index and squared distance, in a cloud that is sorted by x."""

def fit_patches(cloud: Array, queries: Array, count: int, out: Array, /) -> None:
    """Writes the centre, the normal and the two least variances of each query's neighbours."""

def highest_on_line(
    layer: NDArray[np.float32],
    u0: float,
    v0: float,
    u1: float,
    v1: float,
    steps: int,
    floor: float,
    /,
) -> float:
    """Gives the greatest of ``floor`` and the heights along a line, whose ends are in cells."""
