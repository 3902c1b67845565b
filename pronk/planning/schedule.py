"""The contact schedule: when each foot is down, and where. It is the MPC's only command."""

from dataclasses import dataclass

from pronk.robot.state import Array
from pronk.robot.value_type import value_type


@value_type
class Segment:
    """One step of one foot: a stance that lasts until ``lift``, then a swing until ``land``."""

    lift: float
    """The time of lift-off, s."""
    land: float
    """The time of touchdown, s."""
    foothold: Array
    """The point on the ground where the foot lands, in the world frame, m, shape (3,)."""
    normal: Array
    """The ground's unit normal at the foothold, in the world frame, shape (3,)."""
    height: float
    """The height of the swing above the higher of its two ends, m."""
    depart: float
    """The time at which the trunk's reference starts to move from over the previous foothold, s."""
    arrive: float
    """The time at which the trunk's reference is over this foothold, s."""
    free: bool = False
    """Whether the foot may land beside its foothold if that helps the balance."""
    is_steep: bool = False
    """Whether the foot rises before it moves forward and after that sinks, to clear any riser."""
    is_inclined: bool = False
    """Whether the foot follows a slope, with ``height`` taken from the line between its ends."""
    course: Array | None = None
    """If a reflex has taken over, the rest of the swing: rows of time, s, and the x, y and z of the
    foot's lowest point in the world frame, m, shape (n, 4).
    """


@dataclass(frozen=True, slots=True)
class Posture:
    """A trunk height and attitude, taken up between ``start`` and ``end`` and kept afterwards."""

    start: float
    """The time at which the transition from the previous posture begins, s."""
    end: float
    """The time at which the transition is complete, s."""
    height: float
    """The trunk's height above the ground, m."""
    rpy: Array
    """The roll, pitch and yaw that are added to the attitude of the footholds, rad, shape (3,)."""
    joints: Array
    """The joint angles of this posture on level ground, rad, shape (12,)."""
    commanded: bool
    """Whether the user asked for it. The MPC tracks a commanded posture with higher weights."""


@dataclass(frozen=True, slots=True)
class Rearing:
    """A raising of the trunk's leading end, ahead of the feet that will climb what they struck."""

    start: float
    """The time at which it begins, s."""
    end: float
    """The time from which it fades, s."""
    legs: tuple[int, ...]
    """The indices of the feet at that end."""
    level: float
    """The least height in the world frame at which the trunk takes those feet to stand, m."""


@dataclass(frozen=True, slots=True)
class ContactSchedule:
    """A list of steps for each foot. A foot stays down after its last step."""

    footholds: Array
    """The feet's positions before their first segments, in the world frame, m, shape (4, 3)."""
    normals: Array
    """The ground's unit normals at ``footholds``, in the world frame, shape (4, 3)."""
    feet: tuple[tuple[Segment, ...], ...]
    """Each foot's segments in order of time, with the feet in the order of ``FEET``."""
    postures: tuple[Posture, ...]
    """The postures in order of time. There is at least one, which holds from the start."""
    friction: float | None = None
    """The ground's friction coefficient, if sliding feet show it to be below the profile's."""
    rearing: Rearing | None = None
    """The latest raising of the trunk's leading end, if there has been one."""
    is_on_slope: bool = False
    """Whether any step follows a slope on the map."""
