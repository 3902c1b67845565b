"""Finds the files that a URDF or a profile points to, with or without ROS."""

import os
import re
import sys
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from urllib.parse import unquote

ROS_FIND = re.compile(r"(?:file://)?/*\$\(find\s+([\w.-]+)\s*\)")
"""Matches ``$(find PACKAGE)`` at the start of an address. Its group is the package's name."""

_PACKAGE = re.compile(r"(?:package|model)://([^/]+)/*(.*)", re.DOTALL)
_SCHEME = re.compile(r"^(?:(?:package|model|file):)+", re.IGNORECASE)
_NEARBY = 3  # The number of folders, from a file's own upwards, that may be its package.


def _installed() -> list[Path]:
    """Returns the folders in which Python packages install ROS packages."""
    return [Path(entry) / "cmeel.prefix" / "share" for entry in sys.path]


def _listed(variable: str) -> list[Path]:
    """Returns the folders that an environment variable lists."""
    return [Path(entry) for entry in os.environ.get(variable, "").split(os.pathsep) if entry]


def _declares(folder: Path, package: str) -> bool:
    """Tells whether the folder's package.xml gives it this name."""
    try:
        manifest = (folder / "package.xml").read_text(errors="replace")
    except OSError:
        return False
    return bool(re.search(rf"<name>\s*{re.escape(package)}\s*</name>", manifest))


def _package_folders(package: str, directory: Path) -> Iterator[Path]:
    """Yields the places where a package may be, the likeliest first."""
    yield from (root / package for root in _installed())
    for folder in (directory.resolve(), *directory.resolve().parents):
        yield folder if _declares(folder, package) else folder / package
    for root in _listed("ROS_PACKAGE_PATH"):
        yield root if _declares(root, package) else root / package
        yield from sorted(root.glob(f"*/{package}"))
    yield from (prefix / "share" / package for prefix in _listed("AMENT_PREFIX_PATH"))


def nearby_folders(directory: Path) -> list[Path]:
    """Returns a folder and the few above it, one of which may be a package under another name."""
    return [directory.resolve(), *directory.resolve().parents][:_NEARBY]


def find_package(package: str, directory: Path) -> Path | None:
    """Returns the folder of a ROS package as seen from a file in ``directory``, if there is one."""
    return next(filter(os.path.isdir, _package_folders(package, directory)), None)


def resolve(address: str, directory: Path) -> Path:
    """Returns the file that an address stands for. The file may not exist.

    Args:
        address: A path, or a ``file://``, ``package://`` or ``model://`` address.
        directory: The folder of the URDF or profile that holds the address.
    """
    address = address.strip().replace("\\", "/")
    if not (parts := _PACKAGE.fullmatch(address)):
        return directory / address.removeprefix("file://")
    package, inside = parts.groups()
    for places in (partial(_package_folders, package), nearby_folders):
        for folder in places(directory):
            if os.path.isfile(folder / inside):  # noqa: PTH113
                return folder / inside
    return Path(package, inside)


def in_any_case(folder: Path, parts: Sequence[str]) -> Path | None:
    """Returns the file at a path under ``folder``, ignoring letter case as Windows and macOS do."""
    for part in parts:
        try:
            if not os.path.exists(folder / part):  # noqa: PTH110
                part = min(p.name for p in folder.iterdir() if p.name.lower() == part.lower())
        except (OSError, ValueError):
            return None
        folder = folder / part
    return folder if os.path.isfile(folder) else None  # noqa: PTH113


def _mesh_candidates(address: str, directory: Path) -> Iterator[tuple[Path, Sequence[str]]]:
    """Yields a folder and a path under it for each place where a mesh may be, likeliest first."""
    parts = [part for part in _SCHEME.sub("", address).split("/") if part not in ("", ".")]
    nearby = nearby_folders(directory)
    if package := _PACKAGE.fullmatch(address):
        yield from ((folder, parts[1:]) for folder in _package_folders(package[1], directory))
    elif _SCHEME.sub("", address).startswith("/"):
        yield Path("/"), parts
    # The start of a path may be a folder on its author's computer, or one that was renamed.
    for start in range(len(parts) - 1):
        yield from ((folder, parts[start:]) for folder in nearby)
    yield directory, parts[-1:]
    yield from ((folder, ["meshes", *parts[-1:]]) for folder in nearby[:2])


def find_mesh(address: str, directory: Path) -> Path:
    """Returns the mesh file that an address stands for. The file may not exist.

    It takes what ``resolve`` does, and also addresses that worked only for their author: those with
    ``$(find PACKAGE)``, in another letter case, from the package's root, or from another computer.

    Args:
        address: The ``filename`` of a ``<mesh>``.
        directory: The folder of the file that holds the address.
    """
    address = ROS_FIND.sub(r"package://\1", address.strip().replace("\\", "/"))
    if os.path.isfile(exact := resolve(address, directory)):  # noqa: PTH113
        return exact
    for spelling in dict.fromkeys((address, unquote(address))):
        for folder, parts in _mesh_candidates(spelling, directory):
            if found := in_any_case(folder, parts):
                return found
    return exact


def address_of(file: Path, directory: Path) -> str:
    """Returns the address by which a file in ``directory`` names ``file``.

    It is relative wherever the two are likely to be moved together.
    """
    file = file.resolve()
    directory = directory.resolve()
    for root in (root.resolve() for root in _installed()):
        if file.is_relative_to(root):
            return f"package://{file.relative_to(root).as_posix()}"
    if file.parts[:2] != directory.parts[:2]:
        return file.as_posix()
    return Path(os.path.relpath(file, directory)).as_posix()
