"""The monitor notices messages that vanish, and works within what a real broker offers."""

import json
from itertools import count

import pytest
from paho.mqtt.publish import single

from cabinlab.commands.dashboard.broker import embedded_broker
from cabinpulse import Message
from tests.support.broker_runs import (
    OPEN,
    READS_ONLY_STATUS,
    ROOT,
    connect,
    logged,
    play,
    sleepy_drive,
)
from tests.support.commands import assert_refused, invoke, payloads, start, wait_until
from tests.support.mosquitto import LOOPBACK
from tests.support.old_broker import only_3_1_1


def all_arrives(mosquitto, url, login=None, transport="tcp", **settings):
    """Gives what a subscriber got."""

    def texts(messages):
        return sorted(json.dumps([message.topic, message.payload]) for message in messages)

    with mosquitto.subscriber(login, "#", transport=transport) as received:
        assert play(url, **settings) == 0
        wait_until(lambda: len(received) >= len(sleepy_drive()))
    assert texts(received) == texts(sleepy_drive())
    assert [event["kind"] for event in payloads(received, "event")] == ["microsleep", "sleep"]
    return received


def keep_sending(output, condition):
    wait_until(lambda: output.send(Message(f"{ROOT}/vitals", {"t": 1})) or condition(), 60)


def test_checking_an_open_broker_leaves_each_reading_at_qos_0(mosquitto, caplog):
    mosquitto.start()
    reliable = {m.topic.rpartition("/")[2] for m in all_arrives(mosquitto, mosquitto.url) if m.qos}
    assert (logged(caplog), reliable) == ([], {"status", "config", "event"})


def test_an_acl_that_drops_everything_is_named(mosquitto, caplog):
    mosquitto.start(mosquitto.acl_setting("topic read #"))
    assert play(mosquitto.url) > 10
    warnings = caplog.text
    assert all(word in warnings for word in ("ACL", "/status", "/vitals", "/event", "/config"))
    assert warnings.count("/vitals") == 1


@pytest.mark.parametrize("rights", [OPEN, "topic write #"])
@pytest.mark.parametrize(
    ("denied", "named"),
    [
        (f"{ROOT}/event", "/event"),
        (f"{ROOT}/vss/#", "/HeartRate"),
        ("homeassistant/#", "/config"),
    ],
)
def test_so_is_one_that_drops_only_some_topics(mosquitto, caplog, rights, denied, named):
    mosquitto.start(mosquitto.acl_setting(f"topic deny {denied}", rights))
    assert play(mosquitto.url) > 0
    warnings = caplog.text
    assert "ACL" in warnings and warnings.count(named) == 1 and "/vitals" not in warnings


@pytest.mark.parametrize("rules", [("topic write #",), READS_ONLY_STATUS], ids=["none", "status"])
def test_a_user_who_may_not_read_gets_no_warning(mosquitto, caplog, rules):
    users = mosquitto.password_setting("hmi", "secret")
    mosquitto.start(f"{users}\n{mosquitto.acl_setting(*rules, 'user hmi', OPEN)}")
    all_arrives(mosquitto, mosquitto.url, login=("hmi", "secret"))
    assert logged(caplog) == []


@pytest.mark.slow
def test_an_acl_that_changes_under_a_live_connection_is_noticed(mosquitto, caplog):
    mosquitto.start(mosquitto.acl_setting(OPEN))
    with mosquitto.subscriber(check=False) as received, connect(mosquitto.url) as output:
        keep_sending(output, lambda: len(received) > 10)
        assert logged(caplog) == []
        mosquitto.reload(mosquitto.acl_setting(f"topic deny {ROOT}/vitals", OPEN))
        keep_sending(output, lambda: logged(caplog))
    (warning,) = logged(caplog)
    assert f"drops our messages on {ROOT}/vitals" in warning


def test_a_refused_subscription_is_named(mosquitto, caplog):
    mosquitto.start(mosquitto.refusing_setting("cabinpulse/+/status"))
    play(mosquitto.url, {"car/speed": print})
    (warning,) = logged(caplog)
    assert "refused the subscription to car/speed" in warning


@pytest.mark.parametrize(
    ("settings", "causes"),
    [
        ("retain_available false", ["no retained messages"]),
        ("max_qos 0", ["only QoS 0"]),
        ("max_qos 0\nretain_available false", ["no retained messages", "only QoS 0"]),
        ("max_qos 1\nmax_inflight_messages 1\nmax_keepalive 10", []),
    ],
)
def test_a_limited_broker_gets_everything_and_its_lack_is_named(
    mosquitto, caplog, settings, causes
):
    mosquitto.start(f"allow_anonymous true\n{settings}")
    all_arrives(mosquitto, mosquitto.url, keepalive_s=60)
    assert all(cause in line for cause, line in zip(causes, logged(caplog), strict=True))


def test_a_websocket_port_works(mosquitto, caplog):
    mosquitto.start(mosquitto.websocket_setting())
    all_arrives(mosquitto, mosquitto.url, transport="websockets")
    assert logged(caplog) == []


