"""The actions that a user can ask for: the steps of a sequence, raw schedules and goals."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, get_args

from pydantic import Field, model_validator

from pronk.robot.profile import Footfalls
from pronk.robot.state import FEET
from pronk.schema import Count, NonNegative, Number, Positive, Schema, Vector2, Vector3, tagged_by

MAX_DURATION = 86_400.0  # s
MAX_STEPS = 10_000
MAX_VIA_POINTS = 1000
MAX_AREAS = 100

GaitName = Literal["walk", "trot", "pace", "bound", "flying_trot", "pronk", "gallop", "custom"]
GAITS: tuple[GaitName, ...] = tuple(name for name in get_args(GaitName) if name != "custom")
"""The gaits that a profile defines: all but `custom`."""
Duration = Annotated[Positive, Field(le=MAX_DURATION)]
Pause = Annotated[NonNegative, Field(le=MAX_DURATION)]


class Stand(Schema):
    """The robot stands still. A height or attitude is kept until the next step."""

    gait: Literal["stand"]
    duration: Duration
    """How long the robot stands, s."""
    height: Positive | None = None
    """The trunk's height above the ground, m."""
    rpy: Vector3 | None = None
    """The trunk's roll, pitch and yaw relative to its feet, rad."""


class Stride(Schema):
    """A periodic gait. It covers `velocity × duration`, and decelerates after `duration`."""

    gait: GaitName
    duration: Duration
    """How long the velocity is commanded, s."""
    velocity: Vector3 = (0.0, 0.0, 0.0)
    """The forward and leftward speeds, m/s, and the yaw rate, rad/s, in the heading frame."""
    step_height: Positive | None = None
    """The height to which a swinging foot rises, m."""
    period: Annotated[Positive, Field(ge=0.2, le=6)] | None = None
    """The length of one gait cycle, s. If it is left out, it suits the speed."""
    duty: Annotated[Number, Field(ge=0.2, le=0.95)] | None = None
    """For `custom`, the share of the period for which a foot is down. By default, the trot's."""
    offsets: Footfalls | None = None
    """For `custom`, when each foot lifts, as a share of the period."""


class Jump(Schema):
    """One or more jumps in a row. Timings that are left out suit the distance."""

    gait: Literal["jump"]
    count: Annotated[Count, Field(ge=1, le=1000)] = 1
    """The number of jumps."""
    distance: Vector2 = (0.0, 0.0)
    """The distance of each jump, forward and left, m."""
    turn: Number = 0.0
    """The change of heading in each jump, rad."""
    flight: Annotated[Positive, Field(ge=0.1)] | None = None
    """The time in the air, s."""
    stance: Annotated[Positive, Field(ge=0.2, le=10)] | None = None
    """The time on the ground before each flight, s."""
    step_height: Positive | None = None
    """The height to which the feet rise, m."""


Step = Annotated[
    Stand | Stride | Jump,
    Field(discriminator="gait"),
    tagged_by("gait", ["stand", *get_args(GaitName), "jump"]),
]
Steps = Annotated[tuple[Step, ...], Field(min_length=1, max_length=MAX_STEPS)]


class FootStep(Schema):
    """One step of one foot: a stance, then a swing. Either time may be 0."""

    stance: Pause = 0.0
    """The time on the ground before the swing, s."""
    swing: Annotated[NonNegative, Field(le=60)] = 0.0
    """The time in the air, s."""
    foothold: Vector3 | None = None
    """The landing point in the world frame, m. If it is left out, the foot lands where it was."""
    step_height: Positive | None = None
    """The height to which the foot rises, m."""


FootSteps = Annotated[tuple[FootStep, ...], Field(max_length=MAX_STEPS)]


class FootSchedule(Schema):
    """An explicit list of steps for each foot. A foot that is left out stays down."""

    LF: FootSteps = ()
    RF: FootSteps = ()
    LH: FootSteps = ()
    RH: FootSteps = ()

    @model_validator(mode="after")
    def _not_empty(self) -> Any:
        if not any(self.by_foot.values()):
            raise ValueError(f"must give steps for at least one of {', '.join(FEET)}")
        return self

    @property
    def by_foot(self) -> Mapping[str, tuple[FootStep, ...]]:
        """Each foot's steps, by the foot's name."""
        return {foot: getattr(self, foot) for foot in FEET}

    @property
    def duration(self) -> float:
        """The time until the last foot has finished its steps, s."""
        return max(sum(s.stance + s.swing for s in steps) for steps in self.by_foot.values())


Coordinate = Annotated[Number, Field(ge=-1e4, le=1e4)]
Area = Annotated[tuple[tuple[Coordinate, Coordinate], ...], Field(min_length=3, max_length=100)]


class Goal(Schema):
    """A pose to go to, in the world frame, over whatever ground lies between."""

    x: Coordinate
    """The goal's x coordinate, m."""
    y: Coordinate
    """The goal's y coordinate, m."""
    yaw: Annotated[Number, Field(ge=-1e4, le=1e4)] = 0.0
    """The heading at the goal, rad."""
    speed: Annotated[Number, Field(ge=0.05)] | None = None
    """The speed to keep on open ground, m/s. By default, that of the profile's `navigation`."""
    via: Annotated[tuple[tuple[Coordinate, Coordinate], ...], Field(max_length=MAX_VIA_POINTS)] = ()
    """The points to pass through on the way, in order and without stopping: x and y, m."""
    jumps: bool = False
    """Whether the robot may jump over gaps, and onto and off platforms."""
    keep_off: Annotated[tuple[Area, ...], Field(max_length=MAX_AREAS)] = ()
    """The areas that no foot may touch, each as the x and y of a polygon's corners, m."""


Action = Stand | Stride | Jump | FootSchedule | Goal
