from contextlib import closing

import pytest
from paho.mqtt.publish import single

from cabinlab.ports import LOOPBACK
from cabinpulse.broker_url import parse_broker_url
from cabinpulse.config import MqttConfig
from cabinpulse.messages import Message
from cabinpulse.outputs.mqtt import MqttOutput
from tests.support.commands import invoke, parse, payloads, replay, start, values, wait_until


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


def test_a_killed_monitor_leaves_its_last_will(mosquitto, trace):
    mosquitto.start()
    with mosquitto.subscriber() as received:
        with start("cabinpulse", "run", trace, "--realtime", "--broker", mosquitto.url) as monitor:
            wait_until(lambda: received)
            monitor.kill()
        wait_until(lambda: len(payloads(received, "status")) == 2)
    assert payloads(received, "status") == ["online", "offline"]


def test_after_an_outage_the_newest_events_arrive_and_old_readings_do_not(mosquitto, caplog):
    mosquitto.start()
    output = MqttOutput(parse_broker_url(mosquitto.url), MqttConfig(max_queued_events=2), "driver")
    with closing(output):
        output.wait_for_first_attempt(10)
        mosquitto.kill()
        wait_until(lambda: "dropped the connection" in caplog.text)
        for number in range(4):
            output.send(Message("cabinpulse/driver/event", number, qos=1))
            output.send(Message("cabinpulse/driver/vitals", "old"))
        mosquitto.start()
        with mosquitto.subscriber() as received:
            fresh = Message("cabinpulse/driver/vitals", "new")
            wait_until(lambda: output.send(fresh) or payloads(received, "vitals"))
    assert payloads(received, "status")[0] == "online"
    assert payloads(received, "event") == [2, 3]
    assert set(payloads(received, "vitals")) == {"new"}


@pytest.mark.parametrize(
    ("running", "fault"), [(False, "cannot be reached"), (True, "refused the")]
)
def test_a_broker_that_cannot_be_used_gives_one_warning_and_the_run_goes_on(
    mosquitto, trace, running, fault
):
    if running:
        mosquitto.start(allow_anonymous="false")
    result = invoke("cabinpulse", "run", trace, "--broker", mosquitto.url, "--jsonl", "-")
    assert (result.returncode, len(payloads(parse(result.stdout), "vitals"))) == (0, 60)
    (warning,) = result.stderr.splitlines()
    assert fault in warning


def test_a_speed_on_the_broker_holds_events_back_until_it_is_stale(mosquitto, tmp_path):
    trace, recording = tmp_path / "asleep.csv", tmp_path / "recording.csv"
    rows = [f"{n / 10},150,{0.3 if n < 15 else 0.04}" for n in range(600)]
    trace.write_text("\n".join(["t,y,left_eye_ratio", *rows]))
    settings = "--set", "vehicle.speed_topic=car/speed", "--set", "vehicle.speed_max_age_s=1"
    options = "--realtime", "--broker", mosquitto.url, "--record", recording
    mosquitto.start()

    def parked_for(seconds):
        single("car/speed", '{"value": 0}', hostname=LOOPBACK, port=mosquitto.port)
        return len(payloads(received, "fatigue")) >= seconds

    with mosquitto.subscriber() as received:
        with start("cabinpulse", "run", trace, *options, *settings) as monitor:
            wait_until(lambda: parked_for(4))
            held = payloads(received, "event")
            wait_until(lambda: len(payloads(received, "event")) >= 2)
            monitor.terminate()
        wait_until(lambda: "offline" in payloads(received, "status"))
    assert held == []
    assert payloads(received, "fatigue")[3]["events_held"]
    assert [e["kind"] for e in payloads(received, "event")][:2] == ["microsleep", "sleep"]
    assert values(replay(recording)) == values(received)
