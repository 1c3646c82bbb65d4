import json
from contextlib import closing, suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cabinpulse import Config, InputError
from cabinpulse.monitor import Analyser
from cabinpulse.sources import open_source
from tests.support.damage import damaged

CLEAN = "t,r,g,b\n0.0,180.5,140.25,120\n0.04,181.125,141,121.5\n"
EXPECTED = [(0.0, 180.5, 140.25, 120), (0.04, 181.125, 141, 121.5)]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("traces") / "trace.csv"

    def read(text, encoding="utf-8", fps=None):
        path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        with closing(open_source(str(path), Config().camera, fps)) as trace:
            return list(trace)

    return read


def colours(rows):
    return [(row.t, *row.skin[""]) for row in rows]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN.replace("\n", "\r"), "utf-8"),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (CLEAN.replace(",", "  "), "utf-16-be"),
        ("sep=;\nFahrt für Jörg;;;\n;;;\n" + EUROPEAN + ";;;\n\n", "cp1252"),
        ("".join(f'"{line}"\n' for line in EUROPEAN.replace(";", '","').split()), "utf-8"),
        (CLEAN.replace("t,r,g,b", " Time (s) , Red,G ,B").replace("\n", ",\n"), "utf-8"),
        ("b,note,g,r,t\n120,first,140.25,180.5,0\n121.5,,141,181.125,4E-2", "utf-8"),
        ("Pulse of Ann\n# " + CLEAN, "utf-8"),
        ('"Time\n(s)"' + CLEAN[1:], "utf-8"),
    ],
)
def test_a_trace_reads_the_same_however_it_was_saved(read, caplog, text, encoding):
    assert colours(read(text, encoding)) == EXPECTED
    assert not caplog.records


def test_each_kind_of_signal_column(read):
    assert read("t,y\n0,50")[0].skin == {"": (50, 50, 50)}
    assert read("t,pulse\n0,-3e5")[0].pulse == -3e5
    (both,) = read("t,Left Cheek R,Left Cheek G,Left Cheek B,nose_r,nose_g,nose_b\n0,1,2,3,4,5,6")
    assert both.skin == {"left_cheek": (1, 2, 3), "nose": (4, 5, 6)}


def test_background_columns_are_no_skin_and_may_be_empty(read):
    header = "t,r,g,b,Background R,Background G,Background B\n"
    seen, unseen = read(header + "0,1,2,3,4,5,6\n0.1,1,2,3,,,")
    assert (seen.skin, seen.background) == ({"": (1, 2, 3)}, {"background": (4, 5, 6)})
    assert (unseen.sight.value, unseen.background) == ("face", {})
    assert read("t,y,background_y\n0,5,7")[0].background == {"background": (7, 7, 7)}


def test_a_recording_in_format_1_opens_whole(read):
    header = (
        "t,nose_r,nose_g,nose_b,sight,scene_level,face_x_px,face_y_px,face_width_px,yaw_deg,"
        "pitch_deg,left_eye_ratio,right_eye_ratio,mouth_ratio,format_version\n"
    )
    rows = "0.0,3,2,1,face,,10,20,90,4,5,0.3,0.4,0.1,1\n0.1,,,,no_camera,,,,,,,,,,1\n"
    seen, unseen = read(header + rows)
    assert (seen.t, seen.skin, seen.scene_level) == (0, {"nose": (3, 2, 1)}, None)
    assert (seen.face_x_px, seen.face_y_px, seen.face_width_px) == (10, 20, 90)
    assert (seen.yaw_deg, seen.pitch_deg) == (4.5, 13.5)
    assert (seen.left_eye_ratio, seen.right_eye_ratio, seen.mouth_ratio) == (0.3, 0.4, 0.1)
    assert (unseen.t, unseen.sight.value, unseen.skin) == (0.1, "no_camera", {})


@pytest.mark.parametrize(("version", "angles_deg"), [(2, (22.4, -12)), (3, (20, -10))])
def test_the_angles_of_older_formats_are_corrected(read, version, angles_deg):
    (seen,) = read(f"t,y,yaw_deg,pitch_deg,format_version\n0,99,20,-10,{version}")
    assert (seen.yaw_deg, seen.pitch_deg) == angles_deg


def test_fps_supplies_missing_times(read):
    assert [o.t for o in read("y\n1\n2\n3", fps=20)] == [0, 0.05, 0.1]


@pytest.mark.parametrize(
    ("header", "scale"), [("frame", 1), ("Frame No", 1), ("", 1), ("t", 1), ("time_ms", 33.4)]
)
def test_fps_keeps_the_gaps_that_a_column_shows(read, caplog, header, scale):
    frames = [n for n in range(60) if n % 10 != 5]
    rows = "".join(f"{scale * (n + 7):.0f},50\n" for n in frames)
    assert [o.t for o in read(f"{header},y\n{rows}", fps=20)] == [n / 20 for n in frames]
    assert "lacks 6 frame(s)" in caplog.text


@pytest.mark.parametrize("empty", ["", ",,"])
def test_an_empty_row_is_a_frame_where_nothing_else_tells_the_time(read, caplog, empty):
    rows = ["1,2,3", "1,2,3", "# a remark", "1,2,3", empty, empty, "1,2,3"]
    assert [o.t for o in read("\n".join(["r,g,b", *rows]), fps=10)] == [0, 0.1, 0.2, 0.5]
    assert "empty rows" in caplog.text


@pytest.mark.parametrize(
    "text",
    ["y\n\n1\n\n2\n\n3\n\n", "y\n1\n#N/A\n3", "t,y\n0,1\n\n0,2\n0,3", "t,y\n0,1\n7,2\n9.9,3"],
)
def test_line_spacing_and_a_broken_clock_make_no_gaps(read, text):
    assert [o.t for o in read(text, fps=10)] == [0, 0.1, 0.2]


