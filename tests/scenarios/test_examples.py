import signal
import subprocess
import sys

import pytest
from paho.mqtt.publish import single
from playwright.sync_api import expect

from cabinlab.commands.dashboard.ports import LOOPBACK, free_port
from tests.support.commands import REPOSITORY, invoke, start

EXAMPLES = REPOSITORY / "examples"


def test_the_python_subscriber_shows_reasons_and_rates(mosquitto, trace):
    mosquitto.start()
    single("cabinpulse/driver/status", "offline", 1, True, LOOPBACK, mosquitto.port)
    line = [sys.executable, EXAMPLES / "subscribe.py", LOOPBACK, str(mosquitto.port)]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as subscriber:
        assert subscriber.stdout.readline() == "driver is offline\n"
        invoke("cabinpulse", "run", trace, "--broker", mosquitto.url, check=True)
        lines = [subscriber.stdout.readline() for _ in range(62)]
        subscriber.kill()
    assert lines[:2] == ["driver is online\n", "driver no pulse: warming_up\n"]
    assert float(lines[-2].split()[1]) == pytest.approx(72, abs=1)


@pytest.mark.slow
def test_the_page_shows_the_pulse_and_never_a_stale_one(mosquitto, trace, page):
    if not (EXAMPLES / "node_modules").is_dir():
        pytest.skip("this needs `npm install` in examples/")
    port = free_port()
    websockets = f"listener {port} {LOOPBACK}\nprotocol websockets\nsocket_domain ipv4"
    mosquitto.start(f"allow_anonymous true\n{websockets}")
    page.goto((EXAMPLES / "subscribe.html").as_uri())
    page.get_by_label("Broker").fill(f"ws://{LOOPBACK}:{port}")
    page.get_by_role("button").click()
    pulse = page.locator("#pulse")
    expect(pulse).to_have_text("Waiting for the monitor")
    with start("cabinpulse", "run", trace, "--realtime", "--broker", mosquitto.url) as monitor:
        try:
            expect(pulse).to_have_text("72 bpm")
            monitor.send_signal(signal.SIGSTOP)
            expect(pulse).to_have_text("No data")
        finally:
            monitor.kill()
    expect(pulse).to_have_text("The monitor is offline")
    single("cabinpulse/driver/status", "<b>x</b>", hostname=LOOPBACK, port=mosquitto.port)
    expect(pulse).to_have_text("The monitor is <b>x</b>")
