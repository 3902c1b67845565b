from typing import final

from pronk.planning.schedule import ContactSchedule
from pronk.robot.model_correction import ModelCorrection
from pronk.robot.state import Array, Flags

INSTRUCTION_SETS: tuple[str, ...]
"""The instruction sets that this processor can run, the fastest first."""

@final
class Kernel:
    def __init__(self, max_nodes: int, instruction_set: str, threads: int) -> None: ...
    def iterate(
        self,
        robot: Array,
        constants: Array,
        initial_state: Array,
        nodes: Array,
        torque_lower: Array,
        torque_upper: Array,
        states: Array,
        torques: Array,
        gains: Array,
        regularisation: float,
        as_crocoddyl: bool,
        in_doubles: bool,
    ) -> tuple[float, float, bool, float, tuple[float, float, float], bool]:
        """Returns the step length, cost, whether there are gains, regularisation, times, s, and
        whether the result is that of doubles.
        """

    def expand(
        self,
        robot: Array,
        constants: Array,
        nodes: Array,
        states: Array,
        torques: Array,
        out: Array,
        in_doubles: bool,
    ) -> None:
        """Writes each node's next state, cost and derivatives to a row of ``out``."""

# native_update.py calls what follows, and the classes that it derives from say what each does.

@final
class Formulation:
    def __init__(self, table: Array, /) -> None: ...
    def write(self, schedule: ContactSchedule, first: int, stop: int, out: Array, /) -> int: ...
    def finish(
        self, nodes: Array, first_duration: float, correction: ModelCorrection | None, /
    ) -> None: ...

def correct_robot(nominal: Array, correction: ModelCorrection | None, out: Array, /) -> None: ...
def predict(
    robot: Array,
    correction: ModelCorrection | None,
    velocity_gain: float,
    nodes: Array,
    state: Array,
    torque: Array,
    delay: float,
    dt: float,
    out: Array,
    /,
) -> None: ...
def shift_guess(
    last_keys: Array,
    last_states: Array,
    last_torques: Array,
    initial_state: Array,
    nodes: Array,
    keys: Array,
    states: Array,
    torques: Array,
    /,
) -> int: ...
def coarsen(nodes: Array, fine_steps: int, dt: float, out: Array, /) -> int: ...
def torque_bounds(
    curve: Array, strength: float, states: Array, lower: Array, upper: Array, /
) -> None: ...
def write_policy(
    nodes: Array,
    states: Array,
    torques: Array,
    gains: Array,
    dt: float,
    times: Array,
    policy_torques: Array,
    policy_gains: Array,
    contacts: Flags,
    normals: Array,
    preview: Array,
    /,
) -> bool: ...
