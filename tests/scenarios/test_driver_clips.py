"""Real drivers, whose events are acted and model-labelled, as filmed and through other cameras."""

import json

import pytest

from tests.support.commands import recording, succeed
from tests.support.driver_labels import driver_spans, write_labels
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
