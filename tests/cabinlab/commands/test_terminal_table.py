"""The terminal's table, fed through a real broker."""

import json

import pytest
from paho.mqtt.publish import multiple

from cabinlab.commands.dashboard.ports import LOOPBACK
from cabinlab.commands.dashboard.subscriber import subscription
from cabinlab.commands.dashboard.terminal_table import TerminalTable
from cabinpulse.config import MqttConfig

VITALS = "vitals", {"state": "ok", "pr_bpm": 70.0, "rmssd_ms": None}
FATIGUE = "fatigue", {"level": "alert", "eyes": "open", "flags": []}
LOOKING_AWAY = {"kind": "looking_away", "start_t": 0.0}


def attention(on_road, away_s, away_in_30_s):
    return "attention", {"eyes_on_road": on_road, "away_s": away_s, "away_in_30_s": away_in_30_s}


@pytest.fixture
def printed(mosquitto, capsys):
    """Takes each second's messages, and gives the lines with single spaces."""

    def lines(*seconds):
        table = TerminalTable(None, "driver")
        packets = [
            (f"cabinpulse/driver/{name}", json.dumps(payload | {"t": t}), 1)
            for t, messages in enumerate(seconds, 1)
            for name, payload in messages
        ]
        mosquitto.start()
        with subscription(MqttConfig(broker=mosquitto.url), table.receive):
            multiple(
                [*packets, ("cabinpulse/driver/status", "offline", 1)], LOOPBACK, mosquitto.port
            )
            assert table.finished.wait(30)
        return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()[:-1]]

    return lines


def test_each_row_has_its_own_seconds_attention_in_whichever_order_it_comes(printed):
    blind = "fatigue", FATIGUE[1] | {"eyes": "unknown", "eyes_reason": "too_dark"}
    event = "event", LOOKING_AWAY | {"rule": "not_back"}
    assert printed(
        [VITALS, attention(True, 0, 0), FATIGUE],
        [VITALS, FATIGUE, attention(False, 6.2, 11.4), event],
        [VITALS, FATIGUE],
        [VITALS, blind, attention(None, None, None)],
    ) == [
        "1 s 70.0 bpm 0 on road alert, eyes open",
        "2 s 70.0 bpm 0 away 6.2 s (11 s in 30) alert, eyes open",
        "2.0 s LOOKING_AWAY (still not back), since 0.0 s",
        "3 s 70.0 bpm 0 - alert, eyes open",
        "4 s 70.0 bpm 0 not known alert, eyes unknown: too dark",
    ]


def test_a_monitor_of_an_earlier_release_has_a_dash_for_attention(printed):
    assert printed([VITALS, FATIGUE, ("event", LOOKING_AWAY)]) == [
        "1 s 70.0 bpm 0 - alert, eyes open",
        "1.0 s LOOKING_AWAY, since 0.0 s",
    ]
