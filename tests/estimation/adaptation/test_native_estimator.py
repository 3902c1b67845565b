"""The on-line estimates in the kernel are those of their reference in Python."""

from dataclasses import replace

import numpy as np
import pinocchio as pin
import pytest
from trials import Trial, sequence, stride

from pronk.estimation.adaptation.estimator import ModelEstimator
from pronk.estimation.adaptation.window import Sample

NativeModelEstimator = pytest.importorskip(
    "pronk.estimation.adaptation.native_estimator",
    reason="there is no kernel",
    exc_type=ImportError,
).NativeModelEstimator


@pytest.fixture(scope="module")
def run():
    """A loaded Go2 with weak, late drives trots, is pushed, and jumps."""
    ticks = []
    trial = Trial(
        robot="go2",
        map="none",
        localization="none",
        start={"yaw": 2.0},
        plant={"payload": 3.0, "strength": 0.8, "latency": 0.01, "com_shift": [0.02, -0.01, 0]},
        pushes=[{"at": 1.0, "duration": 1.5, "force": [8, 12, 0]}],
        commands=sequence(stride("trot", 2.0, 0.4, turn=0.5), {"gait": "jump", "count": 1}),
        observers=[lambda system: ticks.append(system.control.tick)],
    )
    samples = [
        Sample(t.sensors, t.estimate, t.command, t.reference.contacts if t.reference else None)
        for t in ticks
    ]
    return trial.robot, samples


def spoiled(samples):
    """The samples with gaps, held joints, and a time in which no policy drives."""
    for index, sample in enumerate(samples):
        if index % 301 < 295:
            sensors = replace(sample.sensors, joints_are_new=index % 7 != 3)
            planned = None if 700 < index < 730 else sample.planned_contacts
            yield sample._replace(sensors=sensors, planned_contacts=planned)


def compared(robot, samples, batch):
    """Checks that both agree after each batch of samples, and gives the corrections."""
    both = NativeModelEstimator(robot), ModelEstimator(robot)
    corrections = []
    for first in range(0, len(samples), batch):
        values = []
        for estimator in both:
            estimator.update(samples[first : first + batch])
            found = estimator.correction
            parts = [found.payload, found.payload_position, found.force, found.com_shift]
            parts += [found.strength, 1e3 * found.latency, *estimator.present_forces]
            parts += [] if found.leg_inertia is None else [1e3 * found.leg_inertia]
            values.append(np.concatenate(parts, axis=None))
        np.testing.assert_allclose(*values, rtol=0, atol=1e-7)
        corrections.append(found)
    return corrections


def test_the_load_the_strength_and_the_latency_are_the_same(run):
    corrections = compared(*run, batch=8)
    assert corrections[-1].payload > 1.5
    assert corrections[-1].strength < 0.9
    assert corrections[-1].latency > 0.007
    assert max(found.force[1] for found in corrections) > 3


def test_they_are_the_same_through_gaps_and_a_rest(run):
    robot, samples = run
    payloads = [found.payload for found in compared(robot, list(spoiled(samples)), batch=3)]
    assert 0.0 in payloads[150:]


def test_they_are_the_same_for_other_legs_and_an_imu_off_the_origin(run):
    robot, samples = run
    model = pin.Model(robot.model)
    model.armature = 4 * model.armature
    suite = robot.profile.sensors
    imu = suite.imu.model_copy(update={"position": (0.1, -0.04, 0.05)})
    profile = robot.profile.model_copy(update={"sensors": suite.model_copy(update={"imu": imu})})
    corrections = compared(replace(robot, model=model, profile=profile), samples, batch=8)
    assert corrections[-1].leg_inertia is not None
