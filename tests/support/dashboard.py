"""The dashboard as a user starts it, and messages for it."""

import json
import signal
from contextlib import contextmanager

from paho.mqtt.publish import multiple

from tests.support.commands import start
from tests.support.mosquitto import LOOPBACK


@contextmanager
def dashboard(*arguments):
    with start("cabinlab", "dashboard", "--no-browser", "--port", 0, *arguments) as process:
        try:
            yield next(line.split()[1] for line in process.stdout if line.startswith("Dashboard"))
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 0
            assert "Traceback" not in process.stderr.read()
        finally:
            process.kill()


def send(mosquitto, *pairs, retain=False):
    """Takes (topic, payload) pairs."""
    packets = [(t, p if isinstance(p, str) else json.dumps(p), 1, retain) for t, p in pairs]
    multiple(packets, LOOPBACK, mosquitto.port)
