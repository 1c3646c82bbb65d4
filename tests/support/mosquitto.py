import os
import shutil
import socket
import subprocess
from contextlib import contextmanager

import pytest

from cabinlab.ports import LOOPBACK, free_port
from cabinlab.subscriber import subscription
from tests.support.commands import wait_until


class Mosquitto:
    def __init__(self, folder):
        self._program = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")
        if self._program is None:
            pytest.skip("mosquitto is not installed")
        self.port = free_port()
        self.url = f"mqtt://{LOOPBACK}:{self.port}"
        self._config = folder / "mosquitto.conf"
        self._process = None

    def start(self, allow_anonymous="true"):
        self._config.write_text(
            f"listener {self.port} {LOOPBACK}\nallow_anonymous {allow_anonymous}\n"
        )
        line = [self._program, "-c", self._config]
        self._process = subprocess.Popen(line, stderr=subprocess.DEVNULL)
        wait_until(self._is_listening)

    def kill(self):
        if self._process:
            self._process.kill()
            self._process.wait()

    @contextmanager
    def subscriber(self):
        received = []
        with subscription(LOOPBACK, self.port, received.append):
            yield received

    def _is_listening(self):
        with socket.socket() as probe:
            return probe.connect_ex((LOOPBACK, self.port)) == 0
