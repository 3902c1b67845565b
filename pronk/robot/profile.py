"""A robot's profile: where its URDF is, what the URDF does not say, and its tuning."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from pronk.document import read_document
from pronk.errors import InputError
from pronk.robot.cameras import DepthCameras
from pronk.robot.drive import Drive
from pronk.robot.sensors import SensorSuite
from pronk.schema import (
    AnyCase,
    Count,
    NonNegative,
    NonNegative3,
    Number,
    Positive,
    Schema,
    Vector2,
    Vector3,
    Version,
    choices,
    validate,
)

BUILT_IN = Path(__file__).parent / "profiles"


class FootLinks(Schema):
    """The URDF link at the end of each leg."""

    LF: str
    RF: str
    LH: str
    RH: str


class FootOffsets(Schema):
    """The centre of each foot's ball in its link's frame, m, where the URDF does not show it."""

    LF: Vector3 | None = None
    RF: Vector3 | None = None
    LH: Vector3 | None = None
    RH: Vector3 | None = None


class TrunkFrame(Schema):
    """The trunk's frame in the URDF's root link: amid the hips, with x forward and z up."""

    link: str | None = None
    """The link to take as the root. Whatever carries it, such as `world`, is left out."""
    position: Vector3 = (0.0, 0.0, 0.0)
    """The position of the trunk frame's origin in the root link's frame, m."""
    rpy: Vector3 = (0.0, 0.0, 0.0)
    """The roll, pitch and yaw of the trunk frame in the root link's frame, rad."""


class LinkMass(Schema):
    """The mass and inertia of a link, in place of its `<inertial>`."""

    mass: NonNegative
    """The link's mass, kg."""
    com: Vector3 = (0.0, 0.0, 0.0)
    """The centre of mass in the link's frame, m."""
    inertia: NonNegative3
    """The moments of inertia about the centre of mass and along the link's axes, kg·m²."""


class Joint(Schema):
    """One joint. A limit that is left out comes from the URDF."""

    stand: Number
    """The joint's angle in the standing posture, rad."""
    range: Vector2 | None = None
    """The lowest and the highest angle, rad."""
    torque: Positive | None = None
    """The torque limit, N·m."""
    speed: Positive | None = None
    """The speed limit, rad/s."""


class Weights(Schema):
    """The MPC's cost weights. Triples are x, y, z for the trunk and hip to knee for a leg."""

    position: NonNegative3 = (100.0, 100.0, 300.0)
    """The weights on the error of the trunk's position."""
    orientation: NonNegative3 = (1000.0, 1000.0, 1000.0)
    """The weights on the error of the trunk's attitude."""
    joint_position: NonNegative3 = (50.0, 30.0, 30.0)
    """The weights on the errors of the joint angles."""
    linear_velocity: NonNegative3 = (50.0, 50.0, 30.0)
    """The weights on the error of the trunk's linear velocity."""
    angular_velocity: NonNegative3 = (30.0, 30.0, 30.0)
    """The weights on the error of the trunk's angular velocity."""
    joint_velocity: NonNegative3 = (1.0, 1.0, 1.0)
    """The weights on the joint rates."""
    torque: Positive = 0.1
    """The weight on the joint torques' distance from their reference."""
    force: NonNegative = 1e-3
    """The weight on the contact forces' distance from their reference."""
    cone: NonNegative = 0.3
    """The weight on a contact force that leaves its friction cone."""
    bounds: NonNegative = 1000.0
    """The weight on a joint that leaves its range or passes its speed limit."""
    swing: NonNegative = 5e4
    """The weight on a swinging foot's distance from its curve."""
    free_swing: NonNegative = 6e3
    """The horizontal part of `swing`, where a foot may land off its planned foothold."""
    touchdown_velocity: NonNegative = 100.0
    """The weight on a foot's velocity as it lands."""
    posture: NonNegative = 1e5
    """The weight on the trunk's height and attitude, where a `stand` step commands them."""


class ContactModel(Schema):
    """What the MPC assumes of a foot on the ground."""

    friction: Positive = 0.6
    """The coefficient of friction that the friction cones are built with."""
    min_normal_force: NonNegative = 1.0
    """The least force with which a foot should press on the ground, N."""
    baumgarte: tuple[NonNegative, NonNegative] = (0.0, 50.0)
    """The Baumgarte gains on a standing foot's position, 1/s², and velocity, 1/s."""
    restitution: Annotated[NonNegative, Field(le=1)] = 0.0
    """The coefficient of restitution at touchdown."""


