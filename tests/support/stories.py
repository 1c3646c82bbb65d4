"""Drives told as observations, with no video."""

import csv
import math
from dataclasses import asdict, replace

import msgspec
import numpy as np

from cabinlab.simulator.heart import Heart
from cabinlab.simulator.scenario import Scenario
from cabinpulse import load_config
from cabinpulse.core.clock import utc_text
from cabinpulse.core.command import Command
from cabinpulse.core.observation import Observation, Sight
from cabinpulse.face.features.eye_measures import shut_logit
from cabinpulse.monitor import Analyser
from tests.support.commands import payloads
from tests.support.schemas import checked

SKIN = np.array([180.0, 140.0, 120.0])
BLOOD = np.array([0.43, 1.0, 0.69])
# The pulse takes most of a drive's time, and rests while the face counts as too small for it.
NO_PULSE = "face.min_width_px=1000"


def heart(bpm=72.0, variability_percent=0.0, seed=1, rhythm=None, **knobs):
    scenario = Scenario(pulse_bpm=bpm, variability_percent=variability_percent, **knobs)
    return Heart(scenario, np.random.default_rng(seed), rhythm)


class Pulses:
    """A heart that repeats the given intervals, with beats of one size."""

    def __init__(self, intervals_s, reflection=0.3):
        self.beats = np.cumsum(np.resize(intervals_s, 600)) - 3
        self._reflection = reflection

    def blood_volume(self, t):
        age = t - self.beats[np.abs(self.beats - t) < 1]
        main = np.exp(-0.5 * (age / np.where(age < 0, 0.06, 0.13)) ** 2)
        return (main + self._reflection * np.exp(-0.5 * ((age - 0.33) / 0.07) ** 2)).sum()


def skin(
    beating, seconds, fps=30, depth=0.01, noise=0.02, light=lambda t: 1.0, seed=2, blood=BLOOD
):
    rng = np.random.default_rng(seed)
    observations = []
    for t in np.arange(0, seconds + 1e-9, 1 / fps).round(6).tolist():
        colour = SKIN * light(t) * (1 - depth * blood * beating.blood_volume(t))
        colour += rng.normal(0, noise, 3)
        observations.append(Observation(t, skin={"": tuple(colour.round(4).tolist())}))
    return observations


def grey(observations):
    return [replace(o, skin={"": (o.skin[""][1],) * 3}) for o in observations]


def as_wave(observations, scale=1):
    """A ready-made pulse wave, as another program would give it."""
    return [Observation(o.t, pulse=-scale * o.skin[""][1]) for o in observations]


def one_after_another(*stretches, pause_s=0.1):
    joined = []
    for stretch in stretches:
        start_t = joined[-1].t + pause_s if joined else 0
        joined += [replace(o, t=start_t + o.t) for o in stretch]
    return joined


def without_face(observations, start_t, end_t, **fields):
    return [
        Observation(o.t, Sight.NO_FACE, **fields) if start_t <= o.t < end_t else o
        for o in observations
    ]


def eyes(seconds, ratio, **fields):
    """A face for some seconds. A ratio of None is eyes that cannot be seen."""
    look = {
        "skin": {"": tuple(SKIN)},
        "left_eye_ratio": ratio,
        "right_eye_ratio": ratio,
        "yaw_deg": 0.0,
        "pitch_deg": 0.0,
        "mouth_ratio": 0.03,
        "face_x_px": 320.0,
        "face_y_px": 240.0,
        "face_width_px": 160.0,
        "face_slimness": 0.72,
    }
    return [judged(Observation(0, **look | fields))] * round(30 * seconds)


def judged(face):
    """With what the face stage would make of eyes that are this high."""
    ratios = [ratio for ratio in (face.left_eye_ratio, face.right_eye_ratio) if ratio is not None]
    if not ratios:
        return face
    ratio = sum(ratios) / len(ratios)
    closure = face.lid_closure or 1 / (1 + math.exp(28 * ratio - 3.2))
    return replace(
        face, eye_ratio=ratio, lid_closure=closure, shut_logit=shut_logit(ratio, closure)
    )


