"""Serving a `Project` to the page. Each request to /api/NAME calls the method of that name."""

import errno
import json
import os
import socket
import threading
import time
import webbrowser
from collections.abc import Callable
from contextlib import closing
from inspect import signature
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import anyio
import uvicorn
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.base import BaseHTTPMiddleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from ..errors import Conflict, InputError
from ..pipeline.annotating.project import Project
from .guard import MOST_BYTES, guard, refusal, too_large

# One address for every run lets the page find the edits that it has kept.
USUAL_PORT, _PORTS_TO_TRY, _TAB_SECONDS = 8642, 20, 2.5
_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
}
# The methods, with the types of their arguments.
_CALLS: dict[str, dict[str, Any]] = {
    **{name: {} for name in "status words more_words next_sentence progress".split()},
    **{name: {} for name in "disagreements parse_corpus".split()},
    "tag_word": {"word": str, "tags": list, "before": list},
    "open_sentence": {"sentence": dict | str},
    "save": {"sentence": dict, "status": str, "parse": bool},
    "join": {"sentence": dict, "later": bool},
    "search": {"pattern": str, "scope": str, "by": str, "page": int},
}


def annotate(
    folder: str | Path,
    *,
    port: int | None = None,
    browser: bool = True,
    on_start: Callable[[str], object] = print,
    **options: Any,
) -> None:
    """Serve the page for a folder of texts, to this computer alone, until it is interrupted.

    port (int | None): By default 8642, or the next that is free. 0 takes any.
    browser (bool): Open the page in one.
    on_start (Callable): Gets the page's address.
    options: As for `Project`.
    """
    with closing(Project(folder, **options)) as project, _listening(port) as listener:
        port = listener.getsockname()[1]
        config = uvicorn.Config(
            make_app(project, port),
            log_level="critical",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=1,
        )
        on_start(address := f"http://127.0.0.1:{port}/")
        if browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        uvicorn.Server(config).run([listener])


def _listening(port: int | None) -> socket.socket:
    for each in range(USUAL_PORT, USUAL_PORT + _PORTS_TO_TRY) if port is None else [port]:
        try:
            return socket.create_server(("127.0.0.1", each))
        except OSError as error:
            cause = os.strerror(error.errno or errno.EADDRINUSE)
    raise InputError(f"The port {each} cannot be used: {cause}. Choose another with --port.")


def make_app(project: Project, port: int) -> Starlette:
    static = (Path(__file__).parent / "static").iterdir()
    files = {each.name: each for each in static if each.suffix in _TYPES}
    tabs, folder = dict[str, float](), project.status()["folder"]

    async def file(request: Request) -> Response:
        if not (path := files.get(request.path_params["name"] or "index.html")):
            return refusal(404, "There is no such page.")
        return Response(path.read_bytes(), media_type=_TYPES[path.suffix])

    async def call(request: Request) -> Response:
        if (name := request.path_params["name"]) not in _CALLS:
            return refusal(404, "There is no such request.")
        # A form on another site cannot send this type.
        if request.headers.get("content-type", "").partition(";")[0] != "application/json":
            return refusal(415, "A request must be JSON.")
        if unquote(request.headers.get("x-folder", "")) not in ("", folder):
            return refusal(503, f"The server now works in another folder, {folder}.")
        body = b""
        async for part in request.stream():
            if len(body := body + part) > MOST_BYTES:
                return too_large()
        if (arguments := _arguments(getattr(project, name), _CALLS[name], body)) is None:
            return refusal(400, f"These are not the arguments of {name}.")
        try:
            result = await anyio.to_thread.run_sync(
                lambda: getattr(project, name)(**arguments), abandon_on_cancel=True
            )
        except InputError as error:
            return refusal(409 if isinstance(error, Conflict) else 400, str(error))
        except OSError as error:
            return refusal(507, f"{error.filename or 'A file'}: {error.strerror}.")
        if name == "status" and (tab := request.headers.get("x-tab")):
            tabs[tab] = now = time.monotonic()
            for gone in [each for each, seen in tabs.items() if now - seen > _TAB_SECONDS]:
                del tabs[gone]
            result["tabs"] = len(tabs)
        return Response(json.dumps(result), media_type="application/json")

    return Starlette(
        routes=[Route("/api/{name}", call, methods=["POST"]), Route("/{name:path}", file)],
        middleware=[Middleware(BaseHTTPMiddleware, dispatch=guard(port))],
    )


def _arguments(method: Any, types: dict[str, Any], body: bytes) -> dict[str, Any] | None:
    try:
        given = json.loads(body or "{}")
        signature(method).bind(**given)
    except (ValueError, TypeError, RecursionError):
        return None
    lists = (x for each in given.values() if isinstance(each, list) for x in each)
    is_fit = all(isinstance(value, types[name]) for name, value in given.items())
    return given if is_fit and all(isinstance(each, str) for each in lists) else None
