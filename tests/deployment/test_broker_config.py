"""The broker as the installer sets it up, in a real mosquitto."""

import pytest
from paho.mqtt.publish import single

from cabinpulse import load_config
from cabinpulse.app.doctor.broker_check import check_broker
from installer import broker
from installer.system import Target
from tests.support.broker_runs import EVERYTHING, connect, logged, play, sleepy_drive
from tests.support.commands import payloads, wait_until
from tests.support.mosquitto import LOOPBACK, free_port


@pytest.fixture
def passwords(mosquitto, tmp_path):
    target = Target(tmp_path / "root")
    broker.install(target)
    config = target.path("/etc/mosquitto/conf.d/cabinpulse.conf").read_text()
    config = config.replace("1883", str(mosquitto.port)).replace("9001", str(free_port()))
    mosquitto.start(config.replace("/etc/", f"{target.root}/etc/"), listens=True)
    return target.path("/etc/cabinpulse/passwords")


def login(passwords, role):
    return role, (passwords / role).read_text().strip()


def test_each_role_can_do_its_own_job_and_no_other(mosquitto, passwords, caplog):
    with (
        mosquitto.subscriber(login(passwords, "hmi"), "#") as display,
        mosquitto.subscriber(login(passwords, "vehicle"), "#") as gateway,
    ):
        forger = dict(zip(("username", "password"), login(passwords, "hmi"), strict=True))
        single("cabinpulse/driver/event", "forged", 1, False, LOOPBACK, mosquitto.port, auth=forger)
        play(mosquitto.url, username="cabinpulse", password_file=passwords / "cabinpulse")
        wait_until(lambda: "offline" in payloads(display, "status"))
    assert [m.topic for m in display] == [m.topic for m in sleepy_drive()]
    assert (len({m.topic for m in display}), gateway, logged(caplog)) == (16, [], [])
    with connect(mosquitto.url):
        assert "refused the login" in caplog.text


def test_only_the_display_may_send_commands(mosquitto, passwords):
    with mosquitto.subscriber(login(passwords, "cabinpulse"), check=False) as heard:
        for role in "cabinpulse", "vehicle", "hmi":
            auth = dict(zip(("username", "password"), login(passwords, role), strict=True))
            single("cabinpulse/driver/command", role, 1, False, LOOPBACK, mosquitto.port, auth=auth)
        wait_until(lambda: heard)
    assert payloads(heard, "command") == ["hmi"]


def monitor_login(passwords):
    return "mqtt.username=cabinpulse", f"mqtt.password_file={passwords}/cabinpulse"


@pytest.mark.parametrize(
    "topic", ["vehicle/speed", "Vehicle/Speed", "Vehicle.Speed", "$share/cabin/Vehicle/Speed"]
)
def test_the_speed_gets_through_and_the_doctor_passes(mosquitto, passwords, topic):
    settings = (
        f"mqtt.broker={mosquitto.url}",
        f"vehicle.speed_topic={topic}",
        *EVERYTHING,
        "mqtt.commands=true",
    )
    config = load_config(overrides=[*settings, *monitor_login(passwords)])
    gateway = login(passwords, "vehicle")
    with mosquitto.publishing(topic.removeprefix("$share/cabin/"), "50", gateway):
        assert check_broker(config).verdict.value == "ok"


def test_passwords_are_private_and_outlast_a_second_install(passwords):
    before = {path: path.read_text() for path in passwords.iterdir()}
    broker.install(Target(passwords.parents[2]))
    assert {path: path.read_text() for path in passwords.iterdir()} == before
    assert {path.stat().st_mode & 0o007 for path in before} == {0}
