"""Real drivers, whose events are acted and model-labelled, as filmed and through other cameras."""

import pytest

from cabinlab.scoring.event_counts import pooled_counts
from cabinlab.scoring.event_playback import score_clip
from cabinlab.scoring.event_variants import score_variants
from cabinpulse import Config
from cabinpulse.monitor import load_face_observer
from cabinpulse.sources.video import VideoFile
from tests.support.commands import recording
from tests.support.driver_labels import driver_clips

pytestmark = pytest.mark.slow


def test_the_clips_together_reach_their_floors(tmp_path):
    scores = [score_clip(Config(), clip) for clip in driver_clips(tmp_path).values()]
    counts = pooled_counts(scores)
    assert (counts["closures_found"], counts["looks_away_found"]) == (9, 3)
    assert counts["yawns_found"] >= 19
    assert counts["blinks_found"] >= max(12, counts["blinks_sent"] - 2)
    assert counts["false_alarms"] <= 1
    assert counts["hidden_known_s"] < 0.1 * counts["hidden_s"]
    assert counts["visible_known_s"] >= 0.95 * counts["visible_s"]


@pytest.mark.parametrize(
    "name", ["car-asleep-glasses", "ir-closure-glasses", "reads-lowered-lids-gasps"]
)
def test_sleep_is_told_from_lowered_lids_through_any_camera(tmp_path, name):
    clip = driver_clips(tmp_path)[f"{name}.mp4"]
    scores = score_variants(Config(), ("mirrored", "dimmed", "grey", "15fps", "small"), clip)
    assert [mistake for score in scores.values() for mistake in score.mistakes] == []


def test_a_mask_hides_the_mouth_alone():
    face = load_face_observer(Config())
    frames = VideoFile(recording("drivers/mask-reads-laptop.mp4"), None)
    seen = [face.observe(frame.image, frame.t) for frame in frames][10:]
    assert all(o.skin and o.left_eye_ratio and o.mouth_ratio is None for o in seen)
