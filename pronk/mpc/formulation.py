"""Converts a contact schedule into the nodes of the optimal control problem."""

import numpy as np
import pinocchio as pin

from pronk.mpc.adaptation import LoadSharing
from pronk.mpc.problem import Constants, Nodes
from pronk.planning import rearing
from pronk.planning.flight import flight_rise
from pronk.planning.schedule import ContactSchedule
from pronk.planning.stance import pose_over
from pronk.planning.swing import smoothstep, swing_curve
from pronk.robot.model import Robot
from pronk.robot.model_correction import ModelCorrection
from pronk.robot.profile import Weights
from pronk.robot.rotation import quaternion
from pronk.robot.state import GRAVITY, NQ, NU, Array, Flags

JOINT_MARGIN = 0.1  # rad inside a joint's range at which its barrier starts
SPEED_SHARE = 0.8  # share of a joint's speed limit at which its barrier starts
LANDING_TIME = 0.03  # s before touchdown in which the foot's velocity is tracked
IMPACT_TIME = 0.1  # s; an impulse node's foot placement cost is a running node's over this time
TERMINAL_TIME = 0.1  # s; the terminal state cost is a running node's over this time
FOOT_SEPARATION = 3.0  # foot radii between two feet's centres, below which their barrier acts
SEPARATION_WEIGHT = 10.0  # that barrier's weight, in units of the weight on a swing's tracking
STEEP_FORCE_WEIGHT = 15.0  # the factor on the weight of the contact forces on a steep slope
MAX_JOINT_OFFSET = 0.7  # rad, of the reference from the standing posture on uneven ground

_CONTACT_BITS = np.array([1, 2, 4, 8])


def constants(
    robot: Robot, weights: Weights, friction: float | None = None, is_on_slope: bool = False
) -> Constants:
    """Returns what is the same at every node. ``friction`` takes the place of the profile's.

    Where a mapped slope needs more than the profile's, little grip is left. The forces are then
    kept closer to their references, which are vertical and shared evenly.
    """
    contact = robot.profile.mpc.contact
    is_steep = is_on_slope and friction is not None and friction > contact.friction
    lower, upper = robot.joint_range
    margin = np.minimum(JOINT_MARGIN, 0.1 * (upper - lower))
    # However large the feet are, the barrier leaves the standing posture alone.
    length, width = np.minimum(FOOT_SEPARATION * robot.foot_radius, np.ptp(robot.stance, 0) / 2)[:2]
    return Constants(
        torque_limit=robot.torque_limit,
        joint_lower=lower + margin,
        joint_upper=upper - margin,
        joint_speed=SPEED_SHARE * robot.speed_limit,
        torque_weight=np.full(NU, weights.torque),
        force_weight=weights.force * (STEEP_FORCE_WEIGHT if is_steep else 1.0),
        cone_weight=weights.cone,
        bounds_weight=weights.bounds,
        friction=friction or contact.friction,
        min_normal_force=contact.min_normal_force,
        baumgarte_position=contact.baumgarte[0],
        baumgarte_velocity=contact.baumgarte[1],
        restitution=contact.restitution,
        separation_weight=SEPARATION_WEIGHT * weights.swing,
        foot_separation=(length, width),
    )


def quasi_static(robot: Robot, state: Array, contacts: Flags) -> tuple[Array, Array]:
    """Returns the torques and forces that hold a posture with the weight shared equally.

    With no foot down the robot falls freely, and both are zero.

    Args:
        state: The posture, shape (37,). Its velocities are ignored.
        contacts: Which feet are down, shape (4,).

    Returns:
        The joint torques, N·m, shape (12,), and the ground's forces on the feet in the world frame,
        N, shape (4, 3).
    """
    forces = np.zeros((4, 3))
    if not contacts.any():
        return np.zeros(NU), forces
    forces[contacts, 2] = robot.mass * GRAVITY / contacts.sum()
    data = robot.model.createData()
    gravity = pin.computeGeneralizedGravity(robot.model, data, state[:NQ])
    torque = gravity[6:] - forces.ravel() @ _leg_jacobian(robot, state)
    return np.clip(torque, -robot.torque_limit, robot.torque_limit), forces


def _leg_jacobian(robot: Robot, state: Array) -> Array:
    """Returns the Jacobian (12, 12) from joint rates to the feet's world-frame velocities."""
    model = robot.model
    data = robot.model.createData()
    pin.computeJointJacobians(model, data, state[:NQ])
    frames = robot.foot_frames
    aligned = pin.LOCAL_WORLD_ALIGNED
    return np.concatenate([pin.getFrameJacobian(model, data, f, aligned)[:3, 6:] for f in frames])


