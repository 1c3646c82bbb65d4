"""Real RTSP and HTTP servers on loopback, in the place of a network camera."""

import base64
import hashlib
import json
import re
import signal
import ssl
import subprocess
import threading
import time
from contextlib import contextmanager, suppress
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import count
from pathlib import Path
from socketserver import StreamRequestHandler, ThreadingTCPServer
from urllib.request import parse_http_list, parse_keqv_list

import pytest
import trustme

from tests.support.mosquitto import LOOPBACK, free_port

_RTSP_SERVER = ["/usr/bin/python3", "-I", str(Path(__file__).parent / "hardware/rtsp_server.py")]


@cache
def _has_rtsp_server():
    is_there = Path(_RTSP_SERVER[0]).exists()
    return is_there and subprocess.run(_RTSP_SERVER, capture_output=True).returncode == 0


def certificates(folder, host=LOOPBACK):
    """A camera's key with its certificate, and the authority that signed it."""
    authority, paths = trustme.CA(), (folder / "camera.pem", folder / "ca.pem")
    authority.issue_cert(host).private_key_and_cert_chain_pem.write_to_path(paths[0])
    authority.cert_pem.write_to_path(paths[1])
    return paths


class RtspCamera:
    def __init__(self):
        if not _has_rtsp_server():
            pytest.skip("gir1.2-gst-rtsp-server-1.0 or gstreamer1.0-plugins-good is not installed")
        self.port, self._process = free_port(), None
        self.url = f"rtsp://{LOOPBACK}:{self.port}/cabin"

    def start(self, clip, **settings):
        settings = json.dumps({"port": self.port, "clip": clip, **settings}, default=str)
        self._process = subprocess.Popen([*_RTSP_SERVER, settings], stdout=subprocess.PIPE)
        assert self._process.stdout.readline() == b"ready\n"

    def stall(self, stalls=True):
        """Its sockets stay open."""
        self._process.send_signal(signal.SIGSTOP if stalls else signal.SIGCONT)

    def stop(self):
        if self._process:
            self._process.kill()
            self._process.communicate()
            self._process = None


@contextmanager
def scripted_rtsp(answer):
    """Yields its URL and the requests. `answer` turns a request into a status and headers."""
    requests = []

    class Handler(StreamRequestHandler):
        def handle(self):
            while text := "".join(iter(lambda: self.rfile.readline().decode().lstrip("\r\n"), "")):
                requests.append(text)
                number = re.search(r"CSeq: \d+", text)[0]
                self.wfile.write(f"RTSP/1.0 {answer(text)}\r\n{number}\r\n\r\n".encode())

    with ThreadingTCPServer((LOOPBACK, 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield f"rtsp://{LOOPBACK}:{server.server_address[1]}/cabin", requests
        finally:
            server.shutdown()


def part(jpeg, t=None, length=True):
    headers = ["--frame", "Content-Type: image/jpeg"]
    headers += [f"Content-Length: {len(jpeg)}"] * length
    headers += [] if t is None else [f"X-Timestamp: {1_700_000_000 + t:.6f}"]
    return "\r\n".join([*headers, "", ""]).encode() + jpeg + b"\r\n"


def paced(pieces, fps, burst=1):
    """Yields each at its time, or each `burst` of them at the time of the last."""
    started = time.perf_counter()
    for number, piece in enumerate(pieces):
        due = (number // burst + 1) * burst / fps
        time.sleep(max(started + due - time.perf_counter(), 0))
        yield piece


class HttpCamera:
    """`body` is called for each request, and yields the bytes to send."""

    def __init__(self):
        self.port, self._server = free_port(), None
        self.url = f"http://{LOOPBACK}:{self.port}/video"
        self.paths, self.refused_logins = [], 0

    def start(self, body, headers=None, login=None, digest=None, certificate=None):
        headers = headers or {"Content-Type": "multipart/x-mixed-replace; boundary=frame"}
        camera, stopped, nonces = self, threading.Event(), count()

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                camera.paths.append(self.path)
                given = self.headers.get("Authorization", "")
                if login and not _is_valid(given, login, digest):
                    camera.refused_logins += bool(given)
                    asked = f'Digest qop="auth", nonce="{next(nonces)}", algorithm={digest},'
                    challenge = f'{asked if digest else "Basic"} realm="cabin"'
                    return self._answer(401, {"WWW-Authenticate": challenge}, [])
                return self._answer(302 if "Location" in headers else 200, headers, body())

            def _answer(self, status, fields, pieces):
                self.send_response(status)
                for name, value in fields.items():
                    self.send_header(name, value)
                with suppress(OSError):
                    self.end_headers()
                    for piece in pieces:
                        if stopped.is_set():
                            break
                        self.wfile.write(piece)

            def log_message(self, *_):
                pass

        self._server, self._stopped = ThreadingHTTPServer((LOOPBACK, self.port), Handler), stopped
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            self._server.socket = context.wrap_socket(self._server.socket, server_side=True)
        threading.Thread(target=self._server.serve_forever, args=[0.05], daemon=True).start()

    def stop(self):
        if self._server:
            self._stopped.set()
            self._server.shutdown()
            self._server.server_close()
            self._server = None


def _is_valid(header, login, digest):
    kind, _, given = header.partition(" ")
    if not digest:
        return given == base64.b64encode(":".join(login).encode()).decode()
    if kind != "Digest":
        return False

    def hashed(*words):
        return hashlib.new(digest.replace("-", ""), ":".join(words).encode()).hexdigest()

    fields = parse_keqv_list(parse_http_list(given))
    middle = (fields[name] for name in ("nonce", "nc", "cnonce", "qop"))
    secret, request = hashed(login[0], "cabin", login[1]), hashed("GET", fields["uri"])
    return fields["response"] == hashed(secret, *middle, request)
