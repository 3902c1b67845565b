"""Plans a trot along a route that leads over stairs, slopes or rough ground."""

from functools import cached_property

import numpy as np
from scipy import ndimage

from pronk.planning.abilities import MAP_ERROR, highest_trot_step, stairs_gait
from pronk.planning.gaits import SWING_GROUPS
from pronk.planning.navigation.foothold_map import FootholdMap
from pronk.planning.navigation.hip_rise import hip_rises
from pronk.planning.navigation.plan import PlannedPhase, Query
from pronk.planning.navigation.regular_steps import speeds_along
from pronk.planning.navigation.speed_profile import SpeedProfile, length_scale
from pronk.planning.navigation.trot_search import TrotSearch, TrotStep, feet_under
from pronk.planning.stance import nominal_footholds
from pronk.robot.model import Robot
from pronk.robot.profile import Gait
from pronk.robot.state import Array, Flags

# These lengths are in units of the trunk's standing height.
_STRIDE = 0.5  # of route before an edge, over which the trot is that for stairs
_BEFORE_A_DROP = 0.1  # of route before a drop, at which a trot ends
_LEAST_RISE = 0.08  # across an edge, from which it is that of a stair
_LEAVING = 0.8  # of route at the start, in which a drop beside the hind feet is being left behind

_STEEPEST = 0.42  # rad; a steeper slope is walked, unless the goal asks for a speed
_ACROSS = 7  # poses before and after an edge, between which its rise is taken
_CREST = 41  # poses, fewer than which between two slopes are no level ground
_SLOPE_WINDOW = 13  # poses over which the slope is averaged
_SLOPE_SLOWING = 1.0  # the time that a length of route takes is 1 plus this times its slope
_SLOPE_GRIP = 1.5  # the same for the time that a change of speed takes
_UPHILL_GRIP = 3.5  # the same if a foot has to push uphill for it
_SLOPE_PERIOD = 0.85  # the least share of its usual period that the trot keeps on a steep slope
_SLOPE_RISE = 0.95  # the share of its highest step by which a foot may climb there
_LONGEST = 3.0  # s at full speed in one plan


def _starts_on_a_slope(query: Query, height: float) -> bool:
    """Tells whether the last step was on a slope, or the ground between the feet is one."""
    normals = query.last.normals if query.last else None
    if normals is not None and normals[:, 2].min() < np.cos(_STEEPEST / 2):
        return True
    terrain = query.terrain
    line = np.linspace(query.feet[2:].mean(axis=0), query.feet[:2].mean(axis=0))
    cells = (line[:, :2] - terrain.origin) / terrain.resolution
    above = ndimage.map_coordinates(terrain.height, cells.T, order=0, cval=np.nan) - line[:, 2]
    across = line[-1] - line[0]
    is_steep = abs(across[2]) > _STEEPEST / 2 * np.linalg.norm(across)
    return bool(is_steep and np.ptp(above) < _LEAST_RISE * height)


