"""Estimates the latency from how late the reported torques follow the commands."""

from collections import deque

import numpy as np

from pronk.estimation.adaptation.window import Sample
from pronk.robot.model import Robot
from pronk.robot.state import TICK

MAX_LATENCY = 0.035  # s
MEMORY = 2.0  # s after which a comparison's weight has fallen to 1 / e

BATCH_DURATION = 0.1  # s of readings that are compared at a time
MAX_READINGS = 20  # of a batch that are compared
MIN_CONTRAST = 1.5  # the mean over the least mismatch, below which the commands are too steady
LAG_SHARE = 0.35  # of the drive's lag, by which the best match is later than the latency
# The delays that are tried lie between ticks, where jitter does not change which command is meant.
DELAYS = np.arange(0.5 * TICK, MAX_LATENCY + 2 * TICK, TICK)  # s


class LatencyEstimator:
    """Compares each reported torque with what the drive was asked for at a range of delays."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._mismatch = np.zeros(len(DELAYS))
        self._samples: deque[Sample] = deque()
        self.latency = TICK
        """The time from a reading until the command that answers it acts, s."""

    def restart(self) -> None:
        """Forgets the samples that wait to be compared, because the next does not follow them."""
        self._samples.clear()

    def add(self, sample: Sample) -> None:
        """Takes in the next tick."""
        samples = self._samples
        samples.append(sample)
        now = sample.command.time
        longest = DELAYS[-1]
        if now - samples[0].command.time < longest + BATCH_DURATION:
            return
        self._compare()
        while samples[1].command.time < now - longest:
            samples.popleft()

    def _compare(self) -> None:
        robot = self._robot
        commands = [sample.command for sample in self._samples]
        sent = np.array([command.time for command in commands])
        first = int(sent.searchsorted(sent[0] + DELAYS[-1], side="right"))
        readings = [s.sensors for s in list(self._samples)[first:] if s.sensors.joints_are_new]
        readings = readings[:: len(readings) // (MAX_READINGS + 1) + 1]
        if len(readings) < 2:
            return
        angles = np.array([reading.joint_position for reading in readings])
        rates = np.array([reading.joint_velocity for reading in readings])
        reported = np.array([reading.joint_torque for reading in readings])
        times = np.array([reading.time for reading in readings])
        parts = np.array(
            [(c.torque, c.stiffness, c.position, c.damping, c.velocity) for c in commands]
        )
        torque, stiffness, position, damping, velocity = parts.transpose(1, 0, 2)
        at_zero = torque + stiffness * position + damping * velocity

        acting = sent.searchsorted(times - DELAYS[:, None]) - 1
        demand = at_zero[acting] - stiffness[acting] * angles - damping[acting] * rates
        lower, upper = robot.torque_bounds(rates)
        error = (np.minimum(np.maximum(demand, lower), upper) - reported) / robot.torque_limit
        error -= error.mean(axis=1, keepdims=True)  # A torque sensor's offset says nothing of time.
        self._mismatch *= 1.0 - BATCH_DURATION / MEMORY
        self._mismatch += np.einsum("dij,dij->d", error, error)
        self._choose()

    def _choose(self) -> None:
        mismatch = self._mismatch
        best = int(mismatch.argmin())
        if mismatch.mean() <= MIN_CONTRAST * mismatch[best]:
            return
        steps = float(best)
        if 0 < best < len(mismatch) - 1:
            before, least, after = mismatch[best - 1 : best + 2].tolist()
            steps += 0.5 * (before - after) / (before - 2.0 * least + after)
        latency = steps * TICK - LAG_SHARE * self._robot.profile.drive.lag
        self.latency = min(max(latency, 0.0), MAX_LATENCY)
