"""Forward dynamics with rigid contacts at the stance feet, one short time step at a time."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pinocchio as pin

from pronk.robot.kernel_tables import HAS_KERNEL, RobotTable
from pronk.robot.model import Robot
from pronk.robot.model_correction import TRUNK_JOINT, LegInertias, ModelCorrection
from pronk.robot.state import NDX, NQ, NV, NX, Array, Flags

if HAS_KERNEL:
    from pronk.robot import _tick

_DAMPING = 1e-9  # keeps the contact solve regular when a leg is stretched


def _contact_data(robot: Robot, legs: list[int]) -> tuple[Any, Any, Any]:
    """Returns Pinocchio's data, constraints and constraint data for these feet on the ground."""
    model = robot.model
    data = robot.model.createData()
    feet = pin.StdVec_RigidConstraintModel()
    scratch = pin.StdVec_RigidConstraintData()
    gains = pin.BaumgarteCorrectorParameters(0.0, robot.profile.mpc.contact.baumgarte[1])
    for leg in legs:
        frame = model.frames[robot.foot_frames[leg]]
        kind = pin.ContactType.CONTACT_3D
        foot = pin.RigidConstraintModel(
            kind, model, frame.parentJoint, frame.placement, pin.LOCAL_WORLD_ALIGNED
        )
        foot.setBaumgarteCorrectorParameters(gains)
        feet.append(foot)
        scratch.append(foot.createData())
    pin.initConstraintDynamics(model, data, feet, scratch)
    return data, feet, scratch


class PinocchioDynamics:
    """The dynamics ``M a + b = S u + Jᵀ λ``, with ``p̈ + k_d ṗ = 0`` at each foot in contact.

    An instance holds scratch memory, so each thread needs its own.
    """

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._model = pin.Model(robot.model)  # A payload must not change the shared model.
        self._nominal_trunk = robot.model.inertias[TRUNK_JOINT].copy()
        self._correction: ModelCorrection | None = None
        self._legs = LegInertias(self._model)
        self._patterns: dict[bytes, tuple[Any, Any, Any]] = {}
        self._damping = pin.ProximalSettings(1e-12, _DAMPING, 1)
        self._generalised = np.zeros(NV)

    def set_correction(self, correction: ModelCorrection | None) -> None:
        """Uses the nominal model plus this correction from now on; None restores the nominal one.

        A call with the correction that is already in use costs nothing.
        """
        if correction is self._correction:
            return
        self._correction = correction
        nominal = self._nominal_trunk
        trunk = correction.trunk_inertia(nominal) if correction else nominal
        self._model.inertias[TRUNK_JOINT] = trunk
        self._legs.set(correction.leg_inertia if correction else None)
        self._generalised[:6] = 0.0

    def accelerate(self, state: Array, torque: Array, contacts: Flags) -> tuple[Array, Array]:
        """Solves the dynamics for the acceleration and the contact forces.

        Args:
            state: The state, shape (37,).
            torque: The joint torques, N·m, shape (12,).
            contacts: Which feet are held on the ground, shape (4,).

        Returns:
            The generalised acceleration, shape (18,), and the ground's force on each foot in the
            world frame, N, shape (4, 3).
        """
        if (pattern := contacts.tobytes()) not in self._patterns:
            self._patterns[pattern] = _contact_data(self._robot, np.flatnonzero(contacts).tolist())
        data, feet, scratch = self._patterns[pattern]
        forces = np.zeros((4, 3))
        if self._correction:
            self._generalised[:6] = self._correction.trunk_wrench(self._nominal_trunk, state[3:7])
        self._generalised[6:] = torque
        motion = self._model, data, state[:NQ], state[NQ:], self._generalised
        if not any(pattern):
            return pin.aba(*motion).copy(), forces
        acceleration = pin.constraintDynamics(*motion, feet, scratch, self._damping)
        forces[contacts] = data.lambda_c.reshape(-1, 3)
        return acceleration.copy(), forces

    def integrate(self, state: Array, acceleration: Array, duration: float) -> Array:
        """Returns the state after one symplectic Euler step of ``duration`` seconds."""
        v = state[NQ:] + duration * acceleration
        return np.concatenate([pin.integrate(self._model, state[:NQ], duration * v), v])

    def difference(self, reference: Array, state: Array) -> Array:
        """Returns ``state ⊖ reference`` in the reference's tangent space, shape (36,)."""
        position = pin.difference(self._model, reference[:NQ], state[:NQ])
        return np.concatenate([position, state[NQ:] - reference[NQ:]])


class NativeDynamics:
    """The same dynamics in the kernel. ``PinocchioDynamics`` is its reference, and documents it."""

    def __init__(self, robot: Robot) -> None:
        self._nominal = RobotTable(robot).corrected(None)
        self._table = self._nominal.copy()
        self._correction: ModelCorrection | None = None
        self._velocity_gain = robot.profile.mpc.contact.baumgarte[1]

    def set_correction(self, correction: ModelCorrection | None) -> None:
        if correction is self._correction:
            return
        self._correction = correction
        load = correction or ModelCorrection()
        vectors = load.payload_position, load.com_shift, load.force
        _tick.correct_robot(self._nominal, load.payload, *vectors, load.leg_inertia, self._table)

    def accelerate(self, state: Array, torque: Array, contacts: Flags) -> tuple[Array, Array]:
        acceleration = np.empty(NV)
        forces = np.empty((4, 3))
        gain = self._velocity_gain
        _tick.accelerate(self._table, gain, state, torque, contacts, acceleration, forces)
        return acceleration, forces

    def integrate(self, state: Array, acceleration: Array, duration: float) -> Array:
        moved = np.empty(NX)
        _tick.integrate(state, acceleration, duration, moved)
        return moved

    def difference(self, reference: Array, state: Array) -> Array:
        error = np.empty(NDX)
        _tick.difference(reference, state, error)
        return error


if TYPE_CHECKING or not HAS_KERNEL:  # noqa: SIM108 (the name is also a type)
    ContactDynamics = PinocchioDynamics
else:
    ContactDynamics = NativeDynamics
