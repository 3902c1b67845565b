"""SciPy is loaded before the first tick if the plant does not wait, and else only when needed."""

import subprocess
import sys

import pytest

PARTS = ["scipy.linalg", "scipy.ndimage", "scipy.sparse.csgraph", "scipy.spatial"]


def loaded_after(code):
    script = f"import sys\n{code}\nprint(*(part for part in {PARTS} if part in sys.modules))"
    return subprocess.check_output([sys.executable, "-c", script], text=True).split()


def test_a_users_controller_has_scipy_before_its_first_tick():
    assert loaded_after("import pronk; pronk.Controller(pronk.load_robot('go2')).close()") == PARTS


def test_a_simulated_robot_starts_without_scipy():
    code = """
from pronk.scenario.file import Scenario
from pronk.scenario.system import System
System(Scenario()).close()
"""
    pytest.importorskip("pronk.robot._tick", reason="the references use SciPy's LAPACK")
    assert loaded_after(code) == []
