"""The doctor's broker check, against a real mosquitto."""

import json

import pytest
from paho.mqtt.publish import single

from cabinpulse import Message, load_config
from cabinpulse.app.doctor.broker_check import check_broker
from tests.support.broker_runs import (
    EVERYTHING,
    OPEN,
    READS_ONLY_STATUS,
    connect,
    logged,
    sleepy_drive,
)
from tests.support.commands import invoke, payloads, wait_until
from tests.support.mosquitto import LOOPBACK
from tests.support.old_broker import only_3_1_1

SPEED = "vehicle.speed_topic=car/speed", "vehicle.speed_max_age_s=1"


def examine(url, *settings):
    finding = check_broker(load_config(overrides=[f"mqtt.broker={url}", *EVERYTHING, *settings]))
    return finding.verdict.value, f"{finding.seen}. {finding.advice}"


def test_an_acl_that_drops_everything_fails_the_command(mosquitto, trace):
    mosquitto.start(mosquitto.acl_setting("topic read #"))
    result = invoke("cabinpulse", "doctor", trace, "--broker", mosquitto.url)
    assert result.returncode == 1 and "Not ready: broker" in result.stderr
    assert "drops our messages" in result.stdout and "ACL" in result.stdout


@pytest.mark.parametrize(
    ("denied", "named"),
    [
        ("cabinpulse/+/event", "/event"),
        ("cabinpulse/+/vss/#", "/HeartRate"),
        ("homeassistant/#", "/config"),
    ],
)
def test_so_does_one_that_drops_only_some_topics(mosquitto, denied, named):
    mosquitto.start(mosquitto.acl_setting(f"topic deny {denied}", "topic write #"))
    verdict, words = examine(mosquitto.url)
    assert verdict == "FAIL" and named in words and "/vitals" not in words


def test_an_acl_that_lists_just_the_topics_of_a_real_run_passes(mosquitto):
    topics = {message.topic for message in sleepy_drive()}
    mosquitto.start(mosquitto.acl_setting(*(f"topic readwrite {topic}" for topic in topics)))
    assert examine(mosquitto.url)[0] == "ok"


@pytest.mark.parametrize("rules", [("topic write #",), READS_ONLY_STATUS], ids=["none", "status"])
def test_a_user_who_may_not_read_passes(mosquitto, rules):
    mosquitto.start(mosquitto.acl_setting(*rules))
    assert examine(mosquitto.url)[0] == "ok"


@pytest.mark.parametrize(
    ("settings", "verdict", "cause"),
    [
        ("retain_available false", "warn", "no retained messages"),
        ("max_qos 0", "warn", "only QoS 0"),
        ("max_qos 1", "ok", "a test message"),
        ("max_inflight_messages 1", "ok", "each of the monitor's topics"),
        ("allow_zero_length_clientid false", "ok", "a test message"),
        ("max_packet_size 1000", "FAIL", "too large"),
        ("message_size_limit 250", "FAIL", "too large"),
    ],
)
def test_a_limit_of_the_broker_is_named(mosquitto, settings, verdict, cause):
    mosquitto.start(f"allow_anonymous true\n{settings}")
    found, words = examine(mosquitto.url)
    assert found == verdict and cause in words, words


def test_a_broker_that_allows_a_user_one_connection_passes(mosquitto):
    mosquitto.start("allow_anonymous true\nuse_username_as_clientid true")
    assert examine(mosquitto.url, "mqtt.username=car")[0] == "ok"


def test_a_websocket_port_passes(mosquitto):
    mosquitto.start(mosquitto.websocket_setting())
    verdict, words = examine(mosquitto.url)
    assert verdict == "ok" and "each of the monitor's topics" in words


