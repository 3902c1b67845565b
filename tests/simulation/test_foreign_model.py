from pathlib import Path

import mujoco
import numpy as np
import pytest
from simulation.rigs import aloft, robot_named, settle, simulator_for
from trials import Trial, sequence, stride

from pronk.errors import InputError
from pronk.robot.state import GRAVITY, NQ, NU, JointCommand
from pronk.simulation.conventions import SUBSTEPS, TIMESTEP

UNITREE = Path(__file__).parents[3] / "shared/field/go2.xml"

# Its frames are turned, its joints are off their bodies' origins, and each foot is its own body.
LEG = """
<body pos="{x} {y} 0">
  <joint name="{leg}_hip_joint" axis="1 0 0" range="-50 50"/>
  <geom size="0.03" mass="0.6"/>
  <body pos="0 {side} -0.1" euler="0 0 90">
    <joint name="{leg}_thigh_joint" axis="1 0 0" pos="0 0 0.1"/>
    <geom type="capsule" size="0.015 0.08" mass="1"/>
    <body pos="0 0 -0.113" euler="0 0 -90">
      <joint name="{leg}_calf_joint" axis="0 1 0" range="-160 -40" stiffness="0.3" springref="-80"/>
      <geom type="capsule" size="0.01" fromto="0 0 0 0 0 -0.2" mass="0.2"/>
      <body pos="0 0 -0.23"><geom name="{leg}" size="0.025" mass="0.05"/></body>
    </body>
  </body>
</body>"""
LEGS = "".join(
    LEG.format(leg=end + side, x=0.19 * ahead, y=0.05 * left, side=0.095 * left)
    for end, ahead in (("R", -1), ("F", 1))
    for side, left in (("R", -1), ("L", 1))
)
DOG = f"""<mujoco>
<default><joint armature="0.02" damping="0.15"/></default>
<asset><mesh name="shell" file="shell.stl"/></asset>
<worldbody>
  <geom type="plane" size="1 1 1" pos="0 0 0.2"/>
  <body name="base" pos="1 2 3">
    <freejoint/>
    <geom type="box" size="0.15 0.04 0.05" pos="0.01 0 0" mass="5"/>
    <geom type="mesh" mesh="shell" contype="0" conaffinity="0" density="0"/>
    {LEGS}
  </body>
</worldbody>
</mujoco>"""
MASS = 5 + 4 * 1.85


def saved(folder, text=DOG, name="dog.xml", encoding="utf-8"):
    (folder / name).write_text(text, encoding=encoding)
    return str(folder / name)


def test_the_file_s_robot_stands_on_pronk_s_floor_with_its_own_mass_and_legs(tmp_path, caplog):
    robot = robot_named("go2")
    simulator = simulator_for(robot, model=saved(tmp_path), payload=2)
    assert "1 visual meshes are missing" in caplog.text
    assert simulator.start_pose[2] == pytest.approx(robot.height + 0.0154, abs=1e-3)
    truth = settle(simulator, robot)
    assert truth.contacts.all()
    assert not truth.shin_contact
    assert not truth.self_contact
    assert truth.foot_forces[:, 2].sum() == pytest.approx((MASS + 2) * GRAVITY, rel=0.01)


def test_it_moves_as_mujoco_moves_the_file_itself(tmp_path):
    robot = robot_named("go2")
    state = aloft(robot, np.random.default_rng(0))
    simulator = simulator_for(robot, state, model=saved(tmp_path), latency=0)
    bare = "\n".join(line for line in DOG.splitlines() if "mesh" not in line)
    model = mujoco.MjModel.from_xml_string(bare)
    model.opt.timestep = TIMESTEP
    data = mujoco.MjData(model)
    joints = [data.joint(name) for name in robot.joint_names]
    data.qpos[:7] = simulator._data.qpos[:7]
    torque = np.random.default_rng(1).uniform(-1, 1, NU)
    for joint, angle, each in zip(joints, state[7:NQ], torque, strict=True):
        joint.qpos = angle
        joint.qfrc_applied = each
    simulator._drives.torque[:] = torque
    for _ in range(60):
        simulator.write(JointCommand(simulator.time, torque, *np.zeros((4, NU))))
        simulator.advance()
        mujoco.mj_step(model, data, nstep=SUBSTEPS)
    found = simulator.truth.state
    assert np.abs(found[7:NQ] - state[7:NQ]).max() > 0.1
    assert found[7:NQ] == pytest.approx([joint.qpos[0] for joint in joints], abs=1e-6)
    assert found[:3] == pytest.approx(data.qpos[:3], abs=1e-6)


