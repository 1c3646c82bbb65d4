import json
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest
from paho.mqtt.publish import single
from playwright.sync_api import expect

from tests.support.commands import REPOSITORY, start, succeed
from tests.support.dashboard import LISTEN, is_sounding
from tests.support.mosquitto import LOOPBACK, free_port
from tests.support.stories import eyes_closed, eyes_open, nobody, record, story

EXAMPLES = REPOSITORY / "examples"
DEVICE = "चालक"


@contextmanager
def python_display(mosquitto):
    line = [sys.executable, EXAMPLES / "subscribe.py", LOOPBACK, str(mosquitto.port), DEVICE]
    with subprocess.Popen(line, stdout=subprocess.PIPE, encoding="utf-8") as display:
        try:
            yield map(str.strip, display.stdout)
        finally:
            display.kill()


def run(mosquitto, folder, *spells):
    trace = record(folder / "a.csv", story(*spells))
    return "cabinpulse", "run", trace, "--broker", mosquitto.url, "--set", f"device={DEVICE}"


def test_the_python_display_shows_each_change_and_a_covered_lens(mosquitto, tmp_path):
    mosquitto.start()
    single(f"cabinpulse/{DEVICE}/status", "offline", 1, True, LOOPBACK, mosquitto.port)
    with python_display(mosquitto) as lines:
        assert "not watching: offline" in lines
        succeed(*run(mosquitto, tmp_path, eyes_open(3), eyes_closed(2), nobody(12)))
        assert [next(lines) for _ in range(4)] == [
            "watching",
            "ALARM: asleep, watching, sound the alarm",
            "ALARM: asleep, not watching: no_face, sound the alarm",
            "not watching: offline",
        ]


@pytest.mark.slow
def test_it_is_back_in_time_for_an_alarm_that_waited_out_an_outage(mosquitto, tmp_path):
    line = run(mosquitto, tmp_path, eyes_open(2), eyes_closed(1.5), eyes_open(200))
    with python_display(mosquitto) as lines, start(*line, "--realtime", "--jsonl=-") as monitor:
        try:
            assert next(lines) == "not watching: no data"
            next(line for line in monitor.stdout if '"drowsy", "since_t"' in line)
            mosquitto.start()
            assert next(lines) == "ALARM: asleep, watching, sound the alarm"
            assert next(lines).startswith("WARNING: drowsy")
        finally:
            monitor.kill()


@pytest.mark.slow
def test_the_page_shows_sounds_and_acknowledges_and_is_never_stale(mosquitto, page, tmp_path):
    if not (EXAMPLES / "node_modules").is_dir():
        pytest.skip("this needs `npm install` in examples/")
    port = free_port()
    websockets = f"listener {port} {LOOPBACK}\nprotocol websockets\nsocket_domain ipv4"
    mosquitto.start(f"allow_anonymous true\n{websockets}")
    page.add_init_script(LISTEN)
    page.goto((EXAMPLES / "subscribe.html").as_uri())
    page.get_by_label("Broker").fill(f"ws://{LOOPBACK}:{port}")
    page.get_by_label("Device").fill(DEVICE)
    page.get_by_role("button", name="Connect").click()
    watching, line = (
        page.locator("#watching"),
        run(mosquitto, tmp_path, eyes_closed(2), nobody(200)),
    )
    expect(watching).to_have_text("Not watching: no data yet")
    with start(*line, "--realtime", "--set", "mqtt.commands=true") as monitor:
        try:
            expect(page.get_by_role("alert")).to_have_text("alarm: asleep")
            is_sounding(page, True)
            expect(watching).to_have_text("Not watching: no_face")
            page.get_by_role("button", name="I am awake").click()
            expect(page.get_by_role("alert")).to_have_text("notice: unavailable")
            is_sounding(page, False)
            monitor.send_signal(signal.SIGSTOP)
            expect(watching).to_have_text("Not watching: no data")
        finally:
            monitor.kill()
    expect(watching).to_have_text("Not watching: offline")
    markup = json.dumps({"urgency": "new", "cause": "<b>x</b>"})
    single(f"cabinpulse/{DEVICE}/warning", markup, hostname=LOOPBACK, port=mosquitto.port)
    expect(page.get_by_role("alert")).to_have_text("new: <b>x</b>")
