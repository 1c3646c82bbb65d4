"""What reaches a real broker, through outages, stalls and slow links."""

import time
from itertools import count
from pathlib import Path

import pytest
from paho.mqtt.publish import single

from cabinpulse import Message
from tests.support.broker_runs import ROOT, connect, logged
from tests.support.commands import invoke, parse, payloads, replay, start, values, wait_until
from tests.support.mosquitto import LOOPBACK
from tests.support.old_broker import only_3_1_1


def test_a_subscriber_gets_exactly_what_jsonl_shows(mosquitto, trace):
    mosquitto.start()
    with mosquitto.subscriber() as received:
        result = invoke("cabinpulse", "run", trace, "--broker", mosquitto.url, "--jsonl", "-")
        wait_until(lambda: "offline" in payloads(received, "status"))
    assert (result.returncode, result.stderr) == (0, "")
    assert [{"topic": m.topic, "payload": m.payload} for m in received] == parse(result.stdout)
    with mosquitto.subscriber() as later:
        wait_until(lambda: later)
    assert [(m.payload, m.retain) for m in later] == [("offline", True)]


def send_during_an_outage(output):
    for number in range(4):
        output.send(Message(f"{ROOT}/event", number, qos=1))
        output.send(Message(f"{ROOT}/fatigue", "old"))


def assert_only_the_newest_events_were_kept(output, received):
    wait_until(lambda: len(payloads(received, "event")) >= 2)
    output.send(Message(f"{ROOT}/fatigue", "new"))
    wait_until(lambda: payloads(received, "fatigue"))
    assert (payloads(received, "event"), payloads(received, "fatigue")) == ([2, 3], ["new"])


@pytest.mark.parametrize("fault", ["cannot be reached", "dropped the connection"])
def test_a_broker_that_was_absent_or_killed_gets_events_but_no_old_readings(
    mosquitto, caplog, fault
):
    if "dropped" in fault:
        mosquitto.start()
    with connect(mosquitto.url, max_queued_events=2) as output:
        mosquitto.kill()
        wait_until(lambda: fault in caplog.text)
        send_during_an_outage(output)
        # The monitor is kept out until the subscriber is in, whichever of them is quicker.
        users = mosquitto.password_setting("hmi", "secret")
        mosquitto.start(f"allow_anonymous false\n{users}")
        with mosquitto.subscriber(("hmi", "secret"), check=False) as received:
            mosquitto.reload(f"allow_anonymous true\n{users}")
            assert_only_the_newest_events_were_kept(output, received)
    assert payloads(received, "status")[0] == "online"
    assert (output.dropped, caplog.text.count("mqtt.max_queued_events")) == (6, 1)


@pytest.mark.slow
@pytest.mark.parametrize("keepalive_s", [60, 2], ids=["link held", "link timed out"])
def test_so_does_one_that_stalled(mosquitto, caplog, keepalive_s):
    mosquitto.start()
    with (
        mosquitto.subscriber(check=False) as received,
        connect(mosquitto.url, max_queued_events=2, keepalive_s=keepalive_s) as output,
    ):
        output.send(Message("cabinpulse/driver/beat", "before"))
        wait_until(lambda: payloads(received, "beat"))
        with mosquitto.stalled():
            send_during_an_outage(output)
            time.sleep(2.5 if keepalive_s > 2 else 7)
            # Far more than a socket holds, so that a blocking write would never return.
            for _ in range(2000):
                output.wait_for_room()
                output.send(Message(f"{ROOT}/fatigue", "old" * 10_000))
            assert "does not answer" in caplog.text
        assert_only_the_newest_events_were_kept(output, received)
        wait_until(lambda: payloads(received, "status")[-1] == "online")
    assert output.dropped == 2006


@pytest.mark.slow
def test_a_stalled_broker_does_not_keep_the_monitor_from_stopping(mosquitto, trace):
    mosquitto.start()
    options = "--realtime", "--broker", mosquitto.url
    with mosquitto.subscriber() as received, start("cabinpulse", "run", trace, *options) as monitor:
        wait_until(lambda: payloads(received, "vitals"))
        with mosquitto.stalled():
            monitor.terminate()
            assert monitor.wait(30) == 0
        wait_until(lambda: payloads(received, "status")[-1] == "offline")


def test_closing_gives_up_on_a_stalled_broker_and_counts_what_is_lost(mosquitto, caplog):
    mosquitto.start()
    with connect(mosquitto.url) as output, mosquitto.stalled():
        send_during_an_outage(output)
        started_at = time.monotonic()
        output.close()
        assert time.monotonic() - started_at < 4
        assert output.dropped == 8
    assert caplog.text.count("4 event(s) never reached the broker") == 1


