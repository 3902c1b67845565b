"""Where the feet and the centre of mass are, and the posture that puts the feet somewhere."""

import numpy as np
import pinocchio as pin

from pronk.robot.kernel_tables import HAS_KERNEL, RobotTable
from pronk.robot.model import Robot
from pronk.robot.state import NQ, NV, Array
from pronk.robot.value_type import value_type

if HAS_KERNEL:
    from pronk.robot import _tick


@value_type
class Body:
    """The feet, the centre of mass and the momentum of a state, in the world frame."""

    feet: Array
    """The centres of the feet's balls, m, shape (4, 3)."""
    com: Array
    """The position of the centre of mass, m, shape (3,)."""
    com_velocity: Array
    """The velocity of the centre of mass, m/s, shape (3,)."""
    angular_momentum: Array
    """The angular momentum about the centre of mass, kg·m²/s, shape (3,)."""


class Kinematics:
    """Forward and inverse kinematics. It holds scratch memory, so each thread needs its own."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._data = robot.model.createData()
        self._table = RobotTable(robot).corrected(None)

    def _feet(self) -> Array:
        model = self._robot.model
        data = self._data
        frames = self._robot.foot_frames
        return np.array([pin.updateFramePlacement(model, data, f).translation for f in frames])

    def body(self, state: Array) -> Body:
        """Computes the feet, the centre of mass and the momentum of a state of shape (37,)."""
        if HAS_KERNEL:
            rows = np.empty((7, 3))
            _tick.body(self._table, state, rows)
            return Body(rows[:4], rows[4], rows[5], rows[6])
        data = self._data
        momentum = pin.computeCentroidalMomentum(self._robot.model, data, state[:NQ], state[NQ:])
        velocity = momentum.linear / self._robot.mass
        return Body(self._feet(), data.com[0].copy(), velocity, momentum.angular.copy())

    def reach(self, trunk: Array, feet: Array) -> tuple[Array, float]:
        """Solves the inverse kinematics of the legs, within the joints' ranges.

        Args:
            trunk: The trunk's position, m, and quaternion (xyzw) in the world frame, shape (7,).
            feet: Where the feet's centres should be in the world frame, m, shape (4, 3).

        Returns:
            The state at rest, shape (37,), and the distance by which the worst foot misses, m.
        """
        robot = self._robot
        data = self._data
        q = np.concatenate([trunk, robot.standing[7:NQ]])
        for _ in range(40):
            pin.computeJointJacobians(robot.model, data, q)
            error = feet - self._feet()
            if np.abs(error).max() < 1e-7:
                break
            for leg, frame in enumerate(robot.foot_frames):
                jacobian = pin.getFrameJacobian(robot.model, data, frame, pin.LOCAL_WORLD_ALIGNED)
                j = jacobian[:3, 6 + 3 * leg : 9 + 3 * leg]
                step = j.T @ np.linalg.solve(j @ j.T + 1e-5 * np.eye(3), error[leg])
                q[7 + 3 * leg : 10 + 3 * leg] += np.clip(step, -0.3, 0.3)
            q[7:] = np.clip(q[7:], *robot.joint_range)
        return np.concatenate([q, np.zeros(NV)]), float(np.linalg.norm(error, axis=1).max())
