"""Finds a route for the trunk: straight on open ground, and otherwise by a lattice search."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

from pronk.planning.navigation import global_route
from pronk.planning.navigation.jumps import Jump, JumpFinder
from pronk.planning.navigation.take_off import is_lined_up
from pronk.planning.navigation.traversability import PoseAssessment, Traversability
from pronk.robot.rotation import wrap
from pronk.robot.state import Array

HEADINGS = 16
_GLITCH = 5  # poses in a row, fewer than which do not bar a way that has not been seen well

# These lengths are in units of the trunk's standing height.
_SPACING = 0.25  # distance between the lattice's points
SAMPLE = 0.05  # distance between the poses of a route
_SMOOTHING = 0.3  # standard deviation of the Gaussian filter that rounds the corners
_MAX_SIDESTEP = 1.5  # furthest that the robot goes without facing the way
_TURN_RADIUS = 0.9  # the length that a turn of 1 rad counts as
_MAX_STRAIGHT = 16.0  # longest straight route; the rest is left to later plans
_LOOK_BACK = 3.0  # length of the way that must have been seen for the robot to go backwards
_AVOID_RADIUS = 0.35  # distance kept from a pose at which no footholds were found
_SIGHT = 0.9  # height above or below the feet, up to which a straight way is judged
_MIN_APPROACH = 0.7  # least gain in distance for which an obstructed goal is approached

# The cost of a length of route, where going forward on open ground is 1.
_BACKWARD_COST = 1.2
_SIDEWAYS_COST = 2.2
_UNSEEN_COST = 0.15
# added for turning or sidestepping on rough ground, and for sidestepping onto unseen ground
_ROUGH_MANEUVER_COST = 4.0
# added for backing onto unseen ground: a sensor under the chin sees too little of a wall behind it
_BLIND_BACKWARD_COST = 12.0
_UNSEEN_CLIMB_COST = 12.0  # for each length of height that unseen ground would have to make up
_SQUARE_ON = 0.6  # a straight way over rough ground is taken if its added cost is mostly less
_INFEASIBLE_START_COST = 20.0  # for leaving a start that the map calls infeasible


@dataclass(frozen=True, slots=True)
class Route:
    """A sequence of trunk poses from the start towards a goal."""

    poses: Array
    """Closely spaced x, y (m) and unwrapped yaw (rad) in the world frame, shape (n, 3)."""
    arrives: bool
    """Whether the route ends at the goal."""
    obstructed: bool = False
    """Whether no way to the goal is known, so that the route only leads to a better view."""
    onward: Array = field(default_factory=lambda: np.empty((0, 3)))
    """Coarse poses that lead on from the end to the goal, over the global map, shape (n, 3)."""
    jump: Jump | None = None
    """The jump at whose run-up the route ends, if it does."""
    refusal: str | None = None
    """Why a jump that would lead towards the goal is not taken, if there is such a jump."""


def _low_passed(samples: Array) -> Array:
    """Returns rows that are ``SAMPLE`` apart, shape (n, m), smoothed but with the same two ends."""
    sigma = _SMOOTHING / SAMPLE
    rim = int(4 * sigma + 1)
    padded = np.pad(samples, ((rim, rim), (0, 0)), "reflect", reflect_type="odd")
    smooth: Array = ndimage.gaussian_filter1d(padded, sigma, axis=0)[rim:-rim]
    return smooth


def _smoothed(waypoints: Array, height: float) -> Array:
    """Returns evenly spaced poses through the waypoints, with rounded corners and exact ends."""
    moves = np.diff(waypoints, axis=0) * [1.0, 1.0, _TURN_RADIUS * height]
    length = np.r_[0.0, np.cumsum(np.linalg.norm(moves, axis=1))]
    samples = np.linspace(0.0, length[-1], math.ceil(length[-1] / (SAMPLE * height)) + 2)
    poses = np.stack([np.interp(samples, length, column) for column in waypoints.T], axis=1)
    return _low_passed(poses)


def _straight(traversability: Traversability, start: Array, goal: Array, sidestep: bool) -> Route:
    """Returns a route that turns towards the goal or away from it, goes there, and turns again.

    With ``sidestep`` it interpolates position and heading instead.
    """
    way = goal[:2] - start[:2]
    height = traversability.height
    distance = math.hypot(*way)
    if sidestep:
        end = np.r_[goal[:2], start[2] + wrap(goal[2] - start[2])]
        return Route(_smoothed(np.array([start, end]), height), True)

    def effort(facing: float) -> float:
        return _TURN_RADIUS * height * (abs(wrap(facing - start[2])) + abs(wrap(goal[2] - facing)))

    facing = math.atan2(way[1], way[0])
    unit = way / max(distance, 1e-9)
    if effort(facing + math.pi) + (_BACKWARD_COST - 1) * distance < effort(facing):
        behind = np.linspace(start[:2], start[:2] + min(distance, _LOOK_BACK * height) * unit)
        if traversability.assess(np.c_[behind, np.full(len(behind), facing + math.pi)]).seen.all():
            facing += math.pi
    facing = start[2] + wrap(facing - start[2])
    first = facing - start[2]
    last = wrap(goal[2] - facing)
    arrives = distance <= _MAX_STRAIGHT * height
    length = min(distance, _MAX_STRAIGHT * height)
    turned = min(0.5 * height * abs(first), 0.3 * length)
    if not traversability.assess(np.r_[start[:2] + 2 * turned * unit, facing][None]).seen.all():
        turned = 0.0  # It has to look that way before it can go there.
    along = [turned, length - min(height * abs(last), 0.4 * length) * arrives, length]
    yaws = [facing, facing, facing + last * arrives]
    waypoints = np.vstack([start, np.c_[start[:2] + np.outer(along, unit), yaws]])
    return Route(_smoothed(waypoints, height), arrives)


class _Lattice:
    """A graph of poses on a grid that is fixed in the world, each joined to its neighbours."""

    def __init__(self, traversability: Traversability) -> None:
        self._height = traversability.height
        self._max_rise = traversability.max_rise
        self.spacing = _SPACING * traversability.height
        first, last = np.floor(traversability.bounds / self.spacing) + np.array([[0], [1]])
        axes = [np.arange(a, b + 1) * self.spacing for a, b in zip(first, last, strict=True)]
        self._yaws = np.arange(HEADINGS) * math.tau / HEADINGS
        grid = np.stack(np.meshgrid(*axes, self._yaws, indexing="ij"), axis=-1)
        self._shape = grid.shape[:3]
        self.grid = grid
        self.poses = grid.reshape(-1, 3)
        self.rim = np.ones(self._shape, dtype=bool)
        self.rim[1:-1, 1:-1] = False

    def distance(self, pose: Array) -> Array:
        """Returns the distance from each lattice pose to ``pose``, m, counting turns as lengths."""
        turn = (self.poses[:, 2] - pose[2] + math.pi) % math.tau - math.pi
        dx, dy = (self.poses[:, :2] - pose[:2]).T
        distance: Array = np.sqrt(dx**2 + dy**2 + (_TURN_RADIUS * self._height * turn) ** 2)
        return distance

    def graph(
        self, assessment: PoseAssessment, penalty: Array, unseen_climb_cost: Array
    ) -> sparse.csr_array:
        """Returns the cost of every move between neighbouring poses.

        Args:
            assessment: The terrain at each pose of the lattice.
            penalty: The added cost for each metre of a move into each pose.
            unseen_climb_cost: The cost of moving from each pose to one that is wholly unseen.
        """
        number = np.arange(len(penalty), dtype=np.int32).reshape(self._shape)
        extra = (assessment.difficulty + _UNSEEN_COST * ~assessment.seen + penalty).reshape(
            self._shape
        )
        rough = assessment.rough.reshape(self._shape)
        unseen = ~assessment.seen.reshape(self._shape)
        heights = assessment.heights.T.astype(np.float32).reshape(4, *self._shape)
        height_tolerance = assessment.height_tolerance.reshape(self._shape)
        all_unseen = np.isnan(heights).all(axis=0)
        moves = [(i, j, 0) for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j]
        moves += [(0, 0, 1), (0, 0, -1)]
        targets = []
        costs = []
        for move in moves:
            if move[2]:
                length = _TURN_RADIUS * self._height * math.tau / HEADINGS
                cost = length * (1.0 + extra + _ROUGH_MANEUVER_COST * rough)
            else:
                off = math.atan2(move[1], move[0]) - self._yaws
                ahead = np.cos(off)
                aside = np.abs(np.sin(off))
                effort = np.hypot(
                    np.where(ahead > 0, 1.0, _BACKWARD_COST) * ahead, _SIDEWAYS_COST * aside
                )
                maneuver_cost = _ROUGH_MANEUVER_COST * aside**2 * (rough | unseen)
                maneuver_cost += _BLIND_BACKWARD_COST * np.minimum(ahead, 0.0) ** 2 * unseen
                cost = self.spacing * math.hypot(*move[:2]) * (effort + extra + maneuver_cost)
            back = tuple(-step for step in move)
            cost = np.roll(cost, back, (0, 1, 2))
            cost += np.roll(all_unseen, back, (0, 1, 2)) * unseen_climb_cost.reshape(self._shape)
            rise = np.abs(np.roll(heights, back, (1, 2, 3)) - heights)
            most = self._max_rise + np.maximum(
                height_tolerance, np.roll(height_tolerance, back, (0, 1, 2))
            )
            cost[(rise > most).any(axis=0) | self.rim] = np.inf
            targets.append(np.roll(number, back, (0, 1, 2)).ravel())
            costs.append(cost.ravel())
        rows = np.arange(len(penalty) + 1, dtype=np.int32) * len(moves)
        entries = np.stack(costs, axis=1).ravel(), np.stack(targets, axis=1).ravel(), rows
        return sparse.csr_array(entries, shape=(len(penalty), len(penalty)))


def _search(
    traversability: Traversability,
    start: Array,
    goal: Array,
    avoid: Sequence[Array],
    jumps: JumpFinder | None,
) -> Route:
    """Returns the cheapest route over the lattice, by Dijkstra's algorithm."""
    lattice = _Lattice(traversability)
    height = traversability.height
    assessment = traversability.assess(lattice.poses)
    from_start = lattice.distance(start)
    penalty = np.where(
        assessment.feasible,
        0.0,
        np.where(from_start < 2 * lattice.spacing, _INFEASIBLE_START_COST, np.inf),
    )
    for pose in avoid:
        penalty[
            (lattice.distance(pose) < _AVOID_RADIUS * height) & (from_start > lattice.spacing)
        ] = np.inf
    is_barred = global_route.is_remembered_barred(traversability, lattice.poses)
    penalty += is_barred * global_route.LAST_RESORT / lattice.spacing
    source = int(from_start.argmin())
    # A goal behind stairs is likely at their top, where no flat way round them would lead.
    climb = np.fmin.reduce(
        np.abs(assessment.heights - traversability.level_towards(goal, start)), axis=1
    )
    unseen_climb_cost = _UNSEEN_CLIMB_COST * np.where(
        np.isfinite(climb), np.maximum(climb - traversability.max_rise, 0.0), 0.0
    )
    graph = lattice.graph(assessment, penalty, unseen_climb_cost)
    cost, previous = dijkstra(graph, indices=source, return_predecessors=True)

    to_goal = lattice.distance(goal)
    is_inside = bool(
        ((traversability.bounds[0] < goal[:2]) & (goal[:2] < traversability.bounds[1])).all()
    )
    ends = to_goal < 1.3 * lattice.spacing if is_inside else lattice.rim.ravel()
    total = np.where(
        ends & assessment.feasible, cost + (3.0 if is_inside else 1.0) * to_goal, np.inf
    )
    if jumps and (jump := jumps.best(lattice.poses, cost, start, goal, float(total.min()))):
        return _to_run_up(traversability, start, jump, avoid)
    way_out = None
    if not is_inside or total.min() >= global_route.LAST_RESORT:
        to_leave = cost + unseen_climb_cost  # Every way out leads onto unseen ground.
        search = global_route.LocalSearch(lattice.grid, assessment.feasible, to_leave, previous)
        way_out = global_route.best_exit(traversability, search, start, goal)
    obstructed = bool(np.isinf(total.min())) and not way_out
    if obstructed:
        total = to_goal + 0.3 * cost + height * assessment.difficulty
        if to_goal[total.argmin()] > to_goal[source] - _MIN_APPROACH * height:
            return Route(np.array([start, start]), False, True)

    nodes = [way_out.node if way_out else int(total.argmin())]
    while nodes[-1] != source:
        nodes.append(previous[nodes[-1]])
    arrives = is_inside and not (obstructed or way_out)
    waypoints = np.vstack(
        [start, lattice.poses[nodes[-2:0:-1]], goal if arrives else lattice.poses[nodes[0]]]
    )
    waypoints[:, 2] = np.unwrap(waypoints[:, 2])
    route = Route(_smoothed(waypoints, height), arrives, obstructed)
    return replace(route, onward=way_out.onward) if way_out else route


