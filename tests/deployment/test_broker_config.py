"""The broker as the installer sets it up, in a real mosquitto."""

import pytest
from paho.mqtt.publish import single

from cabinlab.commands.dashboard.ports import LOOPBACK, free_port
from installer import broker
from installer.system import Target
from tests.support.commands import invoke, payloads, wait_until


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


def test_each_role_can_do_its_own_job_and_no_other(mosquitto, passwords, trace):
    options = f"--set=mqtt.password_file={passwords}/cabinpulse", "--set=mqtt.username=cabinpulse"
    with (
        mosquitto.subscriber(login(passwords, "hmi"), "#") as display,
        mosquitto.subscriber(login(passwords, "vehicle"), "#") as gateway,
    ):
        forger = dict(zip(("username", "password"), login(passwords, "hmi"), strict=True))
        single("cabinpulse/driver/event", "forged", 1, False, LOOPBACK, mosquitto.port, auth=forger)
        discovery = "--set=mqtt.home_assistant=true"
        invoke("cabinpulse", "run", trace, "--broker", mosquitto.url, discovery, *options)
        wait_until(lambda: "offline" in payloads(display, "status"))
    assert (len(payloads(display, "vitals")), len(payloads(display, "config"))) == (60, 1)
    assert payloads(display, "event") == gateway == []
    assert (
        "refused the login" in invoke("cabinpulse", "run", trace, "--broker", mosquitto.url).stderr
    )


def test_passwords_are_private_and_outlast_a_second_install(passwords):
    before = {path: path.read_text() for path in passwords.iterdir()}
    broker.install(Target(passwords.parents[2]))
    assert {path: path.read_text() for path in passwords.iterdir()} == before
    assert {path.stat().st_mode & 0o007 for path in before} == {0}
