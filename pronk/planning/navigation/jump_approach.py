"""Plans the trot up to a jump, and decides between a jump from a run and one from a stand."""

import numpy as np

from pronk.planning.navigation import take_off
from pronk.planning.navigation.jumps import Jump
from pronk.planning.navigation.plan import PlannedPhase, Query
from pronk.planning.navigation.regular_steps import (
    ARRIVED,
    first_phase,
    gait_for,
    on_the_ground,
    open_trot,
    speeds_along,
    velocity_before,
)
from pronk.planning.navigation.route import SAMPLE, Route
from pronk.planning.navigation.traversability import Traversability
from pronk.robot.model import Robot
from pronk.robot.state import Array

# These lengths are in units of the trunk's standing height.
_ROOM_TO_RUN = 1.3  # that a jump from a run needs before the edge, beyond that of a stand
_OVERSHOOT = 0.15  # beyond the start of that run-up, within which it still waits for a view


class JumpApproach:
    """The ways up to a jump, for one query."""

    def __init__(self, robot: Robot, traversability: Traversability, query: Query) -> None:
        self._robot = robot
        self._traversability = traversability
        self._query = query
        self._trot = gait_for(robot, "trot", query.speed)

    def short_of_a_gap(self, route: Route) -> Route:
        """Returns the route up to a run-up's length before any ground that may prove to be a gap.

        A gap shows too late for a robot that runs right up to the end of its view.
        """
        height = self._robot.height
        assessment = self._traversability.assess(route.poses)
        count = int(np.r_[assessment.seen & assessment.feasible, False].argmin())
        if count == len(route.poses) and not route.obstructed:
            return route
        lengths = speeds_along(self._robot, route.poses, self._trot).lengths
        end = lengths[max(count - 1, 0)] - _ROOM_TO_RUN * height
        if end < 2 * ARRIVED * height or assessment.rough[lengths < end].any():
            return route
        return Route(route.poses[: np.searchsorted(lengths, end) + 1], arrives=False)

    def steps(self, jump: Jump, approach: Array) -> list[PlannedPhase]:
        """Returns the steps towards a jump, and the jump too once its landing is in view.

        Args:
            approach: The poses up to the jump's ``run_up``, or just the robot's if it is lined up.
        """
        running = self._from_a_run(jump, approach)
        return self._from_a_stand(jump, approach) if running is None else running

    def _from_a_run(self, jump: Jump, approach: Array) -> list[PlannedPhase] | None:
        """Returns the steps for a jump without a halt, or None if it has to be from a stand.

        Until the landing is in view, they end where the run-up could still start from rest.
        """
        robot = self._robot
        query = self._query
        ledge = jump.ledge
        if not (running := jump.running):
            return None
        spacing = SAMPLE * robot.height
        if not ledge.is_seen:
            left = ledge.local(jump.run_up)[0] - ledge.local(query.pose)[0]
            # Only a robot that stands there has seen all that shows from there.
            overshoot = _OVERSHOOT if query.last else -ARRIVED
            if len(approach) == 1 and left < -overshoot * robot.height:
                return None
            rest = take_off.run_up_poses(approach[-1], jump.run_up, spacing)
            return self._open_trot(np.vstack([approach, rest]))
        entry = ledge.pose(running.midpoints[0])
        if len(approach) == 1 and ledge.local(query.pose)[0] > running.midpoints[0]:
            return None
        poses = np.vstack([approach, take_off.run_up_poses(approach[-1], entry, spacing)])
        first = first_phase(robot, "trot", poses, query)
        steps = running.run_up(robot, self._trot, poses, velocity_before("trot", query), first)
        if not steps:
            return None
        start = ledge.local(query.pose + sum(step.move for step in steps))[0]
        strides = running.strides(robot, ledge.frame, (first + len(steps)) % 2, start)
        return on_the_ground(steps, self._traversability, query) + strides

    def _from_a_stand(self, jump: Jump, approach: Array) -> list[PlannedPhase]:
        """Returns the steps onto the take-off footholds, and the leaps once the landing is seen.

        If it can only jump from a run, they lead to where that starts.
        """
        robot = self._robot
        ledge = jump.ledge
        maneuver = jump.maneuver
        end = ledge.pose(maneuver.take_off.middle) if maneuver else jump.run_up
        poses = np.vstack(
            [approach, take_off.run_up_poses(approach[-1], end, SAMPLE * robot.height)]
        )
        if not maneuver:
            return self._open_trot(poses)
        phases = []
        if not take_off.stands_ready(robot, ledge, maneuver.take_off, self._query.feet):
            trot = self._open_trot(poses, least=2)
            phases = take_off.onto_take_off(robot, ledge, maneuver.take_off, trot)
        if ledge.is_seen:
            phases += maneuver.phases(robot, ledge.frame)
            phases += take_off.run_out(robot, ledge, maneuver.landing)
        return phases

    def _open_trot(self, poses: Array, least: int = 0) -> list[PlannedPhase]:
        return open_trot(self._robot, self._traversability, poses, self._query, least)
