"""Plans steps along a route: a trot on open, observed ground, and otherwise a walk by SL1M."""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely

from pronk.planning.gaits import SWING_GROUPS, period_at
from pronk.planning.navigation.curved_route import route_through
from pronk.planning.navigation.plan import Plan, PlannedPhase, Query
from pronk.planning.navigation.route import Route, find_route
from pronk.planning.navigation.sl1m import FootstepProblem, WantedStep, candidates_for
from pronk.planning.navigation.traversability import Traversability
from pronk.planning.steps import GaitName
from pronk.robot.profile import Gait, Navigation
from pronk.robot.rotation import planar
from pronk.robot.state import Array, Flags

_SAMPLE = 0.02  # s between the poses of a trajectory
_VELOCITY_DECAY_TIME = 0.35  # s in which a velocity across the route decays
_LONGEST_TROT = 5.0  # s at full speed in one plan

# These lengths are in units of the trunk's standing height.
_MAX_RISE = 0.5  # highest step, up or down, unless the profile gives one
_SHORTEST_TROT = 1.2  # shortest stretch of open ground for which a walk changes to a trot
_LEAST_SEEN = 0.7  # length of that stretch that must have been observed first
_AT_REST = 0.03  # distance a second below which the robot counts as at rest
_ARRIVED = 0.06  # distance at which the trunk has arrived, with a turn measured at the feet


@dataclass(frozen=True, slots=True)
class _PoseTrajectory:
    """Poses (x, y, yaw) every ``_SAMPLE`` seconds. The last one holds from then on."""

    poses: Array

    @property
    def duration(self) -> float:
        return (len(self.poses) - 1) * _SAMPLE

    def at(self, time: float) -> Array:
        index = min(time / _SAMPLE, len(self.poses) - 1)
        before = self.poses[math.floor(index)]
        after = self.poses[math.ceil(index)]
        pose: Array = before + (index % 1) * (after - before)
        return pose


def _times_at_full_speed(poses: Array, gait: Gait) -> Array:
    """Returns the time at which each pose is reached at the gait's greatest velocity, s."""
    dx, dy, turn = np.diff(poses, axis=0).T
    yaw = poses[:-1, 2]
    moves = np.c_[np.cos(yaw) * dx + np.sin(yaw) * dy, np.cos(yaw) * dy - np.sin(yaw) * dx, turn]
    times: Array = np.r_[0.0, np.cumsum(np.linalg.norm(moves / gait.max_velocity, axis=1) + 1e-9)]
    return times


def _follow(poses: Array, gait: Gait, velocity: Array, scale: Array) -> _PoseTrajectory:
    """Returns a trajectory along the poses that ends at rest, with limited acceleration.

    Args:
        velocity: The initial rate of x, y and yaw in the world frame, shape (3,).
        scale: The factors that turn x, y and yaw into lengths, shape (3,).
    """
    times = _times_at_full_speed(poses, gait)
    change = gait.acceleration / gait.max_velocity[0]  # of the share of full speed, in a second

    def at(progress: Array) -> Array:
        return np.stack([np.interp(progress, times, column) for column in poses.T], axis=-1)

    tangent = (at(np.array(0.1)) - poses[0]) / min(0.1, times[-1])
    share = (
        (velocity * scale) @ (tangent * scale) / max((tangent * scale) @ (tangent * scale), 1e-9)
    )
    share = min(max(share, 0.0), 1.0, math.sqrt(2 * change * times[-1]))
    off_route_velocity = velocity - share * tangent
    progress = [0.0]
    while progress[-1] < times[-1]:
        stopping = math.sqrt(2 * change * (times[-1] - progress[-1]))
        share = min(share + change * _SAMPLE, 1.0, stopping + 1e-3)
        progress.append(progress[-1] + share * _SAMPLE)
    if np.linalg.norm(off_route_velocity * scale) > 0.15 * gait.max_velocity[0]:
        progress += progress[-1:] * (round(4 * _VELOCITY_DECAY_TIME / _SAMPLE) - len(progress))
    time = np.arange(len(progress)) * _SAMPLE
    drift = time * np.maximum(1.0 - time / min(4 * _VELOCITY_DECAY_TIME, time[-1]), 0.0) ** 3
    return _PoseTrajectory(at(np.array(progress)) + np.outer(drift, off_route_velocity))


