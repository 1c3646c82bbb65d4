"""What the shift log keeps, for whom, and for how long."""

import sqlite3
from contextlib import closing

import pytest

from tests.support.commands import assert_refused, invoke, parse, payloads, replay, succeed
from tests.support.hardware.board_clock import epoch_s
from tests.support.reports import with_pulse
from tests.support.shift_logs import NAP, drive, stored
from tests.support.stories import eyes_closed, eyes_open, nobody, record, story


@pytest.fixture(scope="module")
def shift(tmp_path_factory):
    """A blink, an alarm from 41 s and a covered lens. Gives the trace, the log and the messages."""
    folder = tmp_path_factory.mktemp("shift")
    start = eyes_open(10), eyes_closed(0.2), eyes_open(29.8)
    frames = story(
        *start, eyes_closed(3.5), eyes_open(21.5), nobody(15, scene_level=2), eyes_open(2.1)
    )
    trace = record(folder / "drive.csv", with_pulse(frames))
    return trace, folder / "log", replay(trace, "--log", folder / "log")


def printed(*arguments):
    return parse(succeed("cabinpulse", "log", *arguments).stdout)


def test_it_prints_each_event_and_each_change_of_warning_as_it_was_sent(shift):
    _, folder, sent = shift
    kept = printed(folder)
    events = [event for event in payloads(sent, "event") if event["kind"] != "blink"]
    assert payloads(kept, "event") == events and len(events) == 2
    changes = payloads(kept, "warning")
    assert all(change in payloads(sent, "warning") for change in changes)
    assert [(int(w["t"]), w["cause"], w["available"]) for w in changes if w["sound"]] == [
        (41, "asleep", True),
        (44, "drowsy", True),
        (74, "unavailable", False),
    ]
    (period,) = payloads(kept, "period")
    assert (period["states"], period["lengths_s"]) == (
        ["watched", "too_dark", "watched"],
        [65, 15, 2],
    )
    assert payloads(kept, "status") == ["online", "offline"]


def test_the_eyes_and_the_head_are_kept_round_an_alarm_and_nowhere_else(shift):
    kept = stored(shift[1])
    for topic in "measures", "fatigue", "attention":
        assert [p["t"] for p in payloads(kept, topic)] == list(range(31, 54))
    chances = [chance for p in payloads(kept, "measures") for chance in p["shut_probability"]]
    assert [300 + i for i, chance in enumerate(chances) if chance > 0.5] == list(range(400, 435))


def test_heart_data_is_kept_only_with_its_own_key(shift, tmp_path):
    trace, folder, sent = shift
    assert payloads(sent, "vitals")[59]["pr_bpm"] == pytest.approx(72, abs=3)
    content = b"".join(path.read_bytes() for path in folder.iterdir())
    assert b"microsleep" in content
    assert not [word for word in (b"bpm", b"rmssd", b"ibi", b"pulse_trend") if word in content]
    replay(trace, f"--set=log.folder={tmp_path}", "--set=log.heart=true")
    assert [vitals["t"] for vitals in payloads(stored(tmp_path), "vitals")] == [*range(31, 54), 60]


def test_it_is_off_unless_asked_for_and_then_only_its_owners(shift, tmp_path):
    invoke("cabinpulse", "run", shift[0], cwd=tmp_path)
    assert not list(tmp_path.iterdir())
    invoke("cabinpulse", "run", shift[0], "--log=a/b?#%", cwd=tmp_path, umask=0)
    stored(folder := tmp_path / "a/b?#%")  # which leaves the journal's files too
    assert {path.stat().st_mode & 0o077 for path in (folder, *folder.iterdir())} == {0}


def test_a_drill_stays_out_of_the_log_in_the_config(tmp_path):
    succeed("cabinlab", "drill", f"--set=log.folder={tmp_path}/log", "--jsonl=-")
    assert not list(tmp_path.iterdir())


def test_a_fault_is_kept_in_the_words_of_its_warning(shift, mosquitto, tmp_path):
    options = "--broker", mosquitto.url, "--log", tmp_path / "log"
    said = succeed("cabinpulse", "run", shift[0], *options).stderr
    (fault,) = payloads(stored(tmp_path / "log"), "fault")
    assert fault["text"] in said and "The broker at" in fault["text"]


