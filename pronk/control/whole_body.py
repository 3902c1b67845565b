"""The hierarchical whole-body controller, which tracks the MPC's plan in place of its gains.

The contact dynamics make accelerations and forces affine in the torques, so the torques are the
only unknowns and the dynamics hold exactly. Within the cones and torque limits the tasks are, in
order: the swinging feet, the centre of mass, the angular momentum, and the contact forces.
"""

import math
from dataclasses import dataclass

import numpy as np
import pinocchio as pin
import scipy

from pronk.control.hierarchy import solve_hierarchy
from pronk.control.reference import Reference
from pronk.robot.model import Robot
from pronk.robot.model_correction import TRUNK_JOINT, LegInertias, ModelCorrection
from pronk.robot.rotation import heading
from pronk.robot.state import NQ, NU, NV, Array, Estimate, Flags

_DAMPING = 1e-9  # keeps the contact solve regular when a leg is stretched
_SKEW = np.array([pin.skew(axis).T.ravel() for axis in np.eye(3)])  # (3, 9): x ↦ [x]×ᵀ


@dataclass(frozen=True, slots=True)
class _Terms:
    """The kinematics of one state, in the world frame, with the four feet's rows stacked."""

    feet: Array
    foot_velocity: Array
    jacobian: Array
    drift: Array
    """The feet's acceleration when that of the joints and trunk is zero, m/s², shape (12,)."""
    com: Array
    com_velocity: Array
    momentum: Array
    moment_arms: Array
    """The map from the feet's forces to their moment about the centre of mass, shape (3, 12)."""


