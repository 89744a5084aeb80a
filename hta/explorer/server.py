"""Serve the explorer to its owner alone, from the command line or a notebook."""

import asyncio
import html
import secrets
import threading
from collections.abc import Mapping
from concurrent.futures import Future
from typing import Any
from urllib.parse import urlsplit

from ruamel.yaml import YAML

import hta

try:
    from bokeh.application import Application
    from bokeh.application.handlers import FunctionHandler
    from bokeh.server.server import BaseServer
    from bokeh.server.tornado import BokehTornado
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "the explorer needs Bokeh: install hta with its extra `explore`", name=error.name
    ) from None
from tornado import httpserver, httputil, ioloop, netutil, routing, web

from hta.explorer.page import Page
from hta.explorer.scene import Scene, scene_of

_LOOPBACK = "127.0.0.1"
STANDARD_MAP = {
    "system": "standard",
    "parameters": {"eps": [0, 0.12, 0.3]},
    "points": {"grid": {"x": 1, "y": 1}},
    "observables": "sin(pi*x)",
    "frequencies": "1/3",
    "iterations": 5000,
}


class _Guard(routing.Router):
    """The token is the first part of every path. A cookie would go to other users' ports too."""

    def __init__(self, inner: routing.Router, token: str) -> None:
        self._inner, self._token = inner, token.encode()
        self._refusal = web.Application(
            default_handler_class=web.ErrorHandler,
            default_handler_args={"status_code": 403},
            log_function=lambda handler: None,
        )

    def find_handler(self, request: httputil.HTTPServerRequest, **kwargs: Any) -> Any:
        given = request.path.removeprefix("/").partition("/")[0].encode()
        # Any port will do, since a tunnel may end at another.
        own = f"http://{request.host}"
        is_allowed = (
            secrets.compare_digest(given, self._token)
            and urlsplit(own).hostname in (_LOOPBACK, "localhost", "::1")
            and request.headers.get("Origin", own) == own
        )
        return (self._inner if is_allowed else self._refusal).find_handler(request, **kwargs)


class Explorer:
    """A running explorer. A notebook shows it; `url` opens it in any browser."""

    def __init__(self, scene: Scene, port: int = 0) -> None:
        sockets, token = netutil.bind_sockets(port, _LOOPBACK), secrets.token_hex(24)
        self.url = f"http://{_LOOPBACK}:{sockets[0].getsockname()[1]}/{token}/"
        started: Future[tuple[ioloop.IOLoop, asyncio.Event]] = Future()

        async def serve() -> None:
            def open_page(document: Any) -> None:
                Page(document, scene)

            pages = BokehTornado(
                Application(FunctionHandler(open_page)),
                prefix=f"/{token}",
                extra_websocket_origins=["*"],  # The guard's rule is the stricter.
                log_function=lambda handler: None,  # A log would hold the token.
            )
            listener = httpserver.HTTPServer(_Guard(pages, token))
            listener.add_sockets(sockets)
            loop, closed = ioloop.IOLoop.current(), asyncio.Event()
            server = BaseServer(loop, pages, listener)
            server.start()
            started.set_result((loop, closed))
            await closed.wait()
            for session in server.get_sessions():
                for destroyed in session.document.session_destroyed_callbacks:
                    destroyed(session.document.session_context)
            server.stop()

        def run() -> None:
            try:
                asyncio.run(serve())
            except Exception as error:
                started.set_exception(error)

        self._thread = threading.Thread(target=run, name="explorer's server", daemon=True)
        self._thread.start()
        self._loop, self._closed = started.result()

    def close(self) -> None:
        """Stop serving, and computing."""
        if self._thread.is_alive():
            self._loop.add_callback(self._closed.set)
            self._thread.join()

    def __repr__(self) -> str:
        return f"hta explorer at {self.url}"

    def _repr_html_(self) -> str:
        url = html.escape(self.url)
        return (
            f'<iframe src="{url}" width="100%" height="720" allow="clipboard-write" '
            f'style="border: 0; background: white"></iframe>'
            f'<a href="{url}" target="_blank">Open in a tab</a>'
        )


def described(keys: Mapping[str, Any]) -> dict[str, Any]:
    """A sweep's keys, checked and written out in full."""
    return YAML(typ="safe").load(hta.sweep(**keys).attrs["sweep"])


def explore(*, port: int = 0, **keys: Any) -> Explorer:
    """Zoom into a sweep's phase space while it is computed.

    Parameters
    ----------
    port : int, optional
        On loopback. By default, any that is free.
    **keys
        Those of `hta.sweep`, which give the first view. Without any, the standard map.

    Returns
    -------
    Explorer
        A notebook shows it. It has a ``url``, and runs until its ``close()`` or Python's end.

    Raises
    ------
    ConfigError
        With every problem that the keys have.
    """
    return Explorer(scene_of(described(keys or STANDARD_MAP)), port)
