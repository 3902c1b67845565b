"""The inside of a ``Controller``: estimation, mapping, planning, the MPC and control, wired up."""

from contextlib import ExitStack, suppress
from functools import partial

import numpy as np

from pronk.control.supervisor import FaultCause, Mode, Phase, Status
from pronk.errors import ModeError, SolverError
from pronk.estimation.alignment import AligningEstimator
from pronk.mpc.predictive import Mpc
from pronk.mpc.remote.child import ChildMpc
from pronk.mpc.solvers import usable_solver
from pronk.planning.planner import Planner
from pronk.robot.model import Robot
from pronk.robot.readings import Sensors
from pronk.robot.rotation import quaternion
from pronk.robot.state import GRAVITY, NQ, NU, Estimate, JointCommand
from pronk.runtime.commands import CommandQueue
from pronk.runtime.commands import Status as CommandStatus
from pronk.runtime.control_loop import ControlLoop
from pronk.runtime.estimators import build_estimator
from pronk.runtime.footstep_workers import footstep_worker
from pronk.runtime.mapping import build_mapping
from pronk.runtime.mpc_loop import MpcLoop
from pronk.runtime.mpc_monitor import MpcMonitor
from pronk.runtime.options import Options, Wiring
from pronk.runtime.preload import preload_scipy
from pronk.runtime.previews import Previews
from pronk.runtime.reading_clock import ReadingClock
from pronk.runtime.scheduling import LockstepScheduler, ThreadedScheduler
from pronk.runtime.settings import Settings

ALIGNMENT_TIMEOUT = 3.0  # s after which a robot that does not come to rest is a fault
_GETTING_UP = (Phase.ALIGNING, Phase.RIGHTING, Phase.RISING, Phase.RESUMING)


def _nominal_start(robot: Robot, x: float, y: float, yaw: float) -> tuple[Estimate, Sensors]:
    """Gives a standing robot and its reading, which stand in until there is a real one."""
    state = robot.standing.copy()
    state[:2] = x, y
    state[3:7] = quaternion(0.0, 0.0, yaw)
    gravity = np.array([0.0, 0.0, GRAVITY])
    reading = Sensors(0.0, state[7:NQ], np.zeros(NU), np.zeros(NU), np.zeros(3), gravity)
    return Estimate(0.0, state, np.ones(4, dtype=bool)), reading


