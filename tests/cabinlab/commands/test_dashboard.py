"""The page in a real browser, fed through a real broker."""

import re
from functools import partial
from http.client import HTTPConnection
from itertools import count
from urllib.parse import urlsplit

import pytest
from paho.mqtt.publish import multiple
from playwright.sync_api import expect

from cabinlab.commands.dashboard.ports import LOOPBACK
from cabinlab.commands.dashboard.subscriber import subscription
from cabinpulse.config import MqttConfig
from tests.support.commands import assert_refused, invoke, payloads, start, wait_until
from tests.support.dashboard import dashboard, send
from tests.support.stories import heart, play, skin, without_face

MARKUP = "<img src=x onerror=alert(1)>"
AWAY = {
    "eyes_on_road": False,
    "gaze_yaw_deg": -31.2,
    "gaze_pitch_deg": -12.0,
    "basis": "head",
    "away_s": 4.2,
    "away_in_30_s": 10.8,
}


@pytest.fixture
def publish(mosquitto, page):
    """Sends (topic, payload) pairs to a broker that the open page watches."""
    mosquitto.start()
    send(mosquitto, ("cabinpulse/old/vitals", {"t": 9, "state": "ok", "pr_bpm": 70}), retain=True)
    with dashboard("--broker", mosquitto.url) as url:
        page.goto(url)
        expect(page.get_by_role("alert")).to_have_text("Waiting for a monitor to publish.")
        yield partial(send, mosquitto)


@pytest.mark.slow
def test_the_simulator_obeys_its_controls_beside_its_truth(page):
    with dashboard("--scenario", "parked", "--fps", 15) as url:
        fetched = []
        page.on("request", lambda request: fetched.append(request.url))
        page.goto(url)
        expect(page.locator("#pulse")).to_have_text(re.compile(r"^(69|7[0-5])$"))
        expect(page.locator("#true-pulse")).to_contain_text(re.compile(r"(69|7\d) bpm"))
        expect(page.locator("#wave")).to_contain_text("Pulse wave")
        assert page.locator("#picture").evaluate("image => image.naturalWidth") == 480
        page.get_by_role("button", name="Close eyes").click()
        expect(page.locator("#level")).to_have_text("Asleep")
        expect(page.locator("#events")).to_contain_text("Microsleep")
        page.get_by_role("button", name="Open eyes").click()
        page.locator("[name=pulse_bpm]").fill("100")
        expect(page.locator("#pulse")).to_have_text(re.compile(r"^(9[7-9]|10[0-3])$"))
        page.locator("[name=brightness]").fill("0")
        expect(page.locator("#pulse-reason")).to_have_text("Too dark")
        assert all(address.startswith((url, "data:")) for address in fetched)
    expect(page.get_by_role("alert")).to_contain_text("lost cabinlab")


def test_silence_is_a_gap_with_its_reason_and_fits_a_car_screen(page, publish):
    page.set_viewport_size({"width": 800, "height": 480})
    messages = play(without_face(skin(heart(), 58), 15, 35))
    publish(*((message.topic, message.payload) for message in messages))
    expect(page.locator("#trend text", has_text="No face in view")).to_be_visible()
    # A reading shows for only 3 s, which a slow browser could miss, so more of them follow.
    seconds = ({**payloads(messages, "vitals")[-1], "t": t} for t in count(59))
    pulse = page.locator("#pulse")
    wait_until(
        lambda: publish(("cabinpulse/driver/vitals", next(seconds))) or pulse.inner_text() == "72"
    )
    assert page.locator("#trend .line").get_attribute("d").count("M") == 2
    size = "[document.documentElement.scrollWidth, document.documentElement.scrollHeight]"
    assert page.evaluate(size) == [800, 480]
    expect(page.locator("#pulse-reason")).to_have_text("No data")
    expect(page.locator("#pulse")).not_to_have_text("72")


@pytest.fixture
def shows(page, publish):
    """Publishes a second's messages again and again, until the page has each text in its place."""
    seconds = count(1)

    def check(texts, device="driver", **topics):
        def is_shown():
            t, all_topics = next(seconds), {"vitals": {"state": "ok", "pr_bpm": 70}} | topics
            publish(*((f"cabinpulse/{device}/{n}", {"t": t} | p) for n, p in all_topics.items()))
            return all(text in "".join(page.locator(p).all_inner_texts()) for p, text in texts)

        wait_until(is_shown)

    return check


def test_attention_is_told_in_words_and_fits_a_car_screen(page, publish, shows):
    page.set_viewport_size({"width": 800, "height": 480})
    gaze = "#gaze", "31° left, 12° down in picture, by the head"
    away = ("#attention", "Looking away for 4 s"), ("#time-away", "Away 11 s of the last 30")
    shows(
        [*away, gaze, ("#evidence", "Eyes hidden"), ("#events", "Looking away (many glances)")],
        attention=AWAY,
        fatigue={
            "level": "tiring",
            "flags": ["yawning"],
            "eyes": "unknown",
            "eyes_reason": "hidden",
        },
        event={"id": "a-1", "kind": "looking_away", "rule": "repeated"},
    )
    size = "[document.documentElement.scrollWidth, document.documentElement.scrollHeight]"
    assert page.evaluate(size) == [800, 480]
    ahead = {"eyes_on_road": True, "gaze_yaw_deg": 1.0, "gaze_pitch_deg": 0.0, "basis": "eyes"}
    on_road = ("#attention", "Eyes on the road"), ("#gaze", "Usual gaze, by the eyes")
    shows(on_road, attention=AWAY | ahead | {"away_s": 0})
    shows(
        [("#attention", "Gaze not known"), ("#evidence", "Eyes not seen: lens fogged")],
        attention=dict.fromkeys(AWAY),
        fatigue={"level": "unknown", "eyes": "unknown", "eyes_reason": "lens_fogged"},
    )
    assert page.locator("#gaze").inner_text() == page.locator("#time-away").inner_text() == ""
    shows([("#attention", "Eyes off the road")], attention=AWAY | {"away_s": None})
    shows([("#attention", "Looking away")], attention=AWAY)
    expect(page.locator("#attention")).to_contain_text("No data")


