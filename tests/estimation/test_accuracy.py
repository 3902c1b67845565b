import numpy as np
import pinocchio as pin
import pytest

from pronk.estimation.accuracy import estimation_error
from pronk.robot.state import NQ, Estimate


@pytest.mark.parametrize("seed", range(8))
def test_the_error_is_in_the_world_frame(seed):
    states = np.random.default_rng(seed).normal(0, 1, (2, 37))
    states[:, 3:7] /= np.linalg.norm(states[:, 3:7], axis=1, keepdims=True)
    believed, true = states
    rotation, true_rotation = (pin.Quaternion(state[3:7]).matrix() for state in states)
    velocity = rotation @ believed[NQ : NQ + 3] - true_rotation @ true[NQ : NQ + 3]
    expected = np.r_[believed[:3] - true[:3], pin.log3(rotation @ true_rotation.T), velocity]
    assert estimation_error(Estimate(0.0, believed, None), true) == pytest.approx(expected)
    assert not estimation_error(Estimate(0.0, true, None), true).round(12).any()
