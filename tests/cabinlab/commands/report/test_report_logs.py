"""JSONL files as they are found: cut off, damaged, re-saved, joined and shared."""

import json

import pytest

from tests.support.commands import payloads
from tests.support.reports import (
    CUT_OFF,
    drive_of,
    lines_of,
    report,
    sleepy_drive,
    text_of,
    write_log,
)
from tests.support.stories import eyes_closed, eyes_open, heart, play, skin, story


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return drive_of(tmp_path_factory.mktemp("clean"), sleepy_drive())


def health(t, run):
    return {"topic": "cabinpulse/driver/health", "payload": {"t": t, "fps": 30, "run": run}}


@pytest.mark.parametrize(
    ("name", "encoding", "ending"),
    [
        ("a.ndjson", "utf-16", "\r\n"),
        ("A.JSONL", "utf-8-sig", "\r\n"),
        ("a.txt", "utf-16-le", "\n"),
        ("a.log", "utf-8", "\r\r\n"),
        ("a", "utf-8", "\n\n"),
    ],
)
def test_any_name_encoding_and_line_ending(tmp_path, clean, name, encoding, ending):
    text = text_of(sleepy_drive()).strip().replace("\n", ending)
    (tmp_path / name).write_bytes(text.encode(encoding))
    figures = report(tmp_path / name)
    assert (figures["drives"], figures["notes"]) == ([clean], [])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(("kept", "zeros"), [(41, 0), (41, 4096), (0, 200_000)])
def test_a_cut_off_file_is_reported_up_to_the_cut(tmp_path, clean, encoding, kept, zeros):
    whole = text_of(sleepy_drive()).encode(encoding)
    half = text_of(sleepy_drive()[:1]).encode(encoding.replace("16", "16-le"))[:kept]
    (path := tmp_path / "a.jsonl").write_bytes(whole + half + bytes(zeros))
    figures = report(path)
    assert (figures["drives"], figures["notes"]) == ([clean], [CUT_OFF])
    assert CUT_OFF in (tmp_path / "report.html").read_text()


def test_bad_lines_are_counted_and_the_rest_is_used(tmp_path, clean):
    lines = sleepy_drive()
    vitals = {"topic": "cabinpulse/driver/vitals"}
    lines[50:50] = [
        *("cabinpulse: warning: x", "[1, 2]", "null", '{"topic": 3, "payload": 1}', '{"topic'),
        *("[" * 60_000, "x" * 200_000),
        *(vitals | {"payload": p} for p in (7, {}, {"t": "9"}, {"t": -1}, {"t": 10**400})),
        {"topic": "cabinpulse/driver/event", "payload": {"t": 5, "kind": ["sleep"]}},
    ]
    figures = report(write_log(tmp_path, lines))
    assert figures["drives"] == [clean]
    assert figures["notes"] == ["Left out as unreadable: 13 lines, from line 51 on."]


@pytest.mark.parametrize("position", [0, 100, 10_000])
@pytest.mark.parametrize("t", [5e4, 9e7])
def test_one_absurd_time_neither_stretches_nor_splits_a_drive(tmp_path, clean, position, t):
    lines = sleepy_drive()
    lines.insert(position, lines[0] | {"payload": lines[0]["payload"] | {"t": t}})
    figures = report(write_log(tmp_path, lines))
    assert figures["drives"] == [clean]
    assert "1 line" in figures["notes"][0]


def test_a_value_of_the_wrong_type_is_unknown(tmp_path, clean):
    lines, wrong = sleepy_drive(), ["72", True, 1e9, float("nan"), {"a": 1}, [72]]
    for vitals, value in zip(payloads(lines, "vitals")[20:], wrong, strict=False):
        vitals["pr_bpm"] = value
    figures = report(write_log(tmp_path, lines))
    (drive,) = figures["drives"]
    assert drive["lost_s"]["pulse"]["not_given"] == 6
    assert drive["pr_high_bpm"] == pytest.approx(clean["pr_high_bpm"], abs=0.5)
    assert "6 values" in figures["notes"][0]


def test_a_code_or_a_field_that_is_not_known_is_kept(tmp_path):
    lines = sleepy_drive()
    payloads(lines, "vitals")[30].update(state="lens_fogged", pr_bpm=None, fog_percent=80)
    payloads(lines, "event")[0].update(kind="sneeze", rule="twice", time=0, loudness=3)
    figures = report(write_log(tmp_path, lines))
    (drive,), first = figures["drives"], figures["drives"][0]["episodes"][0]
    assert (figures["notes"], drive["lost_s"]["pulse"]["lens_fogged"]) == ([], 1)
    assert (first["kind"], first["rule"]) == ("sneeze", "twice")
    assert "lens fogged: 1 s" in (tmp_path / "report.html").read_text()


