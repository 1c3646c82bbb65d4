"""The page in a real browser, fed through a real broker."""

import re
from itertools import count

import pytest
from playwright.sync_api import expect

from tests.support.commands import payloads, start, wait_until
from tests.support.dashboard import dashboard, send
from tests.support.stories import heart, play, skin, without_face

MARKUP = "<img src=x onerror=alert(1)>"
LINK = '<a href="/x">here</a>'  # the chart library knows this tag
AWAY = {
    "eyes_on_road": False,
    "gaze_yaw_deg": -31.2,
    "gaze_pitch_deg": -12.0,
    "basis": "head",
    "away_s": 4.2,
    "away_in_30_s": 10.8,
}


@pytest.fixture
def shows(page, cabin):
    """Publishes a second's messages again and again, until the page has each text in its place."""
    seconds = count(60)
    page.set_viewport_size({"width": 800, "height": 480})
    page.goto(cabin.url)

    def check(texts, device=cabin.name, **topics):
        def is_shown():
            t, all_topics = next(seconds), {"vitals": {"state": "ok", "pr_bpm": 70}} | topics
            cabin.publish(*((n, {"t": t} | p) for n, p in all_topics.items()), device=device)
            return all(text in "".join(page.locator(p).all_inner_texts()) for p, text in texts)

        wait_until(is_shown, 60)

    return check


def assert_fits(page):
    size = "[document.documentElement.scrollWidth, document.documentElement.scrollHeight]"
    assert page.evaluate(size) == [800, 480]


@pytest.mark.slow
def test_the_simulator_obeys_its_controls_beside_its_truth(page):
    with dashboard("--scenario", "parked", "--fps", 15) as url:
        fetched = []
        page.on("request", lambda request: fetched.append(request.url))
        page.goto(url)
        expect(page.locator("#pulse")).to_have_text(re.compile(r"^(69|7[0-5])$"))
        expect(page.locator("#true-pulse")).to_contain_text(re.compile(r"(69|7\d) bpm"))
        expect(page.locator("#wave")).to_contain_text("Pulse wave")
        expect(page.locator("#wave .trace-wave-line .js-line")).to_be_visible()
        expect(page.locator("#trend .trace-pulse-truth .js-line")).to_be_visible()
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


def test_silence_is_a_gap_with_its_reason_and_nothing_is_loaded_from_elsewhere(page, cabin, shows):
    messages = play(without_face(skin(heart(), 58), 15, 35))
    cabin.publish(*(("vitals", vitals) for vitals in payloads(messages, "vitals")))
    reason = page.locator("#trend .annotation", has_text="No face in view")
    expect(reason).to_be_visible()
    expect(page.locator("#trend .trace-pulse-line .js-line")).to_have_count(2)

    def is_pointed_at():
        box = reason.bounding_box()
        box and page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 40, steps=2)
        return page.locator("#trend .hovertext").all_text_contents() == ["No face in view"]

    wait_until(is_pointed_at)
    shows([("#pulse", "70")])
    assert_fits(page)
    expect(page.locator("#pulse-reason")).to_have_text("No data")
    expect(page.locator("#pulse")).not_to_have_text("70")
    fetched = page.evaluate("performance.getEntriesByType('resource').map(({ name }) => name)")
    assert fetched and all(address.startswith(cabin.site) for address in fetched)


def test_attention_is_told_in_words_and_fits_a_car_screen(page, shows):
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
    assert_fits(page)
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
    shows([("#pulse-reason", "Board slow or hot")], vitals={"state": "shed"})
    shows([("#attention", "No data"), ("#level", "dazed")], fatigue={"level": "dazed"})


@pytest.mark.slow
def test_each_cabin_has_a_card_and_a_dead_one_shows_as_offline(page, mosquitto, trace):
    mosquitto.start()
    send(mosquitto, ("cabinpulse/old/vitals", {"t": 9, "state": "ok", "pr_bpm": 70}), retain=True)
    line = "run", trace, "--realtime", "--broker", mosquitto.url, "--set", "device=cabin-2"
    card = page.locator("#overview a", has_text="cabin-2")
    with dashboard("--broker", mosquitto.url) as url:
        page.goto(url)
        expect(page.get_by_role("alert")).to_have_text("Waiting for a monitor to publish.")
        send(mosquitto, ("cabinpulse/cabin-1/status", "online"))
        with start("cabinpulse", *line) as monitor:
            try:
                expect(card).to_contain_text("72 bpm")
                expect(card).to_contain_text("Gaze not known")
                expect(card.locator(".trace-pulse-line .js-line")).to_have_count(1)
            finally:
                monitor.kill()
        expect(card).to_contain_text("Offline")
        expect(card).not_to_contain_text("72")
        expect(page.locator("#overview .name")).to_have_text(["cabin-1", "cabin-2"])
        card.click()
        expect(page.locator("#pulse-reason")).to_have_text("Monitor offline")
        mosquitto.kill()
        expect(page.get_by_role("alert")).to_contain_text("The broker")


def test_an_event_is_dated_by_t_unless_it_is_of_a_new_run_and_counts_once(page, cabin):
    yawn = "event", {"t": 800, "id": "a-1", "kind": "yawn", "time": "1970-01-01T00:00:00Z"}
    cabin.publish(
        ("vitals", {"t": 1000, "state": "no_face"}),
        ("health", {"t": 1000, "run": "a"}),
        *(yawn, yawn, ("event", {"t": 2, "id": "b-1", "kind": "microsleep"})),
        device="चालक",
    )
    page.goto(cabin.site)
    page.locator("#overview a", has_text="चालक").click()
    expect(page.locator("#events li")).to_have_text(
        [re.compile(r"Microsleep, \d+ s ago"), re.compile(r"Yawn, [34] min ago")]
    )
    expect(page.locator("#timeline .annotation", has_text="▲")).to_be_visible()


def test_whatever_the_broker_sends_stays_text(page, cabin, shows):
    junk = "", "[", "null", "[1]", '{"t": NaN}', '{"t": 1e999}', '{"t": 0, "flags": 3, "kind": {}}'
    names = "vitals", "fatigue", "event", "beat", "attention"
    cabin.publish(*((name, payload) for payload in junk for name in names), device=MARKUP)
    page.evaluate("name => (location.hash = encodeURIComponent(name))", MARKUP)
    places = "#evidence", "#gaze", "#title", "#events", "#level", "#hrv-note"
    shows(
        [*((place, MARKUP) for place in places), ("#trend", LINK), ("#pulse-reason", LINK)],
        device=MARKUP,
        vitals={"state": LINK, "pr_bpm": MARKUP, "hrv_reason": MARKUP},
        fatigue={"level": MARKUP, "flags": [MARKUP, "constructor"], "eyes": MARKUP},
        event={"kind": MARKUP, "rule": MARKUP},
        attention=dict.fromkeys(AWAY, MARKUP) | {"gaze_yaw_deg": 9},
    )
    assert page.locator("img[src=x], main a").count() == 0
