"""The monitor's clock starts at 0 and only runs forward, whatever the frames' times do."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cabinpulse import Monitor
from tests.support.commands import payloads

EMPTY_SEAT = np.zeros((48, 64, 3), np.uint8)


def seconds_reported(*timestamps):
    """For each frame, the whole seconds that it ends."""
    monitor = Monitor()
    return [
        [v["t"] for v in payloads(monitor.process(EMPTY_SEAT, t), "vitals")] for t in timestamps
    ]


def test_time_starts_at_the_first_frame():
    assert seconds_reported(1000.5, 1001.4, 1003.5) == [[], [], [1, 2, 3]]


@pytest.mark.parametrize("stray", [51, 50.5, 0, 1e9], ids=["repeated", "late", "zero", "leap"])
def test_a_stray_frame_is_left_out(stray):
    assert seconds_reported(50, 51, stray, 52) == [[], [1], [], [2]]


def test_a_clock_that_restarts_is_followed_after_a_break_of_a_second():
    assert seconds_reported(50, 51, 0, 0.1, 1.0, 1.2) == [[], [1], [], [2], [], [3]]


@settings(max_examples=15)
@given(st.lists(st.floats(-5, 5) | st.sampled_from([-1e300, 1e9, 1e300]), max_size=8))
def test_each_second_is_reported_once_and_in_order(timestamps):
    seconds = [t for reported in seconds_reported(*timestamps) for t in reported]
    assert seconds == list(range(1, len(seconds) + 1))
