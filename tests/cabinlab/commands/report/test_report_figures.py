"""What the report says of a drive."""

import pytest

from tests.support.commands import payloads
from tests.support.reports import (
    drive_of,
    lines_of,
    report,
    sleepy_drive,
    with_pulse,
    write_log,
)
from tests.support.stories import NO_PULSE, eyes, eyes_closed, eyes_open, nobody, story
from tests.support.studies import GAZE, watching

NEWER_FIELDS = ("rmssd_error_ms", "sdnn_error_ms", "eyes_reason", "rule", "run")


def episodes(drive):
    return [(e["kind"], e["rule"], round(e["start_t"])) for e in drive["episodes"]]


def test_a_closure_or_a_glance_counts_once_and_for_as_long_as_it_was_seen(tmp_path):
    lines = sleepy_drive()
    assert len(payloads(lines, "event")) == 7
    drive = drive_of(tmp_path, lines)
    assert episodes(drive) == [
        ("microsleep", None, 30),
        ("looking_away", "not_back", 45),
        ("unresponsive", None, 60),
    ]
    for episode, true_s in zip(drive["episodes"], (1.3, 7.5, 9.5), strict=True):
        assert true_s - 1 < episode["least_s"] <= true_s
    assert (drive["closures"], drive["looks_away"], drive["yawns"]) == (2, 1, 0)
    assert drive["worst_level"] == "asleep"
    assert drive["pr_bpm"] == pytest.approx(72, abs=2)


def test_two_closures_with_no_open_reading_between_them_stay_two(tmp_path):
    spells = eyes_open(10.2), eyes_closed(2), eyes_open(0.5), eyes_closed(4), eyes_open(3)
    first, second = drive_of(tmp_path, lines_of(story(*spells)))["episodes"]
    assert (first["kind"], second["kind"]) == ("microsleep", "sleep")
    assert 1 <= first["least_s"] <= 2


def test_each_second_is_measured_or_has_one_reason(tmp_path):
    lines = [line for line in sleepy_drive() if not 40 < line["payload"]["t"] <= 44]
    drive = drive_of(tmp_path, lines)
    assert drive["length_s"] == 80
    for measure, lost_s in drive["lost_s"].items():
        assert lost_s["no_message"] == 4
        assert 80 * drive[f"{measure}_coverage"] + sum(lost_s.values()) == pytest.approx(80)


def test_a_drive_with_no_face_has_no_figures(tmp_path):
    drive = drive_of(tmp_path, lines_of(story(nobody(30))))
    unknown = "pr_bpm", "rmssd_ms", "worst_level", "alert_s", "closures", "yawns", "on_road_share"
    assert [drive[name] for name in unknown] == [None] * len(unknown)
    assert [(a["reason"], a["lost_s"]) for a in drive["advice"]] == [("no_face", 29)]


def test_a_trace_without_eyes_does_not_claim_that_they_stayed_open(trace):
    (drive,) = report(trace)["drives"]
    assert drive["pr_bpm"] == pytest.approx(72, abs=1)
    assert (drive["closures"], drive["head_drops"], drive["looks_away"]) == (None, None, None)
    assert drive["lost_s"]["eyes"] == {"not_measured": 60}


def test_a_parked_driver_has_no_count_of_events(tmp_path):
    frames = story(eyes_open(10, speed_kmh=0.0), eyes_closed(5, speed_kmh=0.0))
    drive = drive_of(tmp_path, lines_of(frames))
    assert (drive["closures"], drive["events_held_s"]) == (None, 14)


def test_advice_follows_the_reasons_by_the_time_lost(tmp_path):
    dark = nobody(25, scene_level=2.0)
    frames = story(eyes_open(15), nobody(8, scene_level=100.0), eyes(15, None), dark)
    advice = drive_of(tmp_path, lines_of(with_pulse(frames)))["advice"]
    assert [a["reason"] for a in advice[:3]] == ["too_dark", "hidden", "no_face"]
    assert advice[0]["lost_s"] == pytest.approx(25, abs=1)  # not twice, for the pulse and the eyes
    assert "Light the face more" in advice[0]["remedy"]


