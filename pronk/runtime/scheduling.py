"""When the MPC takes a step, and when its policy reaches the control loop."""

import math
import statistics
import sys
import threading
import time
from collections import deque
from contextlib import suppress
from queue import Empty, SimpleQueue

from pronk.mpc.policy import Policy
from pronk.mpc.predictive import MpcSettings
from pronk.robot.state import TICK
from pronk.runtime.control_loop import ControlLoop
from pronk.runtime.mpc_monitor import MpcMonitor

MAX_PACED_DELAY = 0.01  # s of plant time that a paced plant runs on without its policy
HANG_TIME = 5.0  # s of wall time after which an MPC step is given up
_MAX_PREDICTION = 0.1  # s; the torque of the moment says nothing about a longer delay
_MAX_JITTER = 2.0  # the slowest round trip over the quickest, that is put down to the network
# A control tick lets go of the GIL several times, and may wait this long to get it back each time.
_SWITCH_INTERVAL = 1e-4  # s
_EPSILON = 1e-6  # s


def share_the_gil() -> None:
    """Shortens the time for which a busy thread keeps any other of this process waiting."""
    sys.setswitchinterval(min(sys.getswitchinterval(), _SWITCH_INTERVAL))


class _Scheduler:
    """Keeps the MPC's rate, and holds each policy back until the time that it starts at."""

    def __init__(self, monitor: MpcMonitor, control: ControlLoop, settings: MpcSettings) -> None:
        self._monitor = monitor
        self._control = control
        self._period = 1.0 / settings.rate
        self._next_solve = 0.0
        self._pending: deque[Policy] = deque()
        self.delay = settings.delay
        """The usual time from an estimate to its policy, s of plant time."""
        self.policies = 0
        """How many policies the control loop has been given."""

    def _take_turn(self, now: float) -> bool:
        """Says whether an MPC step is due, and if so puts the next one a period later."""
        if now < self._next_solve - _EPSILON:
            return False
        self._next_solve = max(self._next_solve, now - self._period) + self._period
        return True

    def _deliver(self, now: float) -> None:
        pending = self._pending
        while pending and pending[0].times.item(0) - pending[0].lookahead <= now + _EPSILON:
            self._control.policy = pending.popleft()
            self.policies += 1


class LockstepScheduler(_Scheduler):
    """Solves on the control thread, with a modelled delay, so that every run is the same."""

    def before_tick(self, now: float) -> None:
        """Solves from the last tick, if a step was due then. ``now`` is the coming tick's time."""
        last = self._control.tick.time
        if now > last and self._take_turn(last):
            earliest = min(round(now - last, 9), _MAX_PREDICTION)
            if policy := self._monitor.step(max(self.delay, earliest)):
                self._pending.append(policy)
        self._deliver(now)

    def after_tick(self, now: float) -> None:
        """Does nothing: a command that comes before the next tick is still in time."""

    def close(self) -> None:
        """It holds nothing."""


class _MpcThread:
    """Takes one step of the MPC each time that it is asked. Asking takes no lock."""

    def __init__(self, monitor: MpcMonitor) -> None:
        self._monitor = monitor
        self._due: SimpleQueue[float | None] = SimpleQueue()
        self._wake_ups: SimpleQueue[None] = SimpleQueue()
        self._is_awaited = False
        self.is_done = False
        self.result: Policy | None = None
        self.thread = threading.Thread(target=self._run, name="pronk-mpc", daemon=True)
        self.thread.start()

    def ask(self, delay: float) -> None:
        self.is_done = False
        self._due.put(delay)

    def wait(self, timeout: float) -> bool:
        """Waits for the step, for at most so many seconds, and tells whether it is done."""
        self._is_awaited = True
        if not self.is_done:
            with suppress(Empty):
                self._wake_ups.get(timeout=timeout)
        self._is_awaited = False
        return self.is_done

    def dismiss(self) -> None:
        self._due.put(None)

    def _run(self) -> None:
        while (delay := self._due.get()) is not None:
            self.result = self._monitor.step(delay)
            self.is_done = True
            if self._is_awaited:
                self._wake_ups.put(None)


class ThreadedScheduler(_Scheduler):
    """Solves on a thread of its own, and predicts over the delay that it has measured.

    If it ``waits``, a tick is held up for a policy that is late, though never for the network to
    an off-board MPC. It shortens the interpreter's switch interval, for the whole process.
    """

    def __init__(
        self, monitor: MpcMonitor, control: ControlLoop, settings: MpcSettings, waits: bool
    ) -> None:
        super().__init__(monitor, control, settings)
        share_the_gil()
        self.waits = waits
        self.hang_time = HANG_TIME
        self.delay = max(settings.delay, TICK)
        self._delays = deque([self.delay], maxlen=9)
        self._asked_at: float | None = None
        self._asked_on_the_wall = math.inf
        self._mpc = _MpcThread(monitor)

    def before_tick(self, now: float) -> None:
        """Hands the control loop the policy for its tick at ``now``, if that has been solved."""
        if self._asked_at is not None:
            self._collect(now, now - self._asked_at)
        self._deliver(now)

    def after_tick(self, now: float) -> None:
        """Starts an MPC step from the tick at ``now``, if one is due and the thread is free."""
        if self._asked_at is None and self._take_turn(now):
            self._asked_at = now
            self._asked_on_the_wall = time.monotonic()
            self._mpc.ask(self.delay)

    def close(self) -> None:
        self._mpc.dismiss()
        if self._mpc.thread is not threading.current_thread():
            self._mpc.thread.join(self.hang_time)

    def _collect(self, now: float, delay: float) -> None:
        transmissions = self._monitor.transmissions
        network = min(transmissions)
        is_late = delay - network > MAX_PACED_DELAY - _EPSILON
        if is_late or now - network > self._next_solve + _EPSILON:
            while self._may_wait() and not self._mpc.wait(TICK):
                pass
        # The network's time passes in plant time too, but for what a stalled host has added.
        on_the_network = min(transmissions[-1], _MAX_JITTER * network)
        if not self._mpc.is_done:
            if self._hangs and not self._monitor.is_restarting:
                self._replace_hung_thread()
        elif not self._mpc.result:
            self._asked_at = None
        elif not self.waits or delay >= on_the_network:
            self._asked_at = None
            self._delays.append(min(delay, _MAX_PREDICTION))
            self.delay = statistics.median_high(self._delays)
            self._pending.append(self._mpc.result)

    @property
    def _hangs(self) -> bool:
        return time.monotonic() > self._asked_on_the_wall + self.hang_time

    def _may_wait(self) -> bool:
        """An emergency stop does not wait for the MPC."""
        is_coming = self._monitor.is_planning and not self._hangs
        return self.waits and is_coming and not self._control.supervisor.has_requests

    def _replace_hung_thread(self) -> None:
        """A thread cannot be ended, so it is left behind with its solver."""
        self._monitor.give_up(f"the MPC hung for {self.hang_time:g} s")
        self._mpc.dismiss()
        self._mpc = _MpcThread(self._monitor)
        self._asked_at = None
