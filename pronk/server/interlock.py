"""The rule for every input that streams velocities: once stopped, it is off until it is let go."""

from typing import NamedTuple

from pronk.errors import InputError, PronkError
from pronk.realtime import actions
from pronk.realtime.run import Run
from pronk.server.lease import Lease

Velocity = tuple[float, float, float]


class Trip(NamedTuple):
    """Why an input is off."""

    cause: str
    """One of ``stop``, ``lease`` and ``mode``."""
    reason: str


class Interlock:
    """Guards an input that never holds the lease. Its owner keeps threads apart.

    An input that is held neither undoes a stop, nor walks the robot off as it stands up.
    """

    def __init__(self, lease: Lease) -> None:
        self._lease = lease
        self.tripped: Trip | None = None
        """Why the input is off, if it is."""
        self.is_driving = False
        """Whether the robot follows this input, which must then send a zero to stop it."""

    def trip(self, cause: str, reason: str) -> None:
        """Turns the input off until it is let go."""
        self.tripped = Trip(cause, reason)
        self.is_driving = False

    def let_go(self) -> None:
        """Turns the input on again. Call it only when the input is at rest."""
        self.tripped = None

    def admits(self) -> bool:
        """Tells whether the input may drive. It trips if a client holds the lease."""
        if not self.tripped and (holder := self._lease.holder) is not None:
            self.trip("lease", f"{holder!r} holds the lease")
        return not self.tripped

    def drive(self, run: Run, velocity: Velocity) -> None:
        """Sends forward and left speeds, m/s, and a turn rate, rad/s. A refusal trips it.

        Raises:
            InputError: The velocity is beyond the robot's limits, which does not trip it.
        """
        try:
            run.call(actions.drive, velocity)
            self.is_driving = any(velocity)
        except InputError:
            raise
        except PronkError as error:
            self.trip("mode", str(error))
