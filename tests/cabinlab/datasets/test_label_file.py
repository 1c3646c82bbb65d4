import math

import pytest

from cabinlab.datasets.labelled_clips import find_labelled_clips
from cabinpulse import InputError

HEADER = "file,label,start_s,end_s\n"
CLEAN = HEADER + "a.mp4,closure,62.5,65.2\na.mp4,looks_away,70,74\na.mp4,blink,3.25,\n"
SPANS = [("closure", 62.5, 65.2), ("looks_away", 70, 74), ("blink", 3.25, 3.25)]


@pytest.fixture
def labels(tmp_path):
    def write(text, encoding="utf-8"):
        (path := tmp_path / "labels.csv").write_bytes(text.encode(encoding))
        return path

    return write


def spans_of(clip):
    return [(span.label.value, span.start_s, span.end_s) for span in clip.spans]


def read(labels):
    (video := labels.with_name("a.mp4")).touch()
    (clip,) = find_labelled_clips(video, labels)
    return spans_of(clip)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8"),
        (CLEAN.replace("\n", "\r\n"), "utf-8-sig"),
        (CLEAN.replace(",", "\t"), "utf-16"),
        ("Fahrt über Land\n\n" + CLEAN.replace(",", ";").replace(".2", ",2") + ";;;\n", "cp1252"),
        (CLEAN.replace("62.5,65.2", '"62,5","65,2"'), "utf-8"),
        (CLEAN.replace("62.5,65.2", "1:02.5,00:01:05.200").replace("74", "74 s"), "utf-8"),
        (CLEAN.replace("looks_away", " Looks away ").replace("closure", "CLOSURES"), "utf-8"),
        (CLEAN.replace(HEADER, "Clip,Event,Start (s),End,Note\n") + "# checked\n", "utf-8"),
        (CLEAN.replace("a.mp4,blink", HEADER + "a.mp4,blink"), "utf-8"),
        (CLEAN.replace("end_s", "end_s,note").replace("74", '74,"left,\nthen right"'), "utf-8"),
        (CLEAN.replace("\n", ',"\n').replace('end_s,"', "end_s,note"), "utf-8"),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(labels, text, encoding):
    assert read(labels(text, encoding)) == SPANS


@pytest.mark.parametrize(
    ("row", "start_s", "end_s"),
    [
        ("nothing,,", 0, math.inf),
        ("eyes_hidden", 0, math.inf),
        ("eyes_hidden,5,9", 5, 9),
        ("blinks_until,,12", 0, 12),
        ("blinks_until,12,", 0, 12),
        ("blinks_until,0,12", 0, 12),
        ("blinks_until,,", 0, math.inf),
    ],
)
def test_some_labels_need_no_span(labels, row, start_s, end_s):
    spans = read(labels(f"label,start_s,end_s\n{row}\n"))
    assert spans == [(row.split(",")[0], start_s, end_s)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no header"),
        ("file,label,start_ms,end_ms\na,yawn,1000,4000", "start_s"),
        (HEADER, "no labels"),
        ("label,start_s,start_s\nyawn,1,2", "two columns named start_s"),
        (HEADER + "a,sneeze,1,2", "line 2: 'sneeze' is no label. Use one of: closure, yawn"),
        (HEADER + "a,,1,2", "label is empty"),
        (HEADER + "a,yawn,1,", "Give both"),
        (HEADER + "a,blink,,", "no time"),
        (HEADER + "a,yawn,9,3", "not its length"),
        (HEADER + "a,yawn,-1,3", "negative"),
        (HEADER + "a,yawn,soon,3", "'soon' is no time"),
        (HEADER + "a,yawn,0:00:01:12,0:00:05:03", "is no time"),
        (HEADER + "a,yawn,1:75,1:80", "is no time"),
        (HEADER + "a,yawn,1,5,4,5", "more cells"),
        (HEADER + "a,blink,1,5", "too long for a blink"),
        (HEADER + 'a,yawn,"1,234","1,240"', "thousands separator"),
        (HEADER + "a,nothing,4,9", "whole clip"),
        (HEADER + "a,blinks_until,4,9", "one time"),
        (HEADER + "a,yawn,1,3\n,yawn,5,8", "line 3: the file is missing"),
        ("label,start_s,end_s,format_version\nyawn,1,3,2", "Update cabinpulse"),
        pytest.param(HEADER + "a" * 70_000, "too long to be a row", id="long line"),
        pytest.param("\n" * 2_000_001, "over the limit", id="large file"),
    ],
)
def test_a_fault_is_named_with_its_remedy(labels, text, words):
    with pytest.raises(InputError, match=words):
        read(labels(text))


@pytest.fixture
def folder(tmp_path):
    for name in "a.mp4", "night/a.mp4", "night/b.avi", "Zoë.mp4", "c.mp4", "c.csv", "frames/1.png":
        (path := tmp_path / "clips" / name).parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    return tmp_path / "clips"


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("a.mp4", "a.mp4"),
        (".\\Night\\A.MP4", "night/a.mp4"),
        ("b", "night/b.avi"),
        ("clips/c.mp4", "c.mp4"),
        ("Zoë.mp4", "Zoë.mp4"),
        ("frames/", "frames"),
    ],
)
def test_a_name_finds_its_clip_in_a_folder(folder, labels, written, meant, caplog):
    (clip,) = find_labelled_clips(folder, labels(f"{HEADER}{written},nothing", "cp1252"))
    assert (clip.name, clip.files[0]) == (meant, folder / meant)
    assert "have no labels and are left out" in caplog.text


def test_one_clip_takes_only_its_own_rows(folder, labels):
    path = labels(HEADER + "a.mp4,yawn,1,3\nnight/a.mp4,closure,4,6\nframes,nod,1,2")
    for name, label in ("a.mp4", "yawn"), ("night/a.mp4", "closure"):
        (clip,) = find_labelled_clips(folder / name, path)
        assert [span.label.value for span in clip.spans] == [label]
    (images,) = find_labelled_clips(folder / "frames", path)
    assert spans_of(images) == [("nod", 1, 2)]


@pytest.mark.parametrize(
    ("place", "rows", "words"),
    [
        ("", "d.mp4,nothing", "line 2: 'd.mp4' is not in"),
        ("", "../labels.csv,nothing", "is not in"),
        ("", "c,nothing", "could be any of c.csv, c.mp4"),
        ("", ",yawn,1,3", "Add a column file"),
        ("c.mp4", "a.mp4,nothing", "no row for c.mp4"),
        ("c.mp4", "c.mp4,nothing\nC.MP4,yawn,1,3", "line 3 gives it an event"),
        ("c.mp4", "c,blinks_until,3\nc,blinks_until,4", "lines 2 and 3"),
        ("d.mp4", "d.mp4,nothing", "does not exist"),
    ],
)
def test_labels_that_do_not_fit_the_clips_are_refused(folder, labels, place, rows, words):
    with pytest.raises(InputError, match=words):
        find_labelled_clips(folder / place, labels(HEADER + rows))


def test_a_header_past_line_100_names_the_limit(tmp_path):
    (tmp_path / "a.csv").write_text("title\n" * 100 + "label,start_s,end_s\nyawn,1,4\n")
    with pytest.raises(InputError, match="first 100 lines"):
        read(tmp_path / "a.csv")
