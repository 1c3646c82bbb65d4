"""Logistic regressions from the signs in a frame to its label."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from sklearn.linear_model import LogisticRegression

from cabinlab.datasets.spans import Label
from cabinpulse.config import Config
from cabinpulse.core.observation import Observation
from cabinpulse.driver.evidence import Weights
from cabinpulse.driver.state import DriverEstimator
from cabinpulse.face.features.eye_measures import shut_logit, shut_signs
from recipes.driver_state.recordings import Recording

Example = tuple[dict[str, float], bool, float]  # signs, truth, and the seconds that it stands for

# The signs of each question, and how much more a miss costs than a false find.
_QUESTIONS = {
    "down": (("shut_logit", "lids_fall"), 3.0),
    "lowered": (("head_turn_deg", "lower_lid_rise"), 1.5),
    "yawn": (("mouth_ratio", "chatter", "smile", "narrowing", "resting_lids"), 3.0),
}
# The signs are against what is usual, which can be learnt only with some weights at hand.
_FIRST_GUESS = {
    "down": {"constant": -4.0, "lids_fall": 0.8},
    "lowered": {"constant": -1.0},
    "yawn": {"constant": -6.0, "mouth_ratio": 15.0},
}
_MAX_PERSON_S, _STILL_S = 10.0, 0.25  # of each answer, so that no one face decides a weight
_EDGE_S, _MARGIN_S = 0.25, 1.0  # labels are not exact, so frames near their ends are left out
_BLINK_FRAMES_S, _LOOKS_SHUT_LOGIT = 0.4, 3.0


def fit_shut(recordings: Iterable[Recording]) -> dict[str, float]:
    """From the photographs alone, which are of many more people than the clips."""
    examples = [
        (shut_signs(face.eye_ratio, face.lid_closure), still.group == "shut", 0.25)
        for still in recordings
        if still.is_still
        for face in still.frames[::10]
        if face.eye_ratio is not None and face.lid_closure is not None
    ]
    return _regression(examples, ("eye_ratio", "closure_logit"), 1.0)


def reweighed(recording: Recording, shut: dict[str, float]) -> Recording:
    def anew(face: Observation) -> Observation:
        if face.eye_ratio is None or face.lid_closure is None:
            return face
        return replace(
            face, shut_logit=round(shut_logit(face.eye_ratio, face.lid_closure, shut), 2)
        )

    return replace(recording, frames=list(map(anew, recording.frames)))


def fit_driver(recordings: Iterable[Recording]) -> Weights:
    groups: dict[tuple[str, str, bool], list[Example]] = {}
    for recording in recordings:
        for question, example in _examples(recording):
            groups.setdefault((question, recording.person, example[1]), []).append(example)
    examples: dict[str, list[Example]] = {question: [] for question in _QUESTIONS}
    for (question, _, _), group in groups.items():
        share = min(_MAX_PERSON_S / sum(seconds for _, _, seconds in group), 1)
        examples[question] += [(signs, truth, share * s) for signs, truth, s in group]
    return {name: _regression(examples[name], *how) for name, how in _QUESTIONS.items()}


def _examples(recording: Recording) -> Iterator[tuple[str, Example]]:
    estimator, frames = DriverEstimator(Config(), _FIRST_GUESS), recording.frames
    step_s = frames[-1].t / len(frames)
    if recording.is_still:
        frames, step_s = [face for face in frames if face.shut_logit is not None][:1], _STILL_S

    def inside(label: Label, margin_s: float) -> bool:
        spans = (span for span in recording.spans if span.label is label)
        return any(s.start_s - margin_s <= face.t <= s.end_s + margin_s for s in spans)

    down_s = 0.0
    for face in frames:
        driver, signs = estimator.update(face), estimator.signs
        shut = inside(Label.CLOSURE, 0 if recording.is_still else -_EDGE_S)
        unclear = inside(Label.EITHER, _MARGIN_S)
        near_yawn, is_down = inside(Label.YAWN, _MARGIN_S), (face.shut_logit or -9) > -2
        down_s = down_s + step_s if is_down else 0.0
        awake = not (unclear or near_yawn or inside(Label.CLOSURE, _MARGIN_S))
        if face.shut_logit is not None and not inside(Label.EYES_HIDDEN, 0):
            looks_down = inside(Label.LOOKS_DOWN, 0) or (driver.head_down and awake)
            is_blink = 0 < down_s < _BLINK_FRAMES_S and not recording.is_still
            if shut or (awake and not looks_down and not is_blink):
                yield "down", (signs, shut, step_s)
            if (
                face.shut_logit > _LOOKS_SHUT_LOGIT
                and (shut or looks_down)
                and not (recording.is_still or inside(Label.NOD, _MARGIN_S))
            ):
                yield "lowered", (signs, not shut, step_s)
        yawning = inside(Label.YAWN, -_EDGE_S)
        if face.mouth_ratio is not None and (yawning or not (near_yawn or unclear)):
            # A photograph shows a smile well, but cannot show that the jaw moves.
            yield "yawn", (signs, yawning, step_s / 3 if recording.is_still else step_s)


def _regression(examples: list[Example], names: Sequence[str], cost: float) -> dict[str, float]:
    signs = np.array([[example[0][name] for name in names] for example in examples])
    truths, seconds = np.array([example[1:] for example in examples]).T
    scales = signs.std(axis=0)
    fit = LogisticRegression().fit(signs / scales, truths, seconds * np.where(truths, cost, 1))
    weights = [*fit.intercept_, *(fit.coef_[0] / scales)]
    return {name: float(f"{w:.3g}") for name, w in zip(["constant", *names], weights, strict=True)}
