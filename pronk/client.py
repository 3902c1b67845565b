"""A client for Pronk's HTTP API and its stream. It imports none of the robotics libraries.

Results are the API's own JSON, to which a later server may add fields. Units are SI and angles are
radians. The world frame has z up. Plant time is the robot's clock, which starts at 0.
"""

import json
import os
import ssl
import threading
import time
import uuid
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from typing import Any, Literal, Self, TypedDict
from urllib.parse import quote, urlencode

import httpx

from pronk.errors import PronkError

__all__ = ["ApiError", "Client", "Command", "Message", "State"]

_PAUSES = (0.1, 0.5, 1.0)
"""The pause before each retry of a request whose connection broke, s."""
_RENEWALS = 4
"""How many times a lease is renewed in each of its lifetimes."""

Json = dict[str, Any]
Reading = Literal[
    "events",
    "flow",
    "gains",
    "ground",
    "lease",
    "map",
    "map/global",
    "playback",
    "policy",
    "robot",
    "scenario",
    "schedule",
    "settings",
    "timing",
    "tracking",
]


class Base(TypedDict):
    """The pose and velocity of the trunk, all in the world frame.

    Attributes:
        position: x, y and z, m.
        quaternion_xyzw: The orientation, as a unit quaternion with its scalar part last.
        linear_velocity: The velocity along x, y and z, m/s.
        angular_velocity: The angular velocity about x, y and z, rad/s.
    """

    position: list[float]
    quaternion_xyzw: list[float]
    linear_velocity: list[float]
    angular_velocity: list[float]


class JointState(TypedDict):
    """One joint's angle (rad), velocity (rad/s) and commanded feed-forward torque (N·m)."""

    position: float
    velocity: float
    torque: float


class State(TypedDict):
    """The robot's mode and its estimated state.

    Attributes:
        time: The plant time of the estimate, s.
        mode: The supervisor's mode.
        reason: Why the robot is in this mode, if that needs saying.
        base: The trunk's pose and velocity.
        joints: Each joint's state, by its name in the URDF.
        contacts: Whether each foot (LF, RF, LH, RH) is in contact.
        real_time_factor: Plant time over wall time.
        estimate: The estimate's uncertainty and drift. It is None in a recording of poses alone.
        payload: The estimated mass beyond the model's, kg. It and the next five are None in a
            recording that lacks them.
        payload_position: The payload's estimated position in the trunk frame, m.
        com_shift: The estimated displacement of the trunk's own centre of mass, m.
        external_force: The estimated steady outside force in the world frame, N.
        drive_strength: The estimated applied over commanded torque.
        latency: The estimated time from a reading until its command acts, s.
        timing: The control loop's ``rate`` (Hz), ``overruns`` (ticks missed) and ``worst_tick``
            (s). It is None in a recording that was not made in real time.
        battery: The state of charge, from 0 to 1, if the robot reports it.
        motor_temperatures: Each joint's motor temperature, °C, if the robot reports them.
        warnings: What an operator should know now about the hardware.
    """

    time: float
    mode: Literal["passive", "standing", "moving", "stopping", "estop", "fault"]
    reason: str | None
    base: Base
    joints: dict[str, JointState]
    contacts: dict[str, bool]
    real_time_factor: float
    estimate: Json | None
    payload: float | None
    payload_position: list[float] | None
    com_shift: list[float] | None
    external_force: list[float] | None
    drive_strength: float | None
    latency: float | None
    timing: Json | None
    battery: float | None
    motor_temperatures: dict[str, float] | None
    warnings: list[str]


class Command(TypedDict):
    """A command's status at the time when the server answered.

    Attributes:
        id: The id that ``Client.command`` and ``Client.cancel`` take.
        kind: What was queued.
        status: The command has ended unless this is ``queued`` or ``running``.
        progress: The fraction that is complete, from 0 to 1.
        reason: Why it failed or was cancelled.
        started: The plant time at which it started, s, or None.
        ended: The plant time at which it ended, s, or None.
    """

    id: str
    kind: Literal["sequence", "goal", "schedule"]
    status: Literal["queued", "running", "done", "cancelled", "failed"]
    progress: float
    reason: str | None
    started: float | None
    ended: float | None


