"""The control tick's core in the kernel gives what its reference in Python gives."""

import pickle
from dataclasses import astuple, replace
from functools import partial

import numpy as np
import pinocchio as pin
import pytest
from trials import Trial, sequence, shove, stride

from pronk.control import commands, riccati, skid
from pronk.control.reference import Reference
from pronk.estimation import odometry_to_map
from pronk.estimation.odometry import LegOdometry
from pronk.robot import kinematics, readings
from pronk.robot.dynamics import NativeDynamics, PinocchioDynamics
from pronk.robot.model import load_robot
from pronk.robot.model_correction import ModelCorrection
from pronk.robot.rotation import quaternion
from pronk.robot.state import NQ, TICK, Estimate

NativeOdometry = pytest.importorskip(
    "pronk.estimation.native_odometry", reason="there is no kernel", exc_type=ImportError
).NativeOdometry


@pytest.fixture(scope="module", params=["go2", "anymal_c", "solo12"])
def robot(request):
    return load_robot(request.param)


def random_state(robot, rng):
    q = pin.integrate(robot.model, robot.standing[:NQ], rng.normal(0, [2] * 6 + [0.2] * 12))
    return np.r_[q, rng.normal(0, 2, 18)]


def test_the_dynamics_are_pinocchios(robot):
    rng = np.random.default_rng(0)
    both = NativeDynamics(robot), PinocchioDynamics(robot)
    for pattern in range(32):
        state = random_state(robot, rng)
        other = random_state(robot, rng)
        torque = robot.torque_limit * rng.uniform(-1, 1, 12)
        contacts = (pattern >> np.arange(4)) % 2 == 1
        load = ModelCorrection(0.2 * robot.mass, *rng.normal(0, [[0.05], [9], [0.01]], (3, 3)))
        load = replace(load, leg_inertia=rng.uniform(0, 0.01, (2, 3)) if pattern % 2 else None)
        results = []
        for dynamics in both:
            dynamics.set_correction(load if pattern > 15 else None)
            acceleration, forces = dynamics.accelerate(state, torque, contacts)
            moved = dynamics.integrate(state, acceleration, 0.004)
            results.append(np.r_[acceleration, forces.ravel(), moved])
            results.append(dynamics.difference(state, other))
        assert results[0] == pytest.approx(results[2], rel=1e-5, abs=1e-5)
        assert results[1] == pytest.approx(results[3], abs=1e-9)


@pytest.fixture
def both_ways(monkeypatch):
    """Calls a function with a module's kernel, and then with its reference."""

    def call(module, function):
        native = function()
        with monkeypatch.context() as patch:
            patch.setattr(module, "HAS_KERNEL", False)
            patch.setattr(module, "_tick", None)
            return native, function()

    return call


def test_the_command_is_the_same(robot, both_ways):
    rng = np.random.default_rng(1)
    drives = commands.Drives(robot)
    for strength in np.linspace(0.7, 1.3, 21):
        torque = robot.torque_limit * rng.uniform(-1.3, 1.3, 12)
        wanted = 1.5, torque, strength, random_state(robot, rng), random_state(robot, rng)
        native, reference = both_ways(commands, partial(drives.command, *wanted))
        assert np.hstack(astuple(native[0])) == pytest.approx(
            np.hstack(astuple(reference[0])), abs=1e-9
        )
        assert native[1] == pytest.approx(reference[1], abs=1e-9)


@pytest.mark.parametrize("index", [0, 12 + 7, 12 + 36])
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_there_is_no_command_for_what_is_not_finite(robot, both_ways, index, value):
    values = np.r_[np.ones(12), robot.standing + 0.1]
    values[index] = value
    wanted = 0.0, values[:12], 1.0, values[12:], robot.standing
    assert both_ways(commands, partial(commands.Drives(robot).command, *wanted)) == (None, None)


def test_the_feedback_is_the_same_on_any_feet(robot, both_ways):
    rng = np.random.default_rng(3)
    controller = riccati.RiccatiController(robot)
    for pattern in range(16):
        torque = rng.normal(0, 9, 12)
        gain = rng.normal(0, 9, (12, 36))
        plan = Reference(0.0, random_state(robot, rng), None, torque, gain, None, None, None)
        estimate = Estimate(0.0, random_state(robot, rng), (pattern >> np.arange(4)) % 2 == 1)
        native, reference = both_ways(riccati, partial(controller.torque, plan, estimate))
        assert native == pytest.approx(reference, abs=1e-9)


def test_the_feet_and_the_momentum_are_pinocchios(robot, both_ways):
    state = random_state(robot, np.random.default_rng(4))
    native, reference = both_ways(kinematics, partial(kinematics.Kinematics(robot).body, state))
    assert np.vstack(astuple(native)) == pytest.approx(np.vstack(astuple(reference)), abs=1e-12)


def test_a_state_is_put_in_the_same_place_on_the_map(robot, both_ways):
    state = random_state(robot, np.random.default_rng(5))
    correction = odometry_to_map.OdometryToMap(1.0, -2.0, 0.3, 4.0)
    native, reference = both_ways(odometry_to_map, partial(correction.state, state))
    assert native == pytest.approx(reference, abs=1e-12)


