"""A scenario's plant and its ``Controller``, put together. A clock makes them go."""

import logging
from collections import deque
from contextlib import ExitStack
from dataclasses import replace

from pronk.control.commands import damping
from pronk.control.supervisor import FaultCause, Mode
from pronk.errors import InputError, ModeError
from pronk.hardware.plant import Plant
from pronk.hardware.plugins import connect
from pronk.hardware.status import NO_STATUS, LinkStatus
from pronk.robot.readings import PointCloud
from pronk.runtime.commands import CommandQueue
from pronk.runtime.controller import Controller
from pronk.runtime.events import Events
from pronk.runtime.options import ClockName, SourceFactory, StandingStart, Wiring
from pronk.runtime.pipeline import ALIGNMENT_TIMEOUT
from pronk.scenario.faults import Faults
from pronk.scenario.file import FIRST_COMMAND, Scenario, robot_for
from pronk.scenario.link_guard import LinkGuard
from pronk.scenario.simulated_plant import SimulatedPlant
from pronk.scenario.world import World, build_world
from pronk.simulation.simulator import Simulator

NO_SIMULATION = "this server drives hardware, and has no simulation"
BLIND = "there is no depth or LiDAR feed, so the robot runs blind, on leg odometry"
_CLOUDS_KEPT = 4  # that were added, and wait for a tick


