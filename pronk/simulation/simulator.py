"""MuJoCo in the place of the robot."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import mujoco
import numpy as np

from pronk.robot.kernel_tables import HAS_KERNEL
from pronk.robot.model import Robot
from pronk.robot.readings import Sensors
from pronk.robot.state import NQ, NU, NV, NX, TICK, Array, Flags, JointCommand
from pronk.robot.value_type import value_type
from pronk.simulation.backlash import FIRST_ROTOR
from pronk.simulation.contacts import ContactReader
from pronk.simulation.conventions import SUBSTEPS, TIMESTEP, TRUNK, link_name, state_from_mujoco
from pronk.simulation.drive import Drives
from pronk.simulation.landmarks import landmarks
from pronk.simulation.lidar import SimulatedLidar
from pronk.simulation.model import build_model
from pronk.simulation.model_errors import draw_errors
from pronk.simulation.payload import ChangingPayload
from pronk.simulation.rays import RayCaster
from pronk.simulation.settings import Force, PlantSettings, Push
from pronk.simulation.start import StartPose, lay_down, stand
from pronk.simulation.terrain import BalanceBoard, Block, Terrain
from pronk.simulation.world_model import PLATE_JOINT

if TYPE_CHECKING or not HAS_KERNEL:
    from pronk.simulation.motors import Motors
    from pronk.simulation.proprioception import Proprioception
else:
    from pronk.simulation.native_motors import NativeMotors as Motors
    from pronk.simulation.native_proprioception import NativeProprioception as Proprioception
if HAS_KERNEL:
    from pronk.robot import _tick

__all__ = ["Force", "PlantSettings", "Push", "Simulator", "Truth"]


@value_type
class Truth:
    """What really goes on in the simulator at the end of a control tick."""

    time: float
    """The simulated time, s."""
    state: Array
    """The robot's state, shape (37,). With backlash, its angles are the links', not the motors'."""
    torque: Array
    """The torque that each drive really applies, N·m, shape (12,)."""
    foot_forces: Array
    """The world's force on each foot in the world frame, N, shape (4, 3)."""
    contacts: Flags
    """Whether each foot touches the world, shape (4,)."""
    trunk_contact: bool
    """Whether the trunk touches the world."""
    peak_demand: Array
    """The largest size of feed-forward plus PD torque asked in the last tick, N·m, shape (12,)."""
    shin_contact: bool = False
    """Whether a shank or a thigh touches the world."""
    self_contact: bool = False
    """Whether two of the robot's links touch each other."""


