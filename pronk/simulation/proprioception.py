"""The simulated IMU, encoders, torque sensors and foot pads."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

import numpy as np
import pinocchio as pin

from pronk.robot.model import Robot
from pronk.robot.readings import Scan, Sensors
from pronk.robot.sensors import Imu, Sampling
from pronk.robot.state import GRAVITY, NQ, TICK, Array

_BATCH = 512  # samples of noise that are drawn at a time

Value = TypeVar("Value")


def _period(sampling: Sampling) -> int:
    """Gives a sensor's sampling period in control ticks."""
    return round(1 / (sampling.rate * TICK))


def _errors(
    rng: np.random.Generator, noise: Array, bias: Array | float = 0.0, walk: Array | float = 0.0
) -> Iterator[Array]:
    """Yields white noise on a bias that takes a random step of ``walk`` with each sample."""
    while True:
        biases = bias + np.cumsum(walk * rng.standard_normal((_BATCH, len(noise))), axis=0)
        bias = biases[-1]
        yield from biases + noise * rng.standard_normal(biases.shape)


class Channel(Generic[Value]):
    """Samples a sensor at its rate, holds each value until the next, and hands it on late."""

    def __init__(self, sampling: Sampling, sample: Callable[[Array], Value]) -> None:
        self._sample = sample
        self.period = _period(sampling)
        """The number of ticks from one sample to the next."""
        self.delay = round(sampling.delay / TICK)
        """The number of ticks by which a sample is late."""
        self._line: deque[Value] = deque(maxlen=1 + self.delay)

    def is_new(self, tick: int) -> bool:
        """Tells whether a new sample arrives in a tick."""
        return (tick - self.delay) % self.period == 0

    def read(self, tick: int, truth: Array) -> Value:
        """Gives the value that is read in a tick. There must be one call for each tick, from 0."""
        self._line.append(self._line[-1] if tick % self.period else self._sample(truth))
        return self._line[0]


class SimulatedImu:
    """An IMU that gives the mean over each period, as one that integrates at a high rate does."""

    def __init__(self, imu: Imu, state: Array, rng: np.random.Generator) -> None:
        self._period = period = _period(imu) * TICK
        self._lever = pin.skew(np.array(imu.position))
        self.range = np.repeat([imu.gyro_range, imu.accelerometer_range], 3)
        """The largest value of each gyroscope and accelerometer, shape (6,)."""
        self.gain = 1.0 + imu.scale_error * rng.standard_normal(6)
        """The scale factor of each, shape (6,)."""
        noise = np.repeat([imu.gyro_noise, imu.accelerometer_noise], 3) / math.sqrt(period)
        bias = np.repeat([imu.gyro_bias, imu.accelerometer_bias], 3) * rng.standard_normal(6)
        walk = np.repeat([imu.gyro_bias_walk, imu.accelerometer_bias_walk], 3) * math.sqrt(period)
        self.errors = _errors(rng, noise, bias, walk)
        """The bias and the noise of each sample, shape (6,)."""
        self._fall = np.array([0.0, 0.0, -GRAVITY * period])
        self._rotation, self._velocity = self._motion(state)

    def _motion(self, state: Array) -> tuple[Array, Array]:
        rotation = pin.XYZQUATToSE3(state[:7]).rotation
        velocity = state[NQ : NQ + 3] - self._lever.dot(state[NQ + 3 : NQ + 6])
        return rotation, rotation.dot(velocity)

    def __call__(self, state: Array) -> Array:
        """Gives the angular velocity, rad/s, and specific force, m/s², shape (6,), at a state."""
        rotation, velocity = self._motion(state)
        turn = pin.log3(self._rotation.T.dot(rotation))
        halfway = self._rotation.dot(pin.exp3(0.5 * turn))
        gained = (velocity - self._velocity - self._fall).dot(halfway)
        self._rotation = rotation
        self._velocity = velocity
        value = self.gain / self._period * np.concatenate([turn, gained]) + next(self.errors)
        clipped: Array = np.minimum(np.maximum(value, -self.range), self.range)
        return clipped


class SimulatedEncoders:
    """Encoders that give angles in whole counts, and rates from the counts between two samples."""

    def __init__(self, robot: Robot, state: Array) -> None:
        joints = robot.profile.sensors.joints
        self._resolution = joints.resolution
        self._period = _period(joints) * TICK
        self._angles = self._quantise(state)

    def _quantise(self, state: Array) -> Array:
        return np.rint(state[7:NQ] / self._resolution) * self._resolution

    def __call__(self, state: Array) -> tuple[Array, Array]:
        """Gives the joint angles, rad, and rates, rad/s, at a state. Each has shape (12,)."""
        before = self._angles
        self._angles = self._quantise(state)
        return self._angles, (self._angles - before) / self._period


class Proprioception:
    """The IMU and the joint and foot sensors together. Each has a random stream of its own."""

    def __init__(self, robot: Robot, state: Array, rng: np.random.Generator) -> None:
        suite = robot.profile.sensors
        imu_rng, torque_rng, foot_rng = rng.spawn(3)
        torque_errors = _errors(torque_rng, suite.joints.torque_noise * robot.torque_limit)
        foot_errors = _errors(foot_rng, np.full(4, suite.feet.noise * robot.mass * GRAVITY))

        def pads(forces: Array) -> Array:
            pressed: Array = np.hypot.reduce(forces, axis=1) + next(foot_errors)
            return pressed

        self._torque_errors = torque_errors
        self._imu_model = SimulatedImu(suite.imu, state, imu_rng)
        self._imu = Channel(suite.imu, self._imu_model)
        self._encoders = Channel(suite.joints, SimulatedEncoders(robot, state))
        self._torques = Channel(suite.joints, lambda torque: torque + next(torque_errors))
        self._feet = Channel(suite.feet, pads) if suite.foot_force else None

    def read(
        self, tick: int, state: Array, torque: Array, foot_forces: Array, scan: Scan | None = None
    ) -> Sensors:
        """Gives the sensors' reading in a tick.

        Args:
            tick: The tick's number. There must be one call for each, from 0.
            state: The true state, with the joint angles that the encoders see, shape (37,).
            torque: The drives' torques before noise, N·m, shape (12,).
            foot_forces: The ground's force on each foot, N, shape (4, 3).
            scan: The LiDAR scan that arrives in this tick, if one does.
        """
        imu = self._imu.read(tick, state)
        return Sensors(
            tick * TICK,
            *self._encoders.read(tick, state),
            joint_torque=self._torques.read(tick, torque),
            angular_velocity=imu[:3],
            specific_force=imu[3:],
            foot_force=self._feet.read(tick, foot_forces) if self._feet else None,
            scan=scan,
            joints_are_new=self._encoders.is_new(tick),
        )