class Tuning(Schema):
    """The optimal control problem for this robot."""

    weights: Weights = Weights()
    contact: ContactModel = ContactModel()
    torque_reference: Annotated[Literal["zero", "quasi_static"], AnyCase] = "quasi_static"
    """What torques and contact forces are regularised towards."""


class WholeBodyGains(Schema):
    """The feedback gains of `controller: wbc`. Pairs are on position and on velocity."""

    swing: tuple[NonNegative, NonNegative] = (350.0, 25.0)
    """The gains on a swinging foot, 1/s² and 1/s."""
    com: tuple[NonNegative, NonNegative] = (60.0, 20.0)
    """The gains on the centre of mass, 1/s² and 1/s."""
    max_com_feedback: Positive = 1.0
    """The most horizontal acceleration that feedback may ask of the centre of mass, m/s².

    That task outranks the angular momentum, so more tips the trunk over.
    """
    momentum: NonNegative = 20.0
    """The gain on the angular momentum, 1/s."""
    flight: tuple[NonNegative, NonNegative] = (1.5, 0.05)
    """The gains on the joints while no foot is down, in torque limits per rad and per rad/s."""


class Gait(Schema):
    """The timing of a periodic gait, and the fastest that it may be asked to go."""

    period: Positive
    """The duration of one gait cycle, s."""
    duty: Annotated[Positive, Field(lt=1)]
    """The duty factor: the share of the period for which a foot is down."""
    step_height: Positive
    """The height to which a swinging foot is lifted, m."""
    max_velocity: NonNegative3
    """The largest command: forward and sideways in m/s, and turning in rad/s."""
    acceleration: Positive = 1.0
    """The rate at which the speed changes towards a command, m/s²."""


Phase = Annotated[NonNegative, Field(le=1)]


class Footfalls(Schema):
    """When each foot lifts, as a share of the gait's period from the start of a cycle."""

    LF: Phase
    RF: Phase
    LH: Phase
    RH: Phase


class PeriodicGait(Gait):
    """A gait that a sequence can ask for."""

    offsets: Footfalls | None = None
    """The order of the feet. By default it is the usual one for the gait's name."""
    top_speed: Positive | None = None
    """The forward speed that a sequence may ask for on a nearly straight line, m/s."""


class Jump(Schema):
    """A short jump's timing, and the longest jump."""

    stance: Positive = 0.45
    """The time on the ground before a jump, s."""
    flight: Positive = 0.28
    """The time in the air, s."""
    step_height: Positive = 0.12
    """The height to which the feet are lifted, m."""
    max_distance: tuple[Positive, Positive] = (0.6, 0.3)
    """The longest jump forward and sideways, m."""
    max_turn: Positive = 1.05
    """The largest turn in one jump, rad."""


class Gaits(Schema):
    """How this robot moves."""

    walk: PeriodicGait = PeriodicGait(
        period=1.0, duty=0.75, step_height=0.1, max_velocity=(0.5, 0.2, 0.5)
    )
    trot: PeriodicGait = PeriodicGait(
        period=0.68, duty=0.56, step_height=0.1, max_velocity=(1.5, 0.5, 1.0)
    )
    pace: PeriodicGait = PeriodicGait(
        period=0.52, duty=0.58, step_height=0.07, max_velocity=(0.6, 0.2, 0.5)
    )
    bound: PeriodicGait = PeriodicGait(
        period=0.44, duty=0.4, step_height=0.08, max_velocity=(0.6, 0.2, 0.5)
    )
    flying_trot: PeriodicGait = PeriodicGait(
        period=0.52, duty=0.38, step_height=0.09, max_velocity=(1, 0.3, 0.8)
    )
    pronk: PeriodicGait | None = None
    """By default it is derived from `bound`, as `gallop` is."""
    gallop: PeriodicGait | None = None
    jump: Jump = Jump()


class Navigation(Schema):
    """How this robot goes to a goal. A gait's `max_velocity` is the speed that it keeps."""

    trot: Gait = Gait(period=0.6, duty=0.56, step_height=0.1, max_velocity=(0.85, 0.3, 0.8))
    """The gait on open ground."""
    walk: Gait = Gait(period=1.8, duty=0.77, step_height=0.09, max_velocity=(0.144, 0.06, 0.16))
    """The gait on stepping stones, beside drops, and on stairs that are too high for a trot."""
    stairs: Gait | None = None
    """The trot on stairs and rough ground. By default it is a slower and higher `trot`."""
    steps_ahead: Annotated[Count, Field(ge=4, le=40)] = 12
    """The number of steps in each plan of a walk."""
    max_rise: Positive | None = None
    """If given, the highest step that a route takes, up or down, m, whatever `abilities` say."""


