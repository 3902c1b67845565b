"""Chooses the gait along a route, and plans its steps.

The robot trots wherever it can: on open ground with regular steps, and on stairs and rough ground
with footholds from a search. It walks beside drops, over gaps, and on stairs too high for a trot.
"""

import math
from dataclasses import replace
from itertools import takewhile

import numpy as np

from pronk.planning.abilities import MAP_ERROR, highest_step
from pronk.planning.navigation import take_off
from pronk.planning.navigation.curved_route import route_through
from pronk.planning.navigation.jump_approach import JumpApproach
from pronk.planning.navigation.jumps import Check, Jump, JumpFinder, Repertoire
from pronk.planning.navigation.keep_off import with_pits
from pronk.planning.navigation.plan import Plan, Query
from pronk.planning.navigation.regular_steps import (
    ARRIVED,
    first_phase,
    gait_for,
    open_trot,
    regular_steps,
    speeds_along,
)
from pronk.planning.navigation.rough_trot import RoughTrot
from pronk.planning.navigation.route import SAMPLE, Route, find_route
from pronk.planning.navigation.speed_profile import length_scale
from pronk.planning.navigation.traversability import Traversability
from pronk.planning.navigation.walk import on_surfaces
from pronk.robot.model import Robot
from pronk.robot.rotation import wrap
from pronk.robot.state import Array, Flags

_LONGEST_TROT = 5.0  # s at full speed in one plan
_MAX_CRAB = 0.8  # rad between the heading and the direction of travel of a robot that goes ahead
_CREEPING = 0.1  # m/s, below which it has no such direction

# These lengths are in units of the trunk's standing height.
_SHORTEST_TROT = 1.2  # shortest stretch of open ground for which a walk changes to a trot
_LEAST_SEEN = 0.7  # length of that stretch that must have been observed first
_SHORTEST_ROUGH_TROT = 0.5  # for which a standing robot starts a trot on rough ground
_SHORTEST_AFTER_A_WALK = 1.5  # for which a walk changes to that trot
_WITH_A_SPEED = 0.3  # the share of those two that is left if the goal asks for a speed
_AT_REST = 0.03  # distance a second below which the robot counts as at rest


def _count_before(stops: Flags) -> int:
    """Returns how many of a route's poses come before the first that is flagged."""
    return int(np.argmax(np.r_[stops, True]))


def _course(query: Query) -> float:
    """Returns the direction of travel, rad, if the robot is going ahead, and else its heading."""
    yaw = float(query.pose[2])
    if query.last is None:
        return yaw
    dx, dy, _ = query.last.move
    crab = wrap(math.atan2(dy, dx) - yaw + 0.5 * query.last.move[2])
    is_going_ahead = abs(crab) < _MAX_CRAB and math.hypot(dx, dy) > _CREEPING * query.last.interval
    return yaw + crab if is_going_ahead else yaw


class FootstepPlanner:
    """Maps a query to a plan. No plan depends on an earlier one, so it can run in any process.

    Args:
        robot: The robot.
        check: Judges each jump before it is planned.
    """

    def __init__(self, robot: Robot, check: Check) -> None:
        self._robot = robot
        self._repertoire = Repertoire(robot, check)

    def __call__(self, query: Query) -> Plan:
        robot = self._robot
        if query.keep_off:
            query = replace(query, terrain=with_pits(query.terrain, query.keep_off))
        traversability, route = self.route(query)
        steps = _Steps(robot, traversability, query)
        if route.jump:
            plan = steps.to_jump(route, route.jump)
        elif self._repertoire.may_run(query):
            shorter = JumpApproach(robot, traversability, query).short_of_a_gap(route)
            plan = replace(steps.along(shorter), route=route.poses)
        else:
            plan = steps.along(route)
        return replace(plan, route=np.vstack([plan.route, route.onward]), refusal=route.refusal)

    def route(self, query: Query) -> tuple[Traversability, Route]:
        """Returns the traversability of the query's map, and the route over it."""
        robot = self._robot
        level = query.feet[:, 2].mean()
        max_rise = highest_step(robot) + MAP_ERROR * robot.height
        traversability = Traversability(query.terrain, robot.stance, robot.height, level, max_rise)
        jumps = JumpFinder(self._repertoire, traversability, query) if query.jumps else None
        if query.curves:
            way = query.pose, _course(query), query.via, query.goal
            route = route_through(traversability, *way, query.avoid, jumps)
        else:
            route = find_route(traversability, query.pose, query.goal, query.avoid, jumps)
        return traversability, replace(route, refusal=jumps.refusal if jumps else None)


