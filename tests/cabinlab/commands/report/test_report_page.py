"""The page in a real browser."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.commands import payloads, wait_until
from tests.support.reports import report, sleepy_drive, write_log

MARKUP = "<img src=x onerror=alert(1)>"
DAY_S = 8 * 3600


def open_report(page, path, width=1280):
    report(path)
    page.set_viewport_size({"width": width, "height": 1100})
    page.goto(path.with_name("report.html").as_uri())
    expect(page.locator(".shown").last).to_contain_text(" to ")


def shapes(page, name):
    """How many separate pieces one part of a lane has."""
    paths = page.locator(f".trace-{name} path").evaluate_all(
        "ps => ps.map(p => p.getAttribute('d'))"
    )
    return len({piece.rstrip("Z ") for path in paths for piece in path.split("M")[1:]})


def box_of(page, name):
    return page.locator(f".trace-{name} .js-fill").bounding_box()


def eight_hours():
    """Steady and awake, but for a microsleep at 5 h and two lost seconds at 2 h."""
    steady = {
        name: payloads(sleepy_drive(), name)[second]
        for name, second in {"vitals": 44, "fatigue": 24, "attention": 24}.items()
    }
    for t in range(1, DAY_S + 1):
        sent = [] if t in (7205, 7206) else [(n, p | {"t": t}) for n, p in steady.items()]
        kind = "microsleep" if t == 18_001 else "yawn" if t % 300 == 7 else "blink"
        if t % 4 == 0 or kind != "blink":
            event = {"t": t, "id": f"a-{t}", "kind": kind, "start_t": t - 1, "duration_s": 1}
            sent.append(("event", event))
        yield from ({"topic": f"cabinpulse/driver/{n}", "payload": p} for n, p in sent)


def test_a_drive_is_drawn_from_the_one_file_and_can_be_looked_into(page, tmp_path):
    fetched, complaints = [], []
    page.on("request", lambda request: fetched.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    lines = [line for line in sleepy_drive() if not 22 < line["payload"]["t"] <= 26]
    open_report(page, write_log(tmp_path, lines))
    expect(page.locator(".headlines")).to_contain_text("72 bpm")
    assert shapes(page, "pulse-line") == 2
    assert shapes(page, "sdnn-band") >= 1
    assert shapes(page, "events-unresponsive") == shapes(page, "events-microsleep") == 1

    gap = box_of(page, "reasons-pulse-missing")
    page.mouse.move(gap["x"] + gap["width"] / 2, gap["y"])
    expect(page.locator(".readout")).to_contain_text("Unknown: No data")
    page.mouse.down()
    page.mouse.move(gap["x"] + gap["width"] * 4.5, gap["y"], steps=3)
    page.mouse.up()
    expect(page.locator(".shown")).to_have_text("0:24 to 0:40")
    page.get_by_role("button", name="Later").click()
    expect(page.locator(".shown")).to_have_text("0:32 to 0:48")
    page.get_by_role("button", name="Whole drive").click()
    expect(page.locator(".shown")).to_have_text("0:00 to 1:20")
    page.get_by_role("button", name="Zoom in").click()
    page.mouse.dblclick(gap["x"], gap["y"], delay=20)
    expect(page.locator(".shown")).to_have_text("0:00 to 1:20")
    page.mouse.move(gap["x"] + gap["width"] * 11, gap["y"] + 200)
    expect(page.locator(".readout")).to_contain_text(re.compile(r"1:0\d.*7\d bpm.*Asleep"))

    fits = """Math.abs(document.querySelector(".main-svg").getBoundingClientRect().width
        - document.querySelector(".chart").clientWidth) < 2"""
    for width, media in (800, "screen"), (1920, "screen"), (700, "print"):
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 900})
        wait_until(lambda: page.evaluate(fits))
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.pdf().startswith(b"%PDF")
    assert (fetched, complaints) == ([page.url], [])


def test_text_from_the_file_stays_text(page, tmp_path):
    lines = sleepy_drive()
    for line in lines:
        line["topic"] = line["topic"].replace("driver", MARKUP)
    payloads(lines, "vitals")[20].update(state=f"</script>{MARKUP}", pr_bpm=None)
    payloads(lines, "fatigue")[20].update(flags=[MARKUP], level=MARKUP)
    payloads(lines, "event")[0].update(kind=MARKUP, rule="\ud800")
    open_report(page, write_log(tmp_path, lines, f"{MARKUP}.jsonl"))
    for place in "h1", "h2", ".coverage", ".episodes", ".reasons":
        expect(page.locator(place)).to_contain_text(MARKUP)
    gap = box_of(page, "reasons-pulse-other")
    page.mouse.move(gap["x"] + gap["width"] - 3, gap["y"])
    expect(page.locator(".readout")).to_contain_text(MARKUP)
    assert page.locator("img").count() == 0


def test_what_was_never_measured_is_not_drawn(page, trace):
    open_report(page, trace)
    expect(page.locator(".headlines div", has_text="closures")).to_contain_text("Not measured")
    titles = page.locator(".plot .annotation").all_text_contents()
    for title, lane in ("Fatigue", "fatigue"), ("Attention", "attention"), ("Events", "events"):
        assert titles[titles.index(title) + 1] == "not measured"
        assert page.locator(f"[class*=trace-{lane}-]").count() == 0
    assert shapes(page, "pulse-line") == 1


@pytest.mark.slow
def test_each_run_has_its_own_timeline_which_a_finger_can_read(page, tmp_path):
    page = page.context.browser.new_page(has_touch=True, is_mobile=True)
    open_report(page, write_log(tmp_path, sleepy_drive() * 2))
    page.get_by_role("link", name="driver, run 2").click()
    page.locator("#drive-2").get_by_role("button", name="Zoom in").click()
    expect(page.locator(".shown")).to_have_text(["0:00 to 1:20", "0:20 to 1:00"])
    page.locator("#drive-2 .plot").tap()
    expect(page.locator("#drive-2 .readout")).to_contain_text("bpm")
    page.close()


@pytest.mark.slow
def test_eight_hours_still_show_one_microsleep_and_a_short_gap(page, tmp_path):
    open_report(page, write_log(tmp_path, eight_hours()), width=800)
    assert (tmp_path / "report.html").stat().st_size < 2.2e6  # of which the library is 1.95
    for mark in "events-microsleep", "reasons-pulse-missing":
        assert 1.4 < box_of(page, mark)["width"] < 4
    assert page.locator(".episodes li:visible").count() == 24
    assert page.locator(".periods tbody tr").count() == 8
    page.locator(".episodes li:visible", has_text="Microsleep").get_by_role("button").click()
    expect(page.locator(".shown")).to_have_text("4:59:30 to 5:00:31")


def test_on_a_phone_no_caption_is_cut_off_and_each_reason_has_its_colour(page, tmp_path):
    open_report(page, write_log(tmp_path, sleepy_drive()), width=360)
    edge = page.locator(".plot").evaluate("plot => plot.getBoundingClientRect().right")
    captions = page.locator(".annotation-text")
    assert (
        max(captions.evaluate_all("all => all.map(t => t.getBoundingClientRect().right)")) <= edge
    )
    assert "PERCLOS" in " ".join(captions.all_text_contents())
    swatches = page.locator(".reasons .swatch")
    colours = swatches.evaluate_all("all => all.map(s => getComputedStyle(s).backgroundColor)")
    assert len(set(colours)) == len(colours) >= 3
