"""With its longest words, at each usual size, the page cuts no text and lays none over another."""

from itertools import count

import pytest
from playwright.sync_api import expect

from tests.support.commands import REPOSITORY, wait_until
from tests.support.dashboard import dashboard, send

SIZES = (800, 480), (1280, 720), (1280, 800), (1920, 1080)
FAULTS = (REPOSITORY / "tests/support/layout_faults.js").read_text()
# In one step, so that the faults are those of the text that is returned.
LOOK = f"""async () => {{
  await new Promise((redrawn) => setTimeout(redrawn, 150));
  const bottom = document.querySelector("#glance").getBoundingClientRect().bottom;
  return [document.body.innerText, (\n{FAULTS}\n)(), bottom];
}}"""
WORDS = "fetch('labels.json').then((answer) => answer.json())"
UNKNOWN = "a_code_of_a_later_release_that_is_far_too_long_to_show"


def longest(words):
    return max(words, key=lambda code: len(words[code]))


def worst_seconds(words):
    """A text to wait for, whether all must fit on one screen, and the messages of a second."""
    hrv = {"hrv_reason": longest(words["hrv_reason"]), "sdnn_ms": 188, "hrv_window_s": 60}
    vitals = hrv | {"state": "ok", "pr_bpm": 178, "quality": 1, "rmssd_ms": 188}
    vitals |= {"rmssd_error_ms": 38, "sdnn_error_ms": 38}
    fatigue = {"level": "asleep", "flags": [*words["flags"]], "events_held": True}
    fatigue |= {"eyes": "unknown", "eyes_reason": longest(words["eyes_reason"])}
    fatigue |= {"perclos_percent": 100, "blinks_per_min": 100}
    gaze = {"eyes_on_road": False, "gaze_yaw_deg": 88, "gaze_pitch_deg": -88, "basis": "head"}
    gaze |= {"away_s": 188, "away_in_30_s": 30}
    event = {"kind": "looking_away", "rule": longest(words["rule"])}
    every = {"vitals": vitals, "fatigue": fatigue, "attention": gaze, "event": event}
    wave = {"rate_hz": 30, "samples": [-1, 1] * 15}
    state = longest(words["state"])
    yield "SDNN 188 ± 38 ms", True, every | {"beat": {"ibi_ms": 1888}}
    yield words["state"][state], True, every | {"vitals": hrv | {"state": state}, "wave": wave}
    blind = {"available": False, "unavailable_reason": longest(words["eyes_reason"])}
    emergency = blind | {"urgency": "emergency", "cause": longest(words["cause"])}
    yield "Emergency", False, every | {"warning": emergency}
    strange = {
        "vitals": {"state": UNKNOWN, "hrv_reason": UNKNOWN, "sdnn_ms": 1e20},
        "fatigue": {"level": "unknown", "eyes": UNKNOWN, "flags": [UNKNOWN] * 8},
        "attention": gaze | {"basis": UNKNOWN},
        "event": {"kind": UNKNOWN, "rule": UNKNOWN},
    }
    yield "a code of a later release", False, strange


def history(words):
    """Each reason for a gap between swings of the rate, and each event, close together."""
    states, kinds = [*words["state"]], [*words["kind"]]
    for t in range(1, 200):
        state = states[t // 18 % len(states)] if t % 18 < 3 + t // 15 else "ok"
        yield "vitals", {"t": t, "state": state, "pr_bpm": 43 if t % 2 else 177}
        yield "fatigue", {"t": t, "perclos_percent": 100 * (t % 2)}
        yield "event", {"t": t, "id": t, "kind": kinds[t % len(kinds)]}


@pytest.fixture
def check(page, mosquitto):
    """Repeats a second's messages until the page shows a text, and looks at it at each size."""
    mosquitto.start(mosquitto.acl_setting("topic readwrite #", "user viewer", "topic read #"))
    seconds = count(200)

    def look(text, fits, topics, devices=("driver",)):
        def is_shown():
            t = next(seconds)
            pairs = [(f"cabinpulse/{d}/{n}", p) for d in devices for n, p in topics.items()]
            send(mosquitto, *((n, p if isinstance(p, str) else p | {"t": t}) for n, p in pairs))
            shown, faults, bottom_px = page.evaluate(LOOK)
            assert faults == [], page.viewport_size
            assert text not in shown or not fits or bottom_px <= page.viewport_size["height"]
            return text in shown

        for width, height in SIZES:
            page.set_viewport_size({"width": width, "height": height})
            wait_until(is_shown, 60)

    return look


def check_the_worst(page, mosquitto, check):
    words = page.evaluate(WORDS)
    send(mosquitto, *((f"cabinpulse/driver/{name}", payload) for name, payload in history(words)))
    for second in (seconds := list(worst_seconds(words))):
        check(*second)
    return seconds


@pytest.mark.slow
def test_remote_monitors(page, mosquitto, check):
    with dashboard("--broker", mosquitto.url) as url:
        page.goto(url)
        first, *_, strange = check_the_worst(page, mosquitto, check)
        check("publish_wave", False, first[2])
        check("Monitor offline", False, {"status": "offline"})
        names = "driver", "W" * 200, "simulator-cabin-in-hall-7"
        check("Looking away for 188 s", False, first[2], names)
        check(*strange, names)
        page.locator("#overview a", has_text="WWW").click()
        check("All monitors", False, first[2], names)


@pytest.mark.slow
def test_the_simulator_with_its_picture_and_controls(page, mosquitto, check):
    # The simulator's own messages are kept out, or these would be a second monitor's.
    options = "--broker", mosquitto.url, "--set=mqtt.username=viewer"
    with dashboard("--scenario", "parked", "--fps", 5, *options) as url:
        send(mosquitto, ("cabinpulse/driver/status", "online"), retain=True)
        page.goto(url)
        expect(page.locator("#controls")).to_be_visible()
        check_the_worst(page, mosquitto, check)


def test_each_kind_of_fault_is_noticed(page):
    page.set_content(
        """<p style="width: 40px; overflow: hidden; white-space: nowrap">too long for it</p>
        <p>cut…</p><p style="width: 200vw">one</p><p style="margin-top: -2em">two</p>
        <svg><path class="js-line" d="M0 15H99"/><text y="20">label</text></svg>"""
    )
    assert page.evaluate(f"(\n{FAULTS}\n)()") == [
        "The page scrolls sideways.",
        '"too long for it" is clipped.',
        '"cut…" ends in an ellipsis.',
        '"two" overlaps "one".',
        '"label" lies over a line.',
    ]
