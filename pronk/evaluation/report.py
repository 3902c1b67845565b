"""The report of a run: how it ended, how well it tracked, and what it cost."""

import math
from array import array
from dataclasses import asdict
from typing import Any

import numpy as np

from pronk.estimation.accuracy import Accuracy
from pronk.evaluation.effort import Effort
from pronk.robot.model import Robot
from pronk.robot.rotation import heading
from pronk.robot.state import NQ, NU, NX, TICK, Array
from pronk.runtime.mpc_loop import Solve
from pronk.scenario.system import System

VERSION = 1
_CONTACT_GAP = 0.05  # s without contact, after which a touch counts as a new one
_BATCH = 600  # arrays that are gathered before they are reduced


def _percentiles(seconds: "array[float]") -> dict[str, float]:
    p50, p99 = 1e3 * np.percentile(seconds, [50, 99])
    return {"p50_ms": round(float(p50), 4), "p99_ms": round(float(p99), 4)}


def _stacked(vectors: list[bytes], group: int, size: int) -> Array:
    """Stacks the bytes of vectors in groups, into an array of shape (n, group, size)."""
    return np.frombuffer(bytearray().join(vectors)).reshape(-1, group, size)


class _ContactCount:
    """Counts the separate contacts of one kind, and their time. A bounce is not a new contact."""

    def __init__(self) -> None:
        self.count = 0
        self.ticks = 0
        self._last = -math.inf

    def add(self, time: float) -> None:
        """Takes in a tick with such a contact, at a time in s."""
        self.count += time - self._last > _CONTACT_GAP
        self.ticks += 1
        self._last = time


class Statistics:
    """Watches every tick of a run. Tracking is the true state against the policy's reference."""

    def __init__(self, robot: Robot) -> None:
        self._effort = Effort(robot)
        self._squared_error = np.zeros(3 + 4 + NU)
        self._tracked = 0
        self._worst_position = 0.0
        self._peaks: Array = np.zeros((3, NU))
        self._torques: list[bytes] = []
        self._states: list[bytes] = []
        self._planned_torques: list[bytes] = []
        self._planned_peak = 0.0
        self._trunk_contacts = 0
        self._shin_contacts = _ContactCount()
        self._self_contacts = _ContactCount()
        self._tick = array("f")
        self._planning = array("f")
        self._solving = array("f")
        self._solve: Solve | None = None
        self._failed_solves = 0
        self._accuracy = Accuracy()

    def __call__(self, system: System) -> None:
        """Takes in the present tick."""
        truth = system.simulator.truth
        tick = system.control.tick
        solve = system.mpc.latest
        self._torques += (
            tick.command.torque.tobytes(),
            truth.peak_demand.tobytes(),
            truth.torque.tobytes(),
        )
        if len(self._torques) >= _BATCH:
            self._reduce()
        self._trunk_contacts += truth.trunk_contact
        if truth.shin_contact:
            self._shin_contacts.add(truth.time)
        if truth.self_contact:
            self._self_contacts.add(truth.time)
        self._accuracy.add(tick.estimate, truth.state)
        self._tick.append(tick.cpu_time)
        if tick.reference:
            self._states += truth.state.tobytes(), tick.reference.state.tobytes()
            self._effort.add(truth, tick.reference)
        if solve and solve is not self._solve:
            self._solve = solve
            self._planning.append(solve.planning_time)
            self._solving.append(solve.solving_time)
            self._failed_solves += solve.policy is None
            if solve.policy:
                self._planned_torques.append(solve.policy.torques.tobytes())

    def _reduce(self) -> None:
        """Takes in the torques and states that have gathered, which is cheaper than one by one."""
        torques = np.abs(_stacked(self._torques, 3, NU))
        self._peaks = np.maximum(self._peaks, torques.max(axis=0, initial=0.0))
        planned_torques = np.abs(_stacked(self._planned_torques, 1, NU))
        self._planned_peak = float(planned_torques.max(initial=self._planned_peak))
        true, planned = _stacked(self._states, 2, NX)[:, :, :NQ].transpose(1, 0, 2)
        is_opposite = (true[:, 3:7] * planned[:, 3:7]).sum(axis=1) < 0  # q and -q are one attitude.
        planned[is_opposite, 3:7] *= -1
        squared = (true - planned) ** 2
        self._squared_error += squared.sum(axis=0)
        self._tracked += len(squared)
        worst = math.sqrt(squared[:, :3].sum(axis=1).max(initial=0.0))
        self._worst_position = max(self._worst_position, worst)
        self._torques.clear()
        self._planned_torques.clear()
        self._states.clear()

    def report(self, system: System, outcome: str, reason: str | None) -> dict[str, Any]:
        """Gives the report of the run so far, ready for JSON.

        Args:
            system: The system that was watched.
            outcome: One of ``completed``, ``fell`` and ``failed``.
            reason: Why the run did not complete, if it did not.
        """
        truth = system.simulator.truth
        robot = system.robot
        self._reduce()
        commanded, demanded, applied = self._peaks
        estimated = system.controller.adaptation
        mean = self._squared_error / max(self._tracked, 1)
        return {
            "version": VERSION,
            "outcome": outcome,
            "reason": reason,
            "robot": robot.profile.name,
            "solver": system.solver,
            "controller": system.control.controller,
            "duration": truth.time,
            "commands": [asdict(command) for command in system.commands.all()],
            "final_pose": {
                **dict(zip("xyz", truth.state[:3].tolist(), strict=True)),
                "yaw": heading(truth.state[3:7]),
            },
            "trunk_contact_time": self._trunk_contacts * TICK,
            "shin_contacts": self._shin_contacts.count,
            "shin_contact_time": self._shin_contacts.ticks * TICK,
            "self_contacts": self._self_contacts.count,
            "self_contact_time": self._self_contacts.ticks * TICK,
            "plant": system.simulator.errors.summary(),
            "estimated_payload": estimated.payload,
            "estimated_payload_position": estimated.payload_position.tolist(),
            "estimated_com_shift": estimated.com_shift.tolist(),
            "estimated_force": estimated.force.tolist(),
            "estimated_strength": estimated.strength,
            "estimated_latency": estimated.latency,
            "tracking": {
                "position_rms": math.sqrt(mean[:3].sum()),
                "position_max": self._worst_position,
                "orientation_rms": 2 * math.sqrt(mean[3:7].sum()),
                "joint_rms": math.sqrt(mean[7:].mean()),
            },
            "effort": self._effort.summary(),
            "estimation": {
                "state": system.scenario.state,
                "localization": system.scenario.localization,
                **self._accuracy.summary(),
            },
            "peak_torque": float(commanded.max()),
            "peak_planned_torque": self._planned_peak,
            "peak_applied_torque": float(applied.max()),
            "peak_torque_ratio": float((demanded / robot.torque_limit).max()),
            "failed_solves": self._failed_solves,
            "timings": {
                "control_tick": _percentiles(self._tick),
                "planning": _percentiles(self._planning),
                "solve": _percentiles(self._solving),
            },
            "events": [asdict(event) for event in system.events.since()],
        }