def eyes_open(seconds, **fields):
    return eyes(seconds, 0.32, **fields)


def eyes_closed(seconds, **fields):
    return eyes(seconds, 0.05, **fields)


def nobody(seconds, **fields):
    return [Observation(0, Sight.NO_FACE, **fields)] * round(30 * seconds)


def story(*spells, fps=30):
    """A long drive without blinks is told as well, and sooner, at 10 frames a second."""
    frames = [observation for spell in spells for observation in spell][:: 30 // fps]
    return [replace(observation, t=index / fps) for index, observation in enumerate(frames)]


def play(observations, *overrides):
    analyser = Analyser(load_config(overrides=overrides))
    return checked([message for o in observations for message in analyser.update(o)])


def write_trace(path, observations):
    rows = (",".join(map(str, (o.t, *o.skin[""]))) for o in observations)
    path.write_text("\n".join(["t,r,g,b", *rows, ""]))
    return path


def record(path, observations):
    """Unlike `write_trace`, it keeps the eyes, the pose and the frames with no face."""
    rows = []
    for observation in observations:
        row = asdict(observation)  # the other fields have the names of their columns
        del row["background"], row["pulse"]
        colour = dict(zip("rgb", row.pop("skin").get("", [None] * 3), strict=True))
        row["command"] = observation.command and msgspec.json.encode(observation.command).decode()
        row["utc"] = row.pop("epoch_s") and utc_text(observation.epoch_s)
        rows.append(row | colour | {"sight": observation.sight.value, "format_version": 4})
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    return path


def with_eyes(observations, *closures):
    """A whole face for some skin, with the eyes shut from each start_t to its end_t."""

    def ratio(t):
        return 0.05 if any(start_t <= t < end_t for start_t, end_t in closures) else 0.32

    return [replace(eyes(1, ratio(o.t))[0], t=o.t, skin=o.skin) for o in observations]


def sent_events(*spells, fps=30):
    return payloads(play(story(*spells, fps=fps), NO_PULSE), "event")


def events(*spells, blinks=False, fps=30):
    """Each event's kind, and the second nearest to when it was sent."""
    sent = sent_events(*spells, fps=fps)
    return [(e["kind"], round(e["t"])) for e in sent if blinks or e["kind"] != "blink"]


def fatigue(*spells, fps=30):
    return {f["t"]: f for f in payloads(play(story(*spells, fps=fps), NO_PULSE), "fatigue")}


def attention(*spells, fps=30):
    return {a["t"]: a for a in payloads(play(story(*spells, fps=fps), NO_PULSE), "attention")}


def vitals(beating, seconds, *overrides, **options):
    return payloads(play(skin(beating, seconds, **options), *overrides), "vitals")


def swinging(*tones, period_s=0.8):
    """Intervals that swing by each (seconds, times a minute)."""
    intervals, t = [], 0.0
    while t < 140:
        intervals.append(period_s + sum(s * np.sin(2 * np.pi * n / 60 * t) for s, n in tones))
        t += intervals[-1]
    return Pulses(intervals)


def told(spell, do, **texts):
    """The spell, with a command in its first frame."""
    return [replace(spell[0], command=Command(do, **texts)), *spell[1:]]


def changes(*spells, fps=30, settings=()):
    """Each change of `warning`, which is each one that is sent at QoS 1."""
    messages = play(story(*spells, fps=fps), NO_PULSE, *settings)
    return payloads([message for message in messages if message.qos], "warning")


def ladder(*spells, **options):
    """The nearest second, the urgency, the cause and the sound of each change."""
    return [
        (round(w["t"]), w["urgency"], w["cause"], w["sound"]) for w in changes(*spells, **options)
    ]
