"""VSS signals and Home Assistant's discovery."""

import re

import jinja2
import pytest

from tests.support.commands import invoke, parse, payloads, replay, wait_until
from tests.support.stories import eyes_closed, eyes_open, nobody, record, story


def with_vss(folder, drive):
    return replay(record(folder / "drive.csv", drive), "--set", "vehicle.vss=true")


def test_the_heart_rate_signal_is_whole_and_absent_while_unknown(trace):
    messages = replay(trace, "--set", "vehicle.vss=true")
    known = [(v["t"], round(v["pr_bpm"])) for v in payloads(messages, "vitals") if v["pr_bpm"]]
    signals = payloads(messages, "driver/vss/Vehicle/Driver/HeartRate")
    assert [(s["t"], s["value"]) for s in signals] == known and 50 < len(known) < 60
    assert payloads(messages, "FatigueLevel") == []


def test_the_fatigue_signal_is_the_score(tmp_path):
    messages = with_vss(tmp_path, story(eyes_open(30), eyes_closed(4)))
    last = payloads(messages, "FatigueLevel")[-1]
    assert last["value"] == payloads(messages, "fatigue")[-1]["score"] > 50


def test_the_attention_signals_follow_a_look_away_and_are_absent_with_no_face(tmp_path):
    drive = story(eyes_open(10.5), eyes_open(4, yaw_deg=40.0), eyes_open(4), nobody(4))
    messages = with_vss(tmp_path, drive)
    on_road, level = (
        {signal["t"]: signal["value"] for signal in payloads(messages, name)}
        for name in ("IsEyesOnRoad", "DistractionLevel")
    )
    assert [(on_road[t], level[t]) for t in (10, 12, 14, 18)] == [
        (True, 0),
        (False, 49),
        (False, 100),
        (True, 0),
    ]
    assert max(on_road) == max(level) == 18


def test_the_warning_and_the_error_are_told_apart(tmp_path):
    messages = with_vss(tmp_path, story(nobody(12), eyes_open(3), eyes_closed(2), nobody(12)))
    warning, error = (
        {signal["t"]: signal["value"] for signal in payloads(messages, f"Vehicle/ADAS/DMS/{name}")}
        for name in ("IsWarning", "IsError")
    )
    assert [(warning[t], error[t]) for t in (11, 14, 17, 28)] == [
        *((False, True), (False, False), (True, False), (True, True))
    ]


def test_home_assistant_finds_the_monitor_later_and_reads_its_messages(mosquitto, trace):
    mosquitto.start()
    options = "--set=mqtt.home_assistant=true", "--set=device=cabin 2", "--jsonl=-"
    sent = parse(invoke("cabinpulse", "run", trace, "--broker", mosquitto.url, *options).stdout)
    with mosquitto.subscriber(topic="homeassistant/#") as received:
        wait_until(lambda: received)
    assert re.fullmatch(r"homeassistant/device/[A-Za-z0-9_-]+/config", received[0].topic)
    assert received[0].payload["availability_topic"] == sent[0]["topic"]
    shown = {}
    for name, sensor in received[0].payload["components"].items():
        template = jinja2.Template(sensor["value_template"], undefined=jinja2.StrictUndefined)
        states = [m["payload"] for m in sent if m["topic"] == sensor["state_topic"]]
        shown[name] = [template.render(value_json=state) for state in (states[0], states[-1])]
    assert (shown["urgency"], shown["cause"]) == (["none", "notice"], ["None", "unavailable"])
    assert shown["state"] == ["warming_up", "ok"]
    assert (shown["pr_bpm"][0], float(shown["pr_bpm"][1])) == ("None", pytest.approx(72, abs=1))


def test_similar_device_names_stay_apart_in_home_assistant(tmp_path):
    trace = record(tmp_path / "a.csv", story(eyes_open(0.1)))
    options = ["--set=mqtt.home_assistant=true"]
    sent = [replay(trace, *options, f"--set=device={name}") for name in ("a b", "a_b", "aéb")]
    assert len({messages[1]["topic"] for messages in sent}) == 3