def test_other_topics_change_nothing(tmp_path):
    frames = skin(heart(), 15)
    messages = play(frames, "pulse.publish_wave=true")
    lines = [
        {"topic": "cabinpulse/driver/status", "payload": "online"},
        {"topic": "cabinpulse/other/status", "payload": "offline"},
        {"topic": "homeassistant/device/cabinpulse_driver/config", "payload": {"device": {}}},
        {
            "topic": "cabinpulse/driver/vss/Vehicle/Driver/HeartRate",
            "payload": {"t": 1, "value": 9},
        },
        {"topic": "cabinpulse/driver/of_a_later_release", "payload": 1},
        *({"topic": m.topic, "payload": m.payload} for m in messages),
    ]
    figures = report(write_log(tmp_path, lines))
    assert (figures["drives"], figures["notes"]) == ([drive_of(tmp_path, lines_of(frames))], [])


def test_payloads_may_be_text_as_an_mqtt_client_logs_them(tmp_path, clean):
    lines = [line | {"payload": json.dumps(line["payload"]), "qos": 0} for line in sleepy_drive()]
    assert drive_of(tmp_path, lines) == clean


def test_repeats_and_late_events_count_once(tmp_path, clean):
    lines = sleepy_drive()
    events = [line for line in lines if line["topic"].endswith("event")]
    assert drive_of(tmp_path, [twice for x in lines for twice in (x, x)] + events) == clean


def test_devices_are_never_mixed(tmp_path, clean):
    other = lines_of(skin(heart(100), 30), "device=seat 2")
    path = write_log(tmp_path, sorted(sleepy_drive() + other, key=lambda x: x["payload"]["t"]))
    driver, seat = report(path)["drives"]
    assert driver == clean
    assert (seat["device"], seat["length_s"], round(seat["pr_bpm"])) == ("seat 2", 30, 100)
    assert report(path, "--device", "seat 2")["drives"] == [seat]


def test_each_run_keeps_its_own_seconds_and_events(tmp_path, clean):
    first, second = sleepy_drive(), lines_of(story(eyes_open(5), eyes_closed(2), eyes_open(3.1)))
    late = next(x for x in first if x["payload"].get("kind") == "unresponsive")
    first.remove(late)
    run = late["payload"]["id"].rpartition("-")[0]
    path = write_log(tmp_path, [*first, health(80, run), *second, late])
    one, two = report(path)["drives"]
    assert one == clean
    assert (two["run"], two["length_s"], two["closures"]) == (2, 10, 1)
    assert report(path, "--run", 2)["drives"] == [two]


def test_a_new_run_shows_by_its_id_where_t_does_not_go_back(tmp_path):
    def between(low, high):
        return [line for line in sleepy_drive() if low < line["payload"]["t"] <= high]

    lines = [*between(0, 10), health(10, "a"), *between(10, 15), *between(43, 50), health(50, "b")]
    drives = report(write_log(tmp_path, lines))["drives"]
    assert [(d["start_s"], d["length_s"]) for d in drives] == [(0, 15), (43, 7)]


def test_a_log_that_was_appended_twice_gives_two_equal_runs(tmp_path, clean):
    lines = sleepy_drive()
    lines.append(health(80, payloads(lines, "event")[0]["id"].rpartition("-")[0]))
    assert report(write_log(tmp_path, lines * 2))["drives"] == [clean, clean | {"run": 2}]


def test_a_log_without_the_event_topic_does_not_count_no_closures(tmp_path):
    drive = drive_of(tmp_path, [x for x in sleepy_drive() if not x["topic"].endswith("event")])
    assert (drive["worst_level"], drive["closures"], drive["yawns"]) == ("asleep", None, None)


@pytest.mark.parametrize(("pace", "is_shown"), [(1, True), (0.02, False)])
def test_the_start_is_dated_only_by_a_clock_that_kept_pace(tmp_path, pace, is_shown):
    lines = sleepy_drive()
    for vitals in payloads(lines, "vitals"):
        minutes, seconds = divmod(pace * vitals["t"], 60)
        vitals["time"] = f"2025-03-01T09:{minutes:02.0f}:{seconds:06.3f}Z"
    report(write_log(tmp_path, lines))
    assert ("started 2025-03-01 09:00:00" in (tmp_path / "report.html").read_text()) is is_shown