def _to_run_up(
    traversability: Traversability, start: Array, jump: Jump, avoid: Sequence[Array]
) -> Route:
    if is_lined_up(jump, start, traversability.height):
        return Route(np.array([start, start]), False, jump=jump)
    route = find_route(traversability, start, jump.run_up, avoid)
    return replace(route, arrives=False, jump=jump if route.arrives else None)


def is_open(assessment: PoseAssessment) -> bool:
    """Tells whether poses lie on ground so easy that no search would find a better way."""
    return bool(assessment.feasible.all() and assessment.difficulty.max() < 0.2)


def is_passable(assessment: PoseAssessment, height: float, difficulty: float) -> bool:
    """Tells whether a way over rough ground is feasible, and mostly easier than ``difficulty``.

    Args:
        height: The trunk's standing height, m.
    """
    # What shows of ground far above or below the robot may be wrong until it gets there.
    climb = np.abs(assessment.heights - np.fmin.reduce(assessment.heights[0]))
    has_climbed = assessment.feasible & (np.fmin.reduce(climb, axis=1) > _SIGHT * height)
    is_judged = ~np.logical_or.accumulate(has_climbed)
    rough = assessment.difficulty[assessment.rough & assessment.seen & is_judged]
    is_barred = ndimage.binary_opening(~assessment.feasible, np.ones(_GLITCH))
    is_barred |= ~assessment.feasible & assessment.seen
    is_clear = not (is_barred & is_judged).any()
    return bool(is_clear and np.quantile(rough if len(rough) else 0.0, 0.7) < difficulty)