class Pipeline:
    """Holds every part of one controller. Its times are those of ``clock``.

    The control thread calls ``step`` and ``halt``. Any thread may use the rest.
    """

    def __init__(self, robot: Robot, options: Options, wiring: Wiring) -> None:
        """Solves a first policy, so that a solver that cannot start is found out at once."""
        self.robot = robot
        self.events = wiring.events
        self.clock = ReadingClock(wiring.time_may_pause)
        self.solver = options.solver if wiring.make_source else usable_solver(options.solver)
        self.has_reading = self.has_stood = wiring.standing is not None
        self._options = options
        self._wiring = wiring
        self._is_threaded = options.clock != "lockstep"
        self._sits_next = False
        self._settings: Settings | None = None
        self._alignment: AligningEstimator | None = None
        if not wiring.plant_waits:
            preload_scipy()
        with ExitStack() as resources:
            self._build(resources)
            self._resources = resources.pop_all()
        self._status = self.supervisor.status
        self._activity = self.commands.activity
        self.mode_and_reason = self._status.mode, self._status.reason
        self._admit_commands(self._status)

    def _build(self, resources: ExitStack) -> None:
        robot = self.robot
        options = self._options
        wiring = self._wiring
        standing = wiring.standing
        self._make_estimator = partial(
            build_estimator, robot, wiring, self.events, self._is_threaded
        )
        if standing:
            reading = standing.reading
            self.clock.advance(reading.time, is_limp=False)
            self.estimator = self._make_estimator(standing.pose, reading)
            estimate = self.estimator.update(reading)
        else:
            estimate, reading = _nominal_start(robot, *wiring.origin)
            self.estimator = self._new_alignment()
        resources.callback(lambda: self.estimator.close())
        self.mapping = build_mapping(robot, wiring.map, self.events, self._is_threaded, estimate)
        resources.callback(lambda: self.mapping.close())
        if standing:
            self.mapping.start(reading, estimate)
        self._footstep_worker = footstep_worker(robot, self._is_threaded)
        resources.callback(self._footstep_worker.close)
        self.previews = Previews(robot)
        resources.callback(self.previews.close)

        planner = self._new_planner(estimate)
        self.commands = CommandQueue(robot, planner, self.events)
        if standing:
            standing.queue_commands(self.commands)
        # Crocoddyl holds the GIL while it solves, so beside a control thread it needs a process.
        holds_the_gil = self._is_threaded and self.solver == "crocoddyl"
        make_source = wiring.make_source or (ChildMpc if holds_the_gil else Mpc)
        new_source = partial(make_source, robot, options.mpc, self.solver)
        self.mpc = MpcLoop(robot, planner, self.commands, new_source, wiring.faults)
        resources.callback(lambda: self.mpc.source.close())
        policy = self.mpc.warm_up(estimate, reading.joint_torque, 0.0)
        if policy is None:
            raise SolverError(f"the MPC finds no way for {robot.profile.name} to stand")

        self.control = ControlLoop(robot, self.estimator, policy, reading, estimate, bool(standing))
        self.control.controller = options.controller
        self.supervisor = self.control.supervisor
        self.supervisor.is_aligned = bool(standing)
        if self._is_threaded:
            self.supervisor.righting_planner.prepare()
        self.mpc_monitor = MpcMonitor(
            self.mpc, self.control, self.commands, self._new_planner, wiring.faults, self.events
        )
        self.scheduler: LockstepScheduler | ThreadedScheduler
        if self._is_threaded:
            waits = options.clock == "paced"
            self.scheduler = ThreadedScheduler(self.mpc_monitor, self.control, options.mpc, waits)
        else:
            self.scheduler = LockstepScheduler(self.mpc_monitor, self.control, options.mpc)
        resources.callback(self.scheduler.close)

    @property
    def is_settled(self) -> bool:
        """Whether the mode shows all that the supervisor has been asked."""
        return not self.supervisor.has_requests and self.supervisor.status is self._status

    @property
    def is_getting_down(self) -> bool:
        return self._sits_next or not self.is_settled or self._status.phase is Phase.SITTING

    @property
    def alignment_problem(self) -> str | None:
        """Why the robot's attitude has not been found from gravity, once that has been tried."""
        return self._alignment.problem if self._alignment else None

    @property
    def settings(self) -> Settings:
        """The tracking controller and the weights; the same object until one of them changes."""
        controller = self.control.controller
        weights = self.mpc.weights
        known = self._settings
        if known is None or known.controller != controller or known.weights is not weights:
            self._settings = known = Settings(controller=controller, weights=weights)
        return known

    @settings.setter
    def settings(self, settings: Settings) -> None:
        self.control.controller = settings.controller
        self.mpc.weights = settings.weights

    @property
    def is_getting_up(self) -> bool:
        return self.supervisor.status.phase in _GETTING_UP

    def sit(self) -> None:
        """Comes to a stand if the robot is moving, and gets down. May raise a ModeError."""
        if self.supervisor.status.phase is Phase.TRACKING:
            if prohibition := self.supervisor.prohibition:
                self.close_queue(f"it is sitting down: {prohibition}", "failed")
            else:
                self.close_queue("it is sitting down")
            self._sits_next = True
        else:
            self.supervisor.request("sit")

    def stand(self) -> None:
        """Gets up, which also clears a fault. May raise a ModeError."""
        self.supervisor.request("stand")
        if self._sits_next:
            self._sits_next = False
            self.commands.open()

    def step(self, sensors: Sensors, time: float) -> JointCommand:
        """Runs one control tick at ``time`` on the readings' clock, and the MPC if it is due."""
        if sensors.images:
            self.mapping.check(sensors.images)
        clock = self.clock
        restarts = clock.restarts
        problem = clock.advance(time, self.supervisor.status.is_limp)
        if clock.restarts != restarts:
            self._start_again()
        if not problem and (field := sensors.invalid_field()):
            problem = f"the reading's {field} is not finite, or is far too large"
        sensors = clock.localised(sensors)

        self.scheduler.before_tick(clock.now)
        tick = self.control.step(clock.now, None if problem else sensors, problem)
        if not problem:
            self.has_reading = True
            self._follow_alignment()
            if not self._alignment:
                self.mapping.observe(sensors, tick.estimate)
        self._follow_supervisor()
        if self._sits_next and self.commands.is_idle:
            with suppress(ModeError):
                self.supervisor.request("sit")
            self._sits_next = False
        self.scheduler.after_tick(clock.now)
        return tick.command

    def close_queue(self, reason: str, status: CommandStatus = "cancelled") -> None:
        """Ends every command. Beside other threads it leaves that to them, and takes no lock."""
        if self._is_threaded:
            self.commands.close_soon(reason, status)
        else:
            self.commands.close(reason, status)

    def halt(self, reason: str) -> None:
        """Enters a fault, for a control thread that cannot go on."""
        self.supervisor.fail(reason, FaultCause.SOFTWARE)
        self._follow_supervisor()

    def close(self) -> None:
        """Ends every command, thread and process."""
        self.commands.close("the controller has been closed")
        self._resources.close()

    def _new_alignment(self) -> AligningEstimator:
        self._alignment = AligningEstimator(self.robot, self._wiring.origin, self._make_estimator)
        return self._alignment

    def _follow_alignment(self) -> None:
        alignment = self._alignment
        if alignment is None:
            if not self.supervisor.is_aligned:
                self._realign(self.control.tick.estimate)
            return
        self.supervisor.is_at_rest = alignment.is_at_rest
        alignment.may_start = self.supervisor.status.phase is not Phase.RIGHTING
        if alignment.has_started and not alignment.may_start:
            self._realign(self.control.tick.estimate)
        elif alignment.is_aligned:
            self._alignment = None
            self.supervisor.is_aligned = True
        elif alignment.problem:
            status = self.supervisor.status
            if status.phase is Phase.ALIGNING and self.clock.now > status.since + ALIGNMENT_TIMEOUT:
                self.supervisor.reject_readings(alignment.problem)

    def _realign(self, estimate: Estimate) -> None:
        """Starts the estimate afresh after a fall, and the map, which no longer fits it."""
        self.estimator.close()
        self._alignment = AligningEstimator(self.robot, estimate, self._make_estimator)
        self.estimator = self.control.estimator = self._alignment
        self.mapping.close()
        source = self._wiring.map
        self.mapping = build_mapping(self.robot, source, self.events, self._is_threaded, estimate)

    def _start_again(self) -> None:
        """Forgets the estimate and the map: a clock that restarts means a world that was reset."""
        self.events.add(self.clock.now, "sensors", "the readings' clock has started again")
        self.estimator.close()
        self.estimator = self.control.estimator = self._new_alignment()
        self.supervisor.is_aligned = False
        self.mapping.close()
        estimate, _ = _nominal_start(self.robot, *self._wiring.origin)
        source = self._wiring.map
        self.mapping = build_mapping(self.robot, source, self.events, self._is_threaded, estimate)

    def _follow_supervisor(self) -> None:
        """Opens or closes the queue, and logs each change of mode with its reason."""
        status = self.supervisor.status
        activity = self.commands.activity
        if status is not self._status:
            self._sits_next = False
            self._admit_commands(status)
            self.mode_and_reason = status.mode, status.reason
        elif status.phase is Phase.TRACKING and activity != self._activity:
            self.mode_and_reason = Mode(activity), self.commands.cause
        else:
            return
        self._status = status
        self._activity = activity
        self.events.add(self.control.tick.time, "mode", ": ".join(self.mode_and_reason))

    def _admit_commands(self, status: Status) -> None:
        if status.phase is Phase.TRACKING:
            self.has_stood = True
            self.commands.open()
        elif status.mode is Mode.FAULT:
            self.close_queue(status.reason, "failed")
        else:
            self.close_queue(status.reason)

    def _new_planner(self, estimate: Estimate) -> Planner:
        worker = self._footstep_worker
        while worker.poll(estimate.time):  # An answer to an earlier planner has no use any more.
            pass
        return Planner(self.robot, self.mapping, estimate, self._options.mpc.horizon, worker)
