import math
import os
import time
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pytest

from cabinpulse import Config
from cabinpulse.monitor import Analyser
from cabinpulse.outputs.lsl import ArrivalClock
from tests.support import lsl
from tests.support.commands import assert_refused, invoke, parse, payloads, start
from tests.support.stories import heart, record, skin, with_eyes, without_face

CLOSURE, LOST = (12.0, 15.5), (17.2, 17.6)
DELAY_S = 0.4
# Recorders and their scripts go by position.
RELEASED_CHANNELS = (
    "t state pr_bpm quality rmssd_ms rmssd_error_ms sdnn_ms sdnn_error_ms pnn50_percent "
    "hrv_window_s hrv_reason lf_hf breaths_per_min level score eyes perclos_percent blinks_per_min "
    "blink_ms yaw_deg pitch_deg events_held eyes_on_road gaze_yaw_deg gaze_pitch_deg away_s "
    "away_in_30_s distraction_percent perclos_high slow_blinks microsleep yawning head_drop "
    "pulse_trend"
)
RELEASED_CODES = {
    "state": "ok warming_up no_face face_too_small too_dark too_bright motion weak_signal "
    "low_frame_rate no_camera",
    "hrv_reason": "no_pulse too_few_beats noisy_beats irregular_rhythm",
    "level": "unknown alert tiring drowsy asleep",
    "eyes": "open closed unknown",
}


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    """A drive as a recorder in the lab gets it. `--lsl` paces the file by itself."""
    folder, beating, device = tmp_path_factory.mktemp("lsl"), heart(66, 5), lsl.new_device()
    observations = without_face(with_eyes(skin(beating, 22), CLOSURE), *LOST)
    trace, jsonl = record(folder / "trace.csv", observations), folder / "drive.jsonl"
    started_s = lsl.library().local_clock()
    options = "--lsl", "--jsonl", jsonl, "--set", f"device={device}"
    options += "--set", f"camera.delay_ms={1000 * DELAY_S}"
    process = start("cabinpulse", "run", trace, *options)
    try:
        streams = lsl.connect_to_monitor(device)
        while process.poll() is None:
            for stream in streams.values():
                stream.pull()
            time.sleep(0.01)
    finally:
        process.kill()
    assert (process.communicate()[1], process.returncode) == ("", 0)
    values = streams["values"]
    zero_s = np.median(values.stamps - values.channel("t"))
    assert zero_s > started_s - DELAY_S
    messages = parse(jsonl.read_text())
    return SimpleNamespace(**streams, messages=messages, heart=beating, zero_s=zero_s)


def described(stream):
    root = ElementTree.fromstring(stream.info.as_xml())
    assert root.findtext("desc/acquisition/manufacturer") == "cabinpulse"
    return {c.findtext("label"): c for c in root.iterfind("desc/channels/channel")}


@pytest.mark.slow
def test_a_recorder_gets_streams_that_line_up_with_the_heart(session):
    """One test, so that the drive plays once however the tests are shared out."""
    check_the_descriptions(session)
    check_the_values(session)
    check_the_beats(session)
    check_the_wave(session)
    check_the_events(session)
    check_the_warnings(session)


def check_the_descriptions(session):
    streams = [getattr(session, name) for name in lsl.STREAMS]
    kinds = [(stream.info.type(), stream.info.nominal_srate()) for stream in streams]
    assert kinds == [("PPG", 30), ("Beats", 0), ("Vitals", 1), ("Markers", 0), ("Warnings", 0)]
    for stream in streams:
        units = [channel.findtext("unit") for channel in described(stream).values()]
        assert len(units) == stream.info.channel_count()
        assert all(units)
    assert described(session.beats)["ibi_ms"].findtext("unit") == "milliseconds"
    values = described(session.values)
    assert " ".join(values).startswith(RELEASED_CHANNELS)
    for label, words in RELEASED_CODES.items():
        assert values[label].findtext("codes").startswith(words)


def check_the_values(session):
    values, t = session.values, session.values.channel("t")
    assert list(t) == list(range(int(t[0]), 23))
    assert values.stamps - t == pytest.approx(session.zero_s, abs=0.005)
    # The stamps are on the inlet's clock: a second is sent as soon as it is over.
    assert 0 < np.min(np.subtract(values.arrivals, values.stamps)) - DELAY_S < 0.25
    vitals, fatigue = (payloads(session.messages, n)[-len(t) :] for n in ("vitals", "fatigue"))
    np.testing.assert_equal(values.channel("pr_bpm"), [v["pr_bpm"] or math.nan for v in vitals])
    levels = described(values)["level"].findtext("codes").split()
    assert [levels[int(code)] for code in values.channel("level")] == [f["level"] for f in fatigue]
    assert list(values.channel("microsleep")) == ["microsleep" in f["flags"] for f in fatigue]