@pytest.mark.parametrize(
    "seconds", [0.5, pytest.param(6, marks=pytest.mark.slow)], ids=["short", "long"]
)
def test_a_replay_loses_nothing_to_a_slow_link(mosquitto, caplog, seconds):
    mosquitto.start()
    numbers = range(int(seconds * 200))
    with (
        mosquitto.subscriber(check=False) as received,
        only_3_1_1(mosquitto, kicks=lambda data: time.sleep(len(data) / 100_000)) as url,
        connect(url, max_queued_events=1) as output,
    ):
        for n in numbers:
            output.wait_for_room()
            is_event = n % 100 < 3
            name = "event" if is_event else "beat"
            output.send(Message(f"{ROOT}/{name}", {"n": n, "fill": " " * 450}, int(is_event)))
        wait_until(lambda: len(received) > len(numbers))
    assert [m.payload["n"] for m in received if "status" not in m.topic] == list(numbers)
    assert (output.dropped, logged(caplog)) == (0, [])


def test_more_events_than_the_broker_takes_at_once_arrive_in_order(mosquitto):
    mosquitto.start("allow_anonymous true\nmax_inflight_messages 2")
    with mosquitto.subscriber(check=False) as received:
        with connect(mosquitto.url) as output:
            for number in range(12):
                output.send(Message(f"{ROOT}/event", number, qos=1))
        wait_until(lambda: "offline" in payloads(received, "status"))
    assert payloads(received, "event") == list(range(12))


def test_changes_of_warning_push_no_event_out_of_the_queue(mosquitto):
    with connect(mosquitto.url, max_queued_events=2) as output:
        for number, topic in enumerate(["event", *["warning"] * 5]):
            output.send(Message(f"{ROOT}/{topic}", number, qos=1))
        assert output.dropped == 3


def test_an_absent_broker_gives_one_warning_and_the_run_goes_on(mosquitto, trace):
    result = invoke("cabinpulse", "run", trace, "--broker", mosquitto.url, "--jsonl", "-")
    assert (result.returncode, len(payloads(parse(result.stdout), "vitals"))) == (0, 60)
    (warning,) = result.stderr.splitlines()
    assert "cannot be reached" in warning


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_a_full_disk_does_not_stop_the_publishing(mosquitto, trace):
    mosquitto.start()
    files = "--jsonl", "/dev/full", "--record", "/dev/full"
    with mosquitto.subscriber() as received:
        result = invoke("cabinpulse", "run", trace, "--broker", mosquitto.url, *files)
        wait_until(lambda: "offline" in payloads(received, "status"))
    assert (result.returncode, result.stderr.count("No space left")) == (0, 2)
    assert len(payloads(received, "vitals")) == 60


@pytest.mark.slow
def test_a_speed_on_the_broker_holds_events_back_until_it_is_stale(mosquitto, tmp_path):
    trace, recording = tmp_path / "asleep.csv", tmp_path / "recording.csv"
    rows = [f"{n / 10},150,{0.3 if n < 40 else 0.04}" for n in range(600)]
    trace.write_text("\n".join(["t,y,left_eye_ratio", *rows]))
    settings = "--set", "vehicle.speed_topic=car/speed", "--set", "vehicle.speed_max_age_s=4"
    options = "--realtime", "--broker", mosquitto.url, "--record", recording
    mosquitto.start()

    def parked_for(seconds):
        single("car/speed", '{"value": 0}', hostname=LOOPBACK, port=mosquitto.port)
        return len(payloads(received, "fatigue")) >= seconds

    with mosquitto.subscriber() as received:
        with start("cabinpulse", "run", trace, *options, *settings) as monitor:
            wait_until(lambda: parked_for(7))
            held = payloads(received, "event")
            wait_until(lambda: len(payloads(received, "event")) >= 2)
            monitor.terminate()
        wait_until(lambda: "offline" in payloads(received, "status"))
    assert held == []
    assert payloads(received, "fatigue")[6]["events_held"]
    assert [e["kind"] for e in payloads(received, "event")][:2] == ["microsleep", "sleep"]
    assert values(replay(recording)) == values(received)


def test_the_current_vitals_lead_the_events_that_waited_so_that_their_age_shows(mosquitto):
    def play_a_second():
        output.send(Message("cabinpulse/driver/vitals", {"t": next(seconds)}))
        return payloads(received, "event")

    users, seconds = mosquitto.password_setting("hmi", "secret"), count(60)
    mosquitto.start(f"allow_anonymous false\n{users}")
    with (
        mosquitto.subscriber(("hmi", "secret"), check=False) as received,
        connect(mosquitto.url) as output,
    ):
        output.send(Message("cabinpulse/driver/event", {"t": 5}, qos=1))
        mosquitto.reload(f"allow_anonymous true\n{users}")
        wait_until(play_a_second)
    assert [m.topic.rpartition("/")[2] for m in received[:3]] == ["status", "vitals", "event"]
    assert received[1].payload["t"] > 60
