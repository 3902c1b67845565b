"""The simulator's motors and sensors in the kernel give what their references in Python give."""

from dataclasses import astuple, replace

import numpy as np
import pinocchio as pin
import pytest

from pronk.robot.model import load_robot
from pronk.robot.readings import Sensors, simulated_reading
from pronk.robot.sensors import SensorSuite
from pronk.robot.state import NQ, JointCommand
from pronk.scenario.file import Scenario
from pronk.scenario.system import System
from pronk.simulation import contacts
from pronk.simulation.conventions import TIMESTEP, state_from_mujoco
from pronk.simulation.drive import Drives
from pronk.simulation.model_errors import draw_errors
from pronk.simulation.motors import Motors
from pronk.simulation.proprioception import Proprioception
from pronk.simulation.settings import PlantSettings

_tick = pytest.importorskip("pronk.robot._tick", reason="there is no kernel")

VECTORS = (
    "joint_position",
    "joint_velocity",
    "joint_torque",
    "angular_velocity",
    "specific_force",
)
SLOW_AND_LATE = {
    "imu": {"rate": 200, "delay": 0.0075, "position": (0.2, -0.05, 0.1), "gyro_range": 3.0},
    "joints": {"rate": 133, "delay": 0.0025, "encoder_bits": 12},
    "foot_force": True,
}


@pytest.mark.parametrize("name", ["go2", "anymal_c", "solo12"])
@pytest.mark.parametrize("pd_scale", [1.0, 0.3])
def test_the_motors_are_the_same(name, pd_scale):
    from pronk.simulation.native_motors import NativeMotors

    robot = load_robot(name)
    rng = np.random.default_rng(1)
    errors = draw_errors(robot, PlantSettings(randomize=True), rng)
    angles, rates, *applied = np.zeros((4, 12))
    native, reference = (
        kind(Drives(robot, TIMESTEP, 0.004, pd_scale), errors, angles, rates, out)
        for kind, out in zip((NativeMotors, Motors), applied, strict=True)
    )
    for index in range(200):
        angles[:], targets, target_rates = rng.normal(0, 0.5, (3, 12))
        rates[:] = robot.speed_limit * rng.uniform(-1.3, 1.3, 12)
        shares = rng.uniform([[-1.5], [0], [0]], 1, (3, 12))
        torque, stiffness, damping = robot.torque_limit * shares
        command = JointCommand(
            index * TIMESTEP, torque, targets, target_rates, stiffness * (index % 3), 0.02 * damping
        )
        for motors in (native, reference):
            if index % 2 == 0:
                motors.drives.receive(command)
            motors.step(index * TIMESTEP)
        assert native.drives.torque == pytest.approx(reference.drives.torque, abs=1e-9)
        assert applied[0] == pytest.approx(applied[1], abs=1e-9)
        if index % 3 == 2:
            peak = native.take_peak_demand()
            assert peak == pytest.approx(reference.take_peak_demand(), abs=1e-9)
    assert applied[0].all()
    assert peak.all()


@pytest.mark.parametrize("sensors", [{}, SLOW_AND_LATE])
def test_the_readings_are_the_same(sensors):
    from pronk.simulation.native_proprioception import NativeProprioception

    robot = load_robot("go2")
    profile = robot.profile.model_copy(update={"sensors": SensorSuite(**sensors)})
    robot = replace(robot, profile=profile)
    rng = np.random.default_rng(2)
    state = robot.standing
    both = [
        kind(robot, state, np.random.default_rng(3))
        for kind in (NativeProprioception, Proprioception)
    ]
    readings = []
    for tick in range(600):
        truth = state, rng.normal(0, 9, 12), rng.normal(0, 50, (4, 3))
        readings.append([body.read(tick, *truth) for body in both])
        q = pin.integrate(robot.model, state[:NQ], rng.normal(0, 0.01, 18))
        q[3:7] *= rng.choice([-1, 1])
        state = np.r_[q, state[NQ:] + rng.normal(0, 0.2, 18)]
    for native, reference in readings:
        assert native.time == reference.time
        assert native.joints_are_new == reference.joints_are_new
        assert np.array_equal(native.foot_force, reference.foot_force)
        for field in VECTORS:
            np.testing.assert_allclose(getattr(native, field), getattr(reference, field), 0, 1e-9)


def test_the_state_is_read_the_same_from_mujocos_coordinates():
    rng = np.random.default_rng(4)
    qpos = rng.normal(0, 1, 19)
    qpos[3:7] /= np.linalg.norm(qpos[3:7])
    qvel = rng.normal(0, 1, 18)
    state = np.empty(37)
    _tick.read_state(qpos, qvel, state)
    assert state == pytest.approx(state_from_mujoco(qpos, qvel), abs=1e-12)


def test_a_simulated_reading_has_every_field_of_a_checked_one():
    values = np.arange(42.0)
    pads = np.ones(4)
    quick = simulated_reading(0.5, values, pads, None, False)
    checked = Sensors(
        0.5, *np.split(values, [12, 24, 36, 39]), foot_force=pads, joints_are_new=False
    )
    np.testing.assert_equal(astuple(quick), astuple(checked))


def test_the_feets_forces_and_contacts_are_the_same(monkeypatch):
    system = System(Scenario(map="none", localization="none"))
    reader = system.simulator._contacts
    system.close()
    sensed = np.random.default_rng(0).normal(0, 50, (2, 4, 3))
    sensed[1, 2] = sensed[0, 2]  # This foot touches only another leg.
    reader._foot_sensors[:] = sensed
    native = reader.feet()
    monkeypatch.setattr(contacts, "HAS_KERNEL", False)
    np.testing.assert_equal(native, reader.feet())
    assert native[1].tolist() == [True, True, False, True]