def test_a_line_of_units_is_no_frame(read):
    assert [(o.t, o.pulse) for o in read("pulse\n(mV)\n5\n6", fps=10)] == [(0, 5), (0.1, 6)]


def test_a_thousands_mark_in_a_pulse_column(read):
    assert [o.pulse for o in read("pulse\n987\n1.006\n995", fps=30)] == [987, 1006, 995]


def test_an_empty_signal_is_no_face(read):
    rows = read("t,y\n0,5\n0.1,\n0.2,NaN")
    assert [row.sight.value for row in rows] == ["face", "no_face", "no_face"]


def test_unreadable_rows_are_dropped_with_a_warning(read, caplog):
    assert colours(read(CLEAN + "0.08,oops,1,2\n0.12,18\0\0\0")) == EXPECTED
    assert "2 unreadable" in caplog.text
    assert "line 4: in column r, 'oops'" in caplog.text


def test_a_quoted_line_break_is_text_and_no_lost_frame(read, caplog):
    rows = read('y,note\n1,"stop 1\n\n# at ""the"" 2nd light"\n2,\n3,"a\nb"\n4,', fps=10)
    assert [row.t for row in rows] == [0, 0.1, 0.2, 0.3]
    assert not caplog.records


@pytest.mark.parametrize(
    ("damage", "lost"),
    [
        ({3: '"{},5,'}, [3]),
        ({3: '"{},5,', 6: '{},5",'}, [3, 6]),
        ({3: '{},5,"open', 6: '{},5,"shut"'}, []),
        ({3: '{},5,"', 4: '{},5,"'}, []),
    ],
    ids=["one", "a pair", "in a note", "ditto marks"],
)
def test_a_stray_quote_costs_at_most_its_own_row(read, caplog, damage, lost):
    text = "\n".join(["t,y,note", *(damage.get(n, "{},5,").format(n / 10) for n in range(90))])
    assert [row.t for row in read(text)] == [n / 10 for n in range(90) if n not in lost]
    assert (f"{len(lost)} unreadable" in caplog.text) == bool(lost)


def test_a_late_line_past_the_limit_ends_the_trace_with_a_warning(read, caplog):
    assert len(read("y\n" + "5\n" * 300 + "5" * 70_000, fps=30)) == 300
    assert "line 302, is over 65536 characters" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t,speed\n0,1", "no usable columns"),
        ("t,r,g\n0,1,2", "no usable columns"),
        ("t,r,g,b\n", "no rows"),
        ("r,g,b\n1,2,3", "--fps"),
        ("t,y,y\n0,1,2", "two columns named y"),
        ("t,y\n0,1\n33,1\n67,1", "seconds"),
        ("t,y\n0,4000", "0 to 255"),
        ("t,y\n0,03,50,5", "4 cells under a header of 2"),
        ("t,y,format_version\n0,1,5", "newer cabinpulse"),
        pytest.param(
            ",".join(f"s{n}_{c}" for n in range(65) for c in "rgb"), "64 regions", id="regions"
        ),
        pytest.param("title\n" * 100 + CLEAN, "first 100 lines", id="late header"),
        pytest.param("t,y\n" + "1" * 100_000, "characters long", id="long line"),
    ],
)
def test_an_unusable_trace_is_refused_with_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@given(st.floats(-1e9, 1e9), st.sampled_from([".,", ",.", ", ", ".'"]))
def test_numbers_read_back_in_any_locale(read, number, marks):
    text = f"{number:,.4f}".translate(str.maketrans(".,", marks))
    assert read(f"t;pulse\n0;{text}")[0].pulse == pytest.approx(number, abs=1e-4)


@pytest.mark.parametrize("text", ["(1.5)", "1.5-", "\u22121.5", "-\uff11\uff0e\uff15"])
def test_other_spellings_of_a_negative_number(read, text):
    assert read(f"t,pulse\n0,{text}")[0].pulse == -1.5


def test_colours_from_0_to_1_are_named(read, caplog):
    assert len(read("t,r,g,b\n0,0.7,0.5,0.4\n0.03,0.7,0.5,0.4\n")) == 2
    assert "multiply them by 255" in caplog.text


@given(
    st.lists(st.tuples(*[st.integers(1000, 255_000)] * 3), min_size=2, max_size=8),
    st.sampled_from([",.", ";,", ";.", "\t,", "\t.", "|.", " ."]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
)
def test_a_trace_reads_back_in_any_dialect(read, levels, marks, encoding, newline):
    rows = [(n / 25, *(level / 1000 for level in colour)) for n, colour in enumerate(levels)]
    lines = ["t,r,g,b", *(",".join(map(str, row)) for row in rows)]
    text = newline.join(lines).translate(str.maketrans(",.", marks))
    assert colours(read(text, encoding)) == rows


@settings(max_examples=120)
@given(
    damaged(
        "t,r,g,b,background_y,face_x_px,face_y_px,face_width_px\n"
        + "".join(f"{n / 10},180.5,14{n % 10},120,90,320,240,100\n" for n in range(22))
    )
)
def test_a_damaged_trace_gives_valid_json_or_is_refused(read, data):
    analyser, last_t = Analyser(Config()), -0.1
    with suppress(InputError):
        for row in read(data):
            assert all(0 <= level <= 255 for colour in row.skin.values() for level in colour)
            if last_t + 0.001 < row.t < last_t + 1:  # the loop passes on no other time
                last_t = row.t
                for message in analyser.update(row):
                    assert json.loads(json.dumps(message.payload, allow_nan=False))
