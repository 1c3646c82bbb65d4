"""A real PulseAudio with one sink, behind ALSA's default device, and a recorder on that sink."""

import os
import shutil
import subprocess
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import pytest

from tests.support.commands import wait_until

RATE_HZ = 48_000


class PulseAudio:
    def __init__(self):
        if not all(map(shutil.which, ("pulseaudio", "parec"))):
            pytest.skip("PulseAudio is not installed")
        self._folder = Path(tempfile.mkdtemp())  # a socket's path must be short
        self._socket = self._folder / "socket"
        (self._folder / "alsa.conf").write_text("pcm.default { type pulse }\n")
        names = "HOME", "XDG_CONFIG_HOME", "XDG_RUNTIME_DIR"
        self.environment = os.environ | dict.fromkeys(names, str(self._folder))
        self.environment["PULSE_SERVER"] = f"unix:{self._socket}"
        self.environment["ALSA_CONFIG_PATH"] = str(self._folder / "alsa.conf")
        self._processes, self.blocks = [], []  # of (arrival, samples)

    def start(self):
        sink = f"module-null-sink rate={RATE_HZ} channels=1 format=s16le"
        socket = f"module-native-protocol-unix socket={self._socket} auth-anonymous=1"
        self._run("pulseaudio", "-n", "--exit-idle-time=-1", "-L", sink, "-L", socket)
        wait_until(lambda: self._run("pactl", "info").wait() == 0)
        layout = f"--rate={RATE_HZ}", "--channels=1", "--format=s16le", "--latency-msec=10"
        recorder, known = self._run("parec", "-d", "null.monitor", *layout), len(self.blocks)
        threading.Thread(target=self._record, args=[recorder], daemon=True).start()
        wait_until(lambda: len(self.blocks) > known + 20)

    def stop(self):
        while self._processes:
            (process := self._processes.pop()).kill()
            process.wait()
        self._socket.unlink(missing_ok=True)

    def close(self):
        self.stop()
        shutil.rmtree(self._folder)

    def heard(self, from_at=0, until_at=np.inf):
        """Of full scale, between two times of the monotonic clock."""
        blocks = [block for at, block in self.blocks[:] if from_at <= at < until_at]
        return np.concatenate([np.zeros(1), *blocks]) / 32768

    def _run(self, *line):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        self._processes.append(subprocess.Popen(line, env=self.environment, **options))
        return self._processes[-1]

    def _record(self, recorder):
        while len(data := recorder.stdout.read(RATE_HZ // 50)) == RATE_HZ // 50:
            self.blocks.append((time.monotonic(), np.frombuffer(data, np.int16)))
