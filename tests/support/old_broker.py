"""Makes a real broker look like one that speaks only MQTT 3.1.1, by standing in front of it."""

import select
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress

from tests.support.mosquitto import LOOPBACK

_OTHER_VERSION = b"\x20\x02\x00\x01"


@contextmanager
def only_3_1_1(broker, answer=_OTHER_VERSION, kicks=lambda _bytes: False):
    """Yields its URL. It sends `answer` to MQTT 5, and hangs up on whatever `kicks` picks.

    `kicks` sees all that the client sends, so it can also slow the link down.
    """

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with suppress(OSError):
                self.relay(self.request, self.request.recv(65536))

        def relay(self, client, hello):
            if b"MQTT\x04" not in hello:
                client.sendall(answer)
                return
            with socket.create_connection((LOOPBACK, broker.port)) as server:
                server.sendall(hello)
                while True:
                    source = select.select([client, server], [], [])[0][0]
                    data = source.recv(65536)
                    if not data or (source is client and kicks(data)):
                        return
                    (server if source is client else client).sendall(data)

    with socketserver.ThreadingTCPServer((LOOPBACK, 0), Relay) as front:
        front.daemon_threads = True
        threading.Thread(target=front.serve_forever, args=[0.05]).start()
        try:
            yield f"mqtt://{LOOPBACK}:{front.server_address[1]}"
        finally:
            front.shutdown()
