"""The dashboard as a user starts it, and messages for it."""

import json
import signal
from contextlib import contextmanager

from paho.mqtt.publish import multiple

from tests.support.commands import start, wait_until
from tests.support.mosquitto import LOOPBACK

# Taps whatever a page connects to its speaker. `isSounding` looks back over half a second.
LISTEN = """
const [connect, taps] = [AudioNode.prototype.connect, []];
AudioNode.prototype.connect = function (target) {
  if (target instanceof AudioDestinationNode) {
    taps.push(connect.call(this, new AnalyserNode(this.context, { fftSize: 32768 })));
  }
  return connect.call(this, target);
};
window.isSounding = () => taps.slice(-3).some((tap) => {
  const samples = new Float32Array(tap.fftSize);
  tap.getFloatTimeDomainData(samples);
  return samples.some((sample) => sample > 0.05);
});
"""


def is_sounding(page, expected):
    wait_until(lambda: page.evaluate("isSounding()") == expected)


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
