"""Many seeds, many pushes, long runs."""

import math

import numpy as np
import pytest
from experiments import CHECKS, run_example
from trials import Trial, sequence, shove, stride

from pronk.planning.gaits import gait_of
from pronk.planning.steps import GAITS
from pronk.robot.model import load_robot
from pronk.robot.profile import built_in_robots

pytestmark = pytest.mark.soak


@pytest.mark.parametrize("seed", range(1, 5))
@pytest.mark.parametrize("name", CHECKS)
def test_example_holds_on_other_seeds(name, seed):
    run_example(name, seed=seed)


@pytest.mark.parametrize(
    "step", [stride("trot", 3, 0.3), {"gait": "stand", "duration": 2}], ids=["trot", "stand"]
)
def test_30_newton_seconds_from_eight_directions_at_four_phases(anymal, step):
    period = anymal.profile.gaits.trot.period
    pushes = [
        shove(1.2 + period * phase / 4, 30, math.tau * way / 8)
        for phase in range(4)
        for way in range(8)
    ]
    trials = (
        Trial(seed=seed, pushes=[push], commands=sequence(step)) for seed, push in enumerate(pushes)
    )
    assert sum(trial.is_clean for trial in trials) >= 30


def random_steps(robot, rng, duration):
    """Anything that the profile allows, up to its limits on all axes at once."""
    steps = []
    jump = robot.profile.gaits.jump
    while duration > 0:
        gait = str(rng.choice([*GAITS, "stand", "jump"]))
        time = float(rng.uniform(0.5, 4))
        share = rng.uniform(-1, 1, 3)
        if gait == "stand":
            steps.append({"gait": gait, "duration": (time := time / 3)})
        elif gait == "jump":
            count = int(rng.integers(1, 3))
            time = jump.stance + jump.flight
            distance = (share[:2] * jump.max_distance).tolist()
            turn = float(share[2] * jump.max_turn)
            steps.append({"gait": gait, "count": count, "distance": distance, "turn": turn})
        else:
            steps.append(stride(gait, time, *(share * gait_of(robot, gait).max_velocity).tolist()))
        duration -= time
    return steps


@pytest.mark.parametrize("minute", range(10))
@pytest.mark.parametrize("robot", built_in_robots())
def test_random_sequences_end_with_no_fall(robot, minute):
    steps = random_steps(load_robot(robot), np.random.default_rng(minute), 60)
    Trial(robot=robot, seed=minute, commands=sequence(*steps)).clean()