def test_a_monitor_of_an_earlier_release_shows_no_attention(page, shows):
    shows(
        [("#evidence", "Eyes not seen"), ("#events", "Looking away, ")],
        fatigue={"level": "unknown", "flags": [], "eyes": "unknown"},
        event={"id": "a-1", "kind": "looking_away"},
    )
    expect(page.locator("#attention-card")).to_be_hidden()
    shows([("#overview [href='#new']", "Looking away for 4 s")], device="new", attention=AWAY)
    expect(page.locator("#overview [href='#driver'] [data-attention]")).to_be_empty()


@pytest.mark.slow
def test_each_cabin_has_a_card_and_a_dead_one_shows_as_offline(page, publish, mosquitto, trace):
    publish(("cabinpulse/cabin-1/status", "online"))
    line = "run", trace, "--realtime", "--broker", mosquitto.url, "--set", "device=cabin-2"
    card = page.locator("#overview a", has_text="cabin-2")
    with start("cabinpulse", *line) as monitor:
        try:
            expect(card).to_contain_text("72 bpm")
        finally:
            monitor.kill()
    expect(card).to_contain_text("Offline")
    expect(card).not_to_contain_text("72")
    expect(page.locator("#overview .name")).to_have_text(["cabin-1", "cabin-2"])
    card.click()
    expect(page.locator("#pulse-reason")).to_have_text("Monitor offline")
    mosquitto.kill()
    expect(page.get_by_role("alert")).to_contain_text("The broker")


def test_a_name_in_devanagari_opens_its_card_and_a_wrong_clock_hides_no_event(page, publish, shows):
    publish(("cabinpulse/other/status", "online"), ("cabinpulse/चालक/status", "online"))
    page.locator("#overview a", has_text="चालक").click()
    event = {"id": "a-1", "kind": "microsleep", "time": "1970-01-01T00:00:00Z"}
    shows([("#title", "चालक"), ("#events", "Microsleep")], device="चालक", event=event)


def test_an_event_is_dated_by_t_unless_it_is_of_a_new_run(page, publish):
    publish(
        ("cabinpulse/driver/vitals", {"t": 1000, "state": "no_face"}),
        ("cabinpulse/driver/health", {"t": 1000, "run": "a"}),
        ("cabinpulse/driver/event", {"t": 800, "id": "a-1", "kind": "yawn"}),
        ("cabinpulse/driver/event", {"t": 2, "id": "b-1", "kind": "microsleep"}),
    )
    expect(page.locator("#events li")).to_have_text(
        [re.compile(r"Microsleep, \d+ s ago"), re.compile(r"Yawn, [34] min ago")]
    )


def test_an_exception_in_the_subscriber_is_logged(mosquitto, caplog):
    mosquitto.start()
    with subscription(MqttConfig(broker=mosquitto.url), lambda message: message.payload["t"]):
        multiple([("cabinpulse/driver/vitals", "{}")], LOOPBACK, mosquitto.port)
        wait_until(lambda: "KeyError('t')" in caplog.text)


def test_whatever_the_broker_sends_stays_text(page, publish):
    junk = [
        "",
        "[",
        "null",
        "[1]",
        '{"t": NaN}',
        '{"t": 1e999}',
        '{"t": 0, "flags": 3, "kind": {}}',
    ]
    topic = f"cabinpulse/{MARKUP}"
    names = "vitals", "fatigue", "event", "beat", "attention"
    publish(*((f"{topic}/{name}", payload) for payload in junk for name in names))
    publish(
        (f"{topic}/vitals", {"t": 1, "state": MARKUP, "pr_bpm": MARKUP, "hrv_reason": MARKUP}),
        (f"{topic}/fatigue", {"t": 1, "level": "constructor", "flags": [MARKUP], "eyes": MARKUP}),
        (f"{topic}/event", {"t": 1, "kind": MARKUP, "rule": MARKUP}),
        (f"{topic}/attention", dict.fromkeys(AWAY, MARKUP) | {"t": 1, "gaze_yaw_deg": 9}),
    )
    for place in "#pulse-reason", "#evidence", "#gaze", "#title", "#events":
        expect(page.locator(place)).to_contain_text(MARKUP)
    assert page.locator("img[src=x]").count() == 0


def test_only_the_page_itself_can_work_the_controls():
    def post(body='{"control": "eyes_closed", "value": "true"}', **headers):
        connection = HTTPConnection(address.hostname, address.port, timeout=30)
        connection.request("POST", "/control", body, {"Content-Type": "application/json"} | headers)
        return connection.getresponse().status

    with dashboard("--fps", 5) as url:
        address = urlsplit(url)
        assert address.hostname == LOOPBACK
        assert post(Origin=url.rstrip("/")) == 200
        assert post(Origin="http://other.example") == 403
        assert post(Host="other.example", Origin="http://other.example") == 403
        assert post(**{"Content-Type": "text/plain"}) == 403
        for body in "[", "3", '{"control": "pulse_bpm", "value": "nan"}':
            assert post(body) == 400


def test_a_taken_port_is_refused(mosquitto):
    mosquitto.start()
    result = invoke("cabinlab", "dashboard", "--broker", mosquitto.url, "--port", mosquitto.port)
    assert_refused(result, "--port")
