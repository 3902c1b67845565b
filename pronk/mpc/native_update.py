"""The MPC's nodes and its update in the C++ kernel. The base classes are the references."""

import numpy as np

from pronk.mpc import _kernel, formulation
from pronk.mpc.formulation import Formulation
from pronk.mpc.horizon import max_nodes
from pronk.mpc.problem import NODE, Iterate, Nodes, as_table
from pronk.mpc.update import Guess, PolicyArrays, Update
from pronk.planning import flight, rearing, stance, swing
from pronk.planning.schedule import ContactSchedule
from pronk.robot.kernel_tables import RobotTable, torque_curve_table
from pronk.robot.model import Robot
from pronk.robot.model_correction import ModelCorrection
from pronk.robot.profile import Weights
from pronk.robot.state import NDX, NU, NX, Array


class NativeFormulation(Formulation):
    """A ``Formulation`` that writes its nodes in the kernel, with the GIL released."""

    def __init__(self, robot: Robot, weights: Weights, dt: float) -> None:
        super().__init__(robot, weights, dt)
        # This is the layout of ``Formulation`` in kernel/update/formulation.hpp.
        parts = [
            [dt, robot.foot_radius, robot.height],
            robot.stance,
            self._joints_per_metre,
            self._state_weight,
            self._posture_weight,
            [weights.swing, weights.free_swing, weights.touchdown_velocity],
            [formulation.LANDING_TIME, formulation.IMPACT_TIME, formulation.TERMINAL_TIME],
            [formulation.MAX_JOINT_OFFSET],
            [swing.WAIT_PER_METRE, swing.LONGEST_WAIT, swing.STEEP_WAIT, swing.STEEP_RAMP],
            [flight.PUSH_TIME, flight.LONGEST_FLIGHT, stance.ROLL_SHARE],
            [rearing.FIRMNESS, rearing.RISE_TIME, rearing.FADE_TIME],
            np.hstack([self._torque, self._force.reshape(-1, 12)]),
            self._load_sharing.table(),
        ]
        self._native = _kernel.Formulation(np.concatenate([np.ravel(np.asarray(p)) for p in parts]))

    def write(self, schedule: ContactSchedule, first: int, stop: int, out: Nodes) -> int:
        return self._native.write(schedule, first, stop, as_table(out))

    def finish(
        self, nodes: Nodes, first_duration: float, correction: ModelCorrection | None
    ) -> None:
        load = correction if self.is_quasi_static else None
        self._native.finish(as_table(nodes), first_duration, load)


class NativeUpdate(Update):
    """An ``Update`` in the kernel. Its calls take microseconds, and keep the GIL."""

    def __init__(self, robot: Robot, dt: float, steps: int, span: int) -> None:
        super().__init__(robot, dt, steps, span)
        self._curve = torque_curve_table(robot)
        self._graded = np.empty(max_nodes(steps), NODE)
        self._nominal = RobotTable(robot).corrected(None)
        self._velocity_gain = robot.profile.mpc.contact.baumgarte[1]

    def coarsen(self, nodes: Nodes, fine_steps: int) -> Nodes:
        count = _kernel.coarsen(as_table(nodes), fine_steps, self._dt, as_table(self._graded))
        return self._graded[:count]

    def predict(
        self,
        state: Array,
        torque: Array,
        delay: float,
        nodes: Nodes,
        correction: ModelCorrection | None,
    ) -> Array:
        predicted = np.empty(NX)
        model = (self._nominal, correction, self._velocity_gain)
        _kernel.predict(*model, as_table(nodes), state, torque, delay, self._dt, predicted)
        return predicted

    def torque_bounds(self, states: Array, strength: float) -> tuple[Array, Array]:
        lower = np.empty((len(states), NU))
        upper = np.empty((len(states), NU))
        _kernel.torque_bounds(self._curve, strength, states, lower, upper)
        return lower, upper

    def policy_arrays(self, start: float, nodes: Nodes, solution: Iterate) -> PolicyArrays | None:
        span = self._span
        preview = np.empty((self._steps, NX))
        out = PolicyArrays(
            times=np.empty(span + 1),
            states=preview[:span],
            torques=np.empty((span, NU)),
            gains=np.empty((span, NU, NDX)),
            contacts=np.empty((span, 4), bool),
            normals=np.empty((span, 4, 3)),
            preview=preview,
        )
        out.times[0] = start
        is_finite = _kernel.write_policy(
            as_table(nodes),
            solution.states,
            solution.torques,
            solution.gains,
            self._dt,
            out.times,
            out.torques,
            out.gains,
            out.contacts,
            out.normals,
            preview,
        )
        return out if is_finite else None

    def _shift(self, last: Guess, initial_state: Array, nodes: Nodes, guess: Guess) -> int:
        return _kernel.shift_guess(*last, initial_state, as_table(nodes), *guess)
