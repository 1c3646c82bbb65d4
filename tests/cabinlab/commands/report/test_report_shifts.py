"""`cabinlab report` on shift logs that the monitor wrote."""

import csv
import json
import shutil
import time

import pytest

from cabinpulse.messages import jsonl_line
from tests.support.in_process import lab
from tests.support.shift_logs import NAP, drive, stored
from tests.support.stories import eyes_closed, eyes_open, nobody, told

NAME = "=<b>Zoë</b>"


@pytest.fixture(autouse=True)
def zone(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "IST-5:30")
        time.tzset()
        yield
    time.tzset()


def report(folder, *arguments, status=0):
    line = "report", *arguments, "--html", folder / "a b.html", "--json=-"
    result = lab(*line, status=status)
    return result.stderr if status else json.loads(result.stdout)


def told_of(shift):
    return [(entry["time"][11:19], entry["kind"]) for entry in shift["entries"]]


@pytest.fixture
def van(board_clock, tmp_path):
    """From 11:59:30 local time: an alarm, a stop of ten minutes, and a second driver."""
    board_clock.boot("2027-03-01T06:29:30Z")
    drive(tmp_path / "van", *NAP)
    board_clock.boot("2027-03-01T06:40Z")
    away, parked = eyes_open(4, yaw_deg=40.0), nobody(30, speed_kmh=0.0)
    second = told(eyes_open(20), "new_driver", name=NAME), away, eyes_open(6)
    return drive(
        tmp_path / "van", eyes_open(10), parked, *second, nobody(15, scene_level=2), eyes_open(5.1)
    )


def test_a_shift_outlasts_a_stop_and_ends_with_its_driver(van, tmp_path):
    first, second = report(tmp_path, van)["shifts"]
    assert told_of(first) == [
        ("06:29:30", "start"),
        ("06:29:50", "sleep"),
        ("06:30:10", "stop"),
        ("06:40:00", "start"),
    ]
    assert (first["hours"], first["driving_hours"]) == pytest.approx(
        (80 / 3600, 50 / 3600), abs=3e-4
    )
    assert first["watched_share"] > 0.97 and first["clock_is_set"]
    assert (first["asleep_warnings"], first["unavailable_warnings"], first["cuts"]) == (1, 0, 0)
    assert first["asleep_per_hour"] == pytest.approx(72, abs=2)
    by_hour = [(hour["start"][11:16], hour["asleep_warnings"]) for hour in first["by_hour"]]
    assert by_hour == [("05:30", 1), ("06:30", 0)]

    assert told_of(second) == [
        ("06:40:40", "driver_changed"),
        ("06:41:00", "looking_away"),
        ("06:41:10", "unavailable"),
        ("06:41:30", "stop"),
    ]
    assert (second["driver"], second["unseen_s"]) == (NAME, {"too_dark": 15})
    assert (second["watched_share"], second["distracted_warnings"]) == (0.7, 1)


@pytest.mark.parametrize(
    ("date", "is_set", "shifts"),
    [
        ("2027-03-01T09:00Z", True, 1),
        ("2027-03-01T11:00Z", True, 2),
        ("2027-03-01T06:01Z", False, 2),
    ],
)
def test_a_long_or_unknown_rest_ends_a_shift(board_clock, tmp_path, date, is_set, shifts):
    drive(tmp_path / "van", eyes_open(5))
    board_clock.boot(date, is_set)
    found = report(tmp_path, drive(tmp_path / "van", eyes_open(5)))["shifts"]
    assert (len(found), found[-1]["clock_is_set"]) == (shifts, is_set)


def test_a_driver_who_was_never_seen_has_no_count_of_sleep(board_clock, tmp_path):
    (shift,) = report(tmp_path, drive(tmp_path / "van", nobody(700)))["shifts"]
    assert (shift["watched_share"], shift["asleep_warnings"], shift["asleep_per_hour"]) == (
        0,
        None,
        None,
    )
    assert (shift["unavailable_warnings"], shift["unseen_s"]) == (1, {"no_face": 699})


def test_a_printed_log_gives_the_same_shifts_however_often_it_was_fetched(van, tmp_path):
    lines = [jsonl_line(message) + "\r\n" for message in stored(van)]
    (path := tmp_path / "van.txt").write_text("".join(["\r\n", *lines, *lines[20:]]), "utf-16")
    expected = [shift | {"log": "van.txt"} for shift in report(tmp_path, van)["shifts"]]
    assert report(tmp_path, path)["shifts"] == expected
    path.write_text("".join(["login: {\n", *lines[:-1]]))
    assert [word in str(report(tmp_path, path)["notes"]) for word in ("1 message", "abruptly")] == [
        True
    ] * 2


def test_vans_of_one_name_go_by_their_folders_and_a_bad_log_costs_only_itself(van, tmp_path):
    (fleet := tmp_path / "fleet").mkdir()
    drive(fleet / "a", *NAP)
    drive(fleet / "b", *NAP, settings=["device=van-7"])
    shutil.copytree(van, fleet / "c")
    (shutil.copytree(van, fleet / "d") / "shift-log.sqlite").write_text("damaged" * 100)
    result = report(tmp_path, fleet, fleet / "a", "--csv", tmp_path / "a.csv")
    assert [shift["van"] for shift in result["shifts"]] == [
        "a (driver)",
        "van-7",
        *["c (driver)"] * 2,
    ]
    assert [note[:15] for note in result["notes"]] == ["d: Cannot read "]
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines()))
    assert rows[-1]["driver"] == f"'{NAME}"
    assert len(report(tmp_path, fleet, "--device=van-7")["shifts"]) == 1
    assert "repeats runs" in report(tmp_path, van, fleet / "c")["notes"][0]


def test_what_does_not_go_with_a_log_is_refused(van, tmp_path):
    assert "is no shift log" in report(tmp_path, van, tmp_path / "drive.csv", status=2)
    assert "--set cannot" in report(tmp_path, van, "--set=device=a", status=2)
    assert "one of: driver" in report(tmp_path, van, "--device=a", status=2)
    assert "overwrite" in report(tmp_path, van, "--csv", van / "shift-log.sqlite", status=2)


@pytest.mark.parametrize("width", [1280, 390])
def test_the_page_shows_local_times_and_names_as_text(van, tmp_path, page, width):
    report(tmp_path, van)
    page.set_viewport_size({"width": width, "height": 800})
    page.goto((tmp_path / "a b.html").as_uri())
    assert page.locator("nav tbody tr").count() == 2
    assert "11:59:50 Sleep ≥ 3.0 s · Alarm" in " ".join(page.inner_text("#shift-1").split())
    assert f"New driver: {NAME}" in page.inner_text("#shift-2")
    assert page.locator("#shift-1 figure svg").count() == 3
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_many_shifts_get_a_file_each(board_clock, tmp_path, page):
    drivers = [told(eyes_open(2), "new_driver", name=f"No. {number}") for number in range(45)]
    (folder := tmp_path / "a b-shifts").mkdir()
    for name in "46.html", "notes.html":  # of an earlier report, and the user's own
        (folder / name).touch()
    report(tmp_path, drive(tmp_path / "van", *drivers, eyes_closed(2)))
    assert {path.stem for path in folder.iterdir()} == {"notes", *map(str, range(1, 46))}
    page.goto((tmp_path / "a b.html").as_uri())
    assert page.locator("nav tbody tr").count() == 45
    page.locator("nav a").last.click()
    assert "No. 44" in page.inner_text("h2") and "Microsleep" in page.inner_text(".entries")
    page.get_by_text("All shifts").click()
    assert page.inner_text("h1") == "45 shifts in 1 van"
