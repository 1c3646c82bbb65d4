"""The sound, as a real PulseAudio sink receives it through ALSA."""

import json
import os
import threading
import time
from contextlib import closing, contextmanager

import numpy as np
import pytest

from tests.support.commands import invoke, payloads, start, wait_until
from tests.support.pulseaudio import RATE_HZ, PulseAudio
from tests.support.stories import eyes_closed, eyes_open, nobody, record, story


@pytest.fixture
def speaker():
    with closing(PulseAudio()) as server:
        yield server


@contextmanager
def running(speaker, trace, *options):
    """Yields the messages, each payload with its arrival under `at`, and later the warnings."""
    messages, warned = [], []

    def read():
        for message in map(json.loads, monitor.stdout):
            if isinstance(message["payload"], dict):
                message["payload"]["at"] = time.monotonic()
                messages.append(message)

    with start(
        "cabinpulse", "run", trace, "--jsonl=-", *options, env=speaker.environment
    ) as monitor:
        (reader := threading.Thread(target=read)).start()
        try:
            yield messages, warned
        finally:
            monitor.terminate()
            reader.join()
        warned += monitor.stderr.read().splitlines()
        assert monitor.wait() == 0


def began_at(messages, **fields):
    def found():
        return [w["at"] for w in payloads(messages, "warning") if fields.items() <= w.items()]

    wait_until(found, 60)
    return found()[0]


def pitch_hz(samples):
    return abs(np.fft.rfft(samples)).argmax() * RATE_HZ / len(samples)


@pytest.mark.slow
def test_the_alarm_grows_and_then_gives_way_to_the_warning_and_to_silence(speaker, tmp_path):
    speaker.start()
    trace = record(tmp_path / "a.csv", story(eyes_open(3), eyes_closed(6), eyes_open(60)))
    with running(speaker, trace, "--sound") as (messages, warned):
        alarm_at, warning_at = (began_at(messages, sound=name) for name in ("alarm", "warning"))
        quiet_at = began_at(messages, cause="drowsy", sound=None)
        began_at(messages, t=17)
    assert not speaker.heard(until_at=alarm_at - 0.5).any()
    first, last = speaker.heard(alarm_at, alarm_at + 1.5), speaker.heard(alarm_at + 4.5, warning_at)
    assert abs(last).max() > 0.9 and abs(last).max() > 1.7 * abs(first).max() > 0.4
    assert pitch_hz(last) > 1400
    assert pitch_hz(speaker.heard(warning_at + 1, quiet_at)) == pytest.approx(440, abs=10)
    assert not speaker.heard(quiet_at + 1).any()
    assert (payloads(messages, "health")[0]["sound"], warned) == ("ok", [])


def test_a_plain_run_is_silent(speaker, tmp_path):
    speaker.start()
    trace = record(tmp_path / "a.csv", story(eyes_closed(60)))
    with running(speaker, trace, "--realtime") as (messages, _):
        began_at(messages, t=2, sound="alarm")
    assert len(speaker.heard()) > RATE_HZ and not speaker.heard().any()


@pytest.mark.slow
def test_a_missing_or_unplugged_speaker_is_told_of_and_taken_up_again(speaker, tmp_path):
    trace = record(tmp_path / "a.csv", story(eyes_closed(2), nobody(300), fps=10))

    def wait_for_health(state):
        wait_until(lambda: [h["sound"] for h in payloads(messages, "health")[-1:]] == [state], 60)

    with running(speaker, trace, "--set", "warning.sound=true") as (messages, warned):
        for _ in range(2):
            wait_for_health("failed")
            plugged_at = time.monotonic()
            speaker.start()
            wait_for_health("ok")
            assert abs(speaker.heard(plugged_at)).max() > 0.25
            speaker.stop()
    ours = [line for line in warned if line.startswith("cabinpulse")]
    assert ["Cannot use the speaker" in line for line in ours[:4]] == [True, False, True, False]


@pytest.mark.slow
def test_the_doctor_plays_each_sound(speaker):
    missing = invoke("cabinpulse", "doctor", "--sound", env=speaker.environment)
    assert missing.returncode == 1 and "FAIL  sound" in missing.stdout
    speaker.start()
    options = "--sound", "--set", "warning.speaker=hdmi"
    other = invoke("cabinpulse", "doctor", *options, env=speaker.environment)
    assert other.returncode == 1 and "warning.speaker must match one of default" in other.stdout
    assert invoke("cabinpulse", "doctor", "--sound", env=speaker.environment).returncode == 0
    tenths = [pitch_hz(part) for part in np.array_split(speaker.heard(), len(speaker.blocks) // 10)]
    for low_hz, high_hz in (1150, 1200), (420, 460), (1500, 2600):
        assert sum(low_hz < hz < high_hz for hz in tenths) >= 2


def test_a_sound_system_that_hangs_as_it_starts_hides_no_error_and_holds_up_nothing(tmp_path):
    os.mkfifo(never_written := tmp_path / "alsa.conf")
    trace = record(tmp_path / "a.csv", story(eyes_open(2), fps=10))
    hanging = os.environ | {"ALSA_CONFIG_PATH": str(never_written)}
    result = invoke("cabinpulse", "run", trace, "--sound", "--jsonl=/dev/full", env=hanging)
    assert result.returncode == 1 and "error: Cannot write" in result.stderr