def _surface_frames(normals: Array, yaw: Array) -> Array:
    """Returns rotations (n, 4, 3, 3) with z along each normal and x along the heading.

    The friction pyramids are aligned with these, so they turn with the robot.
    """
    frames = np.empty((*normals.shape, 3))
    cos = np.cos(yaw)[:, None]
    sin = np.sin(yaw)[:, None]
    nx, ny, nz = normals.transpose(2, 0, 1)
    slope = nx * cos + ny * sin
    scale = 1.0 / np.hypot(nz, slope)
    xx = nz * cos * scale
    xy = nz * sin * scale
    xz = -slope * scale
    frames[..., 0, 0] = xx
    frames[..., 1, 0] = xy
    frames[..., 2, 0] = xz
    frames[..., 0, 1] = ny * xz - nz * xy
    frames[..., 1, 1] = nz * xx - nx * xz
    frames[..., 2, 1] = nx * xy - ny * xx
    frames[..., 2] = normals
    return frames


def _follow_reflexes(feet: Array, schedule: ContactSchedule, time: Array, radius: float) -> None:
    """Puts the feet's centres, shape (n, 4, 3), on any course that a reflex has set for them."""
    for leg, segments in enumerate(schedule.feet):
        for segment in segments:
            if (course := segment.course) is not None:
                rows = time < segment.land
                soles = [np.interp(time[rows], course[:, 0], axis) for axis in course[:, 1:].T]
                feet[rows, leg] = np.transpose(soles) + radius * segment.normal


class _SegmentArrays:
    """A schedule's segments as arrays, with lift-off and touchdown rounded to the time grid.

    A foot's position is its first foothold plus the sum of the steps that it has made since.
    """

    def __init__(self, schedule: ContactSchedule, dt: float) -> None:
        legs = []
        rows = []
        steps = []
        normal_changes = []
        for leg, segments in enumerate(schedule.feet):
            foothold = schedule.footholds[leg]
            normal = schedule.normals[leg]
            for s in segments:
                legs.append(leg)
                shape = s.height, s.is_steep, s.is_inclined
                rows.append((s.lift, s.land, s.depart, s.arrive, s.free, *shape))
                steps.append(s.foothold - foothold)
                normal_changes.append(s.normal - normal)
                foothold = s.foothold
                normal = s.normal
        columns = np.reshape(rows, (-1, 8)).T
        lift, land, self.depart, self.arrive, self.free = columns[:5]
        self.height, self.is_steep, self.is_inclined = columns[5:]
        self.lift = np.floor(lift / dt + 0.5)
        self.land = np.maximum(np.floor(land / dt + 0.5), self.lift + 1)
        self.foot = np.eye(4)[legs]
        self.step = np.reshape(steps, (-1, 3))
        self.normal_change = np.reshape(normal_changes, (-1, 3))

    def flights(self) -> tuple[Array, Array]:
        """Returns the grid points at which each flight phase begins, and those at which it ends."""
        starts = np.unique(self.lift)[:, None]
        in_air = (starts >= self.lift) & (starts < self.land)
        flies = (in_air @ self.foot).all(axis=1)
        return starts[flies, 0], np.where(in_air, self.land, np.inf)[flies].min(
            axis=1, initial=np.inf
        )

    def total(self, share: Array, change: Array) -> Array:
        """Sums share (n, s) × change (s, 3) over each foot's segments, giving shape (n, 4, 3)."""
        by_foot = (self.foot[:, :, None] * change[:, None, :]).reshape(-1, 12)
        return (share @ by_foot).reshape(-1, 4, 3)


