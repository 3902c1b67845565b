import math
from unittest.mock import Mock

import numpy as np
import pinocchio as pin
import pytest
import small_gicp
from simulation.rigs import robot_named

from pronk.estimation.odometry_to_map import OdometryToMap
from pronk.estimation.pose_history import Trajectory
from pronk.estimation.scan_matching import MAX_POOR_MATCHES, Match, MatchJob, ScanMatcher
from pronk.robot.readings import Scan
from pronk.robot.rotation import quaternion
from pronk.robot.state import NU, TICK
from pronk.simulation.landmarks import landmarks
from pronk.simulation.lidar import SimulatedLidar
from pronk.simulation.simulator import PlantSettings, Simulator
from pronk.simulation.terrain import Box, Boxes

TIMES = TICK * np.arange(40)
WALL = Box(x=0, y=6, length=400, width=0.3, height=4)
CORRIDOR = (WALL, WALL.model_copy(update={"y": -5.0}))
ROOM = (*CORRIDOR, Box(x=7, y=0, length=0.3, width=11, height=4))


def job(x=0.0, y=0.0, yaw=0.0, speed=0.0, turn=0.0, boxes=None, guess=None, seed=0):
    """A scan from a trunk on a known path, which is also the odometry's: no correction is due."""
    robot = robot_named("anymal_b")
    terrain = Boxes(kind="boxes", boxes=boxes or ())
    state = robot.standing.copy()
    settings = PlantSettings(landmarks=boxes is None)
    state[2] = 500.0  # Its legs are out of the way.
    rays = Simulator(robot, settings, terrain, None, state, np.zeros(NU), lidar=True)._lidar._rays
    lidar = SimulatedLidar(robot, rays, (), np.random.default_rng(seed))
    level = np.zeros(40)
    attitudes = quaternion(level, 0.3 * turn * TIMES, yaw + turn * TIMES)
    poses = np.column_stack([x + speed * TIMES, y + level, robot.height + level, attitudes])
    scan = next(s for tick in range(99) if (s := lidar.read(tick, poses[min(tick, 39)])))
    return MatchJob(scan, Trajectory(TIMES, poses), guess or OdometryToMap())


def miss(match, job):
    position = tuple(job.trajectory.poses[-1, :3])
    return math.dist(match.correction.point(position), position)


@pytest.fixture
def matcher():
    matcher = ScanMatcher()
    assert matcher(job(seed=99)).starts_map
    return matcher


@pytest.mark.parametrize("seed", range(3))
def test_a_match_undoes_the_drift_of_a_running_turning_robot(matcher, seed):
    rng = np.random.default_rng(seed)
    drift = OdometryToMap(*rng.uniform(-0.2, 0.2, 3), rng.uniform(-0.03, 0.03))
    moving = job(*rng.uniform(-1.5, 1.5, 3), speed=1.5, turn=2.0, guess=drift, seed=seed)
    match = matcher(moving)
    assert miss(match, moving) < 3 * math.sqrt(match.variance[:3].sum()) < 0.03
    assert abs(match.correction.yaw) < 2e-3


@pytest.mark.parametrize(("drift", "searches"), [(0.02, 0), (0.4, 1)])
def test_gicp_searches_only_from_a_guess_that_is_far_off(matcher, monkeypatch, drift, searches):
    align = Mock(wraps=small_gicp.align)
    monkeypatch.setattr(small_gicp, "align", align)
    drifted = job(x=0.5, guess=OdometryToMap(x=drift, y=-drift))
    assert miss(matcher(drifted), drifted) < 0.01
    assert align.call_count == searches


def test_the_same_scan_is_far_off_or_refused_if_it_is_not_de_skewed(matcher):
    moving = job(speed=1.5, turn=2.0)
    frozen = Trajectory(TIMES[-1:], moving.trajectory.poses[-1:])
    outcome = matcher(MatchJob(moving.scan, frozen, OdometryToMap()))
    assert not isinstance(outcome, Match) or miss(outcome, moving) > 0.05


@pytest.mark.parametrize("boxes", [(), (WALL,), CORRIDOR], ids=["floor", "wall", "corridor"])
def test_a_view_that_leaves_a_motion_free_is_degenerate(boxes):
    assert "degenerate" in ScanMatcher()(job(boxes=boxes, yaw=0.4, turn=0.5)).reason


@pytest.mark.parametrize("points", [np.ones((3, 3)), np.ones((900, 3)), np.full((900, 3), np.nan)])
def test_a_scan_with_next_to_nothing_in_it_is_degenerate(points):
    trajectory = Trajectory(TIMES[:1], pin.SE3ToXYZQUAT(pin.SE3.Identity())[None])
    empty = MatchJob(Scan(np.zeros(len(points)), points), trajectory, OdometryToMap())
    assert "degenerate" in ScanMatcher()(empty).reason


def test_a_place_that_is_not_the_maps_is_a_poor_match_until_a_new_map_starts(matcher):
    elsewhere = job(boxes=ROOM)
    for _ in range(MAX_POOR_MATCHES):
        assert "poor" in matcher(elsewhere).reason
    assert matcher(elsewhere).starts_map
    assert not matcher(elsewhere).starts_map


@pytest.mark.parametrize(
    "guess", [OdometryToMap(x=2.5), OdometryToMap(y=3.0), OdometryToMap(yaw=0.6)]
)
def test_a_guess_beyond_reach_gives_no_wrong_match(matcher, guess):
    lost = job(x=0.5, guess=guess)
    outcome = matcher(lost)
    assert not isinstance(outcome, Match) or miss(outcome, lost) < 0.02


@pytest.mark.soak
def test_the_map_grows_along_the_whole_lane_and_leads_back():
    matcher = ScanMatcher()
    guess = OdometryToMap()
    end = max(block.centre[0] for block in landmarks()) - 15
    there = np.arange(0.0, end, 1.5)
    for index, x in enumerate(np.r_[there, there[::-1]]):
        step = job(x, speed=1.5, guess=guess, seed=index)
        match = matcher(step)
        guess = match.correction
        assert miss(match, step) < 0.05
    assert miss(match, step) < 0.015
