"""Device names and client ids, on a real broker."""

import re
from contextlib import nullcontext

import pytest
from paho.mqtt.publish import single

from cabinlab.commands.dashboard.subscriber import subscription
from cabinpulse import load_config
from tests.support.broker_runs import READS_ONLY_STATUS, connect, logged, play, run_with_everything
from tests.support.commands import payloads, start, wait_until
from tests.support.mosquitto import LOOPBACK
from tests.support.old_broker import only_3_1_1


@pytest.mark.parametrize("broker", ["open", "strict ACL", "no retain", "3.1.1"])
def test_two_monitors_of_one_name_each_warn_once(mosquitto, caplog, broker):
    settings = {
        "strict ACL": mosquitto.acl_setting(*READS_ONLY_STATUS),
        "no retain": "allow_anonymous true\nretain_available false",
    }
    mosquitto.start(settings.get(broker, "allow_anonymous true"))
    front = only_3_1_1(mosquitto) if broker == "3.1.1" else nullcontext(mosquitto.url)
    with front as url, mosquitto.subscriber() as received, connect(url):
        wait_until(lambda: received)
        with connect(url):
            wait_until(lambda: caplog.text.count("another monitor") == 2)
        wait_until(lambda: payloads(received, "status")[-2:] == ["offline", "online"])
    assert caplog.text.count("own `device`") == 2


def test_a_killed_monitor_leaves_its_will_and_its_restart_is_no_twin(mosquitto, trace, caplog):
    mosquitto.start()
    with mosquitto.subscriber() as received:
        with start("cabinpulse", "run", trace, "--realtime", "--broker", mosquitto.url) as monitor:
            wait_until(lambda: received)
            monitor.kill()
        wait_until(lambda: payloads(received, "status") == ["online", "offline"])
    assert (play(mosquitto.url), logged(caplog)) == (0, [])


def test_nor_is_a_stale_status(mosquitto, caplog):
    mosquitto.start()
    single("cabinpulse/driver/status", "online", 1, True, LOOPBACK, mosquitto.port)
    assert (play(mosquitto.url), logged(caplog)) == (0, [])


def test_the_late_will_of_an_earlier_boot_is_corrected(mosquitto):
    mosquitto.start()
    with mosquitto.subscriber() as received, connect(mosquitto.url):
        wait_until(lambda: received)
        single("cabinpulse/driver/status", "offline", 1, True, LOOPBACK, mosquitto.port)
        wait_until(lambda: payloads(received, "status") == ["online", "offline", "online"])


def test_the_client_id_is_used_and_the_dashboard_leaves_it_alone(mosquitto, caplog):
    mosquitto.start(mosquitto.acl_setting("topic read #", "pattern write cabinpulse/%c/#"))
    config = load_config(overrides=[f"mqtt.broker={mosquitto.url}", "mqtt.client_id=driver"]).mqtt
    received = []
    with connect(mosquitto.url, client_id="driver"), subscription(config, received.append):
        wait_until(lambda: received)
        assert payloads(received, "status") == ["online"]
    assert logged(caplog) == []


@pytest.mark.slow
def test_two_monitors_with_one_client_id_each_name_that_key(mosquitto, caplog):
    mosquitto.start()
    with connect(mosquitto.url, client_id="car"), connect(mosquitto.url, client_id="car"):
        wait_until(lambda: caplog.text.count("no other client has this mqtt.client_id") == 2)


def test_a_name_with_combining_marks_works_throughout(mosquitto, trace):
    device = "चालक-คนขับ-ශ්\u200dරී"
    mosquitto.start()
    with mosquitto.subscriber(topic="#") as received:
        names = f"device={device}", f"mqtt.client_id={device[:2]}"
        _, warnings = run_with_everything(trace, mosquitto.url, *names)
        wait_until(lambda: "offline" in payloads(received, "status"))
    assert (warnings, len(payloads(received, f"{device}/vitals"))) == ("", 60)
    (discovery,) = (m for m in received if m.topic.endswith("/config"))
    sensor = discovery.payload["components"]["pr_bpm"]
    assert re.fullmatch(r"[A-Za-z0-9_/-]+", discovery.topic + sensor["unique_id"])
    assert sensor["state_topic"] == f"cabinpulse/{device}/vitals"
