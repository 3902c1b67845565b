"""How a ``Controller`` is set up: by its user's options, and by Pronk's own scenarios."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, Literal

from pronk.control.tracking import ControllerName
from pronk.mpc.policy import Policy
from pronk.mpc.predictive import MpcSettings, PolicySource, Request
from pronk.robot.model import Robot
from pronk.robot.readings import Sensors
from pronk.robot.state import Array
from pronk.runtime.commands import CommandQueue
from pronk.runtime.events import Events
from pronk.schema import AnyCase, Schema

SolverName = Annotated[Literal["native", "crocoddyl"], AnyCase]
StateSource = Annotated[Literal["estimated", "truth"], AnyCase]
MapSource = Annotated[Literal["perceived", "truth", "none"], AnyCase]
Localization = Annotated[Literal["mpc", "controller", "none"], AnyCase]
ClockName = Literal["lockstep", "paced", "strict"]

SourceFactory = Callable[[Robot, MpcSettings, str], PolicySource]
"""Makes an MPC for a robot, from its settings and the name of a solver."""


class Options(Schema):
    """The public options of a ``Controller``, which documents them."""

    controller: ControllerName = "riccati"
    solver: SolverName = "native"
    mpc: MpcSettings = MpcSettings()
    clock: Annotated[ClockName, AnyCase] = "lockstep"


class SolverFaults:
    """The place at which a scenario injects faults into the MPC. This base class injects none."""

    def stalls(self, time: float) -> bool:
        """Says whether the MPC step at this time is left out."""
        return False

    def solve(self, source: PolicySource, request: Request) -> Policy | None:
        """Gives what ``source`` answers to the request."""
        return source.solve(request)


@dataclass(frozen=True)
class StandingStart:
    """A simulated robot that stands at time 0, at a pose that the controller is told."""

    pose: Array
    """The trunk's position in the world, m, and its quaternion (xyzw), shape (7,)."""
    reading: Sensors
    queue_commands: Callable[[CommandQueue], None]
    """Queues the commands that the first policy is to know of."""


@dataclass(frozen=True)
class Wiring:
    """What a scenario sets beyond the public options. The defaults are those of the library."""

    state: StateSource = "estimated"
    map: MapSource = "perceived"
    localization: Localization = "mpc"
    has_scans: bool = False
    """Whether the profile's LiDAR sends scans. If not, any clouds that come correct the drift."""
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """The x and y, m, and the yaw, rad, at which a robot that starts passive is taken to be."""
    standing: StandingStart | None = None
    """If given, the robot does not start passive."""
    make_source: SourceFactory | None = None
    """Takes the place of the local MPC. It gets the solver that was asked for, installed or not."""
    faults: SolverFaults = field(default_factory=SolverFaults)
    events: Events = field(default_factory=Events)
    time_may_pause: bool = False
    """Whether the plant holds its time between readings, and lets it go on once they stop."""
    plant_waits: bool = False
    """Whether the plant waits for each tick, as a lock-step simulator does."""
