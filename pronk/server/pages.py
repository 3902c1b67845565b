"""The console, the bare 3D view and the API's manual. None loads anything from another host."""

from collections.abc import Callable, Coroutine
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from fastapi import FastAPI, HTTPException
from fastapi.responses import FileResponse, Response
from fastapi.staticfiles import StaticFiles

STATIC = Path(__file__).parent / "static"
# Found without importing meshcat, which would load IPython and a ZeroMQ server that is not used.
_VIEWER = Path(str(distribution("meshcat").locate_file("meshcat/viewer/dist/main.min.js")))

_FILES = {
    "/": STATIC / "index.html",
    "/meshcat": STATIC / "meshcat.html",
    "/docs": STATIC / "docs.html",
}
# This has Chromium compile the viewer in the background, and not in the task that runs it.
_COMPILE_HINT = b"//# allFunctionsCalledOnLoad\n"


def _file_endpoint(file: Path) -> Callable[[], Coroutine[Any, Any, FileResponse]]:
    async def page() -> FileResponse:
        if not file.is_file():
            raise HTTPException(404, "the console has not been built; run 'make install'")
        return FileResponse(file, headers={"Cache-Control": "no-cache"})

    return page


def _viewer() -> Response:
    script = _COMPILE_HINT + _VIEWER.read_bytes()
    return Response(script, media_type="text/javascript", headers={"Cache-Control": "no-cache"})


def add_pages(app: FastAPI) -> None:
    """Adds the pages. All are at the top level, so the same relative URLs work from each."""
    for route, file in _FILES.items():
        app.add_api_route(
            route, _file_endpoint(file), methods=["GET", "HEAD"], include_in_schema=False
        )
    app.add_api_route("/meshcat.js", _viewer, methods=["GET", "HEAD"], include_in_schema=False)
    if STATIC.is_dir():
        app.mount("/assets", StaticFiles(directory=STATIC / "assets", check_dir=False))