class Abilities(Schema):
    """What this robot can get over, as `pronk robot measure` finds it. No goal asks for more."""

    step: NonNegative | None = None
    """The highest stair at a walk, m. By default it is 0.42 standing heights."""
    trot_step: NonNegative | None = None
    """The highest stair at a trot, m. By default it is 0.15 standing heights."""
    jump_gap: NonNegative = 0.0
    """The widest gap that it jumps over, m."""
    jump_up: NonNegative = 0.0
    """The highest platform that it jumps onto, m."""
    jump_down: NonNegative = 0.0
    """The highest platform that it jumps off, m."""
    run_gap: NonNegative = 0.0
    """The widest gap that it jumps over from a run, without a halt, m."""


class Profile(Schema):
    """Everything about a robot that is not in its URDF. The defaults suit ANYmal B."""

    version: Version = 1
    name: str
    urdf: str
    """The URDF or xacro file: a path relative to the profile, or a `package://` address."""
    xacro: dict[str, str | bool | int | float] = Field(default_factory=dict)
    """The arguments of a xacro file."""
    trunk: TrunkFrame = TrunkFrame()
    feet: FootLinks
    foot_offsets: FootOffsets = FootOffsets()
    foot_radius: Positive | None = None
    """The radius of a foot's ball, m. By default it is that of the link's collision sphere."""
    joints: dict[str, Joint]
    """The twelve leg joints, by their names in the URDF."""
    locked: dict[str, Number] = Field(default_factory=dict)
    """Where other joints are held, rad or m. By default each is as near to 0 as it can be."""
    links: dict[str, LinkMass] = Field(default_factory=dict)
    """The links whose masses replace the URDF's, by name."""
    drive: Drive = Drive()
    sensors: SensorSuite = SensorSuite()
    cameras: DepthCameras = DepthCameras()
    mpc: Tuning = Tuning()
    wbc: WholeBodyGains = WholeBodyGains()
    gaits: Gaits = Gaits()
    navigation: Navigation = Navigation()
    abilities: Abilities = Abilities()


def built_in_robots() -> list[str]:
    """Lists the names that ``robot:`` takes in place of a path."""
    return sorted(path.stem for path in BUILT_IN.glob("*.yaml"))


def find_profile(robot: str | Path) -> Path:
    """Finds the profile file of a built-in name, in any letter case, or of a path.

    Raises:
        InputError: If there is no such robot and no such file.
    """
    if isinstance(robot, str) and robot.strip().lower() in built_in_robots():
        return BUILT_IN / f"{robot.strip().lower()}.yaml"
    try:
        if Path(robot).is_file():
            return Path(robot)
    except (OSError, ValueError):
        pass
    problem = f"'{robot}' is neither a built-in robot nor a profile file"
    raise InputError(f"{problem}; {choices(robot, built_in_robots())}", field="robot")


def _merged(base: Any, changes: Any) -> Any:
    """Merges mappings key by key, in any letter case. Anything else is replaced."""
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    spelling = {key.lower(): key for key in base}
    merged = dict(base)
    for key, value in changes.items():
        name = spelling.get(str(key).lower(), key)
        merged[name] = _merged(base.get(name), value)
    return merged


def read_profile(path: Path) -> Profile:
    """Reads and checks a profile file, laid over the robot that it is `based_on`.

    Raises:
        InputError: If the file cannot be read, or holds something that is not allowed.
    """
    if path.suffix.lower() in (".urdf", ".xacro", ".xml", ".mjcf"):
        problem = "is a robot description, not a profile; make one from it with 'pronk robot init'"
        raise InputError(problem, source=str(path))
    if not (data := read_document(path)):
        raise InputError("is empty; make a profile with 'pronk robot init'", source=str(path))
    for key in [key for key in data if str(key).lower() == "based_on"]:
        if (base := str(data.pop(key)).strip().lower()) not in built_in_robots():
            problem = f"must be a built-in robot; {choices(base, built_in_robots())}"
            raise InputError(problem, field="based_on", source=str(path))
        data = _merged(read_profile(find_profile(base)).model_dump(), data)
    return validate(Profile, data, str(path))
