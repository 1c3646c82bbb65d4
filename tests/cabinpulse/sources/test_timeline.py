from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from cabinpulse.sources.timeline import Timeline


def placed(*timestamps):
    timeline = Timeline()
    return [timeline.place(timestamp) for timestamp in timestamps]


def test_time_starts_at_the_first_frame():
    assert placed(1000.0, 1000.1, 1005.0) == [0, 0.1, 5]


def test_repeated_late_and_stray_frames_are_left_out():
    assert placed(50, 50.1, 50.1, 50.05, 0, 50.2, 1e9, 50.3) == [
        0,
        0.1,
        *[None] * 3,
        0.2,
        None,
        0.3,
    ]


def test_a_clock_that_restarts_is_followed_after_a_break():
    assert placed(50, 51, 0, 0.1, 0.2) == [0, 1, None, 2, 2.1]


@given(st.lists(st.floats() | st.floats(-5, 5)))
def test_time_only_runs_forward_and_a_second_pass_changes_nothing(timestamps):
    times = [t for t in placed(*timestamps) if t is not None]
    assert all(before < after for before, after in pairwise(times))
    assert placed(*times) == times
