"""The simulated depth cameras."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import mujoco
import numpy as np

from pronk.robot.cameras import CameraRig
from pronk.robot.readings import DepthImages
from pronk.robot.state import NQ, TICK, Array
from pronk.simulation.rays import RayCaster
from pronk.simulation.simulator import Simulator


@dataclass(frozen=True, slots=True)
class Exposure:
    """The true state of the world at the moment that images are taken."""

    time: float
    """The simulated time, s."""
    configuration: Array
    """The robot's configuration, shape (19,)."""
    scenery: Array
    """The rest of MuJoCo's ``qpos``, such as the angle of a balance board."""

    @classmethod
    def of(cls, simulator: Simulator) -> "Exposure":
        """Takes a simulator's present state. Any thread may call this."""
        truth = simulator.truth
        return cls(truth.time, truth.state[:NQ], simulator._data.qpos[NQ:].copy())


class SimulatedCameras:
    """Renders depth images by ray casting. It holds only the model, and no simulator's state."""

    def __init__(self, rig: CameraRig, simulator: Simulator, seed: int) -> None:
        self.rig = rig
        self._seed = seed
        self._model = simulator._model

    def open(self) -> Callable[[Exposure], DepthImages]:
        """Gives a function that renders an exposure, in its own copy of the world.

        The noise depends only on the seed and the time.
        """
        return partial(self._capture, mujoco.MjData(self._model))

    def _capture(self, data: mujoco.MjData, exposure: Exposure) -> DepthImages:
        rig = self.rig
        q = exposure.configuration
        data.qpos[:] = np.concatenate([q[:3], q[6:7], q[3:6], q[7:], exposure.scenery])
        mujoco.mj_kinematics(self._model, data)
        mujoco.mj_comPos(self._model, data)
        rays = RayCaster(self._model, data)
        ranges = np.array(
            [
                rays.ranges(q[:7], origin, directions.reshape(-1, 3), rig.max_range)
                for origin, directions in zip(rig.origins, rig.directions, strict=True)
            ]
        ).reshape(rig.directions.shape[:3])
        rng = np.random.default_rng([self._seed, round(exposure.time / TICK)])
        deviations = rig.deviation(np.minimum(ranges, rig.max_range))
        ranges += deviations * rng.standard_normal(ranges.shape)
        ranges[(ranges < rig.min_range) | (rng.random(ranges.shape) < rig.cameras.dropout)] = np.nan
        return DepthImages(exposure.time, ranges)
