"""A replay gives back the time of day and the markers of its recording."""

import secrets
import time
from datetime import datetime

import av
import pytest

from tests.support import lsl
from tests.support.commands import parse, payloads, replay, start, wait_until
from tests.support.stories import eyes_open, record, story, told


def times(messages):
    return [m["payload"]["time"] for m in messages if m["topic"].endswith(("vitals", "marker"))]


def test_a_trace_keeps_its_wall_clock_and_its_markers(tmp_path):
    drive = record(
        tmp_path / "a.csv", story(eyes_open(2.5), told(eyes_open(9), "mark", label="go"))
    )
    first = replay(drive, "--record", tmp_path / "b.csv")
    again = replay(tmp_path / "b.csv", "--record", tmp_path / "c.csv")
    assert times(first) == times(again) == times(replay(tmp_path / "c.csv"))
    assert payloads(again, "marker") == payloads(first, "marker") != []
    start_s, *_, end_s = (datetime.fromisoformat(text[:-1]) for text in times(again))
    assert (end_s - start_s).total_seconds() == 10


@pytest.mark.parametrize(
    ("header", "row"), [("t,y", "{epoch_s},99"), ("t,y,UTC", "{t},99,2026-03-01T10:00:0{t:.3f}Z")]
)
def test_another_programs_trace_may_tell_the_time(tmp_path, header, row):
    rows = (row.format(t=n / 10, epoch_s=1_772_359_200 + n / 10) for n in range(15))
    (tmp_path / "a.csv").write_text("\n".join([header, *rows]))
    assert times(replay(tmp_path / "a.csv")) == ["2026-03-01T10:00:01.000Z"]


@pytest.mark.parametrize(("tags", "second"), [({}, "11"), ({"com.android.version": "14"}, "09")])
def test_a_video_tells_when_it_was_filmed(tmp_path, tags, second):
    with av.open(tmp_path / "a.mp4", "w", options={"movflags": "use_metadata_tags"}) as video:
        video.metadata.update(tags, creation_time="2026-03-01T10:00:10.000000Z")
        stream = video.add_stream("libx264", 10, width=64, height=64)
        for frame in [*(av.VideoFrame(64, 64) for _ in range(20)), None]:
            video.mux(stream.encode(frame))
    assert times(replay(tmp_path / "a.mp4")) == [f"2026-03-01T10:00:{second}.000Z"]


def test_markers_come_from_an_lsl_stream_and_go_into_the_trace(tmp_path):
    pylsl, name = lsl.library(), f"Sim' or '1 {secrets.token_hex(4)}"
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "Markers", 1, 0, "string", name))
    drive, log = record(tmp_path / "a.csv", story(eyes_open(90), fps=10)), tmp_path / "a.jsonl"
    options = "--markers", name, "--record", tmp_path / "b.csv", "--jsonl", log
    process = start("cabinpulse", "run", drive, *options)
    try:
        assert outlet.wait_for_consumers(60)
        time.sleep(0.5)
        for label in "Überholen, 1", "two\nlines":
            outlet.push_sample([label])
        wait_until(lambda: "two lines" in log.read_text())
    finally:
        process.terminate()
    assert process.wait() == 0
    sent = payloads(parse(log.read_text()), "marker")
    assert [marker["label"] for marker in sent] == ["Überholen, 1", "two lines"]
    assert payloads(replay(tmp_path / "b.csv"), "marker") == sent
