"""Encodes meshcat commands, and keeps the latest of each kind for each path."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import msgpack
import numpy as np
import pinocchio as pin

from pronk.robot.state import Array
from pronk.server.scene.geometry import Geometry, Patch, merge_patches

ROOT = "/pronk"
Y_TO_Z = pin.SE3(pin.rpy.rpyToMatrix(np.pi / 2, 0, 0), np.zeros(3))
"""Rotates the y axis, about which three.js builds cylinders and lathes, onto the z axis."""

# Smaller changes are not sent, so a robot that stands still causes no redraws. It is in m or rad.
_VISIBLE_CHANGE = 0.002
_NEVER_DRAWN = np.full(1, np.inf)

Material = dict[str, Any]


def _pack(command: dict[str, Any]) -> bytes:
    packed: bytes = msgpack.packb(command, use_single_float=True)
    return packed


CLEAR = _pack({"type": "delete", "path": ROOT})


def column_major(matrix: Array) -> list[float]:
    """Returns a matrix's entries in three.js's column-major order, rounded to four decimals."""
    values: list[float] = matrix.T.round(4).ravel().tolist()
    return values


def lit_material(colour: int) -> Material:
    """Returns a diffuse material of one colour, given as 0xRRGGBB."""
    return {"type": "MeshLambertMaterial", "color": colour}


def unlit_material(colour: int | None = None, opacity: float = 1.0) -> Material:
    """Returns an unlit, two-sided material. With no colour, it uses the vertices' colours."""
    colouring = {"vertexColors": True} if colour is None else {"color": colour}
    transparency = (
        {"transparent": True, "opacity": opacity, "depthWrite": False} if opacity < 1 else {}
    )
    return {"type": "MeshBasicMaterial", "side": 2, **colouring, **transparency}


class MeshcatCommands:
    """A scene, stored as the meshcat commands that build it. Paths are relative to ``ROOT``."""

    def __init__(self) -> None:
        self.commands: dict[tuple[str, str], bytes] = {}
        """The encoded commands by kind and path. Sent in order, they build the current scene."""
        self.files: dict[str, Path] = {}
        """The mesh and texture files that a viewer may fetch, by public name."""
        self._drawn: dict[str, Array] = {}
        self._visible: dict[str, bool] = {}

    def has_changed(self, name: str, values: Array, tolerance: float = _VISIBLE_CHANGE) -> bool:
        """Returns whether the values need redrawing, and if so remembers them as drawn.

        Args:
            name: The key under which the values are remembered.
            values: The values to draw. If any is not finite, the answer is False.
            tolerance: The smallest change of any one value that counts, in the values' unit.
        """
        last = self._drawn.get(name, _NEVER_DRAWN)
        if last.shape == values.shape and np.abs(values - last).max(initial=0.0) < tolerance:
            return False
        if not np.isfinite(values).all():
            return False
        self._drawn[name] = values.copy()
        return True

    def set_transform(self, path: str, matrix: Array) -> None:
        """Sets a path's pose in its parent's frame, as a 4 × 4 homogeneous matrix."""
        self._put("set_transform", path, matrix=column_major(matrix))

    def set_visible(self, path: str, is_visible: bool) -> None:
        """Shows or hides a path and all its children."""
        if self._visible.get(path) != is_visible:
            self._visible[path] = is_visible
            self._put("set_property", path, property="visible", value=is_visible)

    def set_object(self, path: str, node: dict[str, Any], **libraries: Any) -> None:
        """Puts a three.js node at a path, with the geometries and materials that it refers to."""
        whole = {"metadata": {"type": "Object"}, "object": {"uuid": path, **node}, **libraries}
        self._put("set_object", path, object=whole)

    def set_geometry(
        self,
        path: str,
        geometry: Geometry,
        material: Material,
        pose: pin.SE3 | None = None,
        kind: str = "Mesh",
    ) -> None:
        """Puts an object with one geometry and one material at a path.

        Args:
            path: Where the object goes in the scene's tree.
            geometry: The geometry, in three.js's JSON format.
            material: The material, in three.js's JSON format.
            pose: The geometry's fixed pose in the path's frame. None is the identity.
            kind: The three.js type of the object, such as ``Mesh`` or ``Points``.
        """
        node = {"type": kind, "geometry": "geometry", "material": "material"}
        self.set_object(
            path,
            node if pose is None else {**node, "matrix": column_major(pose.homogeneous)},
            geometries=[{"uuid": "geometry", **geometry}],
            materials=[{"uuid": "material", **material}],
        )

    def set_patches(self, path: str, patches: Sequence[Patch], opacity: float = 1.0) -> None:
        """Puts the patches at a path as one unlit mesh, or hides the path if there are none."""
        if patches:
            self.set_geometry(path, merge_patches(patches), unlit_material(opacity=opacity))
        self.set_visible(path, bool(patches))

    def _put(self, kind: str, path: str, **fields: Any) -> None:
        self.commands[kind, path] = _pack({"type": kind, "path": f"{ROOT}/{path}", **fields})
