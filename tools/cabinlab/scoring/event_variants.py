"""Scores a labelled clip as it is, and as other cameras would have filmed it."""

import statistics
from collections.abc import Sequence
from functools import partial

from cabinlab.core.jobs import Progress
from cabinlab.datasets import alterations
from cabinlab.datasets.alterations import Alteration, Altered
from cabinlab.datasets.labelled_clips import LabelledClip
from cabinlab.scoring.event_counts import EventScore, count_events
from cabinlab.scoring.replay import replay
from cabinpulse.config import Config
from cabinpulse.core.observation import Observation

SMALL_FACE_PX = 60
_PLAIN, _SMALL = "plain", "small"
_FIXED: dict[str, Alteration] = {
    "mirrored": alterations.mirrored,
    "dimmed": alterations.dimmed,
    "grey": alterations.grey,
    "15fps": alterations.thinned,
}
VARIANTS = (_PLAIN, *_FIXED, _SMALL)


def score_variants(
    config: Config, variants: Sequence[str], clip: LabelledClip, progress: Progress = lambda _: None
) -> dict[str, EventScore]:
    """The small variant needs the plain run, which measures the face."""
    widths_px: list[float] = []
    scores: dict[str, EventScore] = {}
    runs = [v for v in VARIANTS if v in variants or (v == _PLAIN and _SMALL in variants)]

    def note_width(_item: object, observation: Observation, _face: object) -> None:
        if observation.face_width_px:
            widths_px.append(observation.face_width_px)

    def advance(share: float) -> None:
        progress((len(scores) + share) / len(runs))

    for variant in runs:
        if variant == _SMALL:
            alteration: Alteration = partial(alterations.shrunk, scale=small_scale(widths_px))
        else:
            alteration = _FIXED.get(variant, alterations.unchanged)
        hook = note_width if variant == _PLAIN else None
        published = replay(Altered(clip.open(), alteration), config, advance, hook)
        scores[variant] = count_events(published, clip.spans)
    return {variant: scores[variant] for variant in variants}


def small_scale(widths_px: Sequence[float]) -> float:
    """A face that is small already, or was never found, stays as it is."""
    return min(SMALL_FACE_PX / statistics.median(widths_px), 1.0) if widths_px else 1.0