def test_a_pulse_that_was_shed_points_to_the_board_and_not_the_camera(tmp_path):
    lines = sleepy_drive()
    for vitals in payloads(lines, "vitals")[40:]:
        vitals.update(state="shed", pr_bpm=None)
    advice = drive_of(tmp_path, lines)["advice"][0]
    assert (advice["title"], advice["lost_s"]) == ("Board slow or hot", 40)
    assert "Cool the board" in advice["remedy"]


def test_warming_up_at_the_start_asks_for_no_change(tmp_path):
    assert drive_of(tmp_path, lines_of(with_pulse(story(eyes_open(50)))))["advice"] == []


def test_a_log_of_the_first_release_gives_what_it_holds(tmp_path):
    today = drive_of(tmp_path, lines := sleepy_drive())
    older = [line for line in lines if not line["topic"].endswith("attention")]
    older.append({"topic": "cabinpulse/driver/health", "payload": {"t": 80, "fps": 30}})
    for line in older:
        line["payload"] = {k: v for k, v in line["payload"].items() if k not in NEWER_FIELDS}
    figures = report(write_log(tmp_path, older))
    (drive,) = figures["drives"]
    assert figures["notes"] == []
    for name in "pr_bpm", "sdnn_ms", "closures", "looks_away", "worst_level":
        assert drive[name] == today[name] is not None
    assert (drive["sdnn_error_ms"], drive["on_road_share"]) == (None, None)
    assert drive["lost_s"]["attention"] == {"not_sent": 80}
    assert "no_message" not in [advice["reason"] for advice in drive["advice"]]


def test_the_terminal_and_the_spreadsheet_get_a_summary(tmp_path, capsys):
    report(write_log(tmp_path, sleepy_drive()), "--csv", tmp_path / "drives.csv")
    text = capsys.readouterr().out
    for words in "driver, run 1: 1 min 20 s", "72 bpm", "Asleep", "report.html":
        assert words in text
    header, row = (line.split(",") for line in (tmp_path / "drives.csv").read_text().splitlines())
    assert dict(zip(header, row, strict=True))["closures"] == "2"


def test_a_small_face_in_a_trace_is_named_with_its_size(tmp_path):
    rows = "".join(f"{n / 30:.3f},180,140,120,70\n" for n in range(90))
    (path := tmp_path / "a.csv").write_text("t,r,g,b,face_width_px\n" + rows)
    report(path)
    assert "A face 70 px wide. Move the camera closer" in (tmp_path / "report.html").read_text()


def test_behind_sunglasses_the_head_is_told_and_the_eyes_are_not(tmp_path):
    frames = story(eyes(20, None), eyes(5, None, yaw_deg=40.0), eyes(0.1, None))
    drive = drive_of(tmp_path, lines_of(frames, NO_PULSE))
    assert (drive["on_road_share"], drive["attention_coverage"]) == (None, 0)
    assert (drive["head_on_road_share"], drive["head_alone_coverage"]) == (0.8, 1)
    assert [glance["start_t"] for glance in drive["single_glances"]] == [20]
    assert "Head towards the road" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("before", [watching(4), eyes_closed(4, **GAZE), watching(4, yaw_deg=45.0)])
def test_no_second_behind_a_covered_lens_counts(tmp_path, before):
    drive = drive_of(tmp_path, lines_of(story(watching(16.5), before, nobody(20)), NO_PULSE))
    assert [drive[f"{name}_coverage"] for name in ("eyes", "fatigue", "attention")] == [0.5] * 3
    assert sum(drive[f"{level}_s"] for level in ("alert", "tiring", "drowsy", "asleep")) == 20
