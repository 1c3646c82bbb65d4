"""The timing of each row in the manual's table of DDAW, ADDW and Euro NCAP."""

from dataclasses import replace

import numpy as np
import pytest

from cabinpulse.core.observation import Sight
from cabinpulse.outputs.cabin.sounds import RATE_HZ, make_sounds
from tests.support.stories import changes, eyes, eyes_closed, eyes_open, nobody, told

ROAD_S = 30
DOWN = {"pitch_deg": -31.0}
GLANCES = [*eyes_open(2, **DOWN), *eyes_open(1)] * 6
DROPOUTS = [*eyes_open(1, **DOWN), *nobody(0.2)] * 4
SLOW_CLOSURES = [*eyes_open(3), *eyes_closed(0.8)] * 12
FROZEN = [replace(nobody(1)[0], sight=Sight.FROZEN)] * 30  # which has taken 7 s to tell
# What follows the road, the urgency and the cause that must sound, and between which seconds.
RULES = {
    "DDAW: drowsiness": (SLOW_CLOSURES, "warning", "drowsy", 15, 45),
    "DDAW, NCAP: a covered sensor": (nobody(12), "notice", "unavailable", 9.5, 10),
    "NCAP: sunglasses": (eyes(12, None), "notice", "unavailable", 9.5, 10),
    "NCAP: a frozen picture": (FROZEN, "notice", "unavailable", 0, 3),
    "ADDW, NCAP: a long glance": (eyes_open(4, **DOWN), "notice", "distracted", 3, 3.5),
    "ADDW: dropouts": (DROPOUTS, "notice", "distracted", 3, 3.5),
    "NCAP: 10 s in 30": (GLANCES, "notice", "distracted", 14, 15.5),
    "NCAP: not back": (eyes_open(7, **DOWN), "warning", "distracted", 6, 6.5),
    "NCAP: microsleep": (eyes_closed(2), "alarm", "asleep", 1, 1.1),
    "NCAP: unresponsive": (eyes_closed(7), "emergency", "unresponsive", 6, 6.1),
}


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("speed_kmh", [None, 20])
def test_it_sounds_in_time(rule, speed_kmh):
    spell, urgency, cause, earliest_s, latest_s = RULES[rule]
    sent = changes([replace(frame, speed_kmh=speed_kmh) for frame in eyes_open(ROAD_S) + spell])
    first = next(w for w in sent if (w["urgency"], w["cause"]) == (urgency, cause))
    assert first["sound"] and earliest_s <= first["t"] - ROAD_S <= latest_s


def test_cannot_see_is_shown_each_time_and_sounds_once_for_each_driver():
    trip = [eyes_open(5), nobody(12)] * 2
    sent = changes(*trip, told(eyes_open(1), "new_driver"), *trip)
    begun = [w["sound"] for w in sent if w["cause"] == "unavailable" and w["t"] == w["since_t"]]
    assert begun == ["chime", None, "chime", None]


def test_the_sounds_are_within_the_band_and_the_one_for_sleep_is_the_most_urgent():
    loudness, pitch_hz = {}, {}
    for name, samples in make_sounds().items():
        power = abs(np.fft.rfft(samples)) ** 2
        hz = np.fft.rfftfreq(len(samples), 1 / RATE_HZ)
        assert power[(hz > 200) & (hz < 8000)].sum() > 0.99 * power.sum()
        loudness[name], pitch_hz[name] = samples[:RATE_HZ].std(), hz[power.argmax()]
    assert loudness["alarm"] > loudness["warning"] > 2 * loudness["chime"]
    assert pitch_hz["alarm"] > 1.25 * pitch_hz["chime"] > 2 * pitch_hz["warning"]
