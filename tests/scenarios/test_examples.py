import json
import signal
import subprocess
import sys

import pytest
from paho.mqtt.publish import multiple, single
from playwright.sync_api import expect

from tests.support.commands import REPOSITORY, invoke, start
from tests.support.mosquitto import LOOPBACK, free_port

EXAMPLES = REPOSITORY / "examples"
DEVICE = "चालक"
# What comes before each event, the event's id and `t`, and what a subscriber should make of it.
EVENTS = [
    ([("vitals", 500)], "a-1", 20, "now"),  # no health yet
    ([("health", 510)], "a-2", 511, "now"),
    ([("vitals", 600)], "a-3", 520, "was 80 s ago"),  # it waited out an outage
    ([], "a-4", 600.5, "now"),  # the last of that queue
    ([], "b-1", 2, "now"),  # a restart, with no other sign of it
]


def tell(mosquitto, before, event_id, t, kind):
    """As a board whose clock is decades behind."""
    fields = {"time": "1970-01-01T00:00:00Z", "run": "a", "pr_bpm": 70}
    pairs = [(name, fields | {"t": sent_t}) for name, sent_t in before]
    pairs.append(("event", {"time": fields["time"], "t": t, "id": event_id, "kind": kind}))
    packets = [(f"cabinpulse/{DEVICE}/{name}", json.dumps(p), 1) for name, p in pairs]
    multiple(packets, LOOPBACK, mosquitto.port)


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


def test_the_python_subscriber_dates_events_by_t_and_misses_no_live_one(mosquitto):
    mosquitto.start()
    single(f"cabinpulse/{DEVICE}/status", "online", 1, True, LOOPBACK, mosquitto.port)
    line = [sys.executable, EXAMPLES / "subscribe.py", LOOPBACK, str(mosquitto.port)]
    with subprocess.Popen(line, stdout=subprocess.PIPE, encoding="utf-8") as subscriber:
        subscriber.stdout.readline()
        shown = []
        for *story, _ in EVENTS:
            tell(mosquitto, *story, "sleep")
            shown.append(next(line for line in subscriber.stdout if "sleep" in line))
        subscriber.kill()
    assert shown == [f"{DEVICE} sleep {when}\n" for *_, when in EVENTS]


def open_page(mosquitto, page, device):
    if not (EXAMPLES / "node_modules").is_dir():
        pytest.skip("this needs `npm install` in examples/")
    port = free_port()
    websockets = f"listener {port} {LOOPBACK}\nprotocol websockets\nsocket_domain ipv4"
    mosquitto.start(f"allow_anonymous true\n{websockets}")
    page.goto((EXAMPLES / "subscribe.html").as_uri())
    page.get_by_label("Broker").fill(f"ws://{LOOPBACK}:{port}")
    page.get_by_label("Device").fill(device)
    page.get_by_role("button").click()
    pulse = page.locator("#pulse")
    expect(pulse).to_have_text("Waiting for the monitor")
    return pulse


@pytest.mark.slow
def test_so_does_the_page(mosquitto, page):
    pulse = open_page(mosquitto, page, DEVICE)
    single(f"cabinpulse/{DEVICE}/status", "online", 1, True, LOOPBACK, mosquitto.port)
    expect(pulse).to_have_text("The monitor is online")
    kinds = "yawn", "microsleep", "sleep", "unresponsive", "head_drop"
    for (*story, when), kind in zip(EVENTS, kinds, strict=True):
        tell(mosquitto, *story, kind)
        expect(page.locator("#event")).to_have_text(f"{kind} {when}")


@pytest.mark.slow
def test_the_page_shows_the_pulse_and_never_a_stale_one(mosquitto, trace, page):
    pulse = open_page(mosquitto, page, "driver")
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