class RoughTrot:
    """A trot whose footholds are chosen on the map, as far along a route as it can go.

    Args:
        robot: The robot.
        gait: The trot on open ground.
        query: The request, at whose pose the route starts.
        poses: The route's x, y (m) and yaw (rad) in the world frame, shape (n, 3).
        is_rough: Which of those poses have a foot near an edge or on a slope, shape (n,).
    """

    def __init__(
        self, robot: Robot, gait: Gait, query: Query, poses: Array, is_rough: Flags
    ) -> None:
        self._robot = robot
        self._query = query
        self._open_gait = gait
        self._stairs_gait = stairs_gait(robot)
        self._max_rise = highest_trot_step(robot) + MAP_ERROR * robot.height
        fastest = speeds_along(robot, poses, gait)
        count = max(int(np.searchsorted(fastest.times, _LONGEST)), 2)
        self._poses = poses[:count]
        self._lengths = fastest.lengths[:count]
        self._is_rough = is_rough[:count]

        level = None if _starts_on_a_slope(query, robot.height) else query.feet[:, 2].max()
        ground = self._ground = FootholdMap(query.terrain, poses[:count, :2], robot.height, level)
        feet = feet_under(robot.stance, self._poses)
        heights = ground.at(ground.height, feet)
        is_edge = ground.at(ground.is_edge, feet) > 0
        # The foot steps over what is lower again at once, such as a cone or a cable.
        before, after = (
            heights[np.clip(np.arange(count) + k, 0, count - 1)] for k in (-_ACROSS, _ACROSS)
        )
        rise = np.abs(after - before) - _LEAST_RISE * robot.height
        gradients = ground.at(ground.gradient, feet)
        heading = np.c_[np.cos(self._poses[:, 2]), np.sin(self._poses[:, 2])]
        self._climbs = (gradients @ heading[..., None])[..., 0]
        slopes = np.arctan(np.linalg.norm(gradients, axis=2))
        slopes = ndimage.uniform_filter1d(slopes, _SLOPE_WINDOW, axis=0, mode="nearest").max(axis=1)
        slopes = ndimage.grey_closing(slopes, _CREST, mode="nearest")
        if level is None:  # So it does over a fault in the map, beyond which a slope just goes on.
            run = 2 * _ACROSS * np.gradient(self._lengths)
            is_edge &= rise > (np.tan(slopes.max()) * run)[:, None]
        is_edge &= ~(rise < 0.0)
        if level is not None:  # A foot may still be before an edge that its usual place has passed.
            is_edge[0] |= np.abs(heights[0] - query.feet[:, 2]) > 2 * _LEAST_RISE * robot.height
        # Every step that crosses an edge lands within a stride of it.
        stride = self._stairs_gait.max_velocity[0] * self._stairs_gait.period / robot.height
        self._is_stepping = self._near(is_edge, _STRIDE, after=max(stride, _STRIDE))
        self._slopes = slopes * ~self._near(is_edge, 2 * _STRIDE)

        # A cell or two of a face may be unknown, and the ground under the feet may be too.
        is_unknown = ndimage.binary_opening(np.isnan(heights), np.ones((5, 1)))
        is_unknown &= np.logical_or.accumulate(~np.isnan(heights))
        is_ledge = ndimage.binary_opening(
            ground.at(ground.drop, feet) > self._max_rise, np.ones((3, 1))
        )
        is_ledge[:, 2:] &= self._lengths[:, None] > _LEAVING * robot.height
        if query.speed is None:
            is_ledge |= self._slopes[:, None] > _STEEPEST
        ends = self._near(is_ledge, _BEFORE_A_DROP) | is_unknown.any(axis=1)
        self.count = int(np.r_[ends, True].argmax())
        """The number of the route's poses that the trot may cover."""

    def _near(self, flags: Flags, distance: float, after: float | None = None) -> Flags:
        """Tells which poses are within some standing heights of one with a flag, of (n, 4).

        Args:
            after: The distance beyond such a pose, if it differs from that before it.
        """
        lengths = self._lengths / self._robot.height
        flagged = np.r_[-np.inf, lengths[flags.any(axis=1)], np.inf]
        following = np.searchsorted(flagged, lengths)
        near: Flags = flagged[following] - lengths < distance
        near |= lengths - flagged[following - 1] < (after or distance)
        return near

    @cached_property
    def _periods(self) -> Array:
        """The gait's period at each pose, s."""
        period = self._open_gait.period
        on_slopes = max(period, _SLOPE_PERIOD * self._robot.profile.navigation.trot.period)
        periods = np.interp(self._slopes, (_STEEPEST / 2, _STEEPEST), (period, on_slopes))
        return np.where(self._is_stepping, self._stairs_gait.period, periods)

    def _speeds(self) -> SpeedProfile:
        """Returns the speeds over the poses that the trot may cover."""
        on_open_ground = np.array(self._open_gait.max_velocity)
        on_stairs = np.minimum(self._stairs_gait.max_velocity, on_open_ground)
        limits = on_open_ground / (1.0 + _SLOPE_SLOWING * self._slopes[:, None])
        climbs = np.maximum(np.tan(self._slopes), 1e-6) * self._periods
        limits[:, 0] = np.minimum(limits[:, 0], _SLOPE_RISE * self._max_rise / climbs)
        limits[self._is_stepping] = on_stairs
        # A slope takes up part of the friction, and leaves least for a foot that pushes uphill.
        speeding, braking = (
            self._open_gait.acceleration
            / (1.0 + self._slopes * np.where(is_uphill.any(axis=1), _UPHILL_GRIP, _SLOPE_GRIP))
            for is_uphill in (self._climbs > _STEEPEST / 2, self._climbs < -_STEEPEST / 2)
        )
        covered = slice(self.count)
        scale = length_scale(self._robot)
        return SpeedProfile(
            self._poses[covered], limits[covered], speeding[covered], scale, braking[covered]
        )

    def phases(self, first: int) -> tuple[list[PlannedPhase], float]:
        """Returns the phases from the pair ``first`` on, and the length of route they leave, m."""
        total = float(self._lengths[-1])
        if self.count < 2:
            return [], total
        robot = self._robot
        query = self._query
        profile = self._speeds()
        move = query.last.move if query.last and query.last.gait == "trot" else np.zeros(3)
        interval = query.last.interval if query.last else 1.0
        lead = 1.0 - self._open_gait.duty  # of a phase's advance, by which its pair leads the path
        pair = list(SWING_GROUPS["trot"][1 - first])
        place = profile.along(np.r_[self._lead_of(pair, lead * move[:2]), lead * move[2]])
        start = query.feet, first, place, profile.along(move) / interval
        steps, furthest = self._search(profile).steps(*start)
        stand = steps[-1].length if steps else 0.0
        if stand + _STRIDE * robot.height < furthest < profile.lengths[-1]:
            # The ground has ended before the route, and so before the speeds begin to fall.
            self.count = max(int(np.searchsorted(self._lengths, furthest)), 2)
            profile = self._speeds()
            steps = self._search(profile).steps(*start)[0] or steps
        if not steps:
            return [], total

        places = np.array([step.length for step in steps])
        footholds = np.array([query.feet[pair], *(step.footholds for step in steps)])
        rises = hip_rises(robot, self._ground, profile.pose_at(places), footholds)
        reached = places - lead * np.diff(places, prepend=place)
        reached[-1] = places[-1]
        poses = np.vstack([query.pose, profile.pose_at(reached)])
        phases = [
            self._phase(step, (first + index) % 2, poses[index : index + 2], rises[index])
            for index, step in enumerate(steps)
        ]
        return phases, total - float(places[-1])

    def _search(self, profile: SpeedProfile) -> TrotSearch:
        intervals = self._periods[: self.count] / 2
        return TrotSearch(self._robot, self._ground, profile, intervals, self._max_rise)

    def _lead_of(self, pair: list[int], usual: Array) -> Array:
        """Returns by how much the pair that stays down is ahead of its usual place, m, shape (2,).

        Feet that follow the path count as they were planned. Their shift for balance is added to
        the next steps anyway, and a robot that had it twice would run away downhill.

        Args:
            usual: The lead of a pair on open ground, m, shape (2,).
        """
        query = self._query
        last = query.last
        nominal = nominal_footholds(self._robot, query.pose)[pair]
        feet = query.feet[pair, :2]
        if last and last.gait == "trot" and not last.is_fixed:
            return usual
        if last and last.anchor is not None:
            feet = last.footholds[:, :2] + query.pose[:2] - last.anchor - last.move[:2]
        lead: Array = (feet - nominal).mean(axis=0)
        return lead

    def _phase(
        self, step: TrotStep, cycle_index: int, poses: Array, rise: tuple[float, float]
    ) -> PlannedPhase:
        index = int(np.abs(self._lengths - step.length).argmin())
        is_stepping = bool(self._is_stepping[index])
        gait = self._stairs_gait if is_stepping else self._open_gait
        period = float(self._periods[index])
        normals = None
        if self._slopes[index] > _STEEPEST / 2:
            normals = np.c_[
                -self._ground.at(self._ground.gradient, step.footholds[:, :2]), (1.0, 1.0)
            ]
            normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        return PlannedPhase(
            gait="trot",
            cycle_index=cycle_index,
            footholds=step.footholds,
            swing=(1.0 - gait.duty) * period,
            stance=gait.duty * period,
            interval=period / 2,
            move=poses[1] - poses[0],
            step_height=gait.step_height,
            is_fixed=is_stepping or bool(self._is_rough[index]),
            normals=normals,
            anchor=None if is_stepping else poses[0, :2],
            is_slow=is_stepping,
            rise=rise if is_stepping or normals is not None else (0.0, 0.0),
        )