class Message(TypedDict):
    """One message of the stream: its topic, its plant time in seconds, and its payload."""

    topic: str
    time: float
    data: Json


class ApiError(PronkError):
    """The server refused a request, or could not be reached.

    Args:
        detail: The explanation, which is the exception's message.
        status: The HTTP status, or None if there was no response.
        field: The path of the field at fault, such as ``steps[0].velocity[1]``, if there is one.
    """

    def __init__(self, detail: str, status: int | None = None, field: str | None = None) -> None:
        super().__init__(detail)
        self.status = status
        self.field = field


def _api_error(status: int, body: bytes) -> ApiError:
    try:
        problem = json.loads(body)
        return ApiError(problem["detail"], status, problem.get("field"))
    # A proxy's error pages are not problem details.
    except (ValueError, KeyError, TypeError):
        return ApiError(f"the server answered with status {status}", status)


def _to_builtin(value: Any) -> Any:
    """Converts a NumPy array or scalar for JSON, without importing NumPy."""
    if not hasattr(value, "tolist"):
        raise TypeError(f"a {type(value).__name__} cannot be sent as JSON")
    return value.tolist()


def _goal(
    pose: tuple[float, float, float],
    speed: float | None,
    via: Sequence[Sequence[float]],
    jumps: bool,
    keep_off: Sequence[Sequence[Sequence[float]]],
) -> dict[str, Any]:
    """Gives a goal's body. What is not asked for is left out, which an older server needs."""
    body: dict[str, Any] = dict(zip(("x", "y", "yaw"), pose, strict=True))
    if speed is not None:
        body["speed"] = speed
    if len(via):
        body["via"] = [list(point) for point in via]
    if jumps:
        body["jumps"] = jumps
    if len(keep_off):
        body["keep_off"] = [[list(corner) for corner in area] for area in keep_off]
    return body


