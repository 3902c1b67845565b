"""The routes that read the map and preview the way to a goal."""

from typing import Annotated

import numpy as np
from fastapi import APIRouter, Body, HTTPException, Response

from pronk.planning.navigation.plan import Plan, PlannedGait, lift_offs
from pronk.planning.steps import Goal
from pronk.robot.state import FEET, Array
from pronk.server.dependencies import Latest, Live
from pronk.server.messages.payload import Payload, Vector, rounded
from pronk.server.problems import documented
from pronk.server.requests import StrictRoute

router = APIRouter(route_class=StrictRoute, tags=["Navigate"])


class Footstep(Payload):
    """One planned touchdown."""

    foot: str
    position: Vector
    """The foothold in the world frame, m."""
    gait: PlannedGait
    time: float
    """The time from the first lift-off to this touchdown, s."""


class PreviewedJump(Payload):
    """One flight."""

    start: Vector
    """The middle of the footholds that it leaves, in the world frame, m."""
    end: Vector
    """The same for those on which it lands."""
    time: float
    """The time from the first lift-off of the preview to that of the front feet here, s."""


class Preview(Payload):
    """The way to a goal from the current footholds, planned on the map as it is now."""

    route: list[Vector]
    """The trunk's x, y (m) and yaw (rad) in the world frame. It may cross unseen ground."""
    footsteps: list[Footstep]
    """The footsteps, which lie only on ground that has been seen."""
    arrives: bool
    """Whether the footsteps end at the goal."""
    reachable: bool
    """Whether any way is open. It is false if the map shows that every way is blocked."""
    jumps: list[PreviewedJump]
    """The flights among the footsteps. A gap or a platform takes one or two."""
    refusal: str | None
    """Why a jump that would lead towards the goal is not taken, if there is such a jump."""


class MapSurface(Payload):
    """A convex patch on which a foot may be put."""

    vertices: list[Vector]
    """The corners in the world frame, m, anticlockwise as seen from above."""
    normal: Vector


class Map(Payload):
    """The elevation map in the world frame. Cell `[i][j]` is at `origin + resolution (i, j)`."""

    time: float
    origin: tuple[float, float]
    resolution: float
    height: list[list[float | None]]
    """The height at each cell's centre, m. It is null where the ground has not been seen."""
    variance: list[list[float | None]]
    """The variance of each cell's height, m²."""
    surfaces: list[MapSurface]


def _preview(plan: Plan) -> Preview:
    footsteps = []
    jumps = []
    for index, (phase, lift) in enumerate(zip(plan.phases, lift_offs(plan.phases), strict=True)):
        if phase.gait == "jump" and phase.cycle_index == 0:
            hind = plan.phases[index + 1]
            end = np.vstack([phase.footholds, hind.footholds]).mean(axis=0)
            start = end - hind.move * [1.0, 1.0, 0.0] - [0.0, 0.0, hind.climb]
            jumps.append(PreviewedJump(start=rounded(start), end=rounded(end), time=round(lift, 3)))
        if phase.is_leap and not plan.phases[index - 1].is_leap:
            before, astride, beyond = plan.phases[index : index + 3]
            start, end = (rounded(pair.footholds.mean(axis=0)) for pair in (before, beyond))
            time = round(lift + before.interval + astride.interval, 3)
            jumps.append(PreviewedJump(start=start, end=end, time=time))
        for foot, position in zip(phase.feet, phase.footholds, strict=True):
            foothold = position.round(4).tolist()
            time = round(lift + phase.swing, 3)
            footsteps.append(
                Footstep(foot=FEET[foot], position=foothold, gait=phase.gait, time=time)
            )
    route = plan.route.round(4).tolist()
    return Preview(
        route=route,
        footsteps=footsteps,
        arrives=plan.arrives,
        reachable=not plan.obstructed,
        jumps=jumps,
        refusal=plan.refusal,
    )


def _rows_as_json(layer: Array, decimals: int) -> str:
    """Encodes a layer row by row, so that the control thread can take the GIL in between."""
    rows = (repr(row.tolist()) for row in np.round(layer, decimals))
    return "[" + ",".join(row.replace("nan", "null").replace(" ", "") for row in rows) + "]"


@router.post("/goals/preview", responses=documented(409))
def preview_goal(
    goal: Annotated[Goal, Body(examples=[{"x": 2, "y": 0.5, "yaw": 0}])], service: Live
) -> Preview:
    """Returns the route and the footsteps to a pose. Nothing moves, and it needs no lease."""
    return _preview(service.run.preview(goal))


@router.get("/map", response_model=Map, responses=documented(404))
def get_map(snapshot: Latest) -> Response:
    """Returns the elevation map around the robot, and the surfaces that were found in it."""
    terrain = snapshot.terrain_map
    if terrain is None:
        raise HTTPException(404, "this recording holds no map")
    without_layers = Map(
        time=terrain.time,
        origin=terrain.origin.tolist(),
        resolution=terrain.resolution,
        height=[],
        variance=[],
        surfaces=[
            MapSurface(vertices=surface.vertices.round(4).tolist(), normal=surface.normal.tolist())
            for surface in terrain.surfaces
        ],
    ).model_dump_json(exclude={"height", "variance"})
    height = _rows_as_json(terrain.height, 4)
    variance = _rows_as_json(terrain.variance, 8)
    body = f'{without_layers[:-1]},"height":{height},"variance":{variance}}}'
    return Response(body, media_type="application/json")