@pytest.mark.parametrize(
    ("limit", "named"),
    [
        ("max_packet_size 1000", "/config"),
        ("max_packet_size 250", "/vitals"),
        ("message_size_limit 1000", "/config"),
        pytest.param("message_size_limit 250", "/vitals", marks=pytest.mark.slow),
    ],
)
def test_a_limit_on_size_is_named_and_the_alarms_still_arrive(mosquitto, caplog, limit, named):
    mosquitto.start(f"allow_anonymous true\n{limit}")
    with mosquitto.subscriber() as received:
        dropped = play(mosquitto.url)
        wait_until(lambda: payloads(received, "event") and received[-1].payload == "offline")
    warnings = " ".join(logged(caplog))
    assert named in warnings and "size" in warnings and "connection" not in warnings
    assert len(payloads(received, "event")) == 2
    if named == "/config":
        assert (dropped, len(payloads(received, "vitals"))) == (1, 50)


@pytest.mark.parametrize("answer", [b"\x20\x02\x00\x01", b"", b"\x20\x02\x00\x02"])
def test_a_broker_that_speaks_only_3_1_1_works(mosquitto, caplog, answer):
    mosquitto.start()
    with only_3_1_1(mosquitto, answer) as url:
        all_arrives(mosquitto, url)
    assert logged(caplog) == []


def test_so_does_one_that_misreads_mqtt_5(caplog):
    with embedded_broker(0) as port:
        assert play(f"mqtt://{LOOPBACK}:{port}") == 0
    assert logged(caplog) == []


def test_without_reason_codes_a_dropped_topic_shows_by_its_missing_echo(mosquitto, caplog):
    denied = f"topic deny {ROOT}/event", f"topic deny {ROOT}/beat"
    mosquitto.start(mosquitto.acl_setting(*denied, OPEN))
    with only_3_1_1(mosquitto) as url:
        play(url)
    assert all(word in caplog.text for word in ("ACL", "/beat", "/event"))
    assert "/vitals" not in caplog.text


@pytest.mark.slow
def test_a_broker_that_hangs_up_at_each_publish_is_named_once(mosquitto, caplog):
    mosquitto.start()
    with (
        mosquitto.subscriber(check=False) as received,
        only_3_1_1(mosquitto, kicks=lambda data: b'{"t"' in data) as url,
        connect(url) as output,
    ):
        keep_sending(output, lambda: payloads(received, "status").count("offline") >= 4)
    first, second = logged(caplog)
    assert "dropped the connection" in first and "keeps dropping" in second


def test_one_that_hangs_up_on_listening_back_is_not_asked_again(mosquitto):
    mosquitto.start()
    subscription = f"{ROOT}/vitals\0".encode()
    with (
        mosquitto.subscriber(check=False) as received,
        only_3_1_1(mosquitto, kicks=lambda data: subscription in data) as url,
        connect(url) as output,
    ):
        keep_sending(output, lambda: len(payloads(received, "vitals")) > 5)
    assert payloads(received, "status")[:3] == ["online", "offline", "online"]


def test_an_event_that_a_lost_connection_did_not_confirm_is_sent_again(mosquitto):
    mosquitto.start()
    tries = count()
    with (
        mosquitto.subscriber(check=False) as received,
        only_3_1_1(mosquitto, kicks=lambda data: b"alarm" in data and not next(tries)) as url,
        connect(url) as output,
    ):
        output.send(Message(f"{ROOT}/event", "alarm", qos=1))
        wait_until(lambda: payloads(received, "event"))
    assert payloads(received, "event") == ["alarm"]


def test_a_shared_subscription_brings_the_speed(mosquitto):
    mosquitto.start()
    speeds = []
    listeners = {"$share/cabin/car/speed": lambda payload, _retained: speeds.append(payload)}
    with connect(mosquitto.url, listeners), mosquitto.publishing("car/speed", "52"):
        wait_until(lambda: speeds)
    assert speeds[0] == b"52"


def test_one_without_a_topic_is_refused(mosquitto, trace):
    options = "--broker", mosquitto.url, "--set=vehicle.speed_topic=$share/speed"
    assert_refused(invoke("cabinpulse", "run", trace, *options), "needs a group and a topic")


def test_an_exception_in_a_callback_is_logged_once_and_the_connection_lives(mosquitto, caplog):
    def fail(payload, _retained):
        heard.append(payload)
        raise KeyError("oops")

    mosquitto.start()
    heard = []
    with mosquitto.subscriber() as received, connect(mosquitto.url, {"car/speed": fail}):
        wait_until(lambda: received)
        for _ in range(3):
            single("car/speed", "1", hostname=LOOPBACK, port=mosquitto.port)
        wait_until(lambda: len(heard) == 3)
    (error,) = logged(caplog)
    assert "KeyError('oops')" in error


@pytest.mark.slow
def test_a_speed_that_the_acl_silently_withholds_is_named(mosquitto, trace):
    mosquitto.start(mosquitto.acl_setting("topic write #"))
    options = "--realtime", "--broker", mosquitto.url, "--set=vehicle.speed_topic=car/speed"
    with (
        mosquitto.publishing("car/speed", "50"),
        start("cabinpulse", "run", trace, *options) as monitor,
    ):
        warning = monitor.stderr.readline()
        monitor.terminate()
    assert "No speed has come on car/speed" in warning and "ACL" in warning
