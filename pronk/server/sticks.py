"""Teleoperation from the sticks of the robot's own remote, under the console's rules."""

import threading

from pronk.control.supervisor import Mode
from pronk.errors import InputError
from pronk.realtime.run import Run
from pronk.runtime.events import Events
from pronk.server.interlock import Interlock, Velocity
from pronk.server.lease import Lease

_PERIOD = 0.05  # s
_STEPS = 20  # on each side of a stick's middle, so that its noise does not change the plan


class Sticks:
    """Sends the sticks as a velocity that expires, unless a client holds the lease.

    The ``Interlock`` starts tripped, so sticks that are held from the start do nothing.

    Args:
        run: The robot's run.
        lease: The server's lease.
        events: Where a refusal is reported.
    """

    def __init__(self, run: Run, lease: Lease, events: Events) -> None:
        self._run = run
        self._events = events
        self._interlock = Interlock(lease)
        self._interlock.trip("stop", "the server has just started")
        self._lock = threading.Lock()
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._follow, name="pronk-sticks", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._closed.set()
        self._thread.join()

    def disarm(self) -> None:
        """Ignores the sticks until they have been let go. It waits for a velocity on its way."""
        with self._lock:
            self._interlock.trip("stop", "the robot was stopped")

    def update(self) -> None:
        """Looks at the sticks once."""
        snapshot = self._run.snapshot()
        sticks = snapshot.link.sticks if snapshot.mode is not Mode.FAULT else None
        limits = snapshot.setup.robot.profile.gaits.trot.max_velocity
        forward, left, turn = (
            limit * round(_STEPS * stick) / _STEPS
            for limit, stick in zip(limits, sticks or (0.0, 0.0, 0.0), strict=True)
        )
        is_pushed = bool(forward or left or turn)
        interlock = self._interlock
        with self._lock:
            if not interlock.tripped and (is_pushed or interlock.is_driving):
                self._drive((forward, left, turn), snapshot.time)
            if snapshot.mode is Mode.FAULT:
                interlock.trip("mode", "the robot has a fault")
            elif not is_pushed:
                interlock.let_go()

    def _drive(self, velocity: Velocity, time: float) -> None:
        interlock = self._interlock
        try:
            if interlock.admits():
                interlock.drive(self._run, velocity)
        except InputError as error:
            interlock.trip("mode", str(error))
        if trip := interlock.tripped:
            self._events.add(time, "command", f"the remote's sticks are ignored: {trip.reason}")

    def _follow(self) -> None:
        while not self._closed.wait(_PERIOD):
            self.update()
