"""Solves a jump to convergence, before the robot tries it."""

import math
from dataclasses import dataclass

import numpy as np

from pronk.mpc.formulation import constants
from pronk.mpc.horizon import Horizon, max_nodes
from pronk.mpc.predictive import update_classes
from pronk.mpc.problem import MIN_REGULARISATION, Iterate, Nodes, Problem
from pronk.mpc.solvers import make_solver, native_available
from pronk.mpc.update import empty_guess
from pronk.planning.navigation.leaps import Maneuver
from pronk.planning.navigation.plan import lift_offs
from pronk.planning.navigation.running_jump import RunningJump
from pronk.planning.posture import usual_posture
from pronk.planning.schedule import ContactSchedule, Segment
from pronk.robot.kinematics import Kinematics
from pronk.robot.model import Robot
from pronk.robot.state import NDX, NU

_DT = 0.01  # s
_RUN_OUT = 0.5  # s after the last touchdown
_MAX_ITERATIONS = 60
_STRENGTH = 0.9  # share of their torque that the drives may use, which leaves some for feedback
_CONVERGED = 2e-3  # relative change of the cost in an iteration


@dataclass(frozen=True, slots=True)
class Rehearsal:
    """The optimal motion through a maneuver, in the edge's frame."""

    nodes: Nodes
    solution: Iterate
    cost: float
    has_converged: bool


def _schedule(robot: Robot, maneuver: Maneuver | RunningJump) -> ContactSchedule:
    """Returns the contacts of a maneuver that begins at time 0."""
    edge = np.zeros(4)
    up = np.array([0.0, 0.0, 1.0])
    feet: list[list[Segment]] = [[], [], [], []]
    phases = maneuver.phases(robot, edge)
    for phase, lift in zip(phases, lift_offs(phases), strict=True):
        land = lift + phase.swing
        shift = lift - phase.stance / 2, land + phase.stance / 2
        for foot, foothold in zip(phase.feet, phase.footholds, strict=True):
            feet[foot].append(Segment(lift, land, foothold, up, phase.step_height, *shift))
    return ContactSchedule(
        footholds=maneuver.take_off.footholds(robot, edge),
        normals=np.tile(up, (4, 1)),
        feet=tuple(map(tuple, feet)),
        postures=(usual_posture(robot, -1.0),),
    )


def rehearse(robot: Robot, maneuver: Maneuver | RunningJump) -> Rehearsal:
    """Iterates the MPC's own problem over the whole maneuver, from rest at its take-off."""
    schedule = _schedule(robot, maneuver)
    steps = math.ceil((max(foot[-1].land for foot in schedule.feet) + _RUN_OUT) / _DT)
    weights = robot.profile.mpc.weights
    formulate, make_update = update_classes()
    formulation = formulate(robot, weights, _DT)
    nodes = Horizon(formulation, steps, _DT).nodes(schedule, 0.0)
    trunk = np.array([maneuver.take_off.middle, 0.0, robot.height, 0.0, 0.0, 0.0, 1.0])
    start, _ = Kinematics(robot).reach(
        trunk, schedule.footholds + robot.foot_radius * schedule.normals
    )
    update = make_update(robot, _DT, steps, 1)
    _, states, torques = update.warm_start(empty_guess(0), start, nodes, formulation, None)
    solution = Iterate(states, torques, np.zeros((1, NU, NDX)), MIN_REGULARISATION)
    name = "native" if native_available() else "crocoddyl"
    solver = make_solver(name, robot, constants(robot, weights), max_nodes(steps), 1)
    cost = math.inf
    has_no_gaps = False
    for _ in range(_MAX_ITERATIONS):
        step = solver.iterate(
            Problem(start, nodes, update.torque_bounds(states, _STRENGTH)), solution
        )
        if has_no_gaps and abs(cost - step.cost) < _CONVERGED * cost:
            return Rehearsal(nodes, solution, step.cost, True)
        has_no_gaps |= step.length == 1.0
        cost = step.cost
    return Rehearsal(nodes, solution, cost, False)