def _count_before(stops: Flags) -> int:
    """Returns how many of a route's poses come before the first that is flagged."""
    return int(np.argmax(np.r_[stops, True]))


class FootstepPlanner:
    """Maps a query to a plan. It keeps no state, so it can run in a worker process."""

    def __init__(self, stance: Array, height: float, settings: Navigation) -> None:
        """Plans for a robot of this size.

        Args:
            stance: The standing robot's footholds in the heading frame, m, shape (4, 3).
            height: The trunk's standing height, m.
        """
        self._stance = stance
        self._height = height
        self._settings = settings
        self._max_rise = settings.max_rise or _MAX_RISE * height
        self._scale = np.array([1.0, 1.0, math.hypot(*stance[0, :2])])

    def __call__(self, query: Query) -> Plan:
        traversability, route = self.route(query)
        plan = self.along(traversability, route, query)
        return replace(plan, route=np.vstack([plan.route, route.onward]))

    def route(self, query: Query) -> tuple[Traversability, Route]:
        """Returns the traversability of the query's map, and the route over it."""
        traversability = Traversability(
            query.terrain, self._stance, self._height, query.feet[:, 2].mean(), self._max_rise
        )
        if query.curves:
            way = query.pose, query.via, query.goal
            return traversability, route_through(traversability, *way, query.avoid)
        return traversability, find_route(traversability, query.pose, query.goal, query.avoid)

    def along(self, traversability: Traversability, route: Route, query: Query) -> Plan:
        """Returns the next steps on a route that starts at the query's pose."""
        last = query.last
        poses = route.poses
        height = self._height
        velocity = last.move / last.interval if last else np.zeros(3)
        is_moving = np.linalg.norm(velocity * self._scale) > _AT_REST * height
        lengths = np.r_[
            0.0, np.cumsum(np.linalg.norm(np.diff(poses, axis=0) * self._scale, axis=1))
        ]
        is_halted = last is None or (route.obstructed and not is_moving)
        if is_halted and lengths[-1] < _ARRIVED * height:
            return Plan(poses, (), route.arrives, route.obstructed)

        assessment = traversability.assess(poses)
        too_far = _times_at_full_speed(poses, self._gait("trot", query)) > _LONGEST_TROT
        open_for = _count_before(assessment.rough)
        clear = _count_before(assessment.rough | ~assessment.seen | too_far)
        count = max(clear, 1)
        is_walking = last is not None and last.gait == "walk"
        is_long_enough = open_for == len(poses) or lengths[open_for] > _SHORTEST_TROT * height
        if is_walking:
            trots = is_long_enough and lengths[count - 1] > _LEAST_SEEN * height
        else:
            leads_on = clear == len(poses) or lengths[count - 1] > _ARRIVED * height
            trots = bool(is_moving or (is_long_enough and leads_on))
        if trots:
            phases = self._phases("trot", poses[[*range(count), count - 1]], velocity, query)
            phases = [self._on_ground(phase, traversability, query) for phase in phases]
            return Plan(
                poses, tuple(phases), route.arrives and count == len(poses), route.obstructed
            )
        wanted = self._phases("walk", poses, velocity, query)
        phases = self._walk(wanted[: self._settings.steps_ahead], traversability, query)
        return Plan(
            poses, tuple(phases), route.arrives and len(phases) == len(wanted), route.obstructed
        )

    def _gait(self, name: GaitName, query: Query) -> Gait:
        """Returns the profile's gait, at the query's speed. A walk is only ever slowed."""
        gait: Gait = getattr(self._settings, name)
        forward, sideways, turning = gait.max_velocity
        if query.speed is None or (name == "walk" and query.speed > forward):
            return gait
        velocity = query.speed, min(sideways, query.speed), turning
        period = period_at(gait.period, gait.duty, self._height, np.array([query.speed, 0.0]))
        return gait.model_copy(update={"max_velocity": velocity, "period": period})

    def _phases(
        self, name: GaitName, poses: Array, velocity: Array, query: Query
    ) -> list[PlannedPhase]:
        """Returns a gait's phases until every foot is under the last pose, without heights."""
        gait = self._gait(name, query)
        pattern = SWING_GROUPS[name]
        last = query.last
        if last is None or last.gait != name:
            velocity = np.zeros(3)
            cycle_index = self._first_cycle_index(name, poses, query.feet)
        else:
            cycle_index = last.cycle_index + 1
        trajectory = _follow(poses, gait, velocity, self._scale)
        interval = gait.period / len(pattern)
        stance = gait.duty * gait.period
        swing = gait.period - stance
        end = self._under(trajectory.poses[-1])
        placed = np.linalg.norm(query.feet[:, :2] - end, axis=1) < _ARRIVED * self._height
        phases: list[PlannedPhase] = []
        while (lift := len(phases) * interval) < trajectory.duration or not placed.all():
            feet = list(pattern[(cycle_index + len(phases)) % len(pattern)])
            arrive = lift + swing + stance / 2
            footholds = np.c_[self._under(trajectory.at(arrive))[feet], np.full(len(feet), np.nan)]
            move = trajectory.at(lift + interval) - trajectory.at(lift)
            phases.append(
                PlannedPhase(
                    name,
                    (cycle_index + len(phases)) % len(pattern),
                    footholds,
                    swing,
                    stance,
                    interval,
                    move,
                )
            )
            placed[feet] = arrive >= trajectory.duration or (
                placed[feet].all() and trajectory.duration < interval
            )
        return phases

    def _under(self, pose: Array) -> Array:
        footholds: Array = pose[:2] + self._stance[:, :2] @ planar(pose[2]).T
        return footholds

    def _first_cycle_index(self, name: GaitName, poses: Array, feet: Array) -> int:
        """Returns the index of the gait's phase whose feet have furthest to go."""
        lag = np.linalg.norm(self._under(poses[min(10, len(poses) - 1)]) - feet[:, :2], axis=1)
        return int(
            np.argmax(
                [
                    round(lag[list(phase)].mean() / (_ARRIVED * self._height))
                    for phase in SWING_GROUPS[name]
                ]
            )
        )

    def _on_ground(
        self, phase: PlannedPhase, traversability: Traversability, query: Query
    ) -> PlannedPhase:
        heights = np.nan_to_num(traversability.ground(phase.footholds), nan=query.feet[:, 2].mean())
        return replace(phase, footholds=np.c_[phase.footholds[:, :2], heights])

    def _walk(
        self, phases: list[PlannedPhase], traversability: Traversability, query: Query
    ) -> list[PlannedPhase]:
        """Returns as many of the phases as SL1M finds footholds for."""
        surfaces = query.terrain.surfaces
        steps = []
        candidates = []
        outlines = [shapely.Polygon(surface.vertices[:, :2]) for surface in surfaces]
        yaw = query.pose[2]
        for phase in phases:
            yaw += phase.move[2]
            foothold = np.r_[phase.footholds[0, :2], traversability.ground(phase.footholds)]
            step = WantedStep(SWING_GROUPS["walk"][phase.cycle_index][0], foothold, yaw)
            near = candidates_for(
                step, surfaces, outlines, traversability.uneven_ground, self._height, self._max_rise
            )
            if not near or not traversability.is_seen(phase.footholds).all():
                break
            steps.append(step)
            candidates.append(near)
        for count in sorted({len(steps), len(steps) * 2 // 3, len(steps) // 3} - {0}, reverse=True):
            problem = FootstepProblem(
                self._stance,
                self._height,
                query.feet,
                steps[:count],
                candidates[:count],
                self._max_rise,
            )
            if footholds := problem.solve():
                return [
                    replace(phase, footholds=foothold.position[None])
                    for phase, foothold in zip(phases, footholds, strict=False)
                ]
        return []
