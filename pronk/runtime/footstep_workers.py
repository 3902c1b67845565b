"""Creates the workers in which the footstep planner runs."""

from collections.abc import Callable
from functools import cache, partial

from pronk.planning.navigation.plan import Plan, Query
from pronk.planning.navigation.preview import preview
from pronk.robot.model import Robot
from pronk.worker import InlineWorker, ProcessWorker, Worker

MODELLED_DELAY = 0.2  # s that a plan seems to take in lock-step


def _start(robot: Robot) -> Callable[[Query], Plan]:
    @cache
    def planner() -> Callable[[Query], Plan]:
        # SciPy's solvers take a second to import, and many runs have no goal.
        from pronk.mpc.jump_check import JumpCheck
        from pronk.planning.navigation.stepping import FootstepPlanner

        return FootstepPlanner(robot, JumpCheck(robot))

    return lambda query: planner()(query)


def _start_previews(robot: Robot) -> Callable[[Query], Plan]:
    return partial(preview, _start(robot), robot.height)


def footstep_worker(robot: Robot, threaded: bool) -> Worker[Query, Plan]:
    """Returns the planner in its own process if ``threaded``, or inline with a modelled delay."""
    start = partial(_start, robot)
    return (
        ProcessWorker(start, "pronk-footsteps") if threaded else InlineWorker(start, MODELLED_DELAY)
    )


def preview_worker(robot: Robot) -> Worker[Query, Plan]:
    """Returns a process for previews, so that they never delay the plans that the robot follows."""
    start = partial(_start_previews, robot)
    return ProcessWorker(start, "pronk-previews")
