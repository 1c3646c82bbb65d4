"""A remote monitor's wave, through a real broker, in a browser whose clock the test moves."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.commands import payloads, wait_until
from tests.support.stories import heart, play, skin

SINE = {"rate_hz": 30, "samples": np.sin(np.arange(30) * 2 * np.pi / 30).round(3).tolist()}
# Counts what has reached the page, which draws nothing while its clock stands still.
COUNT = """window.heard = 0;
window.EventSource = class extends EventSource {
  constructor(url) {
    super(url);
    this.addEventListener("message", ({ data }) => (heard += JSON.parse(data).messages.length));
  }
};
// The test's clock does not reach animations, so they move only as the page's script sets them.
const animate = Element.prototype.animate;
Element.prototype.animate = function (frames, timing) {
  const animation = animate.call(this, frames, timing);
  frames.translate ? animation.pause() : animation.finish();
  return animation;
};"""
# Where each corner of the line is on the screen: seconds from the frame's right edge, and height.
STROKES = """frame => [...frame.querySelectorAll(".js-line")].map((line) => {
  const { right, width } = frame.getBoundingClientRect();
  const shift = line.ownerSVGElement.getBoundingClientRect().left - right;
  const corners = line.getAttribute("d").slice(1).split("L").map((xy) => xy.split(",").map(Number));
  return corners.slice(1, -1).map(([x, y]) => [(8 * (x + shift)) / width, -y]);
})"""


@pytest.fixture
def tell(page, cabin):
    """Sends each second's `vitals` and `wave`, and lets a second pass after each."""

    def second(t, wave, then_ms=1000):
        pairs = [("vitals", {"state": "ok", "pr_bpm": 60})] + [("wave", wave)] * bool(wave)
        due = page.evaluate("heard") + len(pairs)
        cabin.publish(*((name, p | {"t": t}) for name, p in pairs))
        wait_until(lambda: page.evaluate("heard") >= due)
        page.clock.run_for(then_ms)

    page.add_init_script(COUNT)
    page.clock.install(time=0)
    page.goto(cabin.url)
    expect(page.locator("#title")).to_have_text(cabin.name)
    page.clock.pause_at(3600)
    return second


def strokes(page):
    return [np.array(stroke, float) for stroke in page.locator("#wave .frame").evaluate(STROKES)]


def test_a_monitors_wave_scrolls_evenly_with_its_beats_up(page, tell):
    waves = payloads(play(skin(heart(60), 20), "pulse.publish_wave=true"), "wave")[-7:]
    for index, wave in enumerate(waves):
        samples = wave["samples"][index % 3 :]  # the count may differ by a few
        tell(wave["t"], wave | {"samples": samples}, 200 if wave is waves[-1] else 1000)
    expect(page.locator("#wave-caption")).to_have_text("Pulse wave")
    starts_s = []
    for _ in range(6):
        (line,) = strokes(page)
        starts_s.append(line[0, 0])
        page.clock.run_for(100)
    assert np.diff(starts_s) == pytest.approx(-0.1, abs=0.03)
    assert line[-1, 0] > -0.1
    sent = np.concatenate([wave["samples"][index % 3 :] for index, wave in enumerate(waves)])
    assert np.corrcoef(line[:, 1], sent[: len(line)])[0, 1] > 0.99


def test_what_is_missing_is_a_gap_and_nothing_stale_stays(page, tell, cabin):
    for t, wave in enumerate([SINE, None, SINE, SINE | {"samples": None}, SINE, SINE], 1):
        tell(t, wave)
    first, second, third = strokes(page)
    assert [second[0, 0] - first[-1, 0], third[0, 0] - second[-1, 0]] == pytest.approx([1, 1], 0.1)
    tell(7, SINE | {"samples": None})
    expect(page.locator("#wave-caption")).to_have_text("No wave without a pulse")
    tell(1, SINE)  # a restart
    assert len(strokes(page)) == 1
    expect(page.locator("#wave-hint")).to_be_hidden()
    for t in 2, 3, 4:
        tell(t, None)
    assert strokes(page) == []
    expect(page.locator("#wave").get_by_text("pulse.publish_wave=true")).to_be_visible()
    tell(5, SINE)
    assert strokes(page)
    due = page.evaluate("heard") + 1
    cabin.publish(("status", "offline"))
    wait_until(lambda: page.evaluate("heard") >= due)
    page.clock.run_for(100)
    assert strokes(page) == []
    expect(page.locator("#wave-hint")).to_be_hidden()


def test_a_bad_wave_breaks_nothing(page, tell):
    odd = [[], "text", {"length": 9}, [None, "<b>", [1], 1e308, -1e308] * 6, [5] * 30, [1, 2] * 400]
    waves = [SINE | {"samples": samples} for samples in odd]
    waves += [SINE | {"rate_hz": rate_hz} for rate_hz in (0, -1, "30", None, 1e-300, 1e300)]
    for t, wave in [*enumerate(waves), (1e300, SINE), (-5, SINE)]:
        tell(t, wave, 500)
        assert all(np.isfinite(stroke).all() for stroke in strokes(page))
    for t in 20, 21, 22:
        tell(t, SINE)
    assert len(strokes(page)) == 1
