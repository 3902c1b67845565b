"""Tells which parts of the simulated robot touch the world or each other."""

from enum import IntEnum
from typing import NamedTuple

import mujoco
import numpy as np

from pronk.robot.kernel_tables import HAS_KERNEL
from pronk.robot.state import FEET, NU, Array, Flags
from pronk.simulation.conventions import TRUNK, foot_name, link_name

if HAS_KERNEL:
    from pronk.robot import _tick

_TOUCH = 1e-6  # N, the least force that counts as a contact
_NET_FORCE = 3  # MuJoCo's code for summing a contact sensor's contacts, in the world frame


class _Part(IntEnum):
    """What a geom belongs to. The world is 0, so a contact with it sums to the other part."""

    WORLD = 0
    TRUNK = 1
    HIP = 2
    SHIN = 3
    FOOT = 4


class Touches(NamedTuple):
    """What touches in one physics step, apart from the feet."""

    trunk: bool
    """Whether the trunk touches the world."""
    shin: bool
    """Whether a shank or a thigh touches the world. A knee is part of both."""
    between_links: bool
    """Whether two of the robot's links touch each other."""


def add_foot_sensors(spec: mujoco.MjSpec) -> None:
    """Adds sensors of the whole force on each foot, and then of the robot's own share of it."""
    from_anything: dict[str, object] = {}
    from_robot = {"objtype": mujoco.mjtObj.mjOBJ_XBODY, "objname": TRUNK}
    for source in (from_anything, from_robot):
        for leg in range(len(FEET)):
            spec.add_sensor(
                type=mujoco.mjtSensor.mjSENS_CONTACT,
                reftype=mujoco.mjtObj.mjOBJ_GEOM,
                refname=foot_name(leg),
                intprm=[1 << int(mujoco.mjtConDataField.mjCONDATA_FORCE), _NET_FORCE, 1],
                **source,
            )


class ContactReader:
    """Sorts MuJoCo's contacts by the parts that they join."""

    def __init__(self, model: mujoco.MjModel, data: mujoco.MjData) -> None:
        """Takes a model whose first sensors are those of ``add_foot_sensors``."""
        self._contacts = data.contact
        self._foot_sensors = data.sensordata[:24].reshape(2, 4, 3)
        self._geoms = b""
        self._touches = Touches(trunk=False, shin=False, between_links=False)
        of_body = np.full(model.nbody, _Part.WORLD)
        links = [model.body(link_name(link)).id for link in range(1 + NU)]
        of_body[links] = [_Part.TRUNK, *[_Part.HIP, _Part.SHIN, _Part.SHIN] * len(FEET)]
        self._parts = of_body[model.geom_bodyid]
        self._parts[[model.geom(foot_name(leg)).id for leg in range(len(FEET))]] = _Part.FOOT

    def feet(self) -> tuple[Array, Flags]:
        """Gives the world's force on each foot in the world frame, N, (4, 3), and which touch."""
        if HAS_KERNEL:
            forces = np.empty((4, 3))
            contacts = np.empty(4, bool)
            _tick.read_feet(self._foot_sensors, _TOUCH, forces, contacts)
            return forces, contacts
        forces = self._foot_sensors[0] - self._foot_sensors[1]
        return forces, np.linalg.norm(forces, axis=1) > _TOUCH

    def touches(self) -> Touches:
        """Gives the other contacts of the last physics step."""
        geoms = self._contacts.geom
        if (key := geoms.tobytes()) != self._geoms:
            self._geoms = key
            pairs = self._parts[geoms].tolist()
            on_world = {first + second for first, second in pairs if not (first and second)}
            self._touches = Touches(
                _Part.TRUNK in on_world, _Part.SHIN in on_world, any(map(all, pairs))
            )
        return self._touches
