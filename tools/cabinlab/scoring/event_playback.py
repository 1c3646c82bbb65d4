"""Plays a labelled clip through the monitor, and scores its events."""

from collections.abc import Sequence

from cabinlab.core.jobs import Progress
from cabinlab.datasets.labelled_clips import LabelledClip
from cabinlab.datasets.spans import Label, Span
from cabinlab.scoring.event_counts import EventScore, count_events
from cabinlab.scoring.replay import replay
from cabinpulse.config import Config

_OVERRUN_S = 2.0  # people round the end of a clip up


def score_clip(
    config: Config, clip: LabelledClip, progress: Progress = lambda _: None
) -> EventScore:
    return count_events(replay(clip.open(), config, progress), clip.spans)


def label_warnings(spans: Sequence[Span], length_s: float) -> list[str]:
    """Labels that are counted as they stand, but are unlikely to be what was meant."""
    warnings = []
    open_ended = (Label.NOTHING, Label.BLINKS_UNTIL, Label.EYES_HIDDEN, Label.GLANCES)
    if late := [
        span
        for span in spans
        if span.start_s > length_s
        or (span.end_s > length_s + _OVERRUN_S and span.label not in open_ended)
    ]:
        warnings.append(
            f"It ends at {length_s:.1f} s, and {len(late)} label(s) reach past that, the first a "
            f"{late[0].label.value} from {late[0].start_s:g} s. "
            "Check that the times are seconds from its first frame."
        )
    covers = [span for span in spans if span.label in (Label.CLOSURE, Label.EITHER)]
    if lone := [
        nod
        for nod in spans
        if nod.label is Label.NOD
        and not any(span.start_s <= nod.end_s and nod.start_s <= span.end_s for span in covers)
    ]:
        warnings.append(
            f"The nod at {lone[0].start_s:g} s is outside every closure, so a head_drop there is "
            "a false alarm. Label it as closure or either too."
        )
    return warnings
