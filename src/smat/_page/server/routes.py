"""Maps the page's URLs to its actions, views and files, with Starlette."""

from __future__ import annotations

import importlib.util
import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import get_type_hints

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Mount, Route

from smat._base.errors import SmatError
from smat._page.calibration.actions import Logbook
from smat._page.calibration.stored import is_log
from smat._page.editing.actions import Editor
from smat._page.state.uploaded_files import MAX_FILE_BYTES, too_large
from smat._page.state.workbench import Workbench
from smat._page.view import downloads, view

_STATIC = Path(__file__).parents[1] / "static"
# Windows would take these from its registry, where they are often wrong.
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}


def application(workbench: Workbench, logbook: Logbook, token: str) -> Starlette:
    """Return the web application, with all its routes under ``/token``."""
    assets = {path.name: path for path in _STATIC.iterdir() if path.suffix in _MEDIA_TYPES}
    assets["plotly.min.js"] = _plotly_script()
    editor = Editor(workbench)
    methods: list[Callable[..., None]] = [
        workbench.enter, workbench.drag_band, workbench.example, workbench.set, workbench.mark,
        workbench.match, workbench.optimize, workbench.cancel, workbench.undo, workbench.redo,
        editor.turn, editor.type_value, editor.put, editor.add, editor.remove, editor.lock_place,
        editor.choose, logbook.log_the_load, logbook.confirm, logbook.dismiss, logbook.use_log,
    ]  # fmt: skip
    actions = {method.__name__: _Action(method) for method in methods}

    def asset(request: Request) -> Response:
        path = assets.get(request.path_params.get("name", "index.html"))
        if path is None:
            raise HTTPException(404)
        return FileResponse(path, media_type=_MEDIA_TYPES[path.suffix])

    async def status(_: Request) -> Response:
        search = workbench.search
        return JSONResponse(
            {"version": workbench.snapshot.version, "progress": search and search.progress}
        )

    def run(action: Callable[..., None], arguments: Mapping[str, object]) -> Response:
        with workbench.lock:
            action(**arguments)
            snapshot = workbench.snapshot
        return JSONResponse(view.motion(snapshot) if action == editor.turn else {})

    async def act(request: Request) -> Response:
        action = actions.get(request.path_params["name"])
        if action is None:
            raise HTTPException(404)
        return await run_in_threadpool(run, action.method, action.arguments(await _body(request)))

    def take_upload(into: str, name: str, content: bytes) -> None:
        if into == "log" or is_log(content):
            logbook.upload_log(name, content)
        elif into == "sweep":
            logbook.upload_sweep(name, content)
        else:
            workbench.upload(into, name, content)

    async def upload(request: Request) -> Response:
        named = {key: request.query_params.get(key, "") for key in ("into", "name")}
        return await run_in_threadpool(run, take_upload, named | {"content": await _body(request)})

    def download(request: Request) -> Response:
        content = downloads.file_named(workbench.snapshot, request.path_params["name"])
        return Response(content, media_type="application/octet-stream")

    def download_input(request: Request) -> Response:
        content = downloads.input_named(workbench.snapshot, request.query_params.get("name", ""))
        return Response(content, media_type="application/octet-stream")

    routes = [
        Route("/", asset),
        Route("/setup", lambda _: JSONResponse(view.setup())),
        Route("/status", status),
        Route("/view", lambda _: JSONResponse(view.view(workbench.snapshot))),
        Route(
            "/command",
            lambda _: JSONResponse(downloads.command(workbench.snapshot, workbench.uploads)),
        ),
        Route("/do/{name}", act, methods=["POST"]),
        Route("/upload", upload, methods=["POST"]),
        Route("/files/{name}", download),
        Route("/input", download_input),
        Route("/{name}", asset),
    ]
    return Starlette(
        routes=[Mount(f"/{token}", routes=routes)], exception_handlers={SmatError: _refusal}
    )


class _TooLargeError(SmatError):
    pass


def _refusal(_: Request, error: Exception) -> Response:
    return JSONResponse({"error": str(error)}, 413 if isinstance(error, _TooLargeError) else 400)


async def _body(request: Request) -> bytes:
    """Read a request's body, and raise if it is too large.

    A stated length can get a request refused early, but the bytes are counted in any case.
    """
    stated = request.headers.get("content-length", "")
    if stated.isdecimal() and int(stated) > MAX_FILE_BYTES:
        raise _TooLargeError(too_large())
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > MAX_FILE_BYTES:
            raise _TooLargeError(too_large())
    return bytes(body)


class _Action:
    """A method that the page's scripts call by its name, and by its parameters' names."""

    def __init__(self, method: Callable[..., None]) -> None:
        self.method = method
        self._types = get_type_hints(method)
        del self._types["return"]

    def arguments(self, body: bytes) -> Mapping[str, object]:
        """Return the method's arguments from a JSON object, which must match its annotations."""
        try:
            given = json.loads(body or b"{}")
        except (ValueError, RecursionError):
            given = None
        if not isinstance(given, dict) or given.keys() != self._types.keys():
            raise SmatError(f"{self.method.__name__} takes {', '.join(self._types) or 'nothing'}")
        for name, kind in self._types.items():
            if not isinstance(given[name], int | float if kind is float else kind):
                raise SmatError(f"{self.method.__name__} cannot take that as its {name}")
        return given


def _plotly_script() -> Path:
    """Return the path of the script in Plotly's Python package, without importing that."""
    spec = importlib.util.find_spec("plotly")
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).with_name("package_data") / "plotly.min.js"
