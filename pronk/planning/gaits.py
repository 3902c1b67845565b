"""The footfall pattern of each gait, and timings that suit a speed or a jump."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from pronk.planning.steps import GaitName, Jump, Stride
from pronk.robot.model import Robot
from pronk.robot.profile import Footfalls, PeriodicGait
from pronk.robot.state import FEET, GRAVITY, Array

_USUAL_FOOTFALLS = {
    "walk": Footfalls(LF=0.25, RF=0.75, LH=0.0, RH=0.5),
    "trot": Footfalls(LF=0.0, RF=0.5, LH=0.5, RH=0.0),
    "pace": Footfalls(LF=0.0, RF=0.5, LH=0.0, RH=0.5),
    "bound": Footfalls(LF=0.0, RF=0.0, LH=0.5, RH=0.5),
    "flying_trot": Footfalls(LF=0.0, RF=0.5, LH=0.5, RH=0.0),
    "pronk": Footfalls(LF=0.0, RF=0.0, LH=0.0, RH=0.0),
    "gallop": Footfalls(LF=0.1, RF=0.0, LH=0.5, RH=0.6),
}
# The period, in those of the bound, and the duty of a gait that a profile leaves out.
_FROM_BOUND = {"pronk": (1.1, 0.58), "gallop": (1.0, 0.35)}

# How far the trunk may travel over a stance foot, forward and sideways, in trunk heights.
_MAX_STANCE_LENGTH = np.array([0.72, 0.32])
_SHORTEST_PERIOD = 0.6  # share of the profile's period
_LEAST_DUTY = 0.3
_SHORTEST_RAMP = 0.3  # s
_AGILITY_AT_TOP_SPEED = 0.2  # share of the sideways and turning limits that is left there
_CROUCH_AT_TOP_SPEED = 0.04  # standing heights


@dataclass(frozen=True, slots=True)
class GaitCycle:
    """The phases of one cycle of a gait. Each begins as a group of feet lifts."""

    groups: tuple[tuple[int, ...], ...]
    """The feet that lift in each phase, by their indices in ``FEET``."""
    intervals: tuple[float, ...]
    """The length of each phase, as a share of the period."""
    duty: float
    """The share of the period for which a foot is down."""

    @property
    def flight(self) -> float:
        """The longest time with no foot down, as a share of the period."""
        return max(round(max(self.intervals) - self.duty, 9), 0.0)


@lru_cache(maxsize=64)
def _cycle(footfalls: Footfalls, duty: float) -> GaitCycle:
    offsets = [round(getattr(footfalls, foot), 6) % 1.0 for foot in FEET]
    lifts = sorted(set(offsets))
    groups = (tuple(leg for leg in range(4) if offsets[leg] == lift) for lift in lifts)
    intervals = np.diff([*lifts, lifts[0] + 1.0]).tolist()
    return GaitCycle(tuple(groups), tuple(intervals), duty)


SWING_GROUPS = {
    name: _cycle(_USUAL_FOOTFALLS[pattern], 0.5).groups
    for name, pattern in (("walk", "walk"), ("trot", "trot"), ("jump", "bound"))
}
"""The feet that lift at each phase of the gaits that goals use."""


def gait_of(robot: Robot, name: GaitName) -> PeriodicGait:
    """Returns a gait's settings. A custom gait has the trot's, and the flying trot's limits."""
    gaits = robot.profile.gaits
    if name == "custom":
        limits = {"max_velocity": gaits.flying_trot.max_velocity, "top_speed": None}
        return gaits.trot.model_copy(update=limits)
    gait: PeriodicGait | None = getattr(gaits, name)
    if gait:
        return gait
    periods, duty = _FROM_BOUND[name]
    derived = {"period": periods * gaits.bound.period, "duty": duty, "offsets": None}
    return gaits.bound.model_copy(update=derived)


def cycle_of(robot: Robot, stride: Stride) -> GaitCycle:
    """Returns the cycle that a step asks for. A custom one must have its offsets."""
    gait = gait_of(robot, stride.gait)
    footfalls = stride.offsets or gait.offsets or _USUAL_FOOTFALLS[stride.gait]
    return _cycle(footfalls, stride.duty or gait.duty)


def period_at(period: float, duty: float, height: float, foot_speeds: Array) -> float:
    """Returns a gait's period, s, shortened where the legs could not reach otherwise.

    Args:
        period: The gait's usual period, s.
        duty: The share of it for which a foot is down.
        height: The trunk's standing height, m.
        foot_speeds: How fast a stance foot moves back and sideways under the trunk, m/s, (2,).
    """
    stances_per_second = float((foot_speeds / (_MAX_STANCE_LENGTH * height)).max())
    return max(1.0 / max(1.0 / period, duty * stances_per_second), _SHORTEST_PERIOD * period)


