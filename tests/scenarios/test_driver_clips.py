"""Real drivers, whose events are acted and model-labelled, as filmed and through other cameras."""

import json
import re
import subprocess
import sys

import pytest

from recipes.driver_state.recordings import spans_of
from tests.support.commands import REPOSITORY, payloads, recording, replay, succeed
from tests.support.driver_labels import driver_entries, driver_spans, write_labels
from tests.support.drives import Camera, frames_of
from tests.support.in_process import event_variants

pytestmark = pytest.mark.slow


def test_the_clips_together_reach_their_floors(tmp_path):
    labels = write_labels(tmp_path / "labels.csv")
    result = succeed("cabinlab", "evaluate", recording("drivers"), "--events", labels, "--json=-")
    counts = json.loads(result.stdout)["events"]["pooled"]
    assert (counts["closures_found"], counts["looks_away_found"]) == (9, 3)
    assert counts["yawns_found"] >= 19
    assert counts["blinks_found"] >= max(12, counts["blinks_sent"] - 2)
    assert counts["false_alarms"] <= 1
    assert counts["hidden_known_s"] < 0.1 * counts["hidden_s"]
    assert counts["visible_known_s"] >= 0.95 * counts["visible_s"]


def test_drivers_who_talk_and_laugh_raise_nothing(tmp_path):
    entries = json.loads(recording("awake/labels.json").read_text())
    labels = write_labels(tmp_path / "labels.csv", {n: spans_of(e) for n, e in entries.items()})
    result = succeed("cabinlab", "evaluate", recording("awake"), "--events", labels, "--json=-")
    counts = json.loads(result.stdout)["events"]["pooled"]
    assert counts["false_alarms"] <= 1
    assert counts["hidden_known_s"] <= 0.05 * counts["hidden_s"]


def test_each_closure_that_is_found_has_its_alarm_in_the_same_frame():
    kinds, sounds = ("microsleep", "sleep", "unresponsive", "head_drop"), []
    for name in (name for name, entry in driver_entries().items() if entry.get("closures")):
        messages = replay(recording(f"drivers/{name}"))
        warnings = payloads(messages, "warning")
        for t in (event["t"] for event in payloads(messages, "event") if event["kind"] in kinds):
            sounds.append([w["sound"] for w in warnings if w["t"] <= t][-1])
    assert len(sounds) >= 9 and set(sounds) == {"alarm"}


def test_the_recipe_scores_people_left_out_and_fits_weights_like_the_shipped_ones(tmp_path):
    """On a part of the recordings."""
    entries = dict(list(driver_entries().items())[:18])
    for folder in "drivers", "eyes/shut", "eyes/open":
        (tmp_path / folder).mkdir(parents=True)
        for path in sorted(recording(folder).iterdir())[: 99 if folder == "drivers" else 60]:
            if path.name != "labels.json":
                (tmp_path / folder / path.name).symlink_to(path)
    (tmp_path / "drivers/labels.json").write_text(json.dumps(entries))
    line = sys.executable, "-m", "recipes.driver_state", tmp_path
    text = subprocess.run(line, cwd=REPOSITORY, check=True, capture_output=True, text=True).stdout
    shut, open_ = (float(s or 0) for s in re.findall(r"photographs: (?:alarm ([\d.]+))?", text)[:2])
    assert shut >= 85 and open_ <= 5
    fitted = json.loads(text[text.rindex('{\n  "format_version"') :])["weights"]
    shipped = json.loads((REPOSITORY / "edge/cabinpulse/driver/weights.json").read_text())[
        "weights"
    ]
    assert {name: list(signs) for name, signs in fitted.items()} == {
        name: list(signs) for name, signs in shipped.items()
    }
    assert fitted["yawn"]["mouth_ratio"] == pytest.approx(shipped["yawn"]["mouth_ratio"], rel=0.5)


@pytest.mark.parametrize(
    "name", ["car-asleep-glasses.mp4", "ir-closure-glasses.mp4", "reads-lowered-lids-gasps.mp4"]
)
def test_sleep_is_told_from_lowered_lids_through_any_camera(tmp_path, name):
    labels = write_labels(tmp_path / "labels.csv", {name: driver_spans()[name]})
    variants = "mirrored", "dimmed", "grey", "15fps", "small"
    result = event_variants(recording(f"drivers/{name}"), labels, "--variants", *variants)
    assert result.returncode == 0, result.stderr
    assert all(f"| {variant} |" in result.stdout for variant in variants)
    assert [line for line in result.stdout.splitlines() if line.startswith("- ")] == []


def test_a_mask_hides_the_mouth_alone():
    face = Camera().face
    frames = frames_of(recording("drivers/mask-reads-laptop.mp4"))
    seen = [face.observe(frame.image, frame.t) for frame in frames][10:]
    assert all(o.skin and o.left_eye_ratio and o.mouth_ratio is None for o in seen)


def test_half_of_a_texting_drivers_short_looks_are_listed():
    name = "car-texting-glances.mp4"
    _, *looks = driver_entries()[name]["looks_down"]
    episodes = payloads(replay(recording(f"drivers/{name}")), "episode")
    spans = [(e["start_t"], e["start_t"] + e["duration_s"]) for e in episodes]
    assert {episode["kind"] for episode in episodes} == {"glance"}
    assert sum(any(a < end and b > start for a, b in spans) for start, end in looks) >= 5
