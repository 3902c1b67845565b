"""What a robot can step over, from its profile or else from its size."""

import math

from pronk.robot.model import Robot
from pronk.robot.profile import Gait

# These lengths are in units of the trunk's standing height.
MAP_ERROR = 0.03  # by which the map may overstate a step
_USUAL_STEP = 0.42
_USUAL_TROT_STEP = 0.15

# The trot on stairs, as shares of the trot on open ground.
_STAIRS_PERIOD = 1.15
_STAIRS_VELOCITY = 0.5


def highest_walked_step(robot: Robot) -> float:
    """Returns the highest step that is taken at a walk, up or down, m."""
    step = robot.profile.abilities.step
    usual = _USUAL_STEP * robot.height if step is None else step
    return robot.profile.navigation.max_rise or usual


def highest_trot_step(robot: Robot) -> float:
    """Returns the highest step that is taken at a trot, m."""
    step = robot.profile.abilities.trot_step
    usual = _USUAL_TROT_STEP * robot.height if step is None else step
    return min(usual, robot.profile.navigation.max_rise or math.inf)


def highest_step(robot: Robot) -> float:
    """Returns the highest step that a route takes, m."""
    return max(highest_walked_step(robot), highest_trot_step(robot))


def stairs_gait(robot: Robot) -> Gait:
    """Returns the settings of the trot on stairs and rough ground."""
    navigation = robot.profile.navigation
    trot = navigation.trot
    velocity = tuple(_STAIRS_VELOCITY * limit for limit in trot.max_velocity)
    return navigation.stairs or trot.model_copy(
        update={"period": _STAIRS_PERIOD * trot.period, "max_velocity": velocity}
    )
