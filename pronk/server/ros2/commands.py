"""Carries out the commands that come over ROS 2, under the rules that hold for any client."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pronk.errors import InputError, PronkError
from pronk.hardware.ros2.exchange import (
    CMD_VEL,
    GOAL_POSE,
    POINTS,
    Cloud,
    GoalPose,
    Refusal,
    Velocity,
)
from pronk.planning.steps import Goal
from pronk.realtime import actions
from pronk.realtime.run import Run
from pronk.runtime.commands import VELOCITY_EXPIRY
from pronk.schema import validate
from pronk.server.interlock import Interlock
from pronk.server.lease import Lease

PAUSE = 2.0  # s without a velocity that end a stream; `ros2 topic pub` repeats every second

_UNTIL_REARMED = f"send a zero velocity, or none for {PAUSE:g} s, to drive again"
_ROS_FIELDS = {
    "velocity[0]": "linear.x",
    "velocity[1]": "linear.y",
    "velocity[2]": "angular.z",
    "x": "pose.position.x",
    "y": "pose.position.y",
}


class Commands:
    """ROS 2 is a client that never holds the lease.

    For the ``Interlock``, a stream of velocities is let go when it sends zero or pauses.

    Args:
        lease: The server's lease.
        refuse: Takes each message that has no effect.
        clock: Gives the time that the messages' ``received`` is in, s.
    """

    def __init__(
        self,
        lease: Lease,
        refuse: Callable[[Refusal], None],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._lease = lease
        self._refuse = refuse
        self._clock = clock
        self._lock = threading.Lock()
        self._stopped = -math.inf
        self._last_velocity = -math.inf
        self._interlock = Interlock(lease)
        self.goal_id: str | None = None
        """The id of the command that the latest goal has become."""

    def overrule(self) -> None:
        """Voids all that has been received so far. It waits for a command that is on its way."""
        with self._lock:
            self._stopped = self._clock()
            self._interlock.trip("stop", "the robot was stopped")

    def lose_contact(self) -> None:
        """Notes that nothing can be heard for a while, which must not count as a stream's pause."""
        with self._lock:
            if self._clock() < self._last_velocity + PAUSE:
                self._last_velocity = math.inf
                self._interlock.trip("stop", "the ROS 2 process was started again")

    def carry_out(self, run: Run, message: Velocity | GoalPose | Cloud) -> None:
        """Does what a message asks, or refuses it."""
        if isinstance(message, Cloud):
            self._add_cloud(run, message)
            return
        with self._lock:
            if isinstance(message, Velocity):
                self._drive(run, message)
            else:
                self._go_to(run, message)

    def _drive(self, run: Run, message: Velocity) -> None:
        is_zero = not any(message.velocity)
        has_paused = message.received > self._last_velocity + PAUSE
        self._last_velocity = message.received
        interlock = self._interlock
        if (is_zero or has_paused) and message.received > self._stopped:
            interlock.let_go()
        if is_zero and (has_paused or not interlock.is_driving):
            interlock.is_driving = False
            return  # An idle joystick sends zeros, which must not end another client's driving.
        if interlock.admits():
            if is_zero or self._clock() <= message.received + VELOCITY_EXPIRY:
                with self._refusing(CMD_VEL):
                    interlock.drive(run, message.velocity)
            else:
                late = "it expired before the server could act on it"
                self._refuse(Refusal(CMD_VEL, "late", late))
        if trip := interlock.tripped:
            self._refuse(Refusal(CMD_VEL, trip.cause, f"{trip.reason}; {_UNTIL_REARMED}"))

    def _go_to(self, run: Run, message: GoalPose) -> None:
        if message.received <= self._stopped:
            self._refuse(Refusal(GOAL_POSE, "stop", "a stop came before it was carried out"))
        elif (holder := self._lease.holder) is not None:
            self._refuse(Refusal(GOAL_POSE, "lease", f"{holder!r} holds the lease"))
        else:
            with self._refusing(GOAL_POSE):
                goal = validate(Goal, {"x": message.x, "y": message.y, "yaw": message.yaw})
                self.goal_id = run.call(actions.submit_goal, goal, True).id
                self._interlock.is_driving = False

    def _add_cloud(self, run: Run, message: Cloud) -> None:
        scenario = run.setup.scenario
        is_matched = scenario.hardware is not None and scenario.localization != "none"
        if scenario.map == "perceived" or is_matched:
            with self._refusing(POINTS):
                run.call(actions.add_cloud, message.cloud)
        else:
            self._refuse(Refusal(POINTS, "map", f"the scenario has map: {scenario.map}"))

    @contextmanager
    def _refusing(self, topic: str) -> Iterator[None]:
        try:
            yield
        except PronkError as error:
            self._refuse(_refusal(topic, error))


def _refusal(topic: str, error: PronkError) -> Refusal:
    """Words an error, with the field at fault under the name that it has in the ROS message."""
    if not isinstance(error, InputError):
        return Refusal(topic, "mode", str(error))
    field = _ROS_FIELDS.get(error.field, error.field)
    return Refusal(topic, field, f"{field}: {error.problem}")
