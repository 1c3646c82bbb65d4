"""One recording, from its files to a comparison."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from cabinlab.datasets.recording import Clocks, Recording
from cabinlab.evaluate.align import Alignment, find_alignment
from cabinlab.evaluate.compare import WARM_UP_S, Comparison, compare
from cabinlab.evaluate.replay import Onlooker, Published, replay
from cabinlab.jobs import Progress
from cabinlab.references import find_beats
from cabinlab.references.records import Beats, Wave
from cabinpulse.config import Config
from cabinpulse.errors import InputError

_CLOSE_REACH_S = 10.0


@dataclass(frozen=True)
class Result:
    reference: str
    alignment: Alignment
    comparison: Comparison
    states: dict[str, int]  # seconds in each
    warning: str | None


@dataclass(frozen=True)
class Played:
    published: Published
    beats: Beats  # the reference's, on the recording's clock
    alignment: Alignment
    warning: str | None


def evaluate(
    config: Config, offset_s: float | None, recording: Recording, progress: Progress
) -> Result:
    played = play(recording, config, offset_s, progress)
    beats, alignment, warning = played.beats, played.alignment, played.warning
    comparison = compare(played.published, beats)
    if not comparison.beats.due:
        raise InputError(
            f"The reference ({beats.description}, from {beats.t[0]:.0f} to {beats.t[-1]:.0f} s) "
            f"misses the recording, at an offset of {alignment.offset_s:g} s. "
            "Check the file and --offset."
        )
    states = Counter(vitals["state"] for vitals in played.published.vitals.values())
    if not len(comparison.rate.t):
        warning = "The reference is not sound for any 10 s of it, so only its beats are scored."
    return Result(beats.description, alignment, comparison, dict(states.most_common()), warning)


def play(
    recording: Recording,
    config: Config,
    offset_s: float | None,
    progress: Progress,
    find: Callable[[Wave | Beats], Beats] = find_beats,
    onlooker: Onlooker | None = None,
) -> Played:
    # A fault in the reference should show before a long video has been played.
    early = None if recording.needs_length else find(recording.read_reference(0))
    published = replay(recording.open(), config, progress, onlooker)
    if published.length_s < WARM_UP_S:
        raise InputError(
            f"The recording lasts {published.length_s:.1f} s, and scoring starts at {WARM_UP_S} s. "
            "Give a longer one."
        )
    beats = early or find(recording.read_reference(published.length_s))
    alignment = align(published, beats, recording.clocks, offset_s)
    aligned = replace(beats, t=alignment.to_recording(beats.t))
    return Played(published, aligned, alignment, unaligned_warning(alignment, recording.clocks))


def align(published: Published, beats: Beats, clocks: Clocks, offset_s: float | None) -> Alignment:
    if offset_s is not None:
        return Alignment(offset_s, how="given")
    if clocks is Clocks.SHARED:
        return Alignment(how="shared")
    reach_s = _CLOSE_REACH_S if clocks is Clocks.CLOSE else math.inf
    return find_alignment(np.array([beat["t"] for beat in published.beats]), beats, reach_s)


def unaligned_warning(alignment: Alignment, clocks: Clocks) -> str | None:
    if alignment.how != "assumed" or clocks is not Clocks.UNKNOWN:
        return None
    return (
        "The beats do not show the clock offset, so the figures hold only if the reference and "
        "the recording started together. If they did not, give --offset."
    )