def check_the_warnings(session):
    stream = session.warning
    words = described(stream)["urgency"].findtext("codes").split()
    urgencies = [words[int(code)] for code in stream.channel("urgency")]
    alarm = next(w for w in payloads(session.messages, "warning") if w["urgency"] == "alarm")
    stamp_s = stream.stamps[urgencies.index("alarm")]
    assert stamp_s - session.zero_s == pytest.approx(alarm["t"], abs=0.005)


def check_the_beats(session):
    beats, sent = session.beats, payloads(session.messages, "beat")
    t = beats.stamps - session.zero_s
    assert len(t) > 8
    assert t == pytest.approx([beat["t"] for beat in sent], abs=0.005)
    assert np.abs(t[:, None] - session.heart.beats_between(0, 23)).min(axis=1).max() < 0.06
    assert np.min(np.subtract(beats.arrivals, beats.stamps)) > 1
    np.testing.assert_equal(beats.channel("ibi_ms"), [b["ibi_ms"] or math.nan for b in sent])


def check_the_wave(session):
    t, wave = session.wave.stamps - session.zero_s, session.wave.channel("pulse_wave")
    assert np.diff(t) == pytest.approx(1 / 30, abs=0.005)
    assert np.isnan(wave[(t < 4) | ((t > LOST[0]) & (t < LOST[1]))]).all()
    seen = ~np.isnan(wave)
    assert seen.sum() > 300
    assert np.corrcoef(wave[seen], [session.heart.blood_volume(s) for s in t[seen]])[0, 1] > 0.95


def check_the_events(session):
    assert list(session.events.channel("kind")) == ["microsleep", "sleep"]
    assert session.events.stamps - session.zero_s == pytest.approx([CLOSURE[0]] * 2, abs=0.07)


@pytest.mark.parametrize(("bpm", "fps"), [(48, 30), (72, 15), (150, 25)])
def test_the_wave_for_lsl_has_no_shift_at_any_rate(bpm, fps):
    beating, analyser, times, wave = heart(bpm, 4), Analyser(Config()), [], []
    for observation in skin(beating, 20, fps=fps):
        for vitals in payloads(analyser.update(observation), "vitals"):
            if vitals["t"] > 12:
                times += (second := [vitals["t"] - 2 + n / 30 for n in range(30)])
                wave += list(analyser.pulse.wave_at(second))
    likeness = {
        lag_ms: np.corrcoef(wave, [beating.blood_volume(t + lag_ms / 1000) for t in times])[0, 1]
        for lag_ms in range(-40, 41, 5)
    }
    assert abs(max(likeness, key=likeness.get)) <= 5
    assert likeness[0] > 0.98


@pytest.mark.parametrize("drift", [-1e-4, 0, 1e-4])
def test_stamps_ignore_late_frames_and_follow_a_drifting_camera(drift):
    clock, rng, errors_s = ArrivalClock(), np.random.default_rng(1), []
    for t in np.arange(0, 3600, 1 / 10):
        true_s = 5000 + t * (1 + drift)
        stall_s = max(3 - t % 60, 0) if t > 60 else 0
        clock.note(t, true_s + stall_s + rng.exponential(0.03))
        errors_s.append(clock.at(t) - true_s)
    assert np.abs(errors_s[100:]).max() < 0.006


@pytest.mark.parametrize(
    ("fault", "remedy"), [("ImportError", '".[lsl]"'), ("RuntimeError", "PYLSL_LIB")]
)
def test_without_its_library_lsl_is_refused_before_a_file_is_replaced(trace, fault, remedy):
    (trace.parent / "pylsl.py").write_text(f"raise {fault}")
    (kept := trace.parent / "seconds.csv").write_text("an earlier drive")
    result = invoke("cabinpulse", "run", trace, "--lsl", "--csv", kept, cwd=trace.parent)
    assert_refused(result, remedy)
    assert kept.read_text() == "an earlier drive"


def test_a_missing_lsl_config_is_refused(trace):
    # Were the check gone, liblsl would fall back on this file, and not on the whole network.
    (trace.parent / "lsl_api.cfg").symlink_to(os.environ["LSLAPICFG"])
    env = os.environ | {"LSLAPICFG": "absent.cfg"}
    result = invoke("cabinpulse", "run", trace, "--lsl", env=env, cwd=trace.parent)
    assert_refused(result, "absent.cfg")