class Formulation:
    """The references and weights of every node, for one robot on a time grid of ``dt`` s."""

    def __init__(self, robot: Robot, weights: Weights, dt: float) -> None:
        self._robot = robot
        self._weights = weights
        self._dt = dt
        patterns = [(pattern & _CONTACT_BITS) > 0 for pattern in range(16)]
        held = [quasi_static(robot, robot.standing, contacts) for contacts in patterns]
        self._holding_torque = np.array([torque for torque, _ in held])
        self.is_quasi_static = robot.profile.mpc.torque_reference == "quasi_static"
        """Whether the torque and force references hold the robot up. If not, they are zero."""
        self._torque = self.is_quasi_static * self._holding_torque
        self._force = self.is_quasi_static * np.array([force for _, force in held])
        leg_jacobian = _leg_jacobian(robot, robot.standing)
        self._load_sharing = LoadSharing(robot, patterns, leg_jacobian)
        self._joints_per_metre = np.linalg.pinv(leg_jacobian, rcond=0.05).T
        self._state_weight = np.concatenate(
            [
                weights.position,
                weights.orientation,
                weights.joint_position * 4,
                weights.linear_velocity,
                weights.angular_velocity,
                weights.joint_velocity * 4,
            ]
        )
        self._posture_weight = np.zeros_like(self._state_weight)
        self._posture_weight[:6] = weights.posture * np.array([0.1, 0.1, 1.0, 0.3, 0.3, 0.3])

    def holding_torque(self, nodes: Nodes, correction: ModelCorrection | None) -> Array:
        """Returns the standing posture's quasi-static torques at n nodes, N·m, shape (n, 12)."""
        pattern = (nodes["contact"] @ _CONTACT_BITS).astype(int)
        torque: Array = self._holding_torque[pattern]
        if correction:
            torque += self._load_sharing.offsets(correction, pattern, nodes["state"][:, 3:7])[0]
        return torque

    def finish(
        self, nodes: Nodes, first_duration: float, correction: ModelCorrection | None
    ) -> None:
        """Turns a window of written nodes into a problem, in place.

        Args:
            nodes: The window, whose last node becomes the terminal one.
            first_duration: What is left of the first node, s.
            correction: If given, the torque and force references become the nominal ones plus its.
        """
        nodes["duration"][0] = first_duration
        nodes["duration"][-1] = 0.0
        nodes["state_weight"][-1] *= TERMINAL_TIME
        nodes["foot_position_weight"][-1] *= self._dt
        if not (correction and self.is_quasi_static):
            return
        pattern = (nodes["contact"] @ _CONTACT_BITS).astype(int)
        torque, force = self._load_sharing.offsets(correction, pattern, nodes["state"][:, 3:7])
        nodes["torque"] = self._torque[pattern] + torque
        nodes["force"] = self._force[pattern] + force

    def write(self, schedule: ContactSchedule, first: int, stop: int, out: Nodes) -> int:
        """Writes the nodes of the grid points ``first`` to ``stop - 1`` at the start of ``out``.

        Returns:
            The number of nodes, which includes an impulse node for each touchdown.
        """
        dt = self._dt
        weights = self._weights
        steps = _SegmentArrays(schedule, self._dt)
        # One earlier point gives velocities as the integrator defines them, and the touchdowns.
        grid = np.arange(first - 1, stop, dtype=float)[:, None]
        in_air = (grid >= steps.lift) & (grid < steps.land)
        down = in_air @ steps.foot == 0
        lands = down[1:] & ~down[:-1]

        has_impulse = lands.any(axis=1)
        source = np.repeat(np.arange(1, len(grid)), 1 + has_impulse)
        impulses = np.flatnonzero(source[1:] == source[:-1])
        nodes = out[: len(source)]

        normals = schedule.normals + steps.total(1.0 * (grid >= steps.land), steps.normal_change)
        incline = steps.is_inclined * steps.step[:, 2]
        forward, up = swing_curve(
            (grid - steps.lift) / (steps.land - steps.lift),
            steps.step[:, 2] - incline,
            steps.height,
            steps.is_steep,
        )
        feet = schedule.footholds + steps.total(forward, steps.step * [1.0, 1.0, 0.0])
        feet += self._robot.foot_radius * (
            schedule.normals + steps.total(forward, steps.normal_change)
        )
        feet[:, :, 2] += (up + incline * forward) @ steps.foot
        _follow_reflexes(feet, schedule, grid[:, 0] * dt, self._robot.foot_radius)
        rise = flight_rise(grid * dt, *(dt * points for points in steps.flights()))
        state, commanded, yaw = self._reference_state(schedule, steps, grid * dt, rise)

        sideways = np.where(steps.free > 0, weights.free_swing, weights.swing)
        placement = np.stack([sideways, sideways, np.full_like(sideways, weights.swing)], axis=1)
        swing_weight = steps.total(1.0 * in_air, placement)
        landing = (in_air & (grid >= steps.land - max(LANDING_TIME / dt, 1.0))) @ steps.foot
        pattern = (down @ _CONTACT_BITS)[source]

        nodes["index"] = grid[source, 0]
        nodes["duration"] = dt
        nodes["impulse"] = 0.0
        nodes["contact"] = down[source]
        nodes["state"] = state[source]
        nodes["state_weight"] = self._state_weight + commanded[source, None] * self._posture_weight
        nodes["torque"] = self._torque[pattern]
        nodes["force"] = self._force[pattern]
        nodes["foot_position"] = feet[source]
        nodes["foot_position_weight"] = swing_weight[source]
        nodes["foot_velocity"] = (feet[source] - feet[source - 1]) / dt
        nodes["foot_velocity_weight"] = weights.touchdown_velocity * landing[source, :, None]
        nodes["surface"] = _surface_frames(normals[source], yaw[source])

        before = source[impulses] - 1
        nodes["impulse"][impulses] = 1.0
        nodes["duration"][impulses] = 0.0
        nodes["state_weight"][impulses] *= dt
        nodes["foot_position_weight"][impulses] = (
            IMPACT_TIME * swing_weight[before] * lands[before, :, None]
        )
        nodes["foot_velocity_weight"][impulses] = 0.0
        return len(nodes)

    def _joint_offsets(self, feet: Array, rpy: Array) -> Array:
        """Returns the joints' offsets (n, 12) from the standing posture, rad, to first order.

        Without them the trunk would lean out along a slope's normal.

        Args:
            feet: The footholds relative to the ground under the trunk, m, shape (n, 4, 3).
            rpy: The trunk's roll, pitch and yaw, rad, shape (n, 3).
        """
        roll, pitch, yaw = rpy.T[:, :, None]
        height = self._robot.height
        cos = np.cos(yaw)
        sin = np.sin(yaw)
        x, y, z = feet.transpose(2, 0, 1)
        ahead = cos * x + sin * y
        left = cos * y - sin * x
        up = z - height
        cos = np.cos(pitch)
        sin = np.sin(pitch)
        pitched_ahead = cos * ahead - sin * up
        up = sin * ahead + cos * up
        offset = (
            np.stack([pitched_ahead, left + roll * up, up - roll * left + height], axis=2)
            - self._robot.stance
        )
        joint_offsets: Array = np.clip(
            offset.reshape(-1, 12) @ self._joints_per_metre, -MAX_JOINT_OFFSET, MAX_JOINT_OFFSET
        )
        return joint_offsets

    def _reference_state(
        self, schedule: ContactSchedule, steps: _SegmentArrays, time: Array, rise: Array
    ) -> tuple[Array, Array, Array]:
        """Returns the reference state over the footholds at each of n times.

        Returns:
            The states, shape (n, 37); the share of a commanded posture's weights that is in force,
            shape (n,); and the heading of the footholds, rad, shape (n,).
        """
        robot = self._robot
        passed = np.clip((time - steps.depart) / (steps.arrive - steps.depart), 0.0, 1.0)
        support_points = schedule.footholds + steps.total(passed, steps.step)
        raised, reared = rearing.rear(schedule.rearing, support_points, time[:, 0])
        point, rpy = pose_over(robot, raised)
        yaw = rpy[:, 2].copy()
        joint_offsets = self._joint_offsets(support_points - point[:, None], rpy)

        table = np.array(
            [[p.start, p.end, p.commanded, p.height, *p.rpy, *p.joints] for p in schedule.postures]
        )
        blend = smoothstep((time - table[1:, 0]) / (table[1:, 1] - table[1:, 0]))
        posture = table[0, 2:] + blend @ np.diff(table[:, 2:], axis=0)
        point[:, 2] += posture[:, 1] + rise
        rpy += posture[:, 2:5]

        state = np.zeros((len(time), len(robot.standing)))
        state[:, :3] = point
        state[:, 3:7] = quaternion(*rpy.T)
        state[:, 7:NQ] = posture[:, 5:] + joint_offsets
        vx, vy, vz = np.diff(point, axis=0).T / self._dt
        cos = np.cos(rpy[1:])
        sin = np.sin(rpy[1:])
        forward = cos[:, 2] * vx + sin[:, 2] * vy
        state[1:, NQ] = cos[:, 1] * forward - sin[:, 1] * vz
        state[1:, NQ + 1] = cos[:, 2] * vy - sin[:, 2] * vx
        state[1:, NQ + 2] = sin[:, 1] * forward + cos[:, 1] * vz
        state[1:, NQ + 5] = ((np.diff(rpy[:, 2]) + np.pi) % (2 * np.pi) - np.pi) / self._dt
        return state, np.maximum(posture[:, 0], rearing.FIRMNESS * reared), yaw
