"""One recording, from its files to a comparison."""

from collections import Counter
from dataclasses import dataclass

from cabinlab.core.jobs import Progress
from cabinlab.datasets.recording import Recording
from cabinlab.scoring.clock_alignment import Alignment
from cabinlab.scoring.comparison import Comparison, compare
from cabinlab.scoring.playback import play
from cabinpulse.config import Config
from cabinpulse.errors import InputError


@dataclass(frozen=True)
class Result:
    reference: str
    alignment: Alignment
    comparison: Comparison
    states: dict[str, int]  # seconds in each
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
    reference = beats.description + (beats.origin and f", from {beats.origin[:60]}")
    return Result(reference, alignment, comparison, dict(states.most_common()), warning)