class Client:
    """A connection to a Pronk server. Any thread may use it.

    Every method raises ``ApiError`` if the server refuses the request or cannot be reached. A NumPy
    array may be given wherever a list of numbers is expected.
    """

    def __init__(
        self,
        url: str | None = None,
        token: str | None = None,
        *,
        certificate: str | os.PathLike[str] | None = None,
        timeout: float = 60.0,
    ) -> None:
        """Prepares the client. It connects at the first request.

        Args:
            url: The server's address. It defaults to ``PRONK_URL``, then ``http://127.0.0.1:8000``.
            token: The access token. It defaults to ``PRONK_TOKEN``.
            certificate: A PEM file to trust in place of the system's certificate authorities.
            timeout: The longest wait for a response, s. It does not limit a call with ``wait``.
        """
        url = url or os.environ.get("PRONK_URL") or "http://127.0.0.1:8000"
        token = (token or os.environ.get("PRONK_TOKEN", "")).strip()
        self._url = httpx.URL(f"{'' if '://' in url else 'http://'}{url.rstrip('/')}/api/v1/")
        is_secure = self._url.scheme == "https"
        self._tls = ssl.create_default_context(cafile=certificate) if is_secure else None
        self._headers = {"Authorization": f"Bearer {token}"} if token else {}
        self._timeout = timeout
        self._lease = dict[str, str]()
        # A proxy set in the environment is meant for the internet, and would not reach a robot.
        self._http = httpx.Client(base_url=self._url, verify=self._tls or False, trust_env=False)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Closes the connections. Commands that are queued still run."""
        self._http.close()

    def state(self) -> State:
        """Returns the mode and the estimate of the robot's state."""
        state: State = self._call("GET", "state")
        return state

    def read(self, name: Reading) -> Any:
        """Returns the JSON of ``GET /api/v1/<name>``.

        Args:
            name: The resource, such as ``gains`` or ``map``. The server's ``/docs`` has its fields.
        """
        return self._call("GET", name)

    def stream(self, *topics: str, rate: int | None = None) -> Generator[Message, None, None]:
        """Yields the stream's messages until the server closes it.

        Args:
            *topics: Any of ``state`` (the default), ``policy``, ``gains``, ``schedule``,
                ``timing``, ``tracking``, ``flow`` and ``events``.
            rate: The most messages a second on each topic but ``events``, from 1 to 30 Hz. None
                leaves each topic at its own rate.
        """
        from websockets.exceptions import ConnectionClosed, InvalidStatus, WebSocketException

        from pronk.client_socket import receive_messages

        query = {"topics": ",".join(topics) or "state"} | ({"rate": str(rate)} if rate else {})
        url = f"ws{str(self._url).removeprefix('http')}stream?{urlencode(query)}"
        try:
            with closing(receive_messages(url, self._tls, self._headers, self._timeout)) as texts:
                yield from map(json.loads, texts)
        except InvalidStatus as error:
            raise _api_error(error.response.status_code, bytes(error.response.body)) from None
        except (OSError, WebSocketException) as error:
            if not (isinstance(error, ConnectionClosed) and error.rcvd):
                raise ApiError(f"the stream from {self._url} has failed: {error}") from None

    def sequence(
        self, steps: Sequence[Mapping[str, Any]], *, replace: bool = False, wait: bool = False
    ) -> Command:
        """Queues a sequence of gait steps, and returns the command.

        Args:
            steps: The steps, as in a scenario file. For example, ``{"gait": "trot", "duration": 3,
                "velocity": [0.4, 0, 0]}`` trots forward for 3 s.
            replace: Whether to empty the queue and take over at the next safe phase.
            wait: Whether to return only once the command is done, cancelled or failed.
        """
        return self._queue("sequences", {"steps": steps}, replace, wait)

    def goal(
        self,
        x: float,
        y: float,
        yaw: float = 0.0,
        *,
        speed: float | None = None,
        via: Sequence[Sequence[float]] = (),
        jumps: bool = False,
        keep_off: Sequence[Sequence[Sequence[float]]] = (),
        replace: bool = False,
        wait: bool = False,
    ) -> Command:
        """Queues a pose to walk to, and returns the command.

        Args:
            x: The trunk's x in the world frame, m.
            y: The trunk's y in the world frame, m.
            yaw: The heading, anticlockwise from the world's +x, rad.
            speed: The speed to keep on open ground, m/s. By default, the profile's.
            via: The points to pass through on the way, each an x and a y, m.
            jumps: Whether the robot may jump over gaps, and onto and off platforms.
            keep_off: The polygons that no foot may touch, each as its corners' x and y, m.
            replace: Whether to empty the queue and take over at the next safe phase.
            wait: Whether to return only once the command is done, cancelled or failed.
        """
        return self._queue("goals", _goal((x, y, yaw), speed, via, jumps, keep_off), replace, wait)

    def schedule(
        self,
        feet: Mapping[str, Sequence[Mapping[str, Any]]],
        *,
        replace: bool = False,
        wait: bool = False,
    ) -> Command:
        """Queues an explicit contact schedule, and returns the command.

        Args:
            feet: The steps of each foot (LF, RF, LH, RH). A step has a ``stance`` and a ``swing``
                time, s, and may have a ``foothold`` in the world frame and a ``step_height``, m. A
                foot that is left out stays down.
            replace: Whether to empty the queue and take over at the next safe phase.
            wait: Whether to return only once the command is done, cancelled or failed.
        """
        return self._queue("schedules", {"feet": feet}, replace, wait)

    def check(self, steps: Sequence[Mapping[str, Any]]) -> Json:
        """Validates a sequence without moving the robot.

        Args:
            steps: The steps, as for ``sequence``.

        Returns:
            The ``gait`` that they would give, or an ``objection`` that names the field at fault.
        """
        return dict(self._call("POST", "sequences/check", {"steps": steps}))

    def preview(
        self,
        x: float,
        y: float,
        yaw: float = 0.0,
        *,
        speed: float | None = None,
        via: Sequence[Sequence[float]] = (),
        jumps: bool = False,
        keep_off: Sequence[Sequence[Sequence[float]]] = (),
    ) -> Json:
        """Plans a way to a pose without moving the robot.

        Args:
            x: The trunk's x in the world frame, m.
            y: The trunk's y in the world frame, m.
            yaw: The heading, anticlockwise from the world's +x, rad.
            speed: The speed to keep on open ground, m/s. By default, the profile's.
            via: The points to pass through on the way, each an x and a y, m.
            jumps: Whether the robot may jump over gaps, and onto and off platforms.
            keep_off: The polygons that no foot may touch, each as its corners' x and y, m.

        Returns:
            The ``route`` and ``footsteps``, whether the goal is ``reachable``, and whether the last
                footstep ``arrives`` there.
        """
        return dict(
            self._call("POST", "goals/preview", _goal((x, y, yaw), speed, via, jumps, keep_off))
        )

    def commands(self) -> list[Command]:
        """Returns the commands that ended recently, then the others in the order that they run."""
        return list(self._call("GET", "commands"))

    def command(self, id: str) -> Command:
        """Returns a command's status and progress.

        Args:
            id: The ``id`` of a command that ``sequence``, ``goal`` or ``schedule`` returned.
        """
        command: Command = self._call("GET", f"commands/{quote(id, safe='')}")
        return command

    def cancel(self, id: str) -> Command:
        """Cancels a command unless it has ended, and returns it. Later commands still run.

        Args:
            id: The ``id`` of a command that ``sequence``, ``goal`` or ``schedule`` returned.
        """
        command: Command = self._call("DELETE", f"commands/{quote(id, safe='')}")
        return command

    def drive(self, forward: float, left: float = 0.0, turn: float = 0.0) -> None:
        """Trots at a velocity for 0.5 s. Call it again within that time to keep going.

        Starting to drive empties the queue.

        Args:
            forward: The speed along the robot's heading, m/s.
            left: The speed to the robot's left, m/s.
            turn: The yaw rate, anticlockwise from above, rad/s.
        """
        self._call("PUT", "velocity", {"velocity": [forward, left, turn]}, retry=False)

    def stop(self) -> State:
        """Empties the queue and returns the state at once. The robot then comes to a stand."""
        return self._change_mode("stop")

    def estop(self) -> State:
        """Latches the emergency stop, which damps the joints, and returns the state."""
        return self._change_mode("estop")

    def release(self) -> State:
        """Releases the emergency stop and returns the state. The robot is then ``passive``."""
        return self._change_mode("estop/release")

    def stand(self, *, wait: bool = True) -> State:
        """Stands the robot up, which also clears a fault, and returns the state.

        Args:
            wait: Whether to return only once the motion has ended.
        """
        return self._change_mode("stand", wait=wait)

    def sit(self, *, wait: bool = True) -> State:
        """Brings the robot to a stand, lowers it until it is ``passive``, and returns the state.

        Args:
            wait: Whether to return only once the motion has ended.
        """
        return self._change_mode("sit", wait=wait)

    @contextmanager
    def lease(self, holder: str = "a script", *, take_over: bool = False) -> Iterator[None]:
        """Holds sole control for the length of a ``with`` block. A thread renews the lease.

        Args:
            holder: The name that other clients see.
            take_over: Whether to take the lease from another holder. Otherwise that is an error.
        """
        grant = self._call("POST", "lease", {"holder": holder, "take_over": take_over})
        self._lease = {"Pronk-Lease": grant["id"]}
        is_released = threading.Event()

        def renew() -> None:
            while not is_released.wait(grant["expires_in"] / _RENEWALS):
                try:
                    renewed = self._call("POST", "lease", {"holder": holder})
                    self._lease = {"Pronk-Lease": renewed["id"]}
                except ApiError as error:
                    if error.status == httpx.codes.CONFLICT:  # Someone has taken it over.
                        return

        renewer = threading.Thread(target=renew, name="pronk-lease", daemon=True)
        renewer.start()
        try:
            yield
        finally:
            is_released.set()
            renewer.join()
            with suppress(ApiError):
                self._call("DELETE", "lease", retry=False)
            self._lease = {}

    def configure(self, **settings: Any) -> Json:
        """Changes settings until the next reset, and returns all of them.

        Args:
            **settings: ``controller`` is ``riccati`` or ``wbc``. ``weights`` maps the names of the
                MPC's cost weights to new values; those left out keep theirs.
        """
        return dict(self._call("PATCH", "settings", settings))

    def reset(self, scenario: Mapping[str, Any] | None = None) -> State:
        """Restarts the simulation from time 0, and returns the state.

        Args:
            scenario: The fields of a new scenario. Those left out are as the server was started,
                except that there are no commands, pushes or faults. None repeats the current
                scenario.
        """
        state: State = self._call("POST", "sim/reset", scenario)
        return state

    def push(self, force: Sequence[float], duration: float) -> None:
        """Pushes a simulated robot's trunk.

        Args:
            force: The force along the world's x, y and z, N.
            duration: How long it acts, s.
        """
        self._call("POST", "sim/push", {"force": force, "duration": duration})

    def fault(self, kind: str, duration: float) -> None:
        """Injects a fault into a simulation.

        Args:
            kind: The kind of fault, as in a scenario's ``faults``, such as ``solver_stall``.
            duration: How long it lasts, s.
        """
        self._call("POST", "sim/fault", {"kind": kind, "duration": duration})

    def playback(
        self, *, time: float | None = None, playing: bool | None = None, speed: float | None = None
    ) -> Json:
        """Controls ``pronk replay``, and returns the playback's state. None changes nothing.

        Args:
            time: The plant time to seek to, s.
            playing: True plays and False pauses.
            speed: Plant time over wall time, from 0.05 to 16.
        """
        change = {"time": time, "playing": playing, "speed": speed}
        return dict(self._call("PATCH", "playback", change))

    def _queue(self, route: str, body: Json, replace: bool, wait: bool) -> Command:
        command: Command = self._call("POST", route, body, {"replace": replace, "wait": wait})
        return command

    def _change_mode(self, route: str, **query: bool) -> State:
        state: State = self._call("POST", route, query=query)
        return state

    def _call(
        self,
        method: str,
        route: str,
        body: Any = None,
        query: Mapping[str, bool] | None = None,
        retry: bool = True,
    ) -> Any:
        """Sends a request and returns its JSON.

        Every retry has the same idempotency key, so a request whose response was lost is not
        carried out twice.
        """
        headers = self._headers | self._lease | {"Idempotency-Key": uuid.uuid4().hex}
        content = None if body is None else json.dumps(body, default=_to_builtin)
        read_timeout = None if query and query.get("wait") else self._timeout
        timeout = httpx.Timeout(self._timeout, read=read_timeout)
        pauses = iter(_PAUSES * retry)
        while True:
            try:
                response = self._http.request(
                    method, route, content=content, params=query, headers=headers, timeout=timeout
                )
            except httpx.TransportError as error:
                pause = next(pauses, None)
                if pause is None or isinstance(error, httpx.TimeoutException):
                    raise ApiError(f"no answer from {self._url}: {error}") from None
                time.sleep(pause)
                continue
            if not response.is_success:
                raise _api_error(response.status_code, response.content)
            try:
                return response.json()
            except ValueError:
                raise ApiError(f"{self._url} is not Pronk's API", response.status_code) from None
