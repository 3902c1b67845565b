"""The MPC's nodes and update in the kernel, against their references in NumPy."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from mpc.random_problems import ROBOTS, moved, random_correction, robot_named

from pronk.mpc import predictive
from pronk.mpc.formulation import Formulation
from pronk.mpc.horizon import Horizon
from pronk.mpc.predictive import Mpc, MpcSettings, Request
from pronk.mpc.problem import NODE, Iterate
from pronk.mpc.update import Update, empty_guess
from pronk.planning.posture import usual_posture
from pronk.planning.schedule import ContactSchedule, Posture, Rearing, Segment
from pronk.robot.dynamics import PinocchioDynamics
from pronk.robot.kernel_tables import RobotTable
from pronk.robot.rotation import planar
from pronk.robot.state import NDX, NU, Estimate

native = pytest.importorskip(
    "pronk.mpc.native_update", reason="the kernel is not built", exc_type=ImportError
)
DT = 0.01


@cache
def formulations(name, dt=DT):
    robot = robot_named(name)
    kinds = (native.NativeFormulation, Formulation)
    return [kind(robot, robot.profile.mpc.weights, dt) for kind in kinds]


def random_normal(rng):
    normal = np.array([0.0, 0.0, 1.0]) + 0.2 * rng.normal(size=3)
    return normal / np.linalg.norm(normal)


def random_segments(rng, place):
    """One foot's steps over some 3 s. ``place`` gives its nominal foothold at a time."""
    segments = []
    land = rng.uniform(-0.5, 0.0)
    for _ in range(rng.choice([0, 7, 7, 7, 7, 7])):
        lift = land + rng.choice([0.0, 0.05, 0.2])
        land = lift + rng.choice([0.003, 0.2, 0.3, 0.7])
        foothold = place(land) + 0.08 * rng.normal(size=3)
        course = None
        if rng.random() < 0.05:
            times = np.sort(rng.uniform(lift, land, 4))
            course = np.c_[times, foothold + 0.1 * rng.normal(size=(4, 3))]
        carried = (lift - rng.uniform(0, 0.6), land + rng.uniform(0, 0.6))
        flags = rng.random(3) < 0.3
        segments.append(
            Segment(lift, land, foothold, random_normal(rng), 0.1, *carried, *flags, course)
        )
    return tuple(segments)


def random_schedule(robot, rng):
    """Feet that step at random, with flights and reflexes, while the heading passes through π."""
    yaw = rng.choice([0.3, np.pi - 0.3])

    def place(leg, time):
        return np.r_[planar(yaw + 0.5 * time) @ robot.stance[leg, :2] + [20 + 0.3 * time, -5], 0]

    postures = [usual_posture(robot, 0)]
    for start in np.sort(rng.uniform(0, 2, rng.integers(3))):
        joints = postures[0].joints + 0.2 * rng.normal(size=NU)
        pose = (rng.uniform(0.2, 0.4), 0.2 * rng.normal(size=3), joints)
        postures.append(Posture(start, start + 0.5, *pose, commanded=rng.random() < 0.5))
    return ContactSchedule(
        np.array([place(leg, 0.0) for leg in range(4)]),
        np.array([random_normal(rng) for _ in range(4)]),
        tuple(random_segments(rng, lambda time, leg=leg: place(leg, time)) for leg in range(4)),
        tuple(postures),
        rearing=Rearing(0.3, 1.0, (0, 1), 0.1) if rng.random() < 0.5 else None,
    )


def shifted_correction(robot, rng):
    return replace(random_correction(robot, rng), com_shift=0.02 * rng.normal(size=3))


@pytest.mark.parametrize(("name", "dt"), [("anymal_b", DT), ("anymal_c", 0.025), ("go2", 0.004)])
def test_the_nodes_of_random_schedules_match(name, dt):
    robot = robot_named(name)
    rng = np.random.default_rng(0)
    horizons = [Horizon(formulation, 125, dt) for formulation in formulations(name, dt)]
    patterns = set()
    for _ in range(25):
        schedule = random_schedule(robot, rng)
        for time in np.cumsum(rng.uniform(0, 0.6, 4)):
            correction = shifted_correction(robot, rng) if rng.random() < 0.7 else None
            ours, expected = (horizon.nodes(schedule, time, correction) for horizon in horizons)
            for field in NODE.names:
                np.testing.assert_allclose(ours[field], expected[field], 1e-9, 1e-9, err_msg=field)
            patterns |= set(map(tuple, ours["contact"]))
    assert len(patterns) == 16


