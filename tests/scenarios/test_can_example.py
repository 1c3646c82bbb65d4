"""examples/can_speed.py, between a virtual bus and a real broker."""

import json
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from tests.support.commands import REPOSITORY, assert_refused, parse, payloads, start, wait_until

pytest.importorskip("can")
pytest.importorskip("cantools")

SCRIPT, DBC = REPOSITORY / "examples/can_speed.py", REPOSITORY / "examples/speed.dbc"
TOPIC = "vehicle/speed"
QUIET_S = 0.45  # in which the script could have sent twice


def frame(raw, size=4, **fields):
    data = list(raw.to_bytes(size, "little"))
    return {"arbitration_id": 416, "is_extended_id": False, "data": data} | fields


def altered(tmp_path, *changes):
    text = DBC.read_text()
    for old, new in changes:
        text = text.replace(old, new)
    (tmp_path / "car.dbc").write_text(text)
    return tmp_path / "car.dbc"


@contextmanager
def car(mosquitto, dbc=DBC):
    """Yields a function that sets the frames which the car repeats."""
    line = [sys.executable, "-m", "tests.support.virtual_car", SCRIPT, dbc, "VehicleSpeed"]
    line += ["virtual", "car", "--port", str(mosquitto.port)]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(line, cwd=REPOSITORY, text=True, **pipes) as process:

        def repeat(*frames):
            print(json.dumps(frames), file=process.stdin, flush=True)
            assert next(s for s in process.stdout if not s.startswith("Broker")) == "sent\n"

        try:
            yield repeat
            process.send_signal(signal.SIGINT)
            printed, errors = process.communicate(timeout=30)
            assert (process.returncode, "heard" in printed) == (0, False), errors
        finally:
            process.kill()


def speeds(received):
    return [message.payload for message in received]


def test_only_a_sound_speed_is_passed_on_and_not_too_often(mosquitto, tmp_path):
    mosquitto.start()
    dbc = altered(tmp_path, ("km/h", "m/s"), ('65534 "Fault"', '1 "Starting"'))
    doubtful = (
        frame(0, is_error_frame=True),
        frame(0, is_remote_frame=True),
        frame(0, size=2),
        frame(0, arbitration_id=417),
        frame(0, is_extended_id=True),
        *map(frame, (1, 30_001, 65_535)),
    )
    with mosquitto.subscriber(topic=TOPIC, check=False) as received, car(mosquitto, dbc) as repeat:
        began = time.monotonic()
        repeat(frame(1000))
        wait_until(lambda: len(received) > 2)
        repeat(*doubtful)
        time.sleep(QUIET_S)
        repeat(*doubtful, frame(2000))
        wait_until(lambda: speeds(received).count(72) > 2)
        assert len(received) <= (time.monotonic() - began) / 0.2 + 1
    assert set(speeds(received)) == {36, 72}


@pytest.mark.slow
def test_an_old_speed_is_not_queued_repeated_or_retained(mosquitto, tmp_path):
    # With no range and no named codes, only custom marks all ones as not available.
    dbc = altered(tmp_path, ("[0|300]", "[0|0]"), (' 65535 "Not available"', ""))
    with car(mosquitto, dbc) as repeat:
        for _ in "away from the start", "lost on the way":
            repeat(frame(0))
            time.sleep(QUIET_S)
            repeat(frame(65_535))
            mosquitto.start()
            with mosquitto.subscriber(topic=TOPIC, check=False) as received:
                repeat(frame(5000))
                wait_until(lambda: received)
                repeat(frame(65_535))
                time.sleep(QUIET_S)
            with mosquitto.subscriber(topic=TOPIC, check=False) as later:
                time.sleep(QUIET_S)
            assert (set(speeds(received)), later) == ({50}, [])
            mosquitto.kill()


@pytest.mark.slow
def test_a_monitor_holds_back_its_alarms_until_the_car_moves(mosquitto, tmp_path):
    mosquitto.start()
    rows = (f"{n / 30:.4f},180,140,120,{0.05 if n > 240 else 0.32},0,0" for n in range(3600))
    trace = tmp_path / "asleep.csv"
    trace.write_text("\n".join(["t,r,g,b,left_eye_ratio,yaw_deg,pitch_deg", *rows]))
    line = "run", trace, "--realtime", "--broker", mosquitto.url, "--jsonl", "-"

    def read_until(monitor, name, condition):
        messages = []
        while not any(map(condition, payloads(messages[-1:], name))):
            messages += parse(text := monitor.stdout.readline())
            assert text
        return messages

    with car(mosquitto) as repeat:
        repeat(frame(0))
        with start("cabinpulse", *line, f"--set=vehicle.speed_topic={TOPIC}") as monitor:
            try:
                parked = read_until(monitor, "fatigue", lambda fatigue: fatigue["t"] >= 13)
                repeat(frame(5000))
                moving = read_until(monitor, "event", lambda event: event["kind"] == "sleep")
            finally:
                monitor.kill()
    last = payloads(parked, "fatigue")[-1]
    assert (last["eyes"], last["events_held"], payloads(parked, "event")) == ("closed", True, [])
    assert payloads(moving, "event")[-1]["t"] > 13


@pytest.mark.parametrize(
    ("dbc", "name", "interface", "words"),
    [
        (DBC, "Speed", "virtual", "Motion.VehicleSpeed"),
        (DBC, "YawRate", "virtual", "'deg/s'"),
        (DBC.with_name("none.dbc"), "VehicleSpeed", "virtual", "DBC file"),
        (SCRIPT, "VehicleSpeed", "virtual", "DBC file"),
        (DBC, "Motion.VehicleSpeed", "no-such-kind", "Check the bus"),
    ],
)
def test_a_mistake_gets_one_line(dbc, name, interface, words):
    line = [sys.executable, SCRIPT, dbc, name, interface, "car"]
    assert_refused(subprocess.run(line, capture_output=True, text=True, timeout=60), words)
