"""Passwords and certificates, against a real mosquitto."""

import os

import pytest
import trustme

from cabinpulse import Config, InputError, load_config
from tests.support.broker_runs import connect, logged, play
from tests.support.commands import assert_refused, invoke, payloads, wait_until
from tests.support.mosquitto import LOOPBACK, free_port

PASSWORD = "hünter 2#"


@pytest.fixture
def guarded(mosquitto):
    mosquitto.start(f"allow_anonymous false\n{mosquitto.password_setting('car', PASSWORD)}")
    return mosquitto


def publish(trace, url, *settings, **variables):
    options = [f"--set=mqtt.{setting}" for setting in settings]
    arguments = "run", trace, "--broker", url, "--jsonl", "-", *options
    result = invoke("cabinpulse", *arguments, env=os.environ | variables)
    assert "nter" not in result.stdout + result.stderr
    return result


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_password_comes_from_a_file(guarded, tmp_path, caplog, encoding):
    (secret := tmp_path / "secret").write_text(f"{PASSWORD}\r\n\r\n", encoding)
    with (
        guarded.subscriber(("car", PASSWORD)) as received,
        connect(guarded.url, username="car", password_file=secret),
    ):
        wait_until(lambda: received)
    assert logged(caplog) == []


def test_or_from_the_environment(guarded, trace):
    with guarded.subscriber(("car", PASSWORD)) as received:
        login = {"CABINPULSE_MQTT_USERNAME": "car", "CABINPULSE_MQTT_PASSWORD": PASSWORD}
        result = publish(trace, guarded.url, **login)
        wait_until(lambda: "offline" in payloads(received, "status"))
    assert (result.stderr, len(payloads(received, "vitals"))) == ("", 60)


def test_a_refused_login_says_so_once_and_the_run_goes_on(guarded, trace):
    result = publish(trace, guarded.url, "username=car", CABINPULSE_MQTT_PASSWORD="hunter3")
    (warning,) = result.stderr.splitlines()
    assert result.returncode == 0 and "refused the login" in warning


@pytest.mark.parametrize(
    "slip",
    [
        ["--set", "mqtt.password=hunter2"],
        ["--set", "mqtt.password:hunter2"],
        ["--set", "mqtt.password_file=hunter2", "--broker", "mqtt://127.0.0.1:1"],
        ["--broker", "mqtt://car:hunter2@127.0.0.1"],
        ["mqtt://car:hunter2@127.0.0.1"],
    ],
)
def test_a_password_in_the_wrong_place_is_refused_and_not_repeated(trace, tmp_path, slip):
    (kept := tmp_path / "kept.jsonl").write_text("earlier")
    result = invoke("cabinpulse", "run", trace, "--jsonl", kept, *slip)
    assert_refused(result)
    assert "hunter2" not in result.stderr
    assert kept.read_text() == "earlier"


@pytest.fixture
def tls_port(mosquitto, tmp_path):
    """A listener for localhost that wants a client certificate, beside the plain one."""
    authority, port = trustme.CA(), free_port()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    for name in "localhost", "car":
        issued = authority.issue_cert(name)
        issued.cert_chain_pems[0].write_to_path(tmp_path / f"{name}.pem")
        issued.private_key_pem.write_to_path(tmp_path / f"{name}.key")
    mosquitto.start(
        f"allow_anonymous true\nlistener {port} {LOOPBACK}\nrequire_certificate true\n"
        f"cafile {tmp_path}/ca.pem\n"
        f"certfile {tmp_path}/localhost.pem\nkeyfile {tmp_path}/localhost.key"
    )
    return port


def files(folder, ca="ca.pem", cert="car.pem", key="car.key"):
    named = {"ca": ca, "cert": cert, "key": key}
    return {f"{kind}_file": folder / name for kind, name in named.items() if name}


def test_tls_with_a_client_certificate(mosquitto, tls_port, caplog, tmp_path):
    with mosquitto.subscriber() as received:
        play(f"mqtts://localhost:{tls_port}", **files(tmp_path))
        wait_until(lambda: "offline" in payloads(received, "status"))
    assert (logged(caplog), len(payloads(received, "vitals"))) == ([], 50)


@pytest.mark.parametrize(
    ("address", "changes", "warning"),
    [
        ("mqtts://localhost", {"ca": None}, "not trusted"),
        ("mqtts://127.0.0.1", {}, "mismatch"),
        ("mqtts://localhost", {"cert": None, "key": None}, "mqtt.cert_file"),
        ("mqtt://localhost", {"ca": None, "cert": None, "key": None}, "mqtts://"),
    ],
)
def test_nothing_is_sent_over_a_link_that_fails_verification(
    mosquitto, tls_port, caplog, tmp_path, address, changes, warning
):
    with mosquitto.subscriber() as received:
        assert play(f"{address}:{tls_port}", **files(tmp_path, **changes)) > 0
    assert received == [] and warning in caplog.text


@pytest.mark.parametrize(
    ("scheme", "changes", "words"),
    [
        ("mqtts", {"ca": "absent.pem"}, "mqtt.ca_file"),
        ("mqtts", {"ca": "mosquitto.conf"}, "PEM"),
        ("mqtts", {"key": "localhost.key"}, "its own key"),
        ("mqtts", {"cert": None}, "mqtt.cert_file"),
        ("mqtt", {}, "mqtts://"),
    ],
)
def test_certificates_that_cannot_work_are_refused(tls_port, tmp_path, scheme, changes, words):
    with pytest.raises(InputError, match=words):
        connect(f"{scheme}://localhost:{tls_port}", **files(tmp_path, **changes))


URL = "mqtt://car:hun ter2" + "x" * 80 + "@127.0.0.1"


@pytest.mark.parametrize(
    ("command", "slip"),
    [
        ("run", f"--broker={URL}"),
        ("doctor", f"--broker={URL.removeprefix('mqtt://')}"),
        ("run", f"--set=mqtt.brokr={URL}"),
        ("doctor", f"--set=mqtt.broker:{URL}"),
        ("run", f"--set=mqtt.home_assistant_prefix={URL}"),
    ],
    ids=lambda text: text[:24],
)
def test_a_url_with_a_password_is_not_repeated_from_a_flag(trace, command, slip):
    result = invoke("cabinpulse", command, trace, slip)
    assert_refused(result)
    assert "hun" not in result.stdout + result.stderr and "ter2" not in result.stderr


@pytest.mark.parametrize(
    "text",
    [
        *(f"mqtt.{key}: {URL}" for key in vars(Config().mqtt)),
        f"mqtt: {URL}",
        f"mqtt:\n  broker {URL}",
        f"mqtt:\n  broker={URL}: 1883",
        f"mqtt:\n  broker:{URL}\n  username: car",
        f'mqtt:\n  broker: "{URL}',
        f"{URL}: [1]",
        f"{URL}: 1\n{URL}: 2",
        f"? [{URL}]\n: [1]",
        "mqtt: {broker: mqtt://car, !hunter2!x @127.0.0.1}",
        URL,
    ],
    ids=lambda text: text[:24],
)
def test_nor_from_a_config_file(tmp_path, text):
    (path := tmp_path / "config.yaml").write_text(text)
    with pytest.raises(InputError) as refusal:
        load_config(path)
    assert "hun" not in str(refusal.value) and "ter2" not in str(refusal.value)
