"""Whatever a reference file holds, it is read rightly or refused with a message."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cabinlab.references import Beats, Hints, read_reference
from cabinpulse import InputError
from tests.support.damage import damaged

SAMPLES = (
    "".join(f"{800 + n % 7 * 9}\n" for n in range(20)),
    "t,trusted\n" + "".join(f"{0.8 * n:.1f},1\n" for n in range(20)),
    "Phone timestamp;RR-interval [ms]\n"
    + "".join(f"2026-01-31T10:00:{n:02}.000;{990 + n}\n" for n in range(20)),
    "time (s)\tppg\n" + "".join(f"{n / 20}\t{np.sin(n / 3):.3f}\n" for n in range(300)),
)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("references") / "reference.csv"

    def read(data):
        path.write_bytes(data)
        return read_reference(path, Hints())

    return read


@settings(max_examples=200)
@given(st.sampled_from(SAMPLES).flatmap(damaged))
def test_a_damaged_reference_is_sound_or_refused(read, data):
    with suppress(InputError):
        reference = read(data)
        if isinstance(reference, Beats):
            assert np.isfinite(reference.t).all()
            assert (np.diff(reference.t) >= 0).all()
        else:
            assert 10 <= reference.rate_hz <= 20_000


@given(
    st.lists(st.integers(700, 900), min_size=20, max_size=40),
    st.sampled_from(["", "RR\n", "Export of Monday\n\nrr\n"]),
    st.sampled_from([str, lambda ms: f"{ms / 1000:.4f}", lambda ms: f"{ms}.0".replace(".", ",")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_intervals_read_back_in_any_unit_and_dialect(read, intervals_ms, head, cell, encoding):
    beats = read((head + "\r\n".join(map(cell, intervals_ms))).encode(encoding))
    assert 1000 * np.diff(beats.t) == pytest.approx(intervals_ms)


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("rr,note\n", '{s},"sat down\nand rested"'),
        ("rr,note\n", '{s},"open'),
        ("n rr\n", "{n} {comma}"),
        ("", "{comma};"),
    ],
    ids=["line breaks", "stray quotes", "spaces", "trailing separator"],
)
def test_no_interval_is_lost_or_split(read, head, row):
    intervals_s = [round(0.8 + n % 7 * 0.009, 3) for n in range(20)]
    rows = (row.format(n=n, s=s, comma=str(s).replace(".", ",")) for n, s in enumerate(intervals_s))
    assert np.diff(read((head + "\n".join(rows)).encode()).t) == pytest.approx(intervals_s)
