"""One recording's rates, beats and HRV before any is withheld, each with its true error."""

from dataclasses import dataclass

import numpy as np

from cabinlab.core.jobs import Progress
from cabinlab.datasets.recording import Recording
from cabinlab.references.records import Beats
from cabinlab.scoring.comparison import WARM_UP_S, Pairs, compare, intervals_ms, rmssd_of, sdnn_of
from cabinlab.scoring.playback import play
from cabinpulse.config import Config
from cabinpulse.core.arrays import Floats
from cabinpulse.errors import InputError
from cabinpulse.pulse.fitted.calibration import CALIBRATION_FEATURES, Judgement

_HRV_OF = {"rmssd": rmssd_of, "sdnn": sdnn_of}


@dataclass(frozen=True)
class Cases:
    """Of one model. Errors are in bpm for rates, in seconds for beats and in ms for HRV."""

    values: Floats
    errors: Floats
    features: Floats  # by case and feature
    due: int  # how many a perfect monitor would give


def cases_of(
    config: Config, offset_s: float | None, recording: Recording, progress: Progress
) -> dict[str, Cases]:
    played = play(recording, config, offset_s, progress)
    if played.warning:
        raise InputError(played.warning)  # a wrong clock would teach the monitor to doubt itself
    beats, comparison = played.beats, compare(played.published, played.beats)
    cases = {}
    for model, names in CALIBRATION_FEATURES.items():
        judged = [j for j in played.published.judgements if j.model == model]
        if model == "beat":
            truths = [_true_beat_t(j.value, beats, comparison.beats.lag_s) for j in judged]
            due = comparison.beats.due
        else:
            pairs: Pairs = getattr(comparison, model)
            scored = dict(zip(pairs.t.tolist(), pairs.true.tolist(), strict=True))
            truths, due = [_true_value(j, scored, beats) for j in judged], len(scored)
        rows = [
            (j.value, abs(j.value - true), *j.features)
            for j, true in zip(judged, truths, strict=True)
        ]
        table = np.array(rows).reshape(-1, 2 + len(names))
        table = table[np.isfinite(table).all(axis=1)]
        cases[model] = Cases(table[:, 0], table[:, 1], table[:, 2:], due)
    return cases


def _true_value(judgement: Judgement, scored: dict[float, float], beats: Beats) -> float:
    t = judgement.t
    if judgement.model not in _HRV_OF or t not in scored:
        return scored.get(t, np.nan)
    return _HRV_OF[judgement.model](intervals_ms(beats, t - judgement.window_s, t))


def _true_beat_t(t: float, beats: Beats, lag_s: float) -> float:
    true_t = beats.t + lag_s
    if not max(WARM_UP_S, true_t[0]) < t <= true_t[-1]:
        return np.nan
    return float(true_t[np.abs(true_t - t).argmin()])
