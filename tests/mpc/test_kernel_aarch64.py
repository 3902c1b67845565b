"""The kernel for aarch64: cross-compiled with warnings as errors, and tested under QEMU.

It needs Debian's g++-aarch64-linux-gnu and qemu-user. Debian's arm64 Python and the aarch64 wheels
of Pronk's dependencies are unpacked into a temporary folder, so nothing is installed on the host.
"""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
TRIPLET = "aarch64-linux-gnu"
TOOLS = {
    f"{TRIPLET}-g++": f"g++-{TRIPLET}",
    "qemu-aarch64": "qemu-user",
    "cmake": "cmake",
    "apt-get": "apt",
}
MISSING = [package for tool, package in TOOLS.items() if not shutil.which(tool)]
# The Go2's Jetson runs Ubuntu 20.04, whose C library is 2.31. No wheel may need a later one.
PLATFORMS = ["manylinux2014_aarch64", *(f"manylinux_2_{minor}_aarch64" for minor in range(17, 32))]

pytestmark = [
    pytest.mark.soak,
    pytest.mark.skipif(bool(MISSING), reason=f"Debian's {', '.join(MISSING)} must be installed"),
]


def run(*command, **options):
    done = subprocess.run(
        [str(word) for word in command], capture_output=True, text=True, check=False, **options
    )
    assert done.returncode == 0, done.stdout[-6000:] + done.stderr[-6000:]
    return done.stdout


def pip_install(target, *arguments):
    quietly = ["--quiet", "--no-compile", "--only-binary=:all:"]
    run(sys.executable, "-m", "pip", "install", *quietly, "--target", target, *arguments)


def unpack_python(scratch):
    """Gives a root folder that holds Debian's Python for arm64, by an apt with its own state."""
    for folder in ("lists/partial", "cache/archives/partial"):
        (scratch / folder).mkdir(parents=True)
    (scratch / "status").touch()
    settings = {
        "APT::Architecture": "arm64",
        "APT::Architectures": "arm64",
        "Dir::State::lists": scratch / "lists",
        "Dir::State::status": scratch / "status",
        "Dir::Cache": scratch / "cache",
    }
    apt = ["apt-get", "-qq", *(f"-o{key}={value}" for key, value in settings.items())]
    run(*apt, "update")
    packages = ["python3", "libpython3-dev", "libstdc++6", "libgomp1"]
    run(*apt, "install", "--download-only", "--no-install-recommends", *packages)
    for archive in (scratch / "cache/archives").glob("*.deb"):
        run("dpkg-deb", "--extract", archive, scratch / "root")
    if not (scratch / "root/lib").exists():
        (scratch / "root/lib").symlink_to("usr/lib")
    return scratch / "root"


class Target:
    """An emulated aarch64 Python with Pronk's dependencies, and the kernel built for it."""

    def __init__(self, scratch):
        self.scratch = scratch
        root = unpack_python(scratch / "debian")
        version = (root / "usr/bin/python3").resolve().name.removeprefix("python")
        self.python = scratch / "python"
        self.python.write_text(
            f'#!/bin/sh\nexec qemu-aarch64 -L "{root}" "{root}/usr/bin/python3" "$@"\n'
        )
        self.python.chmod(0o755)
        pip_install(
            root / f"usr/local/lib/python{version}/dist-packages",
            f"--python-version={version}",
            *(f"--platform={platform}" for platform in PLATFORMS),
            *PROJECT["project"]["dependencies"],
            *(line for line in PROJECT["build-system"]["requires"] if "nanobind" in line),
            "pytest",
            "hypothesis",
        )
        run(
            "cmake",
            f"-S{ROOT}",
            f"-B{scratch}/build",
            "-DCMAKE_BUILD_TYPE=Release",
            "-DPRONK_WERROR=ON",
            "-DCMAKE_SYSTEM_NAME=Linux",
            "-DCMAKE_SYSTEM_PROCESSOR=aarch64",
            f"-DCMAKE_CXX_COMPILER={TRIPLET}-g++",
            # Debian's pyconfig.h includes the one of the architecture from here.
            f"-DCMAKE_CXX_FLAGS=-idirafter {root}/usr/include",
            f"-DPython_EXECUTABLE={self.python}",
            f"-DPython_INCLUDE_DIR={root}/usr/include/python{version}",
        )
        run("cmake", "--build", scratch / "build")
        self.checkout = scratch / "checkout"
        for folder in ("pronk", "tests"):
            native = shutil.ignore_patterns("*.so", "__pycache__")
            shutil.copytree(ROOT / folder, self.checkout / folder, ignore=native)
        shutil.copy(ROOT / "pyproject.toml", self.checkout)
        run("cmake", "--install", scratch / "build", "--prefix", self.checkout)

    def run(self, *arguments):
        # MuJoCo's search for GLFW starts another Python, which an emulated process cannot do.
        environment = {"PATH": os.environ["PATH"], "MUJOCO_GL": "off", "OPENBLAS_NUM_THREADS": "1"}
        return run(self.python, *arguments, cwd=self.checkout, env=environment)


@pytest.fixture(scope="module")
def target(tmp_path_factory):
    scratch = tmp_path_factory.mktemp("aarch64")
    yield Target(scratch)
    shutil.rmtree(scratch)


def test_the_kernel_uses_neon_and_passes_its_tests_on_aarch64(target):
    (solver,) = (target.scratch / "build").rglob("kernel_baseline.dir/backend.cpp.o")
    code = run(f"{TRIPLET}-objdump", "--disassemble", solver)
    in_vectors = len(re.findall(r"\t(?:fmla|fmls|fmul)\tv\d+\.(?:4s|2d)", code))
    in_scalars = len(re.findall(r"\t(?:fn?madd|fn?msub|fmul)\t[sd]\d+", code))
    assert in_vectors > in_scalars  # The box QP and the trunk's rollout are scalar by design.

    probe = (
        "import platform, pronk.mpc._kernel as k; print(platform.machine(), *k.INSTRUCTION_SETS)"
    )
    assert target.run("-c", probe).split() == ["aarch64", "baseline"]
    tests = ["tests/mpc/test_kernel.py", "tests/mpc/test_kernel_precision.py"]
    tests += ["tests/mpc/test_native_update.py", "tests/test_tick_kernel.py"]
    tests += ["tests/simulation/test_native_simulation.py"]
    summary = target.run("-m", "pytest", "-q", *tests).splitlines()[-1]
    print(f"{in_vectors} vector and {in_scalars} scalar products; {summary}")
    assert "passed" in summary
    assert "skipped" not in summary  # as they are if a module cannot be loaded
