"""The safety state machine. Every tick it decides what may drive the joints."""

import math
from collections import deque
from dataclasses import dataclass
from enum import Enum, StrEnum, auto
from operator import le, sub
from typing import Literal

from pronk.control.postures import JointMotion, Postures
from pronk.control.righting import Righting, RightingPlanner
from pronk.errors import ModeError
from pronk.mpc.policy import Policy
from pronk.robot.model import Robot
from pronk.robot.rotation import tilt
from pronk.robot.state import NQ, NU, Array, Estimate

MAX_TILT = 1.2  # rad of tilt that may last for TILT_TIME
TILT_TIME = 0.2  # s
FALLEN_TILT = 1.5  # rad of tilt from which no step can save the robot
MAX_SENSOR_AGE = 0.05  # s
MAX_OVERTRAVEL = 0.5  # rad beyond a joint's range that may last for OVERTRAVEL_TIME under the MPC
OVERTRAVEL_TIME = 0.5  # s
IMPLAUSIBLE_OVERTRAVEL = 1.5  # rad beyond a joint's range, from which its reading must be wrong
MAX_HOLD_TILT = 0.7  # rad up to which it can hold a stand, or rise without first rolling over
MAX_HOLD_SPEED = 2.0  # standing heights per s, along the ground
MAX_ROLLS = 2  # self-righting maneuvers for one request to stand
MAX_RESUME_TIME = 30.0  # s for a first policy, which may need a new solver process
LONG_GAP = 0.04  # s between two ticks, which is blamed for a fault that follows
BLAME_TIME = 1.0  # s for which it is
NO_READINGS = f"the sensors have given no new reading for {MAX_SENSOR_AGE} s"


class Mode(StrEnum):
    """What the robot is doing, as its users see it."""

    PASSIVE = "passive"
    STANDING = "standing"
    MOVING = "moving"
    STOPPING = "stopping"
    ESTOP = "estop"
    FAULT = "fault"


class Phase(Enum):
    """The states of the state machine."""

    TRACKING = auto()
    """The MPC's policy drives the joints."""
    SITTING = auto()
    """The robot lowers its trunk."""
    ALIGNING = auto()
    """The robot holds its joints still, so that the estimator can find gravity's direction."""
    RIGHTING = auto()
    """The robot rolls from its side or back on to its belly."""
    RISING = auto()
    """The robot draws its feet under its hips and lifts its trunk."""
    RESUMING = auto()
    """The robot is up, and waits for a policy that was made since."""
    HOLDING = auto()
    """There is a fault, and the robot stays on its feet."""
    FAULT = auto()
    """There is a fault, and the joints are damped."""
    PASSIVE = auto()
    """The joints are damped until the robot is told to stand."""
    ESTOP = auto()
    """The joints are damped until the emergency stop is released."""


class FaultCause(Enum):
    """The kind of thing that has led to a fault. Its reason gives the details in words."""

    FALL = auto()
    JOINT_RANGE = auto()
    SENSORS = auto()
    LATE_POLICY = auto()
    SOFTWARE = auto()
    OVERRUN = auto()
    """The control loop has stalled, or keeps missing its ticks."""
    OTHER_SENDER = auto()
    """Something else commands the motors too."""


Request = Literal["release", "stand", "sit"]

_MODES = {
    Phase.TRACKING: Mode.STANDING,
    Phase.SITTING: Mode.STOPPING,
    Phase.ALIGNING: Mode.MOVING,
    Phase.RIGHTING: Mode.MOVING,
    Phase.RISING: Mode.MOVING,
    Phase.RESUMING: Mode.MOVING,
    Phase.HOLDING: Mode.FAULT,
    Phase.FAULT: Mode.FAULT,
    Phase.PASSIVE: Mode.PASSIVE,
    Phase.ESTOP: Mode.ESTOP,
}
_LIMP = (Phase.FAULT, Phase.PASSIVE, Phase.ESTOP)
_GETTING_UP = (Phase.ALIGNING, Phase.RIGHTING, Phase.RISING)


@dataclass(frozen=True, slots=True, eq=False)
class Status:
    """The supervisor's state. A new one is made at each transition."""

    phase: Phase
    """The state of the state machine."""
    since: float
    """The time of the transition, s."""
    reason: str
    """Why the transition was made."""
    motion: JointMotion | None = None
    """What the joints follow. With none they are damped, unless the phase is tracking."""
    cause: FaultCause | None = None
    """What has led to the fault, while the mode is fault."""

    @property
    def is_limp(self) -> bool:
        """Whether the joints are only damped."""
        return self.phase in _LIMP

    @property
    def mode(self) -> Mode:
        """The mode. While tracking, only the command queue knows whether the robot moves."""
        return _MODES[self.phase]

    @property
    def needs_policy(self) -> bool:
        """Whether the MPC must be running."""
        return self.phase in (Phase.TRACKING, Phase.RESUMING)


