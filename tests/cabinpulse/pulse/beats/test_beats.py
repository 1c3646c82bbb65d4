"""When each beat came, and which intervals are trusted."""

import pytest

from tests.support.commands import payloads, rates
from tests.support.stories import heart, play, skin


def test_no_interval_spans_a_gap():
    messages = play([o for o in skin(heart(), 25) if not 15.1 < o.t < 15.6])
    spans = [
        (b["t"] - b["ibi_ms"] / 1000, b["t"]) for b in payloads(messages, "beat") if b["ibi_ms"]
    ]
    assert spans[-1][1] > 22
    assert not [span for span in spans if span[0] < 15.6 and span[1] > 15.1]
    assert rates(messages) == pytest.approx([72] * 16, abs=1.5)