def _foot_speeds(robot: Robot, velocity: Array) -> Array:
    """Returns the greatest forward and sideways speed of a stance foot under the trunk, m/s."""
    lever = np.abs(robot.stance[:, 1::-1]).max(axis=0)
    speeds: Array = np.abs(velocity[:2]) + abs(velocity[2]) * lever
    return speeds


def period_for(robot: Robot, stride: Stride, velocity: Array) -> float:
    """Returns the gait's period, s, shortened where the legs could not reach at this velocity.

    Args:
        stride: The commanded gait. A period that it gives is returned unchanged.
        velocity: Forward and left in m/s and yaw rate in rad/s, in the heading frame, shape (3,).
    """
    if stride.period:
        return stride.period
    gait = gait_of(robot, stride.gait)
    duty = stride.duty or gait.duty
    return period_at(gait.period, duty, robot.height, _foot_speeds(robot, velocity))


def cycle_at(robot: Robot, stride: Stride, speed: float) -> GaitCycle:
    """Returns the step's cycle at a forward speed, m/s.

    Once the period can get no shorter, the stance does, and so a trot becomes a run.
    """
    cycle = cycle_of(robot, stride)
    if stride.duty or stride.period or not speed:
        return cycle
    shortest = _SHORTEST_PERIOD * gait_of(robot, stride.gait).period
    duty = max(float(_MAX_STANCE_LENGTH[0]) * robot.height / abs(speed) / shortest, _LEAST_DUTY)
    return replace(cycle, duty=duty) if duty < cycle.duty else cycle


def velocity_limits(gait: PeriodicGait, speed: float) -> tuple[float, float, float]:
    """Returns the most that a step may ask for, m/s, m/s and rad/s, beside a forward speed, m/s."""
    forward, sideways, turning = gait.max_velocity
    if speed <= forward or not gait.top_speed or gait.top_speed <= forward:
        return gait.max_velocity
    share = 1.0 - (1.0 - _AGILITY_AT_TOP_SPEED) * min(
        (speed - forward) / (gait.top_speed - forward), 1.0
    )
    return gait.top_speed, share * sideways, share * turning


def crouch_at(robot: Robot, stride: Stride, speed: float) -> float:
    """Returns how far a run at a forward speed, m/s, lowers the trunk for a longer stance, m."""
    gait = gait_of(robot, stride.gait)
    usual = gait.max_velocity[0]
    if not gait.top_speed or not usual < min(speed, gait.top_speed):
        return 0.0
    share = min((speed - usual) / (gait.top_speed - usual), 1.0)
    return _CROUCH_AT_TOP_SPEED * robot.height * round(4 * share) / 4


def slowing_time(robot: Robot, stride: Stride, following: Stride) -> float:
    """Returns the time, s, for which a run must slow down before a sharper turn may begin."""
    gait = gait_of(robot, stride.gait)
    speed = stride.velocity[0]
    limits = velocity_limits(gait, speed)
    if speed <= gait.max_velocity[0] or (np.abs(following.velocity) <= np.add(limits, 1e-9)).all():
        return 0.0
    return ramp_for(robot, stride) * (1.0 - 0.5 * gait.max_velocity[0] / speed)


def ramp_for(robot: Robot, stride: Stride) -> float:
    """Returns the time that the robot takes to reach the stride's velocity from rest, s."""
    speed = math.hypot(*_foot_speeds(robot, np.array(stride.velocity)))
    return max(speed / gait_of(robot, stride.gait).acceleration, _SHORTEST_RAMP)


@dataclass(frozen=True, slots=True)
class JumpTiming:
    """The timing of one jump."""

    stance: float
    """The time on the ground before take-off, s."""
    flight: float
    """The time in the air, s."""
    step_height: float
    """The height to which the feet rise, m."""


def jump_timing(robot: Robot, jump: Jump) -> JumpTiming:
    """Returns the timing of a jump.

    Values that the step leaves out come from the profile's short jump, whose flight is lengthened
    for a long distance or a large turn.
    """
    short = robot.profile.gaits.jump
    effort = max(
        math.hypot(*jump.distance) / short.max_distance[0], abs(jump.turn) / short.max_turn
    )
    flight = jump.flight or round(short.flight * (1.0 + 0.3 * max(effort - 1 / 3, 0.0)), 2)
    extra_rise = GRAVITY * (flight**2 - short.flight**2) / 8
    height = jump.step_height or max(short.step_height + extra_rise, 0.02)
    return JumpTiming(jump.stance or short.stance, flight, height)
