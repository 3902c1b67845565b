"""What the parts of the MuJoCo model agree on: names, collision bits, softness and poses."""

from typing import Any

import numpy as np
import pinocchio as pin

from pronk.robot.state import NQ, TICK, Array

SUBSTEPS = 2
"""The number of physics steps in a control tick."""
TIMESTEP = TICK / SUBSTEPS
"""The length of a physics step, s."""

TRUNK = "robot/trunk"
"""The name of the robot's floating body."""

TOUCHES_WORLD = 1
"""The collision bit in the ``contype`` of the robot's geoms and the world's ``conaffinity``."""
TOUCHES_ROBOT = 2
"""The collision bit by which the robot's geoms meet each other."""

CONTACT_SOLREF = (0.005, 1.0)
"""The time constant, s, and the damping ratio of a contact."""


def mujoco_pose(placement: pin.SE3) -> dict[str, Any]:
    """Gives a placement as the ``pos`` and ``quat`` (wxyz) attributes of a body or a geom."""
    xyzw = pin.Quaternion(placement.rotation).coeffs()
    return {"pos": placement.translation.copy(), "quat": np.roll(xyzw, 1)}


def mujoco_configuration(state: Array) -> Array:
    """Gives the robot's 19 entries of ``qpos`` for a state, whose quaternion is xyzw."""
    return np.concatenate([state[:3], np.roll(state[3:7], 1), state[7:NQ]])


def state_from_mujoco(qpos: Array, qvel: Array) -> Array:
    """Gives the state, shape (37,), for the robot's 19 entries of ``qpos`` and 18 of ``qvel``.

    MuJoCo's quaternion is wxyz and its linear velocity is in the world frame; Pronk's are not.
    """
    attitude = np.roll(qpos[3:7], -1)
    linear = qvel[:3] @ pin.Quaternion(attitude).matrix()
    return np.concatenate([qpos[:3], attitude, qpos[7:], linear, qvel[3:]])


def link_name(link: int) -> str:
    """Gives the name of a link's body and of its joint. Joint ``j`` moves link ``1 + j``."""
    return f"robot/link{link}" if link else TRUNK


def foot_name(leg: int) -> str:
    """Gives the name of the geom that is a leg's foot."""
    return f"robot/foot{leg}"