def _is_upright(state: Array) -> bool:
    return tilt(state[3:7]) <= MAX_HOLD_TILT


class Supervisor:
    """The state machine. Any thread may ``request`` and ``estop``; the rest is for the tick.

    Args:
        robot: The robot.
        postures: Plans the motions that need no MPC.
        time: The present time, s.
        is_up: Whether the robot stands at that time. If not, it is passive.
    """

    def __init__(self, robot: Robot, postures: Postures, time: float, is_up: bool = True) -> None:
        self._robot = robot
        self._postures = postures
        self._lowest_angles, self._highest_angles = robot.joint_range.tolist()
        self._last_upright = time
        self._last_in_range = time
        self._requests: deque[tuple[Request, Status]] = deque()
        self._estop: deque[str] = deque(maxlen=1)
        self._time = time
        self._obstacle = ""
        self._rolls = 0
        self._delay = ""
        self._delay_time = -math.inf
        self.prohibition = ""
        """What rules out standing up, of the things that the readings do not show."""
        self.sensor_trouble: str | None = None
        """The link's own words for why there is no new reading."""
        self.is_aligned = True
        """Whether the estimate is fit to stand on. A fall clears it, and alignment sets it."""
        self.is_at_rest = False
        """Whether the readings show a robot that lies still. It counts only until alignment."""
        self.righting_planner = RightingPlanner(robot)
        """Finds the way from the side or the back to the belly."""
        self.status = Status(Phase.TRACKING, time, "a simulation starts standing")
        if not is_up:
            self._enter(Phase.PASSIVE, "it has not been told to stand")
        self.mpc_trouble: str | None = None
        """The MPC's latest error, which explains a late policy."""

    @property
    def has_requests(self) -> bool:
        """Whether a request or an emergency stop waits for the next tick."""
        return bool(self._estop or self._requests)

    def estop(self, reason: str = "emergency stop") -> None:
        """Damps the joints from the next tick on, until the stop is released."""
        self._estop.append(reason)

    def request(self, request: Request) -> None:
        """Queues a request for the next tick. Raises a ModeError if it cannot be granted."""
        status = self.status
        is_released = ("release", status) in self._requests.copy()
        is_latched = bool(self._estop) or (status.phase is Phase.ESTOP and not is_released)
        if request != "release" and is_latched:
            raise ModeError("the emergency stop is latched; release it first")
        obstacle = self.prohibition or (status.phase is not Phase.TRACKING and self._obstacle)
        if request == "stand" and obstacle:
            raise ModeError(f"the robot cannot stand up: {obstacle}")
        self._requests.append((request, status))

    def fail(self, reason: str, cause: FaultCause) -> None:
        """Goes to damping, unless the joints are damped already."""
        if not self.status.is_limp:
            self._enter(Phase.FAULT, reason, cause=cause)

    def reject_readings(self, reason: str, cause: FaultCause = FaultCause.SENSORS) -> None:
        """Goes to damping because the link cannot be trusted. A passive robot reports it too."""
        if self.status.phase not in (Phase.FAULT, Phase.ESTOP):
            self._enter(Phase.FAULT, reason, cause=cause)

    def can_hold(self, estimate: Estimate) -> bool:
        """Tells whether the robot is upright and slow enough to stand on stiff legs."""
        return _is_upright(estimate.state) and not self._obstacle

    def hold(self, reason: str, cause: FaultCause, estimate: Estimate) -> None:
        """Enters a fault on stiff legs, which need no fast loop, or in damping if they will not do.

        It is for a robot that tracks the MPC's policy.
        """
        if self.can_hold(estimate):
            motion = self._postures.hold(self._time, estimate.state[7:NQ], estimate.contacts)
            self._enter(Phase.HOLDING, f"{reason}; holding a stand", motion, cause)
        elif _is_upright(estimate.state):
            self.fail(f"{reason}; it cannot hold a stand: {self._obstacle}", cause)
        else:
            tilted = f"it is tilted by more than {MAX_HOLD_TILT} rad"
            self.fail(f"{reason}; it cannot hold a stand: {tilted}", cause)

    def note_delay(self, words: str) -> None:
        """Notes that ticks are late, so that a fault that follows names this first."""
        self._delay = words
        self._delay_time = self._time

    def update(
        self, time: float, estimate: Estimate, policy: Policy, bad_reading: str | None = None
    ) -> Status:
        """Makes the transitions of one tick, and gives the status after them.

        Args:
            time: The time of the tick, s.
            estimate: The latest estimate.
            policy: The MPC's latest policy.
            bad_reading: Why the tick's reading was rejected, if it was.
        """
        if time - self._time > LONG_GAP:
            if self._delay_time != self._time:
                self._delay = f"there was no control tick for {time - self._time:.2f} s"
            self._delay_time = time
        self._time = time
        if self._estop:
            if self.status.phase is not Phase.ESTOP:
                self._enter(Phase.ESTOP, self._estop[0])
            self._estop.clear()
            self._requests.clear()
        if bad_reading == NO_READINGS:
            bad_reading = self._no_readings
        if bad_reading:
            self.reject_readings(bad_reading)
            self._obstacle = bad_reading
        elif hazard := self._hazard(estimate):
            self.fail(*hazard)
            self._obstacle = hazard[0]
        else:
            self._obstacle = self._unsteadiness(estimate.state)
        if self._requests:
            request, seen = self._requests[0]
            # Nobody can release a stop, or clear a fault, that they have not seen.
            if seen is self.status or self.status.mode not in (Mode.ESTOP, Mode.FAULT):
                self._grant(request, estimate)
            self._requests.popleft()
        self._advance(estimate, policy)
        return self.status

    def _enter(
        self,
        phase: Phase,
        reason: str,
        motion: JointMotion | None = None,
        cause: FaultCause | None = None,
    ) -> None:
        if cause not in (None, FaultCause.OVERRUN) and self._time < self._delay_time + BLAME_TIME:
            reason = f"{self._delay}, and then {reason}"
        self.status = Status(phase, self._time, reason, motion, cause)

    @property
    def _no_readings(self) -> str:
        return f"{NO_READINGS}: {self.sensor_trouble}" if self.sensor_trouble else NO_READINGS

    def _hazard(self, estimate: Estimate) -> tuple[str, FaultCause] | None:
        """Finds what rules out driving the joints in any way."""
        state = estimate.state
        if self._time - estimate.time > MAX_SENSOR_AGE:
            return self._no_readings, FaultCause.SENSORS
        values = state.tolist()
        if not math.isfinite(sum(values)):
            return "the state estimate is not finite", FaultCause.SOFTWARE
        return self._fall(state) or self._overtravel(values[7:NQ])

    def _fall(self, state: Array) -> tuple[str, FaultCause] | None:
        """Finds a tilt that is too large, or that has lasted too long, to recover from."""
        angle = tilt(state[3:7]) if self.is_aligned else 0.0
        if angle <= MAX_TILT:
            self._last_upright = self._time
        elif angle > FALLEN_TILT or self._time > self._last_upright + TILT_TIME:
            self._lose_alignment()
            return f"the robot fell: it is tilted by more than {MAX_TILT} rad", FaultCause.FALL
        return None

    def _overtravel(self, angles: list[float]) -> tuple[str, FaultCause] | None:
        """Finds a joint whose reading is plainly wrong, or that the MPC does not bring back.

        A profile's range may be narrower than the mechanical one, so a limp leg may lie outside it.
        """
        lowest = self._lowest_angles
        highest = self._highest_angles
        if all(map(le, lowest, angles)) and all(map(le, angles, highest)):
            self._last_in_range = self._time
            return None
        beyond = [*map(sub, lowest, angles), *map(sub, angles, highest)]
        worst = max(beyond)
        if worst <= MAX_OVERTRAVEL or not self.status.needs_policy:
            self._last_in_range = self._time
        has_lasted = self._time > self._last_in_range + OVERTRAVEL_TIME
        if has_lasted or worst > IMPLAUSIBLE_OVERTRAVEL:
            joint = self._robot.joint_names[beyond.index(worst) % NU]
            return f"the joint {joint} is beyond its range", FaultCause.JOINT_RANGE
        return None

    def _lose_alignment(self) -> None:
        """Asks for a new estimator, since leg odometry does not hold while the robot tumbles."""
        self.is_aligned = False
        self.is_at_rest = False

    def _unsteadiness(self, state: Array) -> str:
        """Says what rules out getting up or standing on stiff legs, or nothing."""
        if self.is_aligned:
            is_fast = math.hypot(*state[NQ : NQ + 2].tolist()) > MAX_HOLD_SPEED * self._robot.height
            return "it is moving too fast" if is_fast else ""
        if self.status.is_limp and self.is_at_rest and not _is_upright(state):
            return self.righting_planner.obstacle(state)
        return ""

    def _grant(self, request: Request, estimate: Estimate) -> None:
        phase = self.status.phase
        state = estimate.state
        if phase is Phase.ESTOP:
            if request == "release":
                self._enter(Phase.PASSIVE, "the emergency stop was released")
        elif request == "stand":
            if not (self.status.needs_policy or phase in _GETTING_UP):
                self._rolls = 0
                self._get_up(state)
        elif request == "sit":
            if phase in (Phase.FAULT, Phase.RIGHTING) or not _is_upright(state):
                self._enter(Phase.PASSIVE, self.prohibition or "told to sit")
            elif phase not in (Phase.PASSIVE, Phase.SITTING):
                motion = self._postures.sit(self._time, state[7:NQ])
                self._enter(Phase.SITTING, self.prohibition or "told to sit", motion)

    def _get_up(self, state: Array) -> None:
        """Starts to rise, or first to align if the robot has fallen or its attitude is unknown."""
        is_upright = _is_upright(state)
        if self._obstacle:
            if self.status.mode is not Mode.FAULT:
                self.fail(f"the robot cannot stand up: {self._obstacle}", FaultCause.FALL)
        elif self.is_aligned and not self._must_roll(state):
            self._enter(Phase.RISING, "told to stand", self._postures.rise(self._time, state[7:NQ]))
        else:
            self._lose_alignment()
            motion = self._postures.freeze(self._time, state[7:NQ], is_upright)
            self._enter(Phase.ALIGNING, "told to stand", motion)

    def _must_roll(self, state: Array) -> bool:
        """Tells whether to roll before rising. A lean that is left after a roll is the ground's."""
        if not _is_upright(state):
            return True
        if self._rolls or self._postures.is_up(state[7:NQ]):
            return False
        return self.righting_planner.can_level(state)

    def _advance_righting(self, righting: Righting, estimate: Estimate) -> None:
        righting.update(self._time, estimate)
        if righting.failure:
            self.fail(f"the robot cannot stand up: {righting.failure}", FaultCause.FALL)
        elif self._time >= righting.end:
            self._lose_alignment()
            motion = self._postures.freeze(self._time, estimate.state[7:NQ], is_upright=False)
            self._enter(Phase.ALIGNING, "it has rolled on to its belly", motion)

    def _advance(self, estimate: Estimate, policy: Policy) -> None:
        """Makes the transitions that need no request."""
        state = estimate.state
        now = self._time
        status = self.status
        phase = status.phase
        is_over = status.motion and now >= status.motion.end
        if phase is Phase.TRACKING:
            if now > policy.end:
                self.hold(self._lateness(now - policy.time), FaultCause.LATE_POLICY, estimate)
        elif phase is Phase.SITTING and is_over:
            why = f": {self.prohibition}" if self.prohibition else ""
            self._enter(Phase.PASSIVE, f"it has sat down{why}")
        elif phase is Phase.ALIGNING and self.is_aligned:
            self._get_up(state)
        elif phase is Phase.ALIGNING and self.is_at_rest and self._must_roll(state):
            if self._rolls == MAX_ROLLS:
                self.fail(
                    "the robot cannot stand up: it does not stay on its belly", FaultCause.FALL
                )
            else:
                self._rolls += 1
                righting = Righting(self.righting_planner, now, state)
                self._enter(Phase.RIGHTING, "it is rolling on to its belly", righting)
                self._advance_righting(righting, estimate)
        elif isinstance(status.motion, Righting):
            self._advance_righting(status.motion, estimate)
        elif phase is Phase.RISING and is_over:
            self._enter(Phase.RESUMING, "it is up, and the MPC is starting", status.motion)
        elif phase is Phase.RESUMING:
            if policy.time >= status.since and now < 0.5 * (policy.time + policy.end):
                self._enter(Phase.TRACKING, "it has stood up")
            elif now > status.since + MAX_RESUME_TIME:
                reason = self._lateness(MAX_RESUME_TIME)
                self._enter(Phase.HOLDING, reason, status.motion, FaultCause.LATE_POLICY)

    def _lateness(self, age: float) -> str:
        cause = f" ({self.mpc_trouble})" if self.mpc_trouble else ""
        return f"the MPC has given no policy for {age:.2f} s{cause}"
