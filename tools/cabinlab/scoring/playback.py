"""Plays a recording through the monitor, and puts its reference on the same clock."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from cabinlab.core.jobs import Progress
from cabinlab.datasets.recording import Clocks, Recording
from cabinlab.references import find_beats
from cabinlab.references.records import Beats, Wave
from cabinlab.scoring.clock_alignment import Alignment, find_alignment
from cabinlab.scoring.comparison import WARM_UP_S
from cabinlab.scoring.interval_unit import doubt_about_unit
from cabinlab.scoring.lsl_alignment import lsl_alignment
from cabinlab.scoring.replay import FrameHook, Published, replay
from cabinpulse.config import Config
from cabinpulse.errors import InputError

log = logging.getLogger(__name__)

_CLOSE_REACH_S = 10.0
_LEAST_OWN_BEATS, _OWN_SPREAD_S = 20, 0.002  # no sensor agrees so well with a camera


@dataclass(frozen=True)
class Played:
    published: Published
    beats: Beats  # the reference's, on the recording's clock
    alignment: Alignment
    warning: str | None


def play(
    recording: Recording,
    config: Config,
    offset_s: float | None,
    progress: Progress,
    find: Callable[[Wave | Beats], Beats] = find_beats,
    frame_hook: FrameHook | None = None,
) -> Played:
    # A fault in the reference should show before a long video has been played.
    early = None if recording.needs_length else find(recording.read_reference(0))
    published = replay(recording.open(), config, progress, frame_hook)
    if published.length_s < WARM_UP_S:
        raise InputError(
            f"The recording lasts {published.length_s:.1f} s, and scoring starts at {WARM_UP_S} s. "
            "Give a longer one."
        )
    beats = early or find(recording.read_reference(published.length_s))
    for note in beats.notes:
        log.warning("%s", note)
    alignment, unused = None, None
    if offset_s is None and beats.monitor_logs:
        try:
            alignment = lsl_alignment(published, beats)
        except ValueError as reason:
            unused = f"The reference's LSL times were not used, since {reason}."
    alignment = alignment or align(published, beats, recording.clocks, offset_s)
    aligned = replace(beats, t=alignment.to_recording(beats.t))
    if doubt := doubt_about_unit(published, aligned):
        log.warning("%s", doubt)
    warnings = unused, unaligned_warning(alignment, recording.clocks), _if_own(published, aligned)
    return Played(published, aligned, alignment, " ".join(filter(None, warnings)) or None)


def _if_own(published: Published, beats: Beats) -> str | None:
    """An export beside its recording can be named just as a strap's file is."""
    ours_t = np.array([beat["t"] for beat in published.beats])
    if min(len(ours_t), len(beats.t)) < _LEAST_OWN_BEATS:
        return None
    nearest = np.searchsorted((ours_t[1:] + ours_t[:-1]) / 2, beats.t)  # an export has only some
    if np.ptp(ours_t[nearest] - beats.t) > _OWN_SPREAD_S:
        return None
    return (
        "The reference's beats are the monitor's own to the millisecond, as in a file from --rr, "
        "so the figures prove nothing. Give the sensor's file with --reference."
    )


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
