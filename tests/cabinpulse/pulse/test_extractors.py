"""POS, green and the peak detector are what they are called, and `method` names the one in use."""

import numpy as np
import pytest
from scipy import signal

from cabinlab.methods.extractors import pos
from cabinlab.methods.segments import Regions
from cabinpulse.pulse.wave.channels import Channels
from cabinpulse.pulse.wave.peak_detector import PeakDetector
from cabinpulse.pulse.wave.waves import HISTORY, Waves
from tests.cabinpulse.pulse.test_kernels import SCIPY_BAND
from tests.support.commands import payloads, rates
from tests.support.stories import heart, play, skin


def sun(tint=1.0, seed=0):
    """Changes by 7%, at 0.1 to 3 Hz."""
    hz, phases = np.random.default_rng(seed).uniform((0.1, 0), (3, 2 * np.pi), (24, 2)).T
    return lambda t: 1 + 0.0202 * np.asarray(tint) * np.sin(2 * np.pi * hz * t + phases).sum()


def resampled(observations):
    """The monitor's samples lie halfway between the frames."""
    colours = np.array([o.skin[""] for o in observations])
    return (colours[1:] + colours[:-1]) / 2


def relative_error(ours, theirs):
    return np.std(ours - theirs) / np.std(theirs)


@pytest.mark.parametrize(
    "light", [lambda t: 0.8, sun(), sun((0.11, 0.1, 0.08))], ids=["steady", "white", "tinted"]
)
def test_the_integer_pos_equals_the_labs(light):
    observations = skin(heart(variability_percent=4), 30, light=light)
    waves = Waves((channels := Channels(observations[0])).layout)
    for sample in (s for o in observations[1:] for s in channels.update(o)):
        waves.update(sample)
    ours = waves.window()[channels.layout.pos]
    # The lab's is the sum of 48 windows, and ours their mean.
    theirs = signal.sosfilt(SCIPY_BAND, pos(Regions(resampled(observations)[None]))[0] / 48)
    assert relative_error(ours[:-48], theirs[-HISTORY:-48]) < 0.15


@pytest.mark.parametrize("method", ["pos", "green"])
def test_the_published_wave_is_that_of_the_method_asked_for(method):
    observations = skin(heart(variability_percent=4), 25, noise=0.05)
    colours = resampled(observations)
    theirs = pos(Regions(colours[None]))[0] / 48 if method == "pos" else -np.log(colours[:, 1])
    theirs = 100 * signal.sosfilt(SCIPY_BAND, theirs - theirs[0])
    sent = payloads(play(observations, f"pulse.method={method}", "pulse.publish_wave=true"), "wave")
    ours = np.concatenate([wave["samples"] for wave in sent[12:22]])
    assert relative_error(ours, theirs[359:659]) < (0.15 if method == "pos" else 0.001)


@pytest.mark.parametrize("method", ["auto", "pos", "green"])
def test_no_beat_is_published_that_the_peak_detector_did_not_propose(method, monkeypatch):
    observations, setting = skin(heart(), 20), f"pulse.method={method}"
    assert len(payloads(play(observations, setting), "beat")) >= 12
    monkeypatch.setattr(PeakDetector, "update", lambda *_: None)
    assert payloads(play(observations, setting), "beat") == []


@pytest.mark.parametrize("method", ["auto", "pos"])
def test_a_usual_pulse_is_found_under_light_fifty_times_as_strong(method):
    lit = skin(heart(66, 3), 30, depth=0.004, light=sun())
    messages = play(lit, f"pulse.method={method}")
    assert rates(messages, 12) == pytest.approx([66] * 19, abs=2)
    assert payloads(messages, "vitals")[-1]["method"] in ("pos", "mix")


def test_green_alone_is_silent_under_such_light():
    lit = skin(heart(66, 3), 30, depth=0.004, light=sun())
    assert set(rates(play(lit, "pulse.method=green"), 0)) == {None}


def test_a_coloured_lamp_that_adds_to_the_light_is_cancelled():
    def street(t):
        return 0.5 + 0.3 * np.sin(np.pi * t / 2.3) ** 4 * np.array([1, 0.75, 0.4])

    messages = play(skin(heart(62, 3), 30, depth=0.006, light=street))
    assert rates(messages, 14) == pytest.approx([62] * 17, abs=2)