@pytest.mark.parametrize(
    ("name", "encoding"), [("a.xml", "utf-8-sig"), ("a.xml", "utf-16"), ("A.MJCF", "utf-8")]
)
def test_the_file_may_be_saved_in_any_way(tmp_path, name, encoding):
    path = saved(tmp_path, DOG.replace("\n", "\r\n"), name, encoding)
    model = simulator_for(robot_named("go2"), model=path)._model
    assert model.body_mass.sum() == pytest.approx(MASS)


def test_a_collision_mesh_is_kept_and_another_joint_is_locked_with_a_warning(tmp_path, caplog):
    corners = ["0 0 0", "0.1 0 0", "0 0.1 0", "0 0 0.1"]
    faces = ["1 3 2", "1 2 4", "1 4 3", "2 3 4"]
    lines = [*(f"v {corner}" for corner in corners), *(f"f {face}" for face in faces)]
    saved(tmp_path, "\n".join(lines), "tail.obj")
    tail = '<body pos="-0.4 0 0"><joint name="wag"/><geom type="mesh" mesh="tail" mass="1"/></body>'
    text = DOG.replace("<asset>", '<asset><mesh file="tail.obj"/>')
    path = saved(tmp_path, text.replace("<freejoint/>", f"<freejoint/>{tail}"))
    model = simulator_for(robot_named("go2"), model=path)._model
    assert (model.nq, model.nmesh) == (NQ, 1)
    assert model.body_mass.sum() == pytest.approx(MASS + 1)
    assert "not simulated: joint 'wag'" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (DOG, "", "no <mujoco> element"),
        (DOG, "<robot/>", "no <mujoco> element"),
        ("</worldbody>", "", "is not valid MJCF"),
        ('mass="5"', 'mass="-5"', "cannot be compiled"),
        ("FL_calf_joint", "FL_knee", "has no joint 'FL_calf_joint'"),
        ('name="FL_hip_joint"', 'name="FL_hip_joint" type="slide"', "must be a hinge"),
        ('axis="0 1 0"', 'axis="0 -1 0"', "'FL_calf_joint' turns about another axis"),
        ('pos="0.19 0.05 0"', 'pos="0.39 0.05 0"', "'FL_hip_joint' is 0.20 m from the robot's"),
        ("-160 -40", "-60 -40", "cannot reach the standing angle"),
        ('pos="0 0 -0.23"', 'pos="0 0 -0.4"', "no collision geom where the robot's LF foot is"),
        ('contype="0"', 'contype="1"', "needs the missing mesh shell.stl for collisions"),
        ('density="0"', "", "needs the missing mesh shell.stl for the mass of 'base'"),
    ],
    ids=range(12),
)
def test_a_file_that_does_not_fit_is_told_why(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"plant\.model: .*dog\.xml: .*{message}"):
        simulator_for(robot_named("go2"), model=saved(tmp_path, DOG.replace(old, new)))


@pytest.mark.parametrize("name", ["absent.xml", ".", "nul\0.xml"])
def test_a_path_with_no_file_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="there is no such file"):
        simulator_for(robot_named("go2"), model=str(tmp_path / name))


@pytest.mark.skipif(not UNITREE.exists(), reason="Unitree's model is not there")
def test_unitree_s_own_go2_stands():
    robot = robot_named("go2")
    truth = settle(simulator_for(robot, model=str(UNITREE)), robot)
    assert truth.foot_forces[:, 2].sum() == pytest.approx(15.206 * GRAVITY, rel=0.005)
    assert truth.state[2] == pytest.approx(robot.height, abs=0.01)


@pytest.mark.soak
@pytest.mark.skipif(not UNITREE.exists(), reason="Unitree's model is not there")
def test_unitree_s_own_go2_trots_and_jumps():
    jumps = {"gait": "jump", "count": 2, "distance": [0.2, 0]}
    commands = sequence(stride("trot", 2, 0.5), jumps)
    trial = Trial(robot="go2", plant={"model": str(UNITREE)}, commands=commands).clean()
    assert trial.end[0] == pytest.approx(1.4, abs=0.07)
    assert (trial.flights() > 0.15).sum() == 2
