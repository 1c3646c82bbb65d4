"""A heart that slows against the driver's own first minutes."""

import pytest

from tests.support.commands import payloads
from tests.support.stories import one_after_another, play, skin, swinging, with_eyes


def resting(seconds, bpm, swing_ms=30, noise=0.1, depth=0.01):
    beating = swinging((swing_ms / 1000, 15), period_s=60 / bpm)
    return skin(beating, seconds, 15, depth, noise)


def after_three_minutes_at_80_bpm(**later):
    """The last `fatigue` and `vitals`."""
    drive = one_after_another(resting(190, 80), resting(**later))
    messages = play(with_eyes(drive))
    assert not any(second["flags"] for second in payloads(messages, "fatigue")[:250])
    return payloads(messages, "fatigue")[-1], payloads(messages, "vitals")[-1]


def test_a_much_slower_pulse_is_flagged_without_hrv_but_is_no_alarm_by_itself():
    fatigue, vitals = after_three_minutes_at_80_bpm(seconds=115, bpm=69, noise=0.5)
    assert (fatigue["level"], fatigue["flags"]) == ("alert", ["pulse_trend"])
    assert vitals["rmssd_ms"] is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("later", "is_flagged", "unknown"),
    [
        ({"bpm": 75, "swing_ms": 45}, True, []),
        ({"bpm": 75}, False, []),
        ({"bpm": 75, "swing_ms": 45, "noise": 0.5}, False, ["rmssd_ms"]),
        ({"bpm": 90, "swing_ms": 50}, False, []),
        ({"bpm": 69, "depth": 0}, False, ["pr_bpm", "rmssd_ms"]),
    ],
    ids=["slower and livelier", "slower", "no HRV", "quicker", "no pulse"],
)
def test_a_slightly_slower_pulse_is_flagged_only_if_it_also_varies_more(later, is_flagged, unknown):
    fatigue, vitals = after_three_minutes_at_80_bpm(seconds=160, **later)
    assert [name for name in ("pr_bpm", "rmssd_ms") if vitals[name] is None] == unknown
    assert fatigue["flags"] == ["pulse_trend"] * is_flagged