def spoiled(readings, robot):
    """The readings with gaps, held joints, clipped values, foot sensors and a long slide."""
    imu = robot.profile.sensors.imu
    for index, reading in enumerate(readings):
        if index % 97 in (50, 51, 52, 53):
            continue
        changes = {"joints_are_new": index % 7 != 3}
        if index % 200 == 120:
            changes["specific_force"] = [imu.accelerometer_range, 0, 9]
        if index % 200 == 160:
            changes["angular_velocity"] = [0, 0, -imu.gyro_range]
        if 500 < index < 800:
            changes["foot_force"] = [60, 60, 0, 60]
        yield replace(reading, **changes)


@pytest.mark.parametrize("is_spoiled", [False, True])
def test_the_odometry_is_the_same_through_a_trot_a_push_and_a_jump(go2_run, is_spoiled):
    robot, pose, readings = go2_run
    first, *later = spoiled(readings, robot) if is_spoiled else readings
    native, reference = (kind(robot, pose, first, False) for kind in (NativeOdometry, LegOdometry))
    patterns = set()
    for index, reading in enumerate(later):
        for odometry in (native, reference):
            odometry.update(reading)
            if index % 300 == 299:
                odometry.filter.anchor()
            if index == 400:
                odometry.use_leg_inertia(np.array([[-0.005, 0, -0.01], [0.001, 0.002, 0.004]]))
        ours = native.estimate()
        theirs = reference.estimate()
        np.testing.assert_allclose(ours.state, theirs.state, rtol=0, atol=1e-9)
        np.testing.assert_allclose(ours.forces, theirs.forces, rtol=0, atol=1e-6)
        assert ours.contacts.tolist() == theirs.contacts.tolist()
        patterns.add(ours.contacts.sum())
        # The weighting of slipping feet amplifies rounding, so each step starts from one state.
        for name in ("rotation", "vectors", "biases", "covariance"):
            array = getattr(native.filter, name)
            np.testing.assert_allclose(array, getattr(reference.filter, name), 1e-6, 1e-10)
            getattr(reference.filter, name)[:] = array
    assert patterns >= {0, 2, 4}


@pytest.fixture(scope="module")
def go2_run():
    readings = []
    trial = Trial(
        robot="go2",
        map="none",
        localization="none",
        start={"yaw": 2.9},
        plant={"friction": 0.4},
        pushes=[shove(0.9, 8, 1.0)],
        commands=sequence(stride("trot", 1.0, 0.4, turn=0.5), {"gait": "jump", "count": 1}),
        observers=[lambda system: readings.append(system.plant.read())],
    )
    return trial.robot, trial.system.simulator.start_pose, readings


def test_the_same_kicks_start_a_skid(robot, both_ways):
    def skids():
        rng = np.random.default_rng(6)
        reflex = skid.Skid(robot)
        state = robot.standing.copy()
        state[3:7] = quaternion(0.1, -0.2, 2.0)
        for tick in range(3000):
            if tick % 100 == 0:
                reflex.reset()
                state[NQ:] = rng.normal(0, 1, 18)
                push = rng.normal(0, 0.04, 3)
            state[NQ : NQ + 3] += push
            forces = robot.mass * rng.normal(0, 5, (4, 3))
            time = TICK * (tick - (tick % 50 == 7))
            reflex.watch(Estimate(time, state, None, foot_forces=forces))
            yield reflex.is_active

    native, reference = both_ways(skid, lambda: list(skids()))
    assert native == reference
    assert 5 < sum(native[99::100]) < 28


def test_a_wrong_shape_is_refused(robot):
    with pytest.raises(ValueError, match=r"state must have the shape \(37\)"):
        NativeDynamics(robot).integrate(np.zeros(36), np.zeros(18), 0.1)


def test_an_input_of_any_layout_is_read_and_an_output_must_be_written_in_place(robot):
    from pronk.robot import _tick

    rng = np.random.default_rng(2)
    reference = random_state(robot, rng)
    state = random_state(robot, rng)
    expected = PinocchioDynamics(robot).difference(reference, state)
    unpickled = pickle.loads(pickle.dumps(state))
    for given in (state.tolist(), state.repeat(2)[::2], state.astype(">f8"), unpickled):
        assert NativeDynamics(robot).difference(reference, given) == pytest.approx(expected)
    for out in (np.empty(72)[::2], np.empty(36, np.float32), np.frombuffer(bytes(8 * 36))):
        with pytest.raises(TypeError):
            _tick.difference(reference, state, out)


@pytest.mark.parametrize("pads", [None, [10.0, 0.0, -3.0, 40.0]])
def test_a_readings_magnitude_is_the_same(both_ways, pads):
    rng = np.random.default_rng(0)
    reading = readings.Sensors(
        0.0, *rng.normal(0, 9, (3, 12)), *rng.normal(0, 9, (2, 3)), foot_force=pads
    )
    native, reference = both_ways(readings, reading.magnitude)
    assert native == pytest.approx(reference, rel=1e-12)
    reading.specific_force[2] = np.nan
    assert np.isnan(both_ways(readings, reading.magnitude)).all()
