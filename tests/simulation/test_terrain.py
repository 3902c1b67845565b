import math

import numpy as np
import pytest
from simulation.rigs import hold, robot_named, simulator_for

from pronk.simulation.landmarks import landmarks
from pronk.simulation.rays import RayCaster
from pronk.simulation.terrain import LANDING, BalanceBoard, Barkour, Box, Boxes, Ramp, Rough, Stairs

ORIGIN = np.array([0, 0, 0, 0, 0, 0, 1.0])
DOWN = np.array([[0.0, 0.0, -1.0]])


def heights(terrain, points):
    """Of the simulated ground, as rays from above find it."""
    robot = robot_named("go2")
    state = robot.standing.copy()
    state[0] = -50.0
    simulator = simulator_for(robot, state, terrain)
    rays = RayCaster(simulator._model, simulator._data)
    return [9 - rays.ranges(ORIGIN, np.array([x, y, 9.0]), DOWN, 20)[0] for x, y in points]


def test_stairs_rise_step_by_step_to_a_landing():
    stairs = Stairs(kind="stairs", start=1.0, steps=3, rise=0.2, tread=0.3, width=1.0)
    xs = [0.99, 1.01, 1.29, 1.31, 1.61, 1.89 + LANDING, 1.91 + LANDING]
    points = [*((x, 0.49) for x in xs), (1.5, 0.51)]
    assert heights(stairs, points) == pytest.approx([0, 0.2, 0.2, 0.4, 0.6, 0.6, 0, 0], abs=1e-9)


@pytest.mark.parametrize("angle", [0.3, -0.3])
def test_a_ramp_joins_the_floor_to_its_landing(angle):
    ramp = Ramp(kind="ramp", start=1.0, length=2.0, angle=angle)
    top = 2 * math.tan(0.3)
    expected = top * np.array([0, 0.25, 0.75, 1])
    found = heights(ramp, [(x, 0) for x in (0.5, 1.5, 2.5, 3.5)])
    assert found == pytest.approx(expected if angle > 0 else expected[::-1], abs=1e-9)


def test_a_box_is_centred_and_turned_as_it_says():
    box = Box(x=2, y=1, length=2, width=0.2, height=0.3, yaw=math.pi / 4)
    found = heights(Boxes(kind="boxes", boxes=(box,)), [(2, 1), (2.6, 1.6), (2.6, 0.4)])
    assert found == pytest.approx([0.3, 0.3, 0], abs=1e-9)


def test_rough_ground_is_cells_of_random_heights_that_follow_the_seed():
    rough = Rough(kind="rough", start=1.0, length=2.0, height=0.1)
    centres = [(1.125 + 0.25 * i, 0.125 + 0.25 * j) for i in range(8) for j in range(-6, 6)]
    found = np.array(heights(rough, centres))
    assert 0 < found.min() < 0.01 < 0.09 < found.max() <= 0.1
    assert heights(rough, np.add(centres, 0.12)) == pytest.approx(found)
    assert heights(rough, [(0.99, 0.1), (3.01, 0.1), (2.1, 1.51)]) == pytest.approx([0, 0, 0])
    tops = [[block.size[2] for block in rough.geometry(seed).blocks] for seed in (0, 1)]
    assert tops[0] == pytest.approx(found)
    assert tops[1] != pytest.approx(found)


def test_the_barkour_course_is_as_high_as_menageries_scene():
    in_menagerie = {
        (0.01, -0.01): 0.1,
        (0.99, -0.99): 0.1,
        (1.01, -0.5): 0.0,
        (1.7, -0.7): 0.07,
        (3.8, -0.5): 0.07,
        (3.9009, -1.5598): 0.0,
        (3.2456, -2.0187): 0.4619,
        (2.5985, -2.4718): 0.918,
        (1.935, -2.9364): 0.4619,
        (1.2797, -3.3953): 0.0,
        (2.9602, -1.6112): 0.4619 + 0.254,
        (2.49, -4.5): 0.0,
        (2.51, -4.01): 0.001,
        (2.99, -4.99): 0.001,
        (4.01, -4.01): 0.1,
    }
    found = heights(Barkour(kind="barkour"), np.add(list(in_menagerie), (-0.5, 0.5)))
    assert found == pytest.approx(list(in_menagerie.values()), abs=2e-4)


def test_the_balance_board_rolls_whatever_stands_on_it():
    robot = robot_named("go2")
    board = BalanceBoard(kind="balance_board", angle=0.05, period=2.0)
    plate = board.plate(robot.stance[2:, :2])
    state = robot.standing.copy()
    state[2] += plate.top[0, 2]
    simulator = simulator_for(robot, state, board, plate)
    list(hold(simulator, robot, 0.5))
    rays = RayCaster(simulator._model, simulator._data)
    above = np.array([[plate.centre[0], y, 0.15] for y in (0.05, -0.05)])
    left, right = (rays.ranges(ORIGIN, point, DOWN, 1)[0] for point in above)
    assert (right - left) / 0.1 == pytest.approx(math.tan(0.05), rel=0.01)


def test_landmarks_keep_away_from_the_origin_and_the_lane_along_x():
    share = np.linspace(0, 1, 200)[:, None, None]
    for block in landmarks():
        outline = share * block.top + (1 - share) * np.roll(block.top, 1, axis=0)
        assert np.hypot(outline[..., 0], outline[..., 1]).min() >= 12
        assert np.abs(outline[..., 1]).min() >= 5