class Simulator:
    """A ``Plant`` that also knows the truth, and can be pushed."""

    def __init__(
        self,
        robot: Robot,
        settings: PlantSettings,
        terrain: Terrain,
        plate: Block | None,
        state: Array,
        torque: Array,
        pushes: Sequence[Push] = (),
        seed: int = 0,
        lidar: bool = False,
        pose: StartPose = "standing",
    ) -> None:
        """Builds the world, with the robot at rest in it at time 0.

        Args:
            robot: The robot as the controller knows it.
            settings: How the simulated robot and its world differ from that.
            terrain: The terrain.
            plate: A balance board's plate at rest, if the terrain is one.
            state: The robot's state when standing, shape (37,). Its velocities are not used.
            torque: What the drives hold until their first command, N·m, shape (12,).
            pushes: The pushes that come at set times.
            seed: Decides all sensor noise and every model error that is drawn.
            lidar: Whether to cast the LiDAR's scans.
            pose: With any pose but ``standing``, the robot is laid down from ``state``, and its
                drives hold no torque.

        Raises:
            InputError: If the settings or the pose do not fit the robot.
        """
        body_rng, lidar_rng, error_rng = np.random.default_rng(seed).spawn(3)
        self.errors = draw_errors(robot, settings, error_rng)
        """The model errors of this run, given or drawn. They are not for the controller."""
        solids = terrain.geometry(seed)
        scenery = landmarks(solids) if lidar and settings.landmarks else []
        changes = settings.payload_changes
        removable = max(self.errors.payload, 0.0) if changes else 0.0
        fixed = replace(self.errors, payload=self.errors.payload - removable)
        self._model = build_model(
            robot, settings.model, fixed, solids, plate, scenery, bool(changes)
        )
        self._payload: ChangingPayload | None = None
        if changes:
            self._payload = ChangingPayload(self._model, changes, removable, robot.height)
        self._data = mujoco.MjData(self._model)
        self._qpos = self._data.qpos[:NQ]
        self._qvel = self._data.qvel[:NV]
        self._trunk = self._model.body(TRUNK).id
        self._contacts = ContactReader(self._model, self._data)
        self._board = terrain if isinstance(terrain, BalanceBoard) else None
        self._plate = self._data.joint(PLATE_JOINT) if self._board else None
        self._drives = Drives(robot, TIMESTEP, self.errors.latency, settings.drive_pd)
        self._scheduled = deque(sorted(pushes, key=lambda push: push.at))
        self._requested: deque[Force] = deque()
        self._acting: list[Push] = []
        self._ticks = 0

        motor = self._model.joint(FIRST_ROTOR if self.errors.backlash else link_name(1))
        angles = slice(motor.qposadr[0], motor.qposadr[0] + NU)
        rates = slice(motor.dofadr[0], motor.dofadr[0] + NU)
        motor_angles = self._data.qpos[angles]
        self._applied = self._data.qfrc_applied[rates]
        self._motors = Motors(
            self._drives, self.errors, motor_angles, self._data.qvel[rates], self._applied
        )
        self._encoders_are_true = not (self.errors.backlash or np.any(self.errors.encoder_offsets))
        stand(self._model, self._data, robot, state)
        if pose == "standing":
            self._drives.torque[:] = torque
            # The load has taken up the play already.
            motor_angles[:] = state[7:NQ] + np.sign(torque) * self.errors.backlash / 2
        else:
            lay_down(self._model, self._data, robot, pose, angles)
        self._applied[:] = self.errors.strength * self._drives.torque
        mujoco.mj_forward(self._model, self._data)

        self.truth = self._observe(np.abs(self._drives.torque))
        """The true state of affairs after the last tick."""
        self.start_pose = self.truth.state[:7].copy()
        """The trunk's pose at time 0, shape (7,): the one truth that the robot is told."""
        self._body = Proprioception(robot, self._sensed_state(), body_rng)
        self._lidar: SimulatedLidar | None = None
        if lidar:
            rays = RayCaster(self._model, self._data)
            self._lidar = SimulatedLidar(robot, rays, settings.lidar_dropouts, lidar_rng)
        self._sensors = self._sense()

    @property
    def time(self) -> float:
        """The simulated time, s."""
        return self._ticks * TICK

    def read(self) -> Sensors:
        """Gives the sensors' reading after the last tick."""
        return self._sensors

    def write(self, command: JointCommand) -> None:
        """Hands the drives a command, which acts after the latency and holds until the next."""
        self._drives.receive(command)

    def push(self, force: Force) -> None:
        """Starts a push at the next tick. Any thread may call this."""
        self._requested.append(force)

    def ranges(self, origin: Array, directions: Array, reach: float) -> Array:
        """Casts rays from the trunk as it is now, with the arguments of ``RayCaster.ranges``."""
        rays = RayCaster(self._model, self._data)
        return rays.ranges(self.truth.state, origin, directions, reach)

    def advance(self) -> None:
        """Simulates one control tick."""
        if self._payload:
            self._payload.update(self.time)
        start = self.time
        for substep in range(SUBSTEPS):
            time = start + substep * TIMESTEP
            if self._requested or self._scheduled or self._acting:
                self._apply_pushes(time)
            if self._board and self._plate:
                self._plate.qpos, self._plate.qvel = self._board.roll(time)
            self._motors.step(time)
            mujoco.mj_step(self._model, self._data)
        self._ticks += 1
        self.truth = self._observe(self._motors.take_peak_demand())
        self._sensors = self._sense()

    def _sensed_state(self) -> Array:
        """Gives the true state, but with the joint angles that the encoders have."""
        if self._encoders_are_true:
            return self.truth.state
        state = self.truth.state.copy()
        state[7:NQ] = self._motors.encoder_angles()
        return state

    def _sense(self) -> Sensors:
        tick = self._ticks
        scan = self._lidar.read(tick, self.truth.state) if self._lidar else None
        # A drive knows its torque from its current alone, and so not how strong it really is.
        torque = self._drives.torque
        return self._body.read(tick, self._sensed_state(), torque, self.truth.foot_forces, scan)

    def _apply_pushes(self, time: float) -> None:
        while self._requested:
            force = self._requested.popleft()
            self._acting.append(Push(at=time, force=force.force, duration=force.duration))
        while self._scheduled and self._scheduled[0].at <= time + 1e-9:
            self._acting.append(self._scheduled.popleft())
        if self._acting:
            self._acting = [p for p in self._acting if time + 1e-9 < p.at + p.duration]
            total = np.sum([p.force for p in self._acting], axis=0)
            self._data.xfrc_applied[self._trunk, :3] = total

    def _observe(self, peak_demand: Array) -> Truth:
        if HAS_KERNEL:
            state = np.empty(NX)
            _tick.read_state(self._qpos, self._qvel, state)
        else:
            state = state_from_mujoco(self._qpos, self._qvel)
        forces, contacts = self._contacts.feet()
        trunk, shin, between_links = self._contacts.touches()
        return Truth(
            time=self.time,
            state=state,
            torque=self._applied.copy(),
            foot_forces=forces,
            contacts=contacts,
            trunk_contact=trunk,
            peak_demand=peak_demand,
            shin_contact=shin,
            self_contact=between_links,
        )
