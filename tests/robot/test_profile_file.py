from pathlib import Path

import pytest

from pronk.robot.model import load_robot
from pronk.robot.profile import find_profile
from pronk.robot.profile_file import changed_profile

PUP = Path(__file__).parents[1] / "robot/version_1/pup.yaml"


@pytest.mark.parametrize("robot", ["go2", PUP])
def test_the_new_profile_loads_from_its_own_folder_and_differs_only_in_the_fit(tmp_path, robot):
    values = {"friction": [0.1 * joint for joint in range(12)], "rotor_inertia": [1e-5] * 12}
    text = changed_profile(find_profile(robot), {"drive": values}, tmp_path)
    (tmp_path / "new.yaml").write_text(text, encoding="utf-8")
    old = load_robot(robot).profile.model_dump(mode="json", exclude={"urdf"})
    new = load_robot(tmp_path / "new.yaml").profile.model_dump(mode="json", exclude={"urdf"})
    assert new == old | {"drive": old["drive"] | values}
