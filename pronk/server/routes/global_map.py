"""The route that reads the coarse map of everywhere that the robot has seen."""

import numpy as np
from fastapi import APIRouter, Response

from pronk.perception.global_map import Raster
from pronk.server.dependencies import Latest
from pronk.server.messages.payload import Payload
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


@router.get("/map/global", response_model=list[MapTile])
def get_global_map(snapshot: Latest) -> Response:
    """Returns the coarse map of all the ground that has been seen, as tiles.

    A recording and a blind robot have none.
    """
    terrain = snapshot.terrain_map
    rasters = terrain.global_map.tile_rasters() if terrain and terrain.global_map else ()
    # Encoding tile by tile lets other requests take the GIL in between.
    tiles = ",".join(map(_as_json, rasters))
    return Response(f"[{tiles}]", media_type="application/json")
