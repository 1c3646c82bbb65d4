"""A recording's segments, each beside what its reference shows."""

from dataclasses import replace
from functools import partial

import numpy as np

from cabinlab.core.jobs import Progress
from cabinlab.datasets.recording import Recording
from cabinlab.methods.collector import Collector
from cabinlab.methods.measures import Scored, truth_of
from cabinlab.methods.r_peaks import r_peaks
from cabinlab.methods.segments import FACE, SEGMENT_S
from cabinlab.references import find_beats
from cabinlab.references.formats import listed
from cabinlab.scoring.playback import Played, play
from cabinpulse.config import Config
from cabinpulse.errors import InputError

_USUAL_DELAY_S = 0.3  # from the R peak to a pulse's peak


def collect(
    recording: Recording,
    config: Config,
    offset_s: float | None,
    collector: Collector,
    progress: Progress,
    hop_s: float = SEGMENT_S,
) -> tuple[Played, Scored]:
    """The segments whose reference is sound."""
    find = partial(find_beats, r_peaks=r_peaks)
    played = play(recording, config, offset_s, progress, find, collector.look)
    beats = played.beats
    shows_delay = beats.are_r_peaks and played.alignment.how not in ("found", "approximate")
    if not shows_delay:  # its beats coincide with the pulses, which must fall between them
        beats = replace(beats, t=beats.t - _USUAL_DELAY_S)
    pairs = [(s, truth_of(beats, s.start_t, shows_delay)) for s in collector.segments(hop_s)]
    return played, [(segment, truth) for segment, truth in pairs if truth]


def with_face(regions: list[str], scored: Scored) -> tuple[list[str], Scored]:
    """Puts the mean of several regions before them, unless one of them has its name."""
    if len(regions) < 2 or FACE in regions:
        return regions, scored
    widened = []
    for segment, truth in scored:
        if seen := segment.colours:
            segment = replace(segment, colours={FACE: np.mean([*seen.values()], axis=0), **seen})
        widened.append((segment, truth))
    return [FACE, *regions], widened


def left_out(names: list[str], total: int) -> list[str]:
    """A note on the recordings without a segment. Refuses to go on if there are no others."""
    lack = f"no segment of {SEGMENT_S} s with a sound reference"
    if len(names) == total:
        raise InputError(f"There is {lack}. Give a longer recording, or check --offset.")
    return [f"These have {lack}, and are left out: {listed(names)}."] if names else []
