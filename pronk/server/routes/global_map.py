"""The route that reads the coarse map of everywhere that the robot has seen."""

import numpy as np
from fastapi import APIRouter, HTTPException, Response

from pronk.perception.global_map import Raster
from pronk.server.dependencies import Latest
from pronk.server.messages.payload import Payload
from pronk.server.problems import documented
from pronk.server.requests import StrictRoute

router = APIRouter(route_class=StrictRoute, tags=["Navigate"])


class MapTile(Payload):
    """A square in the world frame. Cell `[i][j]` is at `origin + resolution (i, j)`."""

    origin: tuple[float, float]
    resolution: float
    height: list[list[float | None]]
    """The highest point in each cell, m. It is null where the ground has not been seen."""
    step: list[list[float | None]]
    """By how much each cell is above its lowest neighbour, m."""


def _as_json(tile: Raster) -> str:
    layers = np.array([tile.height, tile.step], dtype=float).round(3)
    height, step = np.ma.masked_invalid(layers).tolist()
    origin = tile.origin.tolist()
    payload = MapTile(origin=origin, resolution=tile.resolution, height=height, step=step)
    return payload.model_dump_json()


@router.get("/map/global", response_model=list[MapTile], responses=documented(404))
def get_global_map(snapshot: Latest) -> Response:
    """Returns the coarse map of all the ground that has been seen, as tiles."""
    terrain = snapshot.terrain_map
    if terrain is None or terrain.global_map is None:
        raise HTTPException(404, "there is no global map: this is a recording, or a blind robot")
    # Encoding tile by tile lets other requests take the GIL in between.
    tiles = ",".join(map(_as_json, terrain.global_map.tile_rasters()))
    return Response(f"[{tiles}]", media_type="application/json")
