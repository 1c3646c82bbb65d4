"""Serves the page, streams the feed to it, and takes its controls."""

import asyncio
import io
import ipaddress
import logging
import socket
import wave
from collections.abc import AsyncIterator, Iterator
from contextlib import aclosing, asynccontextmanager, contextmanager, suppress
from functools import partial
from pathlib import Path

import msgspec
from aiohttp import web
from aiohttp.typedefs import Handler
from anyio.from_thread import start_blocking_portal

from cabinlab.commands.dashboard.controls import Controls
from cabinlab.commands.dashboard.feed import Feed
from cabinlab.commands.dashboard.ports import listener_on
from cabinlab.reports import labels
from cabinlab.reports.charts import CHART_SCRIPT, PLOTLY_SCRIPT
from cabinpulse.errors import InputError
from cabinpulse.outputs.cabin.sounds import RATE_HZ, make_sounds

log = logging.getLogger(__name__)

USUAL_PORT = 8750
_MAX_BODY_BYTES = 1024
_STALLED_S, _SHUTDOWN_S = 20, 0.1
_STATIC = Path(__file__).parent / "static"
_HEADERS = {
    # Plotly makes style sheets of its own.
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; "
    "style-src 'self' 'unsafe-inline'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class _Wish(msgspec.Struct):
    control: str
    value: str


@contextmanager
def serving(host: str, port: int | None, feed: Feed, controls: Controls | None) -> Iterator[str]:
    """Yield the page's address. Without a port, the usual one is taken if it is free."""
    try:
        listener = listener_on(host, USUAL_PORT if port is None else port, or_any=port is None)
    except (OSError, TypeError, UnicodeError) as error:  # the last two for a malformed name
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"Cannot listen on {host} ({cause}). Choose another --host or --port."
        ) from None
    address, port = ipaddress.ip_address(listener.getsockname()[0]), listener.getsockname()[1]
    if not address.is_loopback:
        log.warning(
            "The page has no login. Anyone who can reach it sees the driver and the values."
        )
    shown = "localhost" if address.is_unspecified else f"[{host}]" if ":" in host else host
    site = _running(_application(host, feed, controls), listener)
    with listener, start_blocking_portal() as portal, portal.wrap_async_context_manager(site):
        yield f"http://{shown}:{port}/"


@asynccontextmanager
async def _running(application: web.Application, listener: socket.socket) -> AsyncIterator[None]:
    # A malformed request is answered, and is no matter for the terminal.
    logging.getLogger("aiohttp.server").setLevel(logging.CRITICAL)
    runner = web.AppRunner(application, handler_cancellation=True, shutdown_timeout=_SHUTDOWN_S)
    await runner.setup()
    try:
        await web.SockSite(runner, listener).start()
        yield
    finally:
        await runner.cleanup()


def _application(host: str, feed: Feed, controls: Controls | None) -> web.Application:
    machine = socket.gethostname().lower()
    guard = partial(_guard, {"localhost", host.lower(), machine, f"{machine}.local"})
    app = web.Application(middlewares=[web.middleware(guard)], client_max_size=_MAX_BODY_BYTES)
    app.on_response_prepare.append(_add_headers)
    for path in *_STATIC.iterdir(), CHART_SCRIPT, PLOTLY_SCRIPT:
        app.router.add_get(f"/{path.name}", partial(_file, path))
    app.router.add_get("/", partial(_file, _STATIC / "index.html"))
    app.router.add_get("/labels.json", _labels)
    app.router.add_get("/feed", partial(_stream, feed), allow_head=False)
    for name, samples in make_sounds().items():
        app.router.add_get(f"/{name}.wav", partial(_sound, samples.tobytes()))
    app.router.add_post("/control", partial(_control, feed, controls))
    return app


async def _guard(names: set[str], request: web.Request, handler: Handler) -> web.StreamResponse:
    """Another site can point its own name at this address, so the name is checked too."""
    host, is_ours = request.headers.get("Host", ""), False
    if host and request.headers.get("Origin") in (None, f"http://{host}"):
        with suppress(ValueError):
            name = request.url.host or ""
            is_ours = name in names or ipaddress.ip_address(name) is not None
    if not is_ours:
        raise web.HTTPForbidden(text="Open the address that cabinlab printed.")
    return await handler(request)


async def _add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")


async def _file(path: Path, _: web.Request) -> web.FileResponse:
    return web.FileResponse(path, headers={"Cache-Control": "no-cache"})


async def _labels(_: web.Request) -> web.Response:
    return web.json_response(labels.BY_FIELD | {"reason": labels.REASONS, "sign": labels.SIGNS})


async def _sound(samples: bytes, _: web.Request) -> web.Response:
    with wave.open(body := io.BytesIO(), "wb") as file:
        file.setparams((1, 2, RATE_HZ, 0, "NONE", ""))
        file.writeframes(samples)
    return web.Response(body=body.getvalue(), content_type="audio/wav")


async def _stream(feed: Feed, request: web.Request) -> web.StreamResponse:
    response = web.StreamResponse(headers={"Content-Type": "text/event-stream"})
    with suppress(ConnectionError, asyncio.TimeoutError):  # the page was closed, or reads no more
        await response.prepare(request)
        await response.write(b"retry: 1000\n\n")
        async with aclosing(feed.updates()) as updates:
            async for update in updates:
                await asyncio.wait_for(response.write(b"data: %b\n\n" % update), _STALLED_S)
    return response


async def _control(feed: Feed, controls: Controls | None, request: web.Request) -> web.Response:
    # A browser lets another site send JSON only after asking, which is never granted.
    if request.content_type != "application/json":
        raise web.HTTPForbidden(text="Only the dashboard itself may work its controls.")
    try:
        wish = msgspec.json.decode(await request.read(), type=_Wish)
        if wish.control == "replay":
            feed.replay.set()
        elif controls:
            controls.set(wish.control, wish.value)
        else:
            raise web.HTTPNotFound(text="Only the simulator has controls.")
    except InputError as error:
        raise web.HTTPBadRequest(text=str(error)) from None
    except (msgspec.DecodeError, UnicodeError):
        raise web.HTTPBadRequest(text="Send JSON with a control and a value, as text.") from None
    return web.Response()
