"""Serves the page, streams the feed to it, and takes its controls."""

import ipaddress
import json
import logging
import socket
import socketserver
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from cabinlab.commands.dashboard.controls import Controls
from cabinlab.commands.dashboard.feed import Feed
from cabinpulse.errors import InputError

log = logging.getLogger(__name__)

USUAL_PORT = 8750
_MAX_BODY_BYTES = 1024
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_FILES = {f"/{path.name}": path for path in (Path(__file__).parent / "static").iterdir()}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


@contextmanager
def serving(host: str, port: int | None, feed: Feed, controls: Controls | None) -> Iterator[str]:
    """Yield the page's address. Without a port, the usual one is taken if it is free."""
    for wish in (USUAL_PORT, 0) if port is None else (port,):
        try:
            server = _Server(host, wish, feed, controls)
            break
        except (OSError, UnicodeError) as error:
            cause = getattr(error, "strerror", None) or error
    else:
        raise InputError(f"Cannot listen on {host} ({cause}). Choose another --host or --port.")
    address = ipaddress.ip_address(str(server.server_address[0]))
    if not address.is_loopback:
        log.warning(
            "The page has no login. Anyone who can reach it sees the driver and the values."
        )
    shown = "localhost" if address.is_unspecified else f"[{host}]" if ":" in host else host
    threading.Thread(target=server.serve_forever, args=[0.1], name="page", daemon=True).start()
    with server:
        try:
            yield f"http://{shown}:{server.server_address[1]}/"
        finally:
            server.shutdown()


class _Server(socketserver.ThreadingTCPServer):
    daemon_threads = allow_reuse_address = True
    request_queue_size = 64  # a browser asks for all of the page's files at once

    def __init__(self, host: str, port: int, feed: Feed, controls: Controls | None) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.feed, self.controls = feed, controls
        machine = socket.gethostname().lower()
        self.names = {"localhost", host.lower(), machine, f"{machine}.local"}
        super().__init__((host, port), _Handler)


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 20

    def handle(self) -> None:
        with suppress(OSError):  # the page was closed
            super().handle()

    def do_GET(self) -> None:
        path = self.path.partition("?")[0]
        if not self._is_our_own():
            self._reply(HTTPStatus.FORBIDDEN, "Open the address that cabinlab printed.")
        elif path == "/feed":
            self._reply(HTTPStatus.OK, "retry: 1000\n\n", "text/event-stream")
            for update in self.server.feed.updates():
                self.wfile.write(f"data: {update}\n\n".encode())
        elif file := _FILES.get("/index.html" if path == "/" else path):
            self._reply(HTTPStatus.OK, file.read_text("utf-8"), _TYPES[file.suffix])
        else:
            self._reply(HTTPStatus.NOT_FOUND, "There is no such page.")

    def do_POST(self) -> None:
        # A browser lets another site send JSON only after asking, which is never granted.
        if not self._is_our_own() or self.headers.get_content_type() != "application/json":
            self._reply(HTTPStatus.FORBIDDEN, "Only the dashboard itself may work its controls.")
        elif self.path != "/control" or self.server.controls is None:
            self._reply(HTTPStatus.NOT_FOUND, "Only the simulator has controls.")
        else:
            try:
                wish = json.loads(self._body())
                self.server.controls.set(str(wish["control"]), str(wish["value"]))
            except InputError as error:
                self._reply(HTTPStatus.BAD_REQUEST, str(error))
            except (ValueError, LookupError, TypeError, RecursionError):
                self._reply(HTTPStatus.BAD_REQUEST, "Send short JSON with a control and a value.")
            else:
                self._reply(HTTPStatus.OK, "")

    def log_message(self, *_: Any) -> None:
        pass

    def _body(self) -> bytes:
        size = int(self.headers.get("Content-Length", 0))
        return self.rfile.read(size) if 0 < size <= _MAX_BODY_BYTES else b""

    def _is_our_own(self) -> bool:
        """Another site can point its own name at this address, so the name is checked too."""
        host = self.headers.get("Host", "")
        if self.headers.get("Origin") not in (None, f"http://{host}"):
            return False
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return name in self.server.names or ipaddress.ip_address(name) is not None
        except ValueError:
            return False

    def _reply(self, status: HTTPStatus, text: str, kind: str = "text/plain") -> None:
        self.send_response(status)
        for name, value in {"Content-Type": f"{kind}; charset=utf-8", **_HEADERS}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(text.encode())