def test_since_takes_a_date_or_a_time_in_any_zone(board_clock, tmp_path, monkeypatch):
    for day in 1, 2:
        board_clock.boot(f"2027-03-0{day}T06:00Z")
        drive(tmp_path / "log", *NAP)
    monkeypatch.setenv("TZ", "CET-1")
    counts = {"2027-03-02": 2, "2027-03-01 07:00:22": 3, "2027-03-01t06:00:22z": 3, "2028-01-01": 0}
    for since, count in counts.items():
        assert len(payloads(printed(tmp_path / "log", "--since", since), "event")) == count, since
    assert_refused(invoke("cabinpulse", "log", tmp_path / "log", "--since=01/03/27"), "2026-03-01")


def starts(folder):
    periods = payloads(stored(folder), "period")
    return [(epoch_s(p["time"]) - p["t"], p["clock_is_set"]) for p in periods]


def test_a_clock_that_is_set_late_corrects_each_run_since_the_boot(board_clock, tmp_path):
    folder = tmp_path / "log"
    for _ in range(2):
        board_clock.boot("1970-01-01T00:01Z", is_set=False)
        drive(folder, *NAP)
    board_clock.wait(60)
    board_clock.set_after(300, "2027-03-01T06:01Z")  # after the alarm
    drive(folder, *NAP)
    morning_s = epoch_s("2027-03-01T06:00Z")
    assert starts(folder) == [(60, False), (morning_s, True), (morning_s + 60, True)]
    sleeps = [e["time"] for e in payloads(stored(folder), "event") if e["kind"] == "sleep"]
    assert [time[:19] for time in sleeps] == [
        "1970-01-01T00:01:23",
        "2027-03-01T06:00:23",
        "2027-03-01T06:01:23",
    ]


def test_so_does_one_that_was_set_between_two_runs(board_clock, tmp_path):
    board_clock.boot("2026-11-01T12:00Z", is_set=False)
    drive(tmp_path / "log", eyes_open(2))
    board_clock.wait(60)
    board_clock.set("2027-03-01T06:01Z", by_timesyncd=False)
    board_clock.fit_hardware_clock()
    drive(tmp_path / "log", eyes_open(2))
    assert starts(tmp_path / "log")[0] == (epoch_s("2027-03-01T06:00Z"), True)


def test_what_is_past_the_age_is_erased_but_not_by_a_wrong_date(board_clock, tmp_path):
    folder = tmp_path / "log"

    def drivers_after(date, name, is_set=True):
        board_clock.boot(f"{date}T06:00Z", is_set)
        drive(folder, *NAP[:2], eyes_open(3), settings=["log.max_age_days=30", f"device={name}"])
        return [m.topic.split("/")[1] for m in stored(folder) if m.topic.endswith("/period")]

    drivers_after("2027-01-01", "first")
    drivers_after("2026-06-01", "behind", is_set=False)
    assert drivers_after("2027-01-30", "third") == ["first", "behind", "third"]
    assert drivers_after("2027-02-02", "fourth") == ["behind", "third", "fourth"]
    assert drivers_after("2027-03-03", "fifth") == ["fourth", "fifth"]
    assert b"behind" not in b"".join(path.read_bytes() for path in folder.iterdir())


@pytest.mark.slow
def test_the_oldest_periods_give_way_at_the_size_limit(tmp_path):
    drive(tmp_path / "log", *[*NAP, eyes_open(80)] * 36, settings=["log.max_size_mb=1"])
    assert 5e5 < sum(path.stat().st_size for path in (tmp_path / "log").iterdir()) < 1e6
    kept = stored(tmp_path / "log")
    assert payloads(kept, "period")[0]["start_t"] >= 600
    assert payloads(kept, "event")[-1]["t"] > 4200


def test_a_place_that_is_no_log_is_refused(shift, tmp_path):
    trace = shift[0]
    assert_refused(invoke("cabinpulse", "run", trace, "--log", trace), "no folder")
    assert_refused(invoke("cabinpulse", "log", tmp_path), "no shift log", "--log")
    assert_refused(invoke("cabinpulse", "log", trace), "not a database")


def test_a_log_of_a_later_release_is_left_alone(shift, tmp_path):
    with closing(sqlite3.connect(path := tmp_path / "shift-log.sqlite")) as sql:
        sql.execute("PRAGMA user_version = 2")
    before = path.read_bytes()
    assert_refused(invoke("cabinpulse", "log", tmp_path), "newer cabinpulse")
    result = invoke("cabinpulse", "run", shift[0], "--log", tmp_path)
    assert result.returncode == 1 and "newer cabinpulse" in result.stderr
    assert path.read_bytes() == before