def find_route(
    traversability: Traversability,
    start: Array,
    goal: Array,
    avoid: Sequence[Array] = (),
    jumps: JumpFinder | None = None,
) -> Route:
    """Returns a route from ``start`` towards ``goal`` that keeps away from the poses ``avoid``.

    Each pose is x, y (m) and yaw (rad) in the world frame. With ``jumps`` the route may end
    at the run-up of one.
    """
    if jumps and (jump := jumps.direct(start, goal)):
        return _to_run_up(traversability, start, jump, avoid)
    miss = math.dist(start[:2], goal[:2]) + _TURN_RADIUS * traversability.height * abs(
        wrap(goal[2] - start[2])
    )
    if miss < SAMPLE * traversability.height:  # So short a way has no direction to face.
        return _straight(traversability, start, goal, sidestep=True)
    is_near = math.dist(start[:2], goal[:2]) < _MAX_SIDESTEP * traversability.height
    for sidestep in [True, False] if is_near else [False]:
        route = _straight(traversability, start, goal, sidestep)
        assessment = traversability.assess(route.poses)
        will_do = is_open(assessment) or (
            not sidestep and is_passable(assessment, traversability.height, _SQUARE_ON)
        )
        will_do = will_do and not global_route.is_line_barred(traversability, start, goal)
        if sidestep and assessment.feasible[-1] and assessment.seen[-1] and not will_do:
            will_do = assessment.feasible.mean() > 0.8  # So close, the footstep planner knows best.
        if will_do and not avoid and (assessment.seen.all() or not sidestep):
            return route
    return _search(traversability, start, goal, avoid, jumps)