class _Steps:
    """The steps for one query, along routes that start at its pose."""

    def __init__(self, robot: Robot, traversability: Traversability, query: Query) -> None:
        self._robot = robot
        self._traversability = traversability
        self._query = query
        self._trot = gait_for(robot, "trot", query.speed)
        last = query.last
        speed = self._length(last.move) / last.interval if last else 0.0
        self._is_moving = speed > _AT_REST * robot.height
        self._is_walking = last is not None and last.gait == "walk"

    def _length(self, move: Array) -> float:
        return float(np.linalg.norm(move * length_scale(self._robot)))

    def along(self, route: Route) -> Plan:
        """Returns the next steps of the gait that suits the ground ahead."""
        robot = self._robot
        query = self._query
        poses = route.poses
        height = robot.height
        profile = speeds_along(robot, poses, self._trot)
        lengths = profile.lengths
        is_halted = query.last is None or (route.obstructed and not self._is_moving)
        if is_halted and lengths[-1] < ARRIVED * height:
            return Plan(poses, (), route.arrives, route.obstructed)

        assessment = self._traversability.assess(poses)
        too_far = profile.times > _LONGEST_TROT
        is_slow = query.speed and query.speed <= robot.profile.navigation.walk.max_velocity[0]
        may_trot = (assessment.rough & ~too_far).any() and not is_slow
        shortest = _SHORTEST_AFTER_A_WALK if self._is_walking else _SHORTEST_ROUGH_TROT
        shortest *= _WITH_A_SPEED if query.speed else 1.0
        trot = self._rough_trot(route, assessment.rough) if may_trot else None
        if trot and (plan := self._instead_of_a_walk(trot, shortest)):
            return plan

        open_for = _count_before(assessment.rough)
        clear = _count_before(assessment.rough | ~assessment.seen | too_far)
        count = max(clear, 1)
        is_long_enough = open_for == len(poses) or lengths[open_for] > _SHORTEST_TROT * height
        if self._is_walking:
            trots = is_long_enough and lengths[count - 1] > _LEAST_SEEN * height
        else:
            leads_on = clear == len(poses) or lengths[count - 1] > ARRIVED * height
            trots = bool(self._is_moving or (is_long_enough and leads_on))
        if trots:
            phases = open_trot(
                robot, self._traversability, poses[[*range(count), count - 1]], query
            )
            arrives = route.arrives and count == len(poses)
        else:
            wanted = regular_steps(robot, "walk", poses, query)
            nearest = wanted[: robot.profile.navigation.steps_ahead]
            phases = on_surfaces(robot, nearest, self._traversability, query)
            arrives = route.arrives and len(phases) == len(wanted)
            is_stuck = trot is not None and not (phases or self._is_moving)
            if trot and is_stuck and (plan := self._instead_of_a_walk(trot, ARRIVED)):
                return plan
        return Plan(poses, tuple(phases), arrives, route.obstructed)

    def to_jump(self, route: Route, jump: Jump) -> Plan:
        """Returns the steps of a route to a jump's run-up, and the jump too once it is in reach."""
        robot = self._robot
        query = self._query
        is_lined_up = take_off.is_lined_up(jump, query.pose, robot.height)
        approach = query.pose[None] if is_lined_up else route.poses
        onward = take_off.run_up_poses(approach[-1], jump.landing, SAMPLE * robot.height)
        shown = np.vstack([approach, onward])
        if not is_lined_up:
            assessment = self._traversability.assess(approach)
            is_far = speeds_along(robot, approach, self._trot).times[-1] > _LONGEST_TROT
            if self._is_walking or is_far or (assessment.rough | ~assessment.seen).any():
                return replace(self.along(route), route=shown, run_up=jump.run_up)
        phases = JumpApproach(robot, self._traversability, query).steps(jump, approach)
        return Plan(shown, tuple(phases), False, False, run_up=jump.run_up)

    def _rough_trot(self, route: Route, is_rough: Flags) -> Plan:
        """Returns a trot over the rough ground ahead, as far as one can go."""
        robot = self._robot
        query = self._query
        trot = RoughTrot(robot, self._trot, query, route.poses, is_rough)
        phases, left = trot.phases(first_phase(robot, "trot", route.poses, query))
        arrives = route.arrives and trot.count == len(is_rough) and left < ARRIVED * robot.height
        return Plan(route.poses, tuple(phases), arrives, route.obstructed)

    def _instead_of_a_walk(self, trot: Plan, shortest: float) -> Plan | None:
        """Returns a trot over rough ground if it is worth taking, or else the one under way.

        Args:
            shortest: The least way for which a robot starts it, in standing heights.
        """
        query = self._query
        covered = self._length(sum((phase.move for phase in trot.phases), np.zeros(3)))
        is_trotting = self._is_moving and not self._is_walking
        if trot.phases and (is_trotting or covered > shortest * self._robot.height):
            return trot
        if query.last and query.last.is_fixed:  # The steps that it has are safer than any others.
            steps = takewhile(lambda phase: phase.gait == "trot", query.following)
            return replace(trot, phases=tuple(steps), arrives=False)
        return None