@pytest.mark.parametrize("name", ROBOTS)
def test_the_corrected_robot_and_the_prediction_match(name):
    robot = robot_named(name)
    rng = np.random.default_rng(1)
    update, reference = (kind(robot, DT, 50, 26) for kind in (native.NativeUpdate, Update))
    reference._dynamics = PinocchioDynamics(robot)
    nominal = RobotTable(robot).corrected(None)
    nodes = np.zeros(1, NODE)
    for delay in (0.0, 0.005, 0.01, 0.034) * 4:
        correction = shifted_correction(robot, rng) if rng.random() < 0.8 else None
        table = np.empty_like(nominal)
        native._kernel.correct_robot(nominal, correction, table)
        np.testing.assert_allclose(table, RobotTable(robot).corrected(correction), atol=1e-12)
        nodes["contact"] = rng.random(4) < 0.6
        state = moved(robot, robot.standing, 0.1 * rng.normal(size=NDX))
        arguments = (state, rng.normal(size=NU), delay, nodes, correction)
        ours = update.predict(*arguments)
        np.testing.assert_allclose(ours, reference.predict(*arguments), atol=1e-7)


def test_guesses_bounds_and_policies_are_equal_as_the_schedule_changes():
    robot = robot_named("go2")
    rng = np.random.default_rng(2)
    formulation = formulations("go2")[0]
    horizon = Horizon(formulation, 60, DT)
    updates = [kind(robot, DT, 60, 26) for kind in (native.NativeUpdate, Update)]
    last = empty_guess(0)

    def same(method, *arguments):
        ours, expected = (getattr(update, method)(*arguments) for update in updates)
        np.testing.assert_equal(ours, expected)
        return ours

    for time in np.cumsum(rng.choice([0.0, 0.0025, 0.02, 0.02, 0.7], 30, p=[0.24] * 4 + [0.04])):
        nodes = horizon.nodes(random_schedule(robot, rng), time)
        nodes = same("coarsen", nodes, int(rng.choice([30, 60])))
        last = same("warm_start", last, robot.standing, nodes, formulation, None)
        last.states[:] = 20 * rng.normal(size=last.states.shape)
        last.torques[:] = rng.normal(size=last.torques.shape)
        same("torque_bounds", last.states, rng.choice([1.0, 0.8]))
        gains = rng.normal(size=(horizon.count_rows(26), NU, NDX))
        solution = Iterate(last.states.copy(), last.torques.copy(), gains)
        assert same("policy_arrays", time, nodes, solution) is not None
        (solution.states, solution.torques, gains)[rng.integers(3)][0].flat[-1] = np.nan
        assert same("policy_arrays", time, nodes, solution) is None


@pytest.mark.parametrize("torque_reference", ["quasi_static", "zero"])
def test_an_mpc_gives_the_same_policies_on_the_references(monkeypatch, torque_reference):
    robot = robot_named("anymal_b")
    tuning = robot.profile.mpc.model_copy(update={"torque_reference": torque_reference})
    robot = replace(robot, profile=robot.profile.model_copy(update={"mpc": tuning}))
    up = np.array([0.0, 0.0, 1.0])
    step = Segment(0.05, 0.25, robot.stance[0] + [0.05, 0, 0], up, 0.05, 0.0, 0.4)
    postures = (usual_posture(robot, 0),)
    schedule = ContactSchedule(robot.stance, np.tile(up, (4, 1)), ((step,), (), (), ()), postures)
    correction = shifted_correction(robot, np.random.default_rng(3))
    sources = [Mpc(robot, MpcSettings(horizon=0.4), "native")]
    monkeypatch.setattr(predictive, "native_available", lambda: False)
    sources.append(Mpc(robot, MpcSettings(horizon=0.4), "native"))
    assert [type(source._update) for source in sources] == [native.NativeUpdate, Update]
    for time in 0.02 * np.arange(8):
        estimate = Estimate(time, robot.standing, np.ones(4, dtype=bool))
        request = Request(estimate, np.zeros(NU), 0.005, schedule, tuning.weights, correction)
        ours, expected = (source.solve(request) for source in sources)
        np.testing.assert_allclose(ours.torques, expected.torques, atol=1e-3)
        np.testing.assert_allclose(ours.preview, expected.preview, atol=1e-4)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"footholds": np.zeros((3, 3))}, "footholds"),
        ({"postures": ()}, "posture"),
        ({"rearing": Rearing(0.0, 1.0, (4,), 0.1)}, "legs"),
        ({"feet": ((Segment(0, 1, np.zeros(2), np.zeros(3), 0, 0, 1),),) * 4}, "foothold"),
        ({"feet": ((Segment(np.nan, 1, np.zeros(3), np.zeros(3), 0, 0, 1),),) * 4}, "lift"),
        ({}, "too few rows"),
    ],
)
def test_a_malformed_schedule_or_a_short_buffer_is_refused(changes, named):
    schedule = replace(random_schedule(robot_named("go2"), np.random.default_rng(4)), **changes)
    with pytest.raises(ValueError, match=named):
        formulations("go2")[0].write(schedule, 0, 50, np.zeros(49, NODE))
