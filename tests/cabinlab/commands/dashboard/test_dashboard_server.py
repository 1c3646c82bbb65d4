"""What the dashboard's port gives, and to whom."""

import json
import socket
from http.client import HTTPConnection
from urllib.parse import urlsplit
from urllib.request import urlopen

import pytest

from tests.support.commands import REPOSITORY, assert_refused, invoke, wait_until
from tests.support.dashboard import LOOPBACK, dashboard

NEVER_SHOWN = {"method"}


def status(site, path, body=None, **headers):
    connection = HTTPConnection(urlsplit(site).netloc, timeout=30)
    headers = {"Content-Type": "application/json"} | headers
    connection.request("GET" if body is None else "POST", path, body, headers)
    return connection.getresponse().status


def first_update(site):
    with urlopen(f"{site}feed", timeout=30) as feed:
        return json.loads(next(line for line in feed if line.startswith(b"data:"))[5:])


def test_each_known_value_has_a_label(cabin):
    with urlopen(f"{cabin.site}labels.json") as answer:
        labels = json.load(answer)
    known = {}
    for path in (REPOSITORY / "schemas").glob("*.json"):
        if path.name.startswith("health"):  # which the page does not show
            continue
        for name, field in json.loads(path.read_text()).get("properties", {}).items():
            value = field.get("anyOf", [field])[0]
            if (codes := value.get("items", value).get("examples")) and name not in NEVER_SHOWN:
                known[name] = set(codes)
    assert "shed" in known["state"]
    assert known.pop("unavailable_reason") <= set(labels["reason"])
    assert {name: set(labels[name]) for name in known} == known
    assert known["level"] | known["kind"] | known["cause"] == {
        *labels["sign"],
        "unknown",
        "blink",
        "unavailable",
    }


@pytest.mark.slow
def test_only_the_page_itself_can_work_the_controls():
    def post(body='{"control": "eyes_closed", "value": "true"}', **headers):
        return status(url, "/control", body, **headers)

    with dashboard("--fps", 5) as url:
        assert urlsplit(url).hostname == LOOPBACK
        assert post(Origin=url.rstrip("/")) == 200
        assert post(Origin="http://other.example") == 403
        assert post(Host="other.example", Origin="http://other.example") == 403
        assert post(**{"Content-Type": "text/plain"}) == 403
        for body in "[", "3", b'{"control": "\xff"}', '{"control": "pulse_bpm", "value": "nan"}':
            assert post(body) == 400
        assert post(" " * 2000) == 413
        wait_until(lambda: (view := first_update(url)["view"]) and view["simulator"])
        assert first_update(url)["view"]["simulator"]["controls"]["eyes_closed"]


def test_it_answers_only_under_this_machines_names_and_only_with_its_own_files(cabin):
    for host in "localhost:80", "[::1]:80", socket.gethostname():
        assert status(cabin.site, "/", Host=host) == 200
    for path in "/", "/feed", "/labels.json":
        for host in "other.example", "localhost.other.example", "[", "":
            assert status(cabin.site, path, Host=host) in (400, 403)
        assert status(cabin.site, path, Origin="http://other.example") == 403
    wish = '{"control": "eyes_closed", "value": "true"}'
    assert status(cabin.site, "/../server.py") == status(cabin.site, "/control", wish) == 404
    with urlopen(cabin.site) as answer:
        assert "default-src 'self'" in answer.headers["Content-Security-Policy"]


def test_waves_take_no_other_messages_place(cabin):
    def kept():
        messages = first_update(cabin.site)["messages"]
        return [(m["name"], m["payload"]) for m in messages if m["device"] == cabin.name][1:]

    cabin.publish(("event", {"t": 0}))
    for first in range(0, 2100, 700):  # a broker queues only so many
        waves = [("wave", {"t": t}) for t in range(first, first + 700)]
        cabin.publish(*waves)
        wait_until(lambda waves=waves: kept()[-1:] == waves[-1:])
    assert kept() == [("event", {"t": 0}), *waves[-12:]]


def test_the_longest_silent_monitor_makes_room(cabin):
    names = [f"cabin-{number}" for number in range(64)]
    for name in [*names, "x" * 201]:
        cabin.publish(("status", "online"), device=name)
    cabin.publish(("status", "online"), device=names[0])
    wait_until(lambda: first_update(cabin.site)["devices"] == [*names[1:], names[0]])


def test_a_taken_port_is_refused(watched_broker):
    broker, _ = watched_broker
    result = invoke("cabinlab", "dashboard", "--broker", broker.url, "--port", broker.port)
    assert_refused(result, "--port")
