"""The steps of a gait along a route, with each foot in its usual place under the trunk."""

import math
from dataclasses import replace

import numpy as np

from pronk.planning.gaits import SWING_GROUPS, period_at
from pronk.planning.navigation.plan import PlannedGait, PlannedPhase, Query
from pronk.planning.navigation.speed_profile import PoseTrajectory, SpeedProfile, length_scale
from pronk.planning.navigation.traversability import Traversability
from pronk.planning.stance import nominal_footholds
from pronk.robot.model import Robot
from pronk.robot.profile import Gait
from pronk.robot.state import Array

ARRIVED = 0.06  # standing heights from its place, within which the trunk or a foot has arrived


def gait_for(robot: Robot, name: PlannedGait, speed: float | None) -> Gait:
    """Returns the profile's gait for goals, at a goal's speed, m/s. A walk is only ever slowed."""
    gait: Gait = getattr(robot.profile.navigation, name)
    forward, sideways, turning = gait.max_velocity
    if speed is None or (name == "walk" and speed > forward):
        return gait
    haste = max(speed / forward, 1.0)
    velocity = speed, min(haste * sideways, speed), haste * turning
    period = period_at(gait.period, gait.duty, robot.height, np.array([speed, 0.0]))
    return gait.model_copy(
        update={
            "max_velocity": velocity,
            "period": period,
            "acceleration": haste * gait.acceleration,
        }
    )


def speeds_along(robot: Robot, poses: Array, gait: Gait) -> SpeedProfile:
    """Returns the speeds at which a gait follows poses, shape (n, 3), on open ground."""
    return SpeedProfile(poses, np.array(gait.max_velocity), gait.acceleration, length_scale(robot))


def first_phase(robot: Robot, name: PlannedGait, poses: Array, query: Query) -> int:
    """Returns the index of a gait's next phase, or else of that whose feet have furthest to go."""
    groups = SWING_GROUPS[name]
    if query.last and query.last.gait == name:
        return (query.last.cycle_index + 1) % len(groups)
    wanted = nominal_footholds(robot, poses[min(10, len(poses) - 1)])
    lag = np.linalg.norm(wanted - query.feet[:, :2], axis=1) / (ARRIVED * robot.height)
    return int(np.argmax([round(lag[list(feet)].mean()) for feet in groups]))


def regular_step(
    robot: Robot, name: PlannedGait, gait: Gait, trajectory: PoseTrajectory, first: int, count: int
) -> PlannedPhase:
    """Returns the phase, without heights, after ``count`` others from the index ``first``."""
    groups = SWING_GROUPS[name]
    index = (first + count) % len(groups)
    interval = gait.period / len(groups)
    stance = gait.duty * gait.period
    swing = gait.period - stance
    lift = count * interval
    points = nominal_footholds(robot, trajectory.at(lift + swing + stance / 2))[list(groups[index])]
    footholds = np.c_[points, np.full(len(points), math.nan)]
    move = trajectory.at(lift + interval) - trajectory.at(lift)
    return PlannedPhase(name, index, footholds, swing, stance, interval, move, gait.step_height)


def velocity_before(name: PlannedGait, query: Query) -> Array:
    """Returns the rate of x, y and yaw from which a gait goes on. After another gait it is 0."""
    last = query.last
    return last.move / last.interval if last and last.gait == name else np.zeros(3)


def regular_steps(
    robot: Robot, name: PlannedGait, poses: Array, query: Query, least: int = 0
) -> list[PlannedPhase]:
    """Returns at least ``least`` phases without heights, until every foot is at the end."""
    gait = gait_for(robot, name, query.speed)
    trajectory = speeds_along(robot, poses, gait).follow(velocity_before(name, query))
    first = first_phase(robot, name, poses, query)
    interval = gait.period / len(SWING_GROUPS[name])
    end = nominal_footholds(robot, trajectory.poses[-1])
    placed = np.linalg.norm(query.feet[:, :2] - end, axis=1) < ARRIVED * robot.height
    phases: list[PlannedPhase] = []
    while (
        (lift := len(phases) * interval) < trajectory.duration
        or not placed.all()
        or len(phases) < least
    ):
        phase = regular_step(robot, name, gait, trajectory, first, len(phases))
        phases.append(phase)
        feet = list(phase.feet)
        is_short = placed[feet].all() and trajectory.duration < interval
        placed[feet] = lift + phase.swing + phase.stance / 2 >= trajectory.duration or is_short
    return phases


def on_the_ground(
    steps: list[PlannedPhase], traversability: Traversability, query: Query
) -> list[PlannedPhase]:
    """Gives steps the map's heights, or where it has none, the mean height of the feet."""
    level = query.feet[:, 2].mean()
    phases = []
    for phase in steps:
        heights = np.nan_to_num(traversability.ground(phase.footholds), nan=level)
        phases.append(replace(phase, footholds=np.c_[phase.footholds[:, :2], heights]))
    return phases


def open_trot(
    robot: Robot, traversability: Traversability, poses: Array, query: Query, least: int = 0
) -> list[PlannedPhase]:
    """Returns at least ``least`` phases of a trot along poses (n, 3) on open ground."""
    return on_the_ground(regular_steps(robot, "trot", poses, query, least), traversability, query)
