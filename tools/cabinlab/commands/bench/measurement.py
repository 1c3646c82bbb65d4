"""Runs the trials, in rounds, so that a busy spell of the machine falls on all alike."""

import logging
import platform
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from cabinlab.commands.bench.baseline import Baseline
from cabinlab.commands.bench.feeds import ALTERATIONS
from cabinlab.commands.bench.peers import Peers
from cabinlab.commands.bench.pooling import Figures, pooled, quickest, without_details
from cabinlab.commands.bench.processes import run_trial, start_times_s
from cabinpulse.app.bench import MIN_FACE_SHARE
from cabinpulse.errors import InputError

log = logging.getLogger(__name__)

_REPEATS = 10


class Clip:
    def __init__(self, video: Path, trace: Path, baseline: Baseline | None) -> None:
        """Plays it once, and records its trace."""
        first = run_trial(video, record=str(trace))
        if first["face_share"] < MIN_FACE_SHARE:
            raise InputError(
                f"{video} seldom shows a face, so it is no fair load. Use another clip."
            )
        self.video, self.trace, self.frames = video, trace, first["frames"]
        self.fps = self.frames / first["length_s"]
        self.trials: dict[str, Callable[[], Figures]] = {"clip": partial(run_trial, video)}
        if baseline:
            self.trials["baseline"] = partial(baseline.run, video)
        self.rounds: list[dict[str, Figures]] = []

    def best(self, trial: str) -> Figures:
        return quickest([each[trial] for each in self.rounds])

    def figures(self, *trials: str) -> Figures:
        best = {name: without_details(self.best(name)) for name in trials if name in self.trials}
        return {"video": self.video.name, "frames": self.frames, "fps": self.fps, **best}


def measure(
    moving: list[Clip], still: Clip | None, peers: Peers | None, rounds: int, hours: float
) -> Figures:
    steady = still or moving[0]  # for the trials that are not about motion
    for name in ALTERATIONS:
        steady.trials[name] = partial(run_trial, steady.video, alteration=name)
    for clip in moving:
        clip.trials["staged"] = partial(run_trial, clip.video, by_stage=True)
    if peers:
        for name, clip in ("vitallens", steady), *(("open-rppg", each) for each in moving):
            clip.trials[name] = peers.trial(name, clip.video, clip.frames, clip.fps)
    for number in range(rounds):
        log.info("Round %d of %d", number + 1, rounds)
        for clip in [*moving, still] if still else moving:
            clip.rounds.append({name: trial() for name, trial in clip.trials.items()})
    message_s, imports_s = start_times_s(steady.video)
    return {
        **steady.figures(*ALTERATIONS, "vitallens"),
        **_pooled(moving),
        "machine": platform.machine(),
        "still": still and still.figures("clip", "baseline"),
        "start": {"message_s": message_s, "imports_s": imports_s},
        **(_long_runs(steady, hours) if hours else {}),
    }


def _pooled(clips: list[Clip]) -> Figures:
    frames = [clip.frames for clip in clips]
    names: list[str] = [
        name for name in ("clip", "baseline", "open-rppg") if name in clips[0].trials
    ]
    figures = {name: pooled([clip.best(name) for clip in clips], frames) for name in names}
    return {
        **figures,
        "video": ", ".join(clip.video.name for clip in clips),
        "frames": sum(frames),
        "fps": sum(frames) / figures["clip"]["length_s"],
        "stages_ms": pooled([clip.best("staged") for clip in clips], frames)["stages_ms"],
        "clips": [clip.figures(*names) for clip in clips],
    }


def _long_runs(clip: Clip, hours: float) -> Figures:
    log.info("Playing a clip %d times, and %g hours of its trace with a shift log", _REPEATS, hours)
    least_s = (_REPEATS - 0.5) * clip.frames / clip.fps
    return {
        "long_clip": _drift(run_trial(clip.video, least_s=least_s)),
        "long_trace": _drift(run_trial(clip.trace, least_s=3600 * hours, log=f"{clip.trace}.log")),
    }


def _drift(trial: dict[str, Any]) -> dict[str, float | None]:
    """The quickest pass of the second fifth, and of the last. In the first, the windows fill."""
    passes = trial["passes"]
    fifth = max(len(passes) // 5, 1)
    drift = {"length_s": trial["length_s"]}
    for name, part in ("early", passes[: 2 * fifth][-fifth:]), ("late", passes[-fifth:]):
        drift[f"{name}_cpu_ms"] = min(cpu_ms for cpu_ms, _ in part)
        drift[f"{name}_memory_mb"] = part[-1][1]
    return drift
