"""`cabinlab demo`, and its table in the terminal."""

import re
import signal
import socket
from contextlib import ExitStack, suppress
from types import SimpleNamespace

import pytest

from tests.support.commands import invoke, start
from tests.support.dashboard import LOOPBACK, send
from tests.support.stories import heart, skin, write_trace

VITALS = "vitals", {"state": "ok", "pr_bpm": 70.0, "rmssd_ms": None}
FATIGUE = "fatigue", {"level": "alert", "eyes": "open", "flags": []}


def attention(on_road, away_s, away_in_30_s):
    return "attention", {"eyes_on_road": on_road, "away_s": away_s, "away_in_30_s": away_in_30_s}


def test_the_demo_shows_the_received_pulse_beside_the_true_one():
    result = invoke("cabinlab", "demo", "--no-browser", "--duration", 10)
    assert (result.returncode, result.stderr) == (0, "")
    received, true = re.search(r"10 s +([\d.]+) bpm +([\d.]+) bpm", result.stdout).groups()
    assert float(received) == pytest.approx(float(true), abs=2)
    assert result.stdout.endswith("cabinpulse/driver/status: offline\n")


@pytest.mark.slow
def test_the_users_own_source_has_no_truth_and_taken_ports_are_avoided(tmp_path):
    trace = write_trace(tmp_path / "a.csv", skin(heart(), 2))
    with ExitStack() as squatters:
        for port in 1883, 8750:
            with suppress(OSError):  # it is taken already
                squatters.enter_context(socket.create_server((LOOPBACK, port)))
        printed = invoke("cabinlab", "demo", "--no-browser", trace).stdout
    assert "2 s  no pulse (warming up)" in printed
    assert "true" not in printed


def test_each_row_has_its_own_seconds_attention_in_whichever_order_it_comes(tmp_path):
    # The demo's own monitor waits for its next frame, and leaves the table to these messages.
    (trace := tmp_path / "a.csv").write_text("t,pulse\n0,1\n0.03,2\n0.06,1\n100,1\n")
    blind = "fatigue", FATIGUE[1] | {"eyes": "unknown", "eyes_reason": "too_dark"}
    event = "event", {"kind": "looking_away", "start_t": 0.0, "rule": "not_back"}
    shed = "vitals", {"state": "shed", "pr_bpm": None}
    strange = "vitals", {"state": "lens_\x1bfog", "pr_bpm": None}
    seconds = [  # a bad message costs only itself
        [("event", {}), VITALS, attention(True, 0, 0), FATIGUE],
        [VITALS, FATIGUE, attention(False, 6.2, 11.4), event],
        [shed, FATIGUE],
        [strange, blind, attention(None, None, None)],
    ]
    pairs = [
        (f"cabinpulse/driver/{name}", payload | {"t": t})
        for t, messages in enumerate(seconds, 1)
        for name, payload in messages
    ]
    with start("cabinlab", "demo", "--no-browser", "--port=0", trace) as demo:
        try:
            port = int(demo.stdout.readline().rpartition(":")[2])
            next(line for line in demo.stdout if "attention" in line)
            send(SimpleNamespace(port=port), *pairs)
            rows = [" ".join(demo.stdout.readline().split()) for _ in range(5)]
            demo.send_signal(signal.SIGINT)
            assert demo.wait(30) == 0
        finally:
            demo.kill()
    assert rows == [
        "1 s 70.0 bpm 0 on road alert, eyes open",
        "2 s 70.0 bpm 0 away 6.2 s (11 s in 30) alert, eyes open",
        "2.0 s LOOKING_AWAY (still not back), since 0.0 s",
        "3 s no pulse (board slow or hot) 0 - alert, eyes open",
        "4 s no pulse (lens ?fog) 0 not known alert, eyes unknown: too dark",
    ]