class System:
    """A simulated robot stands at time 0, with its commands queued. A real one is passive.

    Args:
        scenario: What to run.
        make_source: Makes the MPC, in the place of the local one.
        clock: The kind of clock that will run it. Hardware needs one that keeps real time.
        events: A log to go on with.

    Raises:
        InputError: The scenario cannot be set up.
    """

    def __init__(
        self,
        scenario: Scenario,
        make_source: SourceFactory | None = None,
        clock: ClockName = "lockstep",
        events: Events | None = None,
    ) -> None:
        if scenario.hardware and clock == "lockstep":
            problem = "is for 'pronk serve', which alone runs in real time"
            raise InputError(problem, field="hardware")
        self.scenario = scenario
        self.robot = robot_for(scenario)
        self.events = events or Events()
        self._faults = Faults(scenario.faults)
        self._world: World | None = None
        self._clouds: deque[PointCloud] = deque(maxlen=_CLOUDS_KEPT)
        self._is_getting_up = False
        with ExitStack() as resources:
            self.plant = self._open_plant(threaded=clock != "lockstep")
            resources.callback(self.plant.close)
            options = scenario.model_dump(include={"controller", "solver", "mpc"})
            wiring = self._wiring(make_source, clock)
            self.controller = Controller(self.robot, clock=clock, _wiring=wiring, **options)
            resources.callback(self.controller.close)
            self.pipeline = pipeline = self.controller._pipeline
            """The controller's parts, for Pronk's own server, recorder and reports."""
            self.commands = pipeline.commands
            self.control = pipeline.control
            self.supervisor = pipeline.supervisor
            self.mpc = pipeline.mpc
            self.solver: str = pipeline.solver
            self._command = pipeline.control.tick.command
            self._link_guard: LinkGuard | None = None
            if scenario.hardware:
                self._link_guard = LinkGuard(pipeline, scenario.hardware.health)
                self._align()
            self._is_getting_up = scenario.start.pose != "standing" and bool(scenario.commands)
            if self._is_getting_up:
                self.controller.stand()
            self._resources = resources.pop_all()

    @property
    def world(self) -> World:
        """The simulated world. On hardware this raises a ModeError, as ``simulator`` does."""
        if self._world is None:
            raise ModeError(NO_SIMULATION)
        return self._world

    @property
    def simulator(self) -> Simulator:
        return self.world.simulator

    @property
    def faults(self) -> Faults:
        """The injected faults. On hardware this raises a ModeError."""
        if self.scenario.hardware:
            raise ModeError(NO_SIMULATION)
        return self._faults

    @property
    def mode(self) -> Mode:
        return self.controller.mode

    @property
    def has_work(self) -> bool:
        """Whether any command is running or queued, or waits for the robot to get up."""
        return self._is_getting_up or self.commands.has_work

    @property
    def link(self) -> LinkStatus:
        """What the link reports beyond the readings. A simulator reports nothing."""
        return getattr(self.plant, "status", NO_STATUS)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What an operator should know now about the hardware."""
        return self._link_guard.warnings if self._link_guard else ()

    def add_cloud(self, cloud: PointCloud) -> None:
        """Adds to the next reading a cloud from a sensor that is not the plant's.

        Any thread may call this. The cloud's time is on the controller's clock, as snapshots are.
        """
        clock = self.pipeline.clock
        self._clouds.append(replace(cloud, time=min(cloud.time, clock.now) + clock.offset))

    def step(self) -> None:
        """Sends the last command, lets the plant run for a tick, and steps the controller."""
        self.send()
        self.plant.advance()
        self.control_step()

    def send(self) -> None:
        """Hands the plant the last command."""
        self.plant.write(self._command)

    def control_step(self, overruns: str = "") -> None:
        """Steps the controller on the latest reading. ``overruns`` describes any that last."""
        plant = self.plant
        if self._link_guard:
            self._link_guard.check(self.link, overruns)
        reading = plant.read()
        if self._clouds:
            reading = replace(reading, clouds=(*reading.clouds, self._clouds.popleft()))
        self._command = self.controller.step(reading, time=plant.time)
        if self._is_getting_up and self.mode is not Mode.MOVING:
            self._is_getting_up = False
            if self.mode is Mode.STANDING:
                self._queue_late_commands()

    def damp(self) -> None:
        """Sends joint damping, as the last thing that the plant is told."""
        self.plant.write(damping(self.robot, self.plant.time))

    def close(self) -> None:
        self._resources.close()

    def _open_plant(self, threaded: bool) -> Plant:
        scenario = self.scenario
        if scenario.hardware:
            return connect(self.robot, scenario.hardware)
        self._world = build_world(self.robot, scenario)
        return SimulatedPlant(self.robot, scenario, self._world, self._faults, threaded)

    def _wiring(self, make_source: SourceFactory | None, clock: ClockName) -> Wiring:
        scenario = self.scenario
        start = scenario.start
        standing = None
        if self._world and start.pose == "standing":
            pose = self.simulator.start_pose
            standing = StandingStart(pose, self.plant.read(), self._queue_commands)
        return Wiring(
            state=scenario.state,
            map=scenario.map,
            localization=scenario.localization,
            has_scans=scenario.hardware is None,
            origin=(start.x, start.y, start.yaw),
            standing=standing,
            make_source=make_source,
            faults=self._faults,
            events=self.events,
            time_may_pause=hasattr(self.plant, "status"),
            plant_waits=clock == "lockstep",
        )

    def _align(self) -> None:
        """Damps a real robot until the controller has found from gravity which way is down."""
        pipeline = self.pipeline
        has_seen = False
        while not self.supervisor.is_aligned:
            self.step()
            reading = self.plant.read()
            has_seen = has_seen or bool(reading.clouds or reading.images)
            if pipeline.clock.now > ALIGNMENT_TIMEOUT:
                problem = self.link.staleness or pipeline.alignment_problem
                raise InputError(problem or "the robot has sent no good reading", field="hardware")
        if pipeline.mapping.absence and not (has_seen and self.scenario.map != "none"):
            self.events.add(pipeline.clock.now, "hardware", BLIND)
            logging.getLogger("pronk").warning(BLIND)

    def _queue_late_commands(self) -> None:
        try:
            self._queue_commands(self.commands)
        except InputError as error:
            self.supervisor.fail(str(error), FaultCause.SOFTWARE)

    def _queue_commands(self, queue: CommandQueue) -> None:
        for index, command in enumerate(self.scenario.commands):
            try:
                if command.goal:
                    queue.submit_goal(command.goal, at=FIRST_COMMAND)
                elif command.schedule:
                    queue.submit_schedule(command.schedule, at=FIRST_COMMAND)
                else:
                    queue.submit_sequence(command.sequence or (), at=FIRST_COMMAND)
            except InputError as error:
                field = error.field.replace("feet", f"commands[{index}].schedule", 1)
                raise InputError(error.problem, field=field) from None
            except ModeError as error:
                raise InputError(str(error), field=f"commands[{index}].goal") from None