class WholeBodyController:
    """Tracks a plan with a hierarchy of QPs. In flight, or with no solution, it uses joint PD."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._gains = robot.profile.wbc
        self._model = pin.Model(robot.model)  # A payload must not change the shared model.
        self._nominal_trunk = robot.model.inertias[TRUNK_JOINT].copy()
        self._correction = ModelCorrection()
        self._legs = LegInertias(self._model)
        self._data = robot.model.createData()
        self._sum = np.tile(np.eye(3), 4)
        slope = robot.profile.mpc.contact.friction / math.sqrt(2)
        self._pyramid = np.array([[1, 0, slope], [-1, 0, slope], [0, 1, slope], [0, -1, slope]])
        self._torque_limits = np.column_stack([np.eye(NU), robot.torque_limit])
        self._upper = np.r_[robot.torque_limit, np.full(16, 1e30)]
        # A foot in the air keeps its rows, which then say only that it has no force.
        self._kkt = _DAMPING * np.eye(NV + 12)
        self._right = np.zeros((NV + 12, NU + 1))
        self._right[6:NV, :NU] = np.eye(NU)

    def torque(self, reference: Reference, estimate: Estimate) -> Array:
        """Gives the joint torques, N·m, shape (12,), within their limits while a foot is down."""
        if reference.correction is not self._correction:
            self._correction = reference.correction or ModelCorrection()
            self._model.inertias[TRUNK_JOINT] = self._correction.trunk_inertia(self._nominal_trunk)
            self._legs.set(self._correction.leg_inertia)
        if reference.contacts.any() and estimate.contacts.any():
            torque = self._stance_torque(reference, estimate.state)
            if torque is not None:
                return torque
        error = reference.state - estimate.state
        stiffness, damping = self._gains.flight
        feedback = stiffness * error[7:NQ] + damping * error[NQ + 6 :]
        return reference.torque + self._robot.torque_limit * feedback

    def _terms(self, state: Array) -> _Terms:
        model = self._model
        data = self._data
        frames = self._robot.foot_frames
        pin.computeAllTerms(model, data, state[:NQ], state[NQ:])
        aligned = pin.LOCAL_WORLD_ALIGNED
        jacobians = np.array([pin.getFrameJacobian(model, data, f, aligned) for f in frames])
        jacobian = jacobians[:, :3].reshape(12, NV)
        placements = data.oMf
        drift = [pin.getFrameClassicalAcceleration(model, data, f, aligned).linear for f in frames]
        feet = np.array([placements[f].translation for f in frames])
        com = data.com[0].copy()
        return _Terms(
            feet=feet.ravel(),
            foot_velocity=jacobian.dot(state[NQ:]),
            jacobian=jacobian,
            drift=np.concatenate(drift),
            com=com,
            com_velocity=data.vcom[0].copy(),
            momentum=data.hg.angular.copy(),
            moment_arms=(feet - com).dot(_SKEW).reshape(12, 3).T,
        )

    def _response(self, now: _Terms, attitude: Array, down: Flags) -> tuple[Array, Array]:
        """Gives the acceleration (18, 13) and forces (12, 13) as matrices on ``[torque, 1]``."""
        kkt = self._kkt
        right = self._right
        kkt[:NV, :NV] = self._data.M
        kkt[NV:, :NV] = now.jacobian * down[:, None]
        kkt[:NV, NV:] = -kkt[NV:, :NV].T
        right[:NV, NU] = -self._data.nle
        right[:6, NU] += self._correction.trunk_wrench(self._nominal_trunk, attitude)
        velocity_gain = self._robot.profile.mpc.contact.baumgarte[1]
        right[NV:, NU] = down * (-velocity_gain * now.foot_velocity - now.drift)
        solution = scipy.linalg.lapack.dgesv(kkt, right)[2]
        return solution[:NV], solution[NV:]

    def _cones(self, reference: Reference, state: Array, forces: Array) -> Array:
        """Gives rows on ``[torque, 1]`` that are not negative while every force is in its cone."""
        yaw = heading(state[3:7])
        frames = []
        cos = math.cos(yaw)
        sin = math.sin(yaw)
        for x, y, z in reference.normals[reference.contacts].tolist():
            scale = 1.0 / math.hypot(z, slope := x * cos + y * sin)
            a = z * cos * scale
            b = z * sin * scale
            c = -slope * scale
            frames.append([[a, b, c], [y * c - z * b, z * a - x * c, x * b - y * a], [x, y, z]])
        by_foot = forces.reshape(4, 3, NU + 1)[reference.contacts]
        rows: Array = self._pyramid @ np.array(frames) @ by_foot
        return rows.reshape(-1, NU + 1)

    def _stance_torque(self, reference: Reference, state: Array) -> Array | None:
        gains = self._gains
        mass = self._robot.mass + self._correction.payload
        plan = self._terms(reference.state)
        now = self._terms(state)
        down = reference.contacts.repeat(3)
        planned_forces = reference.forces.ravel()
        acceleration, forces = self._response(now, state[3:7], down)

        swing = plan.jacobian.dot(reference.acceleration) + plan.drift - now.drift
        swing += gains.swing[0] * (plan.feet - now.feet)
        swing += gains.swing[1] * (plan.foot_velocity - now.foot_velocity)
        pull = gains.com[0] * (plan.com - now.com)
        pull += gains.com[1] * (plan.com_velocity - now.com_velocity)
        pull[:2] /= max(1.0, math.hypot(*pull[:2]) / gains.max_com_feedback)
        moment = plan.moment_arms.dot(planned_forces)
        moment += gains.momentum * (plan.momentum - now.momentum)
        tasks = [
            (now.jacobian[~down].dot(acceleration), swing[~down]),
            (self._sum.dot(forces), self._sum.dot(planned_forces) + mass * pull),
            (now.moment_arms.dot(forces), moment),
            (forces[down], planned_forces[down]),
        ]
        limits = np.concatenate([self._torque_limits, self._cones(reference, state, forces)])
        return solve_hierarchy(
            [(matrix[:, :NU], target - matrix[:, NU]) for matrix, target in tasks],
            rows=limits[:, :NU],
            lower=-limits[:, NU],
            upper=self._upper[: len(limits)],
            start=reference.torque,
        )
