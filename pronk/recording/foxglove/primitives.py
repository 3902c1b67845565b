"""Builds the parts of Foxglove's messages. Lengths are in m, in the frame of their entity."""

import math
from collections.abc import Iterable, Sequence
from enum import IntEnum

import pinocchio as pin

from pronk.recording.channels import Message, flat
from pronk.recording.container import nanoseconds
from pronk.recording.foxglove.schemas import ENTITY_LISTS
from pronk.robot.state import Array

WORLD_FRAME = "world"
_EMPTY_LISTS = dict.fromkeys(ENTITY_LISTS, ())


class LineType(IntEnum):
    """How a line joins its points, by Foxglove's numbers."""

    STRIP = 0
    LOOP = 1
    LIST = 2


def timestamp(time: float) -> Message:
    """Encodes a time or a duration in s."""
    seconds, rest = divmod(nanoseconds(time), 10**9)
    return {"sec": seconds, "nsec": rest}


def vector(x: float, y: float, z: float) -> Message:
    """Encodes a point, a size or a scale."""
    return {"x": x, "y": y, "z": z}


def colour(red: float, green: float, blue: float, opacity: float = 1.0) -> Message:
    """Encodes a colour whose parts are from 0 to 1."""
    return {"r": red, "g": green, "b": blue, "a": opacity}


def hex_colour(rgb: int, opacity: float = 1.0) -> Message:
    """Encodes a colour that is given as 0xRRGGBB."""
    red, green, blue = (round(part / 255, 2) for part in rgb.to_bytes(3))
    return colour(red, green, blue, opacity)


def pose(placement: pin.SE3) -> Message:
    """Encodes a placement."""
    x, y, z, qx, qy, qz, qw = flat(pin.SE3ToXYZQUAT(placement))
    return {"position": vector(x, y, z), "orientation": {"x": qx, "y": qy, "z": qz, "w": qw}}


IDENTITY = pose(pin.SE3.Identity())


def pose_along(origin: Array, direction: Array, axis: str) -> Message:
    """Encodes a pose at ``origin`` whose axis ``x`` or ``z`` is turned to a nonzero direction."""
    x, y, z = direction.tolist()
    length = math.hypot(x, y, z)
    # The shortest turn from a unit vector a to b is the quaternion (a × b, |b| + a · b).
    turn = (0.0, -z, y, length + x) if axis == "x" else (-y, x, 0.0, length + z)
    norm = math.hypot(*turn)
    xyzw = [round(part / norm, 4) for part in turn] if norm else [0.0, 1.0, 0.0, 0.0]
    orientation = dict(zip("xyzw", xyzw, strict=True))
    return {"position": vector(*flat(origin, 4)), "orientation": orientation}


def cylinder(placement: Message, radius: float, length: float, paint: Message) -> Message:
    """Encodes a cylinder along the z axis of a pose, and centred on it."""
    size = vector(2 * radius, 2 * radius, length)
    return {"pose": placement, "size": size, "color": paint, "bottom_scale": 1.0, "top_scale": 1.0}


def triangles(points: Array, indices: Sequence[int], paint: Message) -> Message:
    """Encodes points, shape (n, 3), with three indices into them for each triangle."""
    return {
        "pose": IDENTITY,
        "points": [vector(*point) for point in points.round(4).tolist()],
        "color": paint,
        "colors": (),
        "indices": indices,
    }


def line(kind: LineType, points: Array, thickness: float, paint: Message) -> Message:
    """Encodes a line through points, shape (n, 3)."""
    style = {"type": int(kind), "thickness": thickness, "scale_invariant": False}
    return style | triangles(points, (), paint)


def entity(time: float, name: str, frame: str = WORLD_FRAME, **lists: list[Message]) -> Message:
    """Encodes primitives that follow a frame. They replace the topic's last ones of that name."""
    return {
        "timestamp": timestamp(time),
        "frame_id": frame,
        "id": name,
        "lifetime": {"sec": 0, "nsec": 0},
        "frame_locked": True,
        **_EMPTY_LISTS,
        **lists,
    }


def scene_update(entities: Iterable[Message]) -> Message:
    """Encodes all the entities of a topic. After a seek, Foxglove reads only its last message."""
    return {"deletions": (), "entities": list(entities)}
