"""Sets the gait clock: short, slow steps on rough ground, and a wait for any foot that is late."""

import math

from pronk.planning.felt_ground import UNEVEN
from pronk.planning.foot import Foot
from pronk.planning.footsteps import Footsteps
from pronk.planning.gait_clock import GaitClock
from pronk.planning.gaits import cycle_at, gait_of
from pronk.planning.phases import GaitPhase
from pronk.planning.schedule import Segment
from pronk.planning.steps import Stride
from pronk.planning.timeline import Timeline
from pronk.robot.model import Robot
from pronk.robot.state import GRAVITY

ROUGH_CADENCE = 0.78  # the share of its cadence that a gait keeps on rough ground
ROUGH_STRIDE = 0.55  # standing heights, the longest stride there
SLIPPERY = 0.3  # the friction below which quick steps matter more than high ones
SLIPPERY_PERIOD = 0.7  # the share of its period that a gait keeps there, for it then sways less
SLOWEST_RATE = 0.45  # the least share of its speed that it keeps
# In units of sqrt(g h). A faster trunk would run out of its stance legs' reach while they wait.
FASTEST_WAIT = 0.42
# In the same units. From this speed a halt may topple the robot, so a late foot causes none.
BRISK = 0.3
# In units of sqrt(h / g). A trunk gains speed as it drops after a foot. Without this time on all
# feet in which to brake, each step down a flight of stairs would be longer than the last.
SETTLING = 1.0


class Pacing:
    """Decides how fast gait time runs, and how long a stride is in it."""

    def __init__(
        self, robot: Robot, timeline: Timeline, footsteps: Footsteps, clock: GaitClock
    ) -> None:
        self._robot = robot
        self._timeline = timeline
        self._footsteps = footsteps
        self._clock = clock
        self._rate = 1.0
        self._pause_until = -math.inf
        self._expects_no_drop = False
        self._is_mapped = False
        self.is_pushed = False
        """Whether the robot needs its next steps for balance, so that none may be put off."""

    def pause(self, until: float) -> None:
        """Has no foot lift before a plant time, s."""
        self._pause_until = until

    def choose(self, now: float, friction: float | None) -> None:
        """Chooses the pace for the phase that is under way at a gait time, s."""
        phase = self._timeline.at(now)
        stride = phase.task.action if phase.task else None
        scale = self._rate = 1.0
        # A trot that was planned on the map already has the pace for its ground.
        self._is_mapped = bool(phase.planned and phase.planned.is_fixed)
        is_surprised = self._footsteps.felt.is_rough and not self._is_mapped
        if is_surprised and not self.is_pushed and self._may_stretch(phase):
            self._rate = ROUGH_CADENCE
            if isinstance(stride, Stride):
                period = stride.period or gait_of(self._robot, stride.gait).period
                length = math.hypot(*stride.velocity[:2]) * period
                shortening = ROUGH_STRIDE * self._robot.height / max(length, 1e-9)
                scale = min(max(shortening, SLOWEST_RATE / ROUGH_CADENCE), 1.0)
                self._rate *= scale
        elif friction and friction < SLIPPERY and self._may_stretch(phase):
            scale = SLIPPERY_PERIOD
        self._timeline.scale_period(now, scale)
        speed = self._rate * math.hypot(*self._timeline.path.velocity(now)[:2].tolist())
        speed /= math.sqrt(GRAVITY * self._robot.height)
        self._footsteps.is_fast = speed > FASTEST_WAIT
        is_seen = bool(phase.planned and phase.planned.gait == "trot")
        self._expects_no_drop = speed > BRISK or is_seen

    def retime(self, now: float) -> None:
        """Plans the gait clock anew from a plant time, s, once the timeline has been planned."""
        phases = self._timeline.phases
        present = self._clock.gait_time(now)
        fixed = (p.start for p in phases if p.landed > present and not self._may_stretch(p))
        hold = None
        pause_until = self._pause_until
        may_wait = not self.is_pushed and not self._footsteps.is_fast
        for foot in self._footsteps.feet if may_wait else ():
            if foot.swing:
                step = foot.ahead[0][1]
                settling = self._settling(foot.foothold[2], step)
                if (self._expects_no_drop or self._is_mapped) and not self._has_found_a_drop(foot):
                    settling = 0.0
                earliest = max(foot.swing.land - 1e-9, present)
                wait = self._next_lift(earliest), step.land + settling
                hold = wait if hold is None or wait[1] > hold[1] else hold
                if step.course is not None:  # The ground counts as rough only once it bears weight.
                    self._pause_until = max(self._pause_until, now + settling)
            elif foot.last and not self._is_mapped:
                settled = foot.last.land + self._settling(foot.origin[2], foot.last)
                pause_until = max(pause_until, settled)
        if now < pause_until and (hold is None or pause_until > hold[1]):
            hold = self._next_lift(present), pause_until
        self._clock.retime(now, self._rate, min(fixed, default=math.inf), hold)

    def _has_found_a_drop(self, foot: Foot) -> bool:
        """Says whether a foot's search has already taken it well below where it was to land."""
        course = foot.ahead[0][1].course
        lowest = foot.expected_height - 2 * UNEVEN * self._robot.height
        return course is not None and course[0, 3] < lowest

    def _next_lift(self, after: float) -> float:
        """Returns the gait time of the first lift-off after a gait time, s. It may be infinite."""
        lifts = (swing.lift for phase in self._timeline.phases for swing in phase.swings)
        return min((lift for lift in lifts if lift > after), default=math.inf)

    def _settling(self, level: float, step: Segment) -> float:
        """Returns the time on all feet, s, that a step from a height, m, calls for."""
        height = self._robot.height
        is_felt = self._footsteps.felt.is_rough or step.course is not None
        is_down = step.foothold[2] < level - UNEVEN * height
        return SETTLING * math.sqrt(height / GRAVITY) if is_felt and is_down else 0.0

    def _may_stretch(self, phase: GaitPhase) -> bool:
        """Says whether a phase's times are free. Gravity times a flight, and a user a schedule."""
        action = phase.task.action if phase.task else None
        if isinstance(action, Stride):
            return not cycle_at(self._robot, action, action.velocity[0]).flight
        planned = phase.planned
        return not phase.swings or bool(planned and planned.gait == "trot" and not planned.is_leap)