@pytest.mark.parametrize(
    ("rule", "verdict"),
    [(OPEN, "ok"), pytest.param("topic read #", "FAIL", marks=pytest.mark.slow)],
)
def test_an_older_broker_is_tried_with_a_message_that_is_no_reading(mosquitto, rule, verdict):
    mosquitto.start(mosquitto.acl_setting(rule))
    with mosquitto.subscriber(topic="#", check=False) as received, only_3_1_1(mosquitto) as url:
        assert examine(url)[0] == verdict
        wait_until(lambda: received or verdict == "FAIL")
    assert all(m.topic.endswith("/doctor/probe") and list(m.payload) == ["probe"] for m in received)


@pytest.mark.parametrize(
    ("allowed", "named"), [("car/#", "/status"), ("cabinpulse/#", "car/speed")]
)
def test_a_refused_subscription_fails(mosquitto, allowed, named):
    mosquitto.start(mosquitto.refusing_setting(allowed))
    with mosquitto.publishing("car/speed", "50"):
        verdict, words = examine(mosquitto.url, *SPEED)
    assert verdict == "FAIL" and "refused the subscription" in words and named in words


@pytest.mark.parametrize(
    ("rule", "payload", "verdict", "cause"),
    [
        (OPEN, "50", "ok", "accepts"),
        (OPEN, "fast", "FAIL", "is no speed"),
        pytest.param("topic write #", "50", "FAIL", "sent no speed", marks=pytest.mark.slow),
    ],
)
def test_the_speed_must_arrive(mosquitto, rule, payload, verdict, cause):
    mosquitto.start(mosquitto.acl_setting(rule))
    with mosquitto.publishing("car/speed", payload):
        found, words = examine(mosquitto.url, *SPEED)
    assert found == verdict and cause in words


@pytest.mark.slow
def test_a_speed_that_is_only_retained_is_named(mosquitto):
    mosquitto.start()
    single("car/speed", "0", 1, True, LOOPBACK, mosquitto.port)
    verdict, words = examine(mosquitto.url, *SPEED)
    assert verdict == "warn" and "retained" in words


def test_a_running_monitor_and_its_subscribers_notice_nothing(mosquitto, caplog):
    mosquitto.start()
    shared = "vehicle.speed_topic=$share/cabin/car/speed"
    with (
        mosquitto.subscriber(topic="cabinpulse/#", check=False) as received,
        connect(mosquitto.url, client_id="car") as output,
        mosquitto.publishing("car/speed", "50"),
    ):
        assert examine(mosquitto.url, "mqtt.client_id=car", shared)[0] == "ok"
        output.send(Message("cabinpulse/driver/event", "after", qos=1))
        wait_until(lambda: payloads(received, "event"))
        assert [m.payload for m in received] == ["online", "after"]
    assert logged(caplog) == []


def test_rights_that_go_by_the_client_id_cannot_be_judged(mosquitto):
    mosquitto.start(mosquitto.acl_setting("pattern readwrite cabinpulse/%c/#"))
    verdict, words = examine(mosquitto.url, "mqtt.client_id=driver")
    assert verdict == "warn" and "mqtt.client_id" in words
    assert examine(mosquitto.url, "mqtt.client_id=car")[0] == "FAIL"


def test_the_doctors_messages_are_no_shorter_than_any_reading_of_a_real_run(mosquitto):
    readings = (message.payload for message in sleepy_drive() if not message.retain)
    longest = max(len(json.dumps(reading)) for reading in readings)
    mosquitto.start(f"allow_anonymous true\nmessage_size_limit {longest - 1}")
    assert examine(mosquitto.url, "mqtt.home_assistant=false")[0] == "FAIL"
    mosquitto.kill()
    mosquitto.start("allow_anonymous true\nmax_packet_size 500")
    assert examine(mosquitto.url, "mqtt.home_assistant=false")[0] == "ok"


def test_a_refused_login_names_the_ending_of_the_client_id(mosquitto):
    mosquitto.start("allow_anonymous false")
    verdict, words = examine(mosquitto.url, "mqtt.client_id=car")
    assert verdict == "FAIL" and "refused the login" in words and "-doctor-" in words
