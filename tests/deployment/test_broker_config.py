"""The broker as the installer sets it up, in a real mosquitto."""

import re
import signal
import subprocess
from contextlib import contextmanager

import pytest
import trustme
from paho.mqtt.publish import single

from cabinpulse import load_config
from cabinpulse.app.doctor.broker_check import check_broker
from installer import broker
from installer.system import Target
from tests.support.broker_runs import EVERYTHING, connect, logged, play, sleepy_drive
from tests.support.commands import REPOSITORY, payloads, wait_until
from tests.support.mosquitto import LOOPBACK, Mosquitto, free_port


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
    assert (len({m.topic for m in display}), gateway, logged(caplog)) == (17, [], [])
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


@pytest.mark.parametrize(
    "awaited", ["network-online.target", "network.target"], ids=["Trixie", "Bookworm"]
)
def test_the_broker_does_not_wait_for_a_network(tmp_path, awaited):
    target, own = Target(tmp_path), tmp_path / "usr/local/lib/systemd/system/mosquitto.service"
    packaged = tmp_path / "lib/systemd/system/mosquitto.service"
    target.write(str(packaged.relative_to(tmp_path)), f"[Unit]\nAfter={awaited}\nWants={awaited}\n")
    broker.install(target)
    unit = (own if own.exists() else packaged).read_text()
    assert unit.endswith("After=network.target\nWants=network.target\n")
    broker.uninstall(target)
    assert not own.exists()


@pytest.mark.slow
def test_the_bridge_keeps_events_through_a_power_cut_and_forwards_only_those(
    mosquitto, passwords, tmp_path_factory
):
    folder, authority, tls_port = tmp_path_factory.mktemp("fleet"), trustme.CA(), free_port()
    authority.cert_pem.write_to_path(folder / "fleet-ca.pem")
    own = authority.issue_cert("localhost").private_key_and_cert_chain_pem
    own.write_to_path(folder / "own.pem")
    config = (REPOSITORY / "firmware_config/mosquitto/bridge.conf").read_text()
    for old, new in {
        "127.0.0.1:1883": f"{LOOPBACK}:{mosquitto.port}",
        "fleet.example.org:8883": f"localhost:{tls_port}",
        "PASSWORD-OF-HMI": login(passwords, "hmi")[1],
    }.items():
        assert old in config
        config = config.replace(old, new)
    config = re.sub(r"/(run|var/lib)/cabinpulse-bridge|/etc/mosquitto/certs", str(folder), config)
    (folder / "bridge.conf").write_text(f"user root\nlog_type all\n{config}")
    sent = [m for m in sleepy_drive() if m.topic.endswith("/event") and m.qos]
    store, fleet = folder / "mosquitto.db", Mosquitto(folder)

    @contextmanager
    def ignition():
        line = [mosquitto.program, "-c", folder / "bridge.conf"]
        with subprocess.Popen(line, stderr=subprocess.PIPE, text=True) as bridge:
            try:
                next(line for line in bridge.stderr if "SUBACK" in line)
                play(mosquitto.url, username="cabinpulse", password_file=passwords / "cabinpulse")
                yield bridge
            finally:
                bridge.kill()

    for count in len(sent), 2 * len(sent):  # two drives with no network
        with ignition():
            wait_until(lambda n=count: store.exists() and store.read_bytes().count(b'"kind"') >= n)
    assert b"pr_bpm" not in store.read_bytes()
    tls = f"listener {tls_port} {LOOPBACK}\ncertfile {folder}/own.pem\nkeyfile {folder}/own.pem"
    van = "van-07", "PASSWORD-AT-THE-FLEET"
    with ignition() as bridge:  # the network comes back in the third
        bridge.send_signal(signal.SIGSTOP)  # until the subscriber is there
        fleet.start(f"{fleet.password_setting(*van)}\n{tls}")
        try:
            with fleet.subscriber(van, "#", check=False) as received:
                bridge.send_signal(signal.SIGCONT)
                wait_until(lambda: len(received) >= 3 * len(sent), timeout_s=60)
        finally:
            fleet.kill()
    expected = [(f"van-07/{message.topic}", message.payload) for message in sent]
    assert [(message.topic, message.payload) for message in received] == 3 * expected
