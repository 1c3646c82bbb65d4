"""What the page makes of alarms, of a recording's end and of two monitors with one name."""

import re
from itertools import count

import pytest
from playwright.sync_api import expect

from tests.support.commands import start, wait_until
from tests.support.dashboard import LISTEN, dashboard, is_sounding
from tests.support.stories import eyes_closed, eyes_open, record, story

QUIET = {"urgency": "none", "cause": None, "sound": None, "available": True}
ALARM = QUIET | {"urgency": "alarm", "cause": "asleep", "sound": "alarm"}
VITALS = {"state": "ok", "pr_bpm": 70}


@pytest.fixture
def repeat(page, cabin):
    """Publishes a warning each moment, until a condition holds."""
    seconds = count(1)

    def until(is_done, warning, device=cabin.name):
        def step():
            t = {"t": next(seconds)}
            cabin.publish(("vitals", VITALS | t), ("warning", warning | t), device=device)
            page.wait_for_timeout(100)
            return is_done()

        wait_until(step, 60)

    return until


def test_an_alarm_crosses_every_page_and_sounds_on_request(page, cabin, repeat):
    def says(text):
        return lambda: text in page.locator("#warnings").inner_text()

    page.add_init_script(LISTEN)
    page.goto(cabin.url)
    repeat(says("Alarm: The driver is asleep"), ALARM)
    assert page.locator("#warnings").bounding_box()["width"] > 0.95 * page.viewport_size["width"]
    assert not page.evaluate("isSounding()")
    page.get_by_role("switch", name="Sound").check()
    repeat(lambda: page.evaluate("isSounding()"), ALARM)
    blind = {"urgency": "notice", "cause": "unavailable", "unavailable_reason": "hidden"}
    repeat(says("Notice: Cannot watch the driver (eyes hidden)"), QUIET | blind)
    is_sounding(page, False)
    repeat(says("The driver is asleep, in <i>next door"), ALARM, device="<i>next door")
    page.get_by_role("link", name="All monitors").click()
    repeat(says("The driver is asleep, in <i>next door"), ALARM, device="<i>next door")
    cabin.publish(("status", "offline"))
    card = page.locator("#overview a", has_text=cabin.name)
    expect(card).to_contain_text("Monitor offline: nobody is watching")
    expect(card).to_have_css("outline-style", "dashed")


def test_a_closure_outlasts_later_glances_and_a_reload(page, cabin):
    kinds = ["microsleep", "sleep", *["looking_away"] * 9]
    cabin.publish(*(("event", {"t": n, "id": n, "kind": kind}) for n, kind in enumerate(kinds)))
    cabin.publish(*(("vitals", VITALS | {"t": t}) for t in range(20, 2500)))
    page.set_viewport_size({"width": 800, "height": 480})
    page.goto(cabin.url)
    expect(page.locator("#events li").first).to_contain_text("Sleep")
    page.get_by_role("button", name="All 11").click()
    expect(page.locator("#all-events li").last).to_contain_text("Microsleep")


def test_two_monitors_with_one_name_are_told_of_and_their_pulses_hidden(page, cabin):
    page.goto(cabin.url)
    seconds = count(1)

    def is_told():
        t = next(seconds)
        for offset_s, bpm, warning in (500, 110, ALARM), (0, 70, QUIET):
            when = {"t": t + offset_s}
            cabin.publish(("vitals", VITALS | when | {"pr_bpm": bpm}), ("warning", warning | when))
        page.wait_for_timeout(100)
        text = page.locator("body").inner_text()
        return "Give each its own" in text and "The driver is asleep" in text

    wait_until(is_told)
    expect(page.locator("#pulse-reason")).to_have_text("Two monitors have this name")


@pytest.mark.slow
def test_a_recording_that_ends_keeps_its_outcome_and_can_be_replayed(page, tmp_path):
    trace = record(tmp_path / "a.csv", story(eyes_open(3), eyes_closed(2), eyes_open(2)))
    with dashboard(trace) as url:
        page.goto(url)
        outcome = re.compile(
            r"The recording has ended\. It had: Microsleep . 1\. Last level: Drowsy"
        )
        expect(page.get_by_role("alert")).to_have_text(outcome)
        page.reload()
        expect(page.locator("#events")).to_contain_text("Microsleep, at 4 s")
        assert "offline" not in page.locator("body").inner_text().lower()
        page.get_by_role("button", name="Replay").click()
        expect(page.locator("#warnings")).to_contain_text("The driver is asleep")
        expect(page.get_by_role("alert")).to_have_text(outcome)
    expect(page.get_by_role("button", name="Replay")).to_be_hidden()
    expect(page.get_by_role("alert")).to_have_text(outcome)


@pytest.mark.slow
def test_the_demo_outlasts_its_recording_only_while_its_page_is_open(page, tmp_path):
    trace = record(tmp_path / "a.csv", story(eyes_open(15), fps=10))
    with start("cabinlab", "demo", "--no-browser", "--port=0", trace) as demo:
        try:
            page.goto(next(line.split()[1] for line in demo.stdout if "Dashboard" in line))
            expect(page.get_by_role("button", name="Replay")).to_be_visible()
            next(line for line in demo.stdout if "The page stays up" in line)
            page.goto("about:blank")
            assert demo.wait(30) == 0
        finally:
            demo.kill()
