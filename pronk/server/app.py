"""Builds the FastAPI application. Run as a module, it prints the OpenAPI schema."""

import asyncio
import json
from typing import Any, Literal

from fastapi import APIRouter, FastAPI, HTTPException, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from pydantic import BaseModel

from pronk import __version__
from pronk.recording.playback import PosePlayback
from pronk.scenario.snapshot import Telemetry
from pronk.server import poses
from pronk.server.access import Access, AccessControl
from pronk.server.idempotency import IdempotencyCache
from pronk.server.lease import Lease
from pronk.server.metrics import TrafficMetrics, registry_for
from pronk.server.pages import add_pages
from pronk.server.problems import Problem, add_problem_handlers, documented
from pronk.server.routes import (
    commands,
    global_map,
    leasing,
    meshes,
    navigation,
    playback,
    readings,
    safety,
    session,
    settings,
    simulation,
    sockets,
)
from pronk.server.scene.drawing import SceneSource
from pronk.server.service import Service
from pronk.server.throttle import Throttle
from pronk.server.topics import Topics

API = "/api/v1"

_DESCRIPTION = """\
Units are SI and angles are radians. The world has z up, and a robot starts at the origin facing +x.

Two websockets go with these routes. `/api/v1/stream?topics=state,gains` sends JSON messages of the
form `{"topic", "time", "data"}`, and `/api/v1/scene` speaks the meshcat protocol.
"""


class Health(BaseModel):
    status: Literal["ok"]
    version: str


async def health(request: Request) -> Health:
    """Answers 200 while the loops run, whatever the robot's mode. It needs no token."""
    telemetry = request.app.state.telemetry
    if isinstance(telemetry, Service) and not telemetry.is_healthy:
        raise HTTPException(503, "the control loop is not running")
    return Health(status="ok", version=__version__)


async def metrics(request: Request) -> Response:
    return Response(generate_latest(request.app.state.registry), media_type=CONTENT_TYPE_LATEST)


def _without_tuples(node: Any) -> Any:
    """Rewrites uniform ``prefixItems`` as ``items``, since many tools cannot read the former."""
    if isinstance(node, list):
        return [_without_tuples(item) for item in node]
    if not isinstance(node, dict):
        return node
    node = {key: _without_tuples(value) for key, value in node.items()}
    if (parts := node.get("prefixItems")) and parts.count(parts[0]) == node.get("maxItems"):
        node["items"] = node.pop("prefixItems")[0]
    return node


class _Application(FastAPI):
    def openapi(self) -> dict[str, Any]:
        return dict(_without_tuples(self.openapi_with_tuples()))

    def openapi_with_tuples(self) -> dict[str, Any]:
        """Returns the schema with its tuples, from which the console gets fixed-length types."""
        schema = super().openapi()
        schema["components"]["schemas"]["Problem"] = Problem.model_json_schema()
        schema["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        schema["security"] = [{}, {"token": []}]
        return schema


def _routes(overrides: APIRouter) -> _Application:
    """Returns an application with every route. Those of ``overrides`` are matched first."""
    app = _Application(
        title="Pronk",
        version=__version__,
        description=_DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        # A redirect would lose a proxy's path prefix.
        redirect_slashes=False,
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.include_router(overrides, prefix=API, include_in_schema=False)
    error_responses = documented(401, 403, 413, 422, 429)
    if overrides.routes:  # A recording of poses alone has nothing for most routes.
        error_responses |= documented(404)
    groups = commands, navigation, global_map, safety, leasing, readings, settings, simulation
    for group in (*groups, sockets):
        app.include_router(group.router, prefix=API, responses=error_responses)
    app.include_router(meshes.router, prefix=API)
    app.include_router(playback.router, prefix=API, responses=error_responses)
    app.include_router(safety.stops, prefix=API, responses=documented(401, 403))
    app.include_router(session.router, responses=documented(403, 429))
    app.add_api_route("/healthz", health, tags=["Read"], responses=documented(403, 429))
    app.add_api_route("/metrics", metrics, include_in_schema=False)
    return app


def create_app(telemetry: Telemetry, access: Access) -> FastAPI:
    """Builds the application.

    Args:
        telemetry: What is served: a live ``Service``, or a recording.
        access: Who may use the server.
    """
    app = _routes(poses.router if isinstance(telemetry, PosePlayback) else APIRouter())
    app.state.telemetry = telemetry
    app.state.access = access
    app.state.topics = Topics(telemetry)
    app.state.scene = SceneSource(telemetry)
    if isinstance(telemetry, PosePlayback):
        app.state.topics = poses.PoseTopics(telemetry)
        app.state.scene = poses.PoseSceneSource(telemetry)
    app.state.lease = telemetry.lease if isinstance(telemetry, Service) else Lease()
    app.state.idempotency_cache = IdempotencyCache()
    app.state.mesh_conversion = asyncio.Lock()
    app.state.registry = registry_for(telemetry)
    add_pages(app)
    add_problem_handlers(app)
    # The last middleware is the outermost, so rejected requests count against no rate limit.
    app.add_middleware(Throttle, exempt=(f"{API}/estop", f"{API}/stop"))
    app.add_middleware(AccessControl, access=access)
    app.add_middleware(TrafficMetrics, registry=app.state.registry)
    return app


if __name__ == "__main__":
    print(json.dumps(_routes(APIRouter()).openapi_with_tuples()))
