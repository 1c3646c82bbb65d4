"""Yawns. The mouth opens and stays open, where speech, song and laughter keep moving it."""

import math
import statistics
from collections import deque
from dataclasses import dataclass, field
from enum import IntEnum

from cabinpulse.core.observation import Observation, Sight
from cabinpulse.fatigue.driver_state import Lids
from cabinpulse.fatigue.events import Event

# Height over width. A smile reaches 0.2, a small yawn 0.3 and a wide one 0.9.
_OPENS_RATIO, _SHUTS_RATIO, _YAWN_RATIO, _WIDE_RATIO = 0.25, 0.19, 0.3, 0.5
# Eyes that narrow confirm a yawn. Without that it must last longer, and longer still amid song.
_MIN_S, _UNCONFIRMED_S, _DOUBTFUL_S = 1.5, 2.2, 3.0
_SHUT_OPENNESS, _SQUINT_OPENNESS, _NARROWED_OPENNESS, _STARING_OPENNESS = 0.3, 0.72, 0.88, 1.08
_SONG_OPENINGS, _SONG_S = 4, 7.0
_MAX_FALL_PER_S, _RATIO_NOISE = 0.35, 0.04  # syllables close the mouth in part, again and again
_HEAD_LIFT_DEG = 12.0
_MAX_S = 8.0  # a mouth that stays open longer has fallen open
_AFTERMATH_S = 0.7  # the eyes open a little after the mouth has shut
_HAND_S = 0.5  # a hand on its way makes the mesh shut the lips before it is seen as a cover
_LEAST_OPEN_S = 0.1  # less is one slip of the mesh on a cup or a hand
_MAX_UNSEEN_S, _SAME_YAWN_S, _BARE_S = 0.8, 1.0, 0.5


class MouthState(IntEnum):
    NONE = 0
    OPEN = 1  # a small yawn, or a jaw that has gone slack
    YAWN = 2


@dataclass(slots=True)
class _Opening:
    """One spell of an open or newly covered mouth."""

    start_t: float
    start_pitch_deg: float
    in_sleep: bool
    amid_song: bool
    is_yawn: bool
    end_t: float = 0.0
    ratios: list[float] = field(default_factory=list)
    lids: list[Lids] = field(default_factory=list)
    covered_frames: int = 0
    fall: float = 0.0
    level: float = 0.0  # the ratio, less its noise
    lift_deg: float = 0.0

    def add(self, observation: Observation, lids: Lids | None) -> None:
        self.lift_deg = max(self.lift_deg, (observation.pitch_deg or 0) - self.start_pitch_deg)
        if lids:
            self.lids.append(lids)
        if (ratio := observation.mouth_ratio) is None:
            self.covered_frames += 1
        else:
            self.ratios.append(ratio)
            level = min(max(self.level, ratio - _RATIO_NOISE), ratio + _RATIO_NOISE)
            self.fall, self.level = self.fall + max(self.level - level, 0), level

    @property
    def length_s(self) -> float:
        return round(self.end_t - self.start_t, 6)

    @property
    def is_wide(self) -> bool:
        return max(self.ratios, default=0) > _WIDE_RATIO

    def looks_like_a_yawn(self) -> bool:
        if self.length_s < _MIN_S or (self.in_sleep and not self.is_wide):
            return False
        openness = statistics.median(lids.openness for lids in self.lids) if self.lids else None
        if openness is not None and openness < _SQUINT_OPENNESS:
            if self._seen_open_s >= _LEAST_OPEN_S:
                is_steady = self.is_wide or self.fall < _MAX_FALL_PER_S * self.length_s
                is_cut_short = self.covered_frames > len(self.ratios)
                return is_steady and (is_cut_short or statistics.fmean(self.ratios) > _YAWN_RATIO)
            # A hand alone must not pass off shut eyes as a yawn.
            squints = sum(lids.squinting for lids in self.lids) > len(self.lids) / 2
            return squints and openness > _SHUT_OPENNESS
        return (
            self.length_s >= self._needed_s(openness or _NARROWED_OPENNESS)
            and statistics.fmean(self.ratios or [0]) > _YAWN_RATIO
            and self.fall < _MAX_FALL_PER_S * self.length_s
        )

    @property
    def _seen_open_s(self) -> float:
        return self.length_s * len(self.ratios) / (len(self.ratios) + self.covered_frames)

    def _needed_s(self, openness: float) -> float:
        if self.amid_song or openness > _STARING_OPENNESS:
            return _DOUBTFUL_S
        return _UNCONFIRMED_S if openness > _NARROWED_OPENNESS else _MIN_S


class YawnDetector:
    def __init__(self) -> None:
        self._opening: _Opening | None = None  # the latest
        self._is_open = False
        self._opened_t = deque([-math.inf], maxlen=_SONG_OPENINGS)
        self._covered_t = self._bare_t = -math.inf

    def mouth_state(self, t: float) -> MouthState:
        opening = self._opening
        if opening is None or opening.length_s > _MAX_S or not (opening.ratios or opening.is_yawn):
            return MouthState.NONE
        if t - opening.end_t > (_AFTERMATH_S if opening.is_yawn else _HAND_S * self._is_open):
            return MouthState.NONE
        return (
            MouthState.YAWN
            if opening.is_wide or opening.lift_deg > _HEAD_LIFT_DEG
            else MouthState.OPEN
        )

    def update(self, observation: Observation, lids: Lids | None, asleep: bool) -> list[Event]:
        if observation.sight is not Sight.FACE:
            return []
        opening = self._follow(observation, asleep)
        self._is_open = opening is not None
        if opening is None:
            return []
        self._opening, opening.end_t = opening, observation.t
        if opening.length_s > _MAX_S:
            return []
        opening.add(observation, lids)
        if opening.is_yawn or not opening.looks_like_a_yawn():
            return []
        opening.is_yawn = True
        return [Event("yawn", opening.start_t, opening.length_s)]

    def _follow(self, observation: Observation, asleep: bool) -> _Opening | None:
        """The opening that this frame belongs to."""
        t, ratio, last = observation.t, observation.mouth_ratio, self._opening
        since_s = t - last.end_t if last else math.inf
        goes_on = self._is_open and since_s <= _MAX_UNSEEN_S
        if ratio is None:
            was_bare = self._bare_t - self._covered_t >= _BARE_S and t - self._bare_t <= _HAND_S
            self._covered_t = t
            if goes_on or since_s <= _HAND_S:
                return last
            if not was_bare:
                return None
        else:
            self._bare_t = t
            if ratio <= (_SHUTS_RATIO if goes_on else _OPENS_RATIO):
                return None
            if goes_on:
                return last
        amid_song = t - self._opened_t[0] < _SONG_S
        self._opened_t.append(t)
        resumes = bool(last and last.is_yawn and since_s < _SAME_YAWN_S)
        return _Opening(t, observation.pitch_deg or 0, asleep, amid_song, is_yawn=resumes)
