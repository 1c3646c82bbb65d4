"""The course of the mouth: yawning or not, and when a yawn is sure enough to be sent."""

import math
from collections.abc import Mapping

from cabinpulse.core.maths import clipped
from cabinpulse.core.observation import Observation
from cabinpulse.driver.events import Event
from cabinpulse.driver.spells import SURE, Spells

_PRICES, _SURE_SUPPORT = {False: 1.3, True: 0.3}, 3.6
_SURE_WITH_OPEN_EYES = 1.7  # a gasp looks the same, and only ends sooner
_NARROWED_LOGIT, _WIDE_RATIO = 2.5, 0.5
_LONGEST_S, _LULL_S = 7.0, 1.0  # a mouth that stays open longer has fallen open
# A yawn screws the lids up. If they look more at rest than this, it does not explain them.
_RESTING_CLOSURE, _WIDE_RESTING_CLOSURE, _COMMON_CLOSURE = 0.6, 0.9, 0.75


class Yawns:
    def __init__(self) -> None:
        self._spells, self._sent_t = Spells(_PRICES), -math.inf
        self.is_under_way = False

    def update(
        self,
        face: Observation,
        step_s: float,
        odds: float,
        signs: Mapping[str, float],
        asleep: bool,
    ) -> Event | None:
        """The yawn that becomes sure in this frame."""
        t, is_wide = face.t, (face.mouth_ratio or 0) > _WIDE_RATIO
        yawn = self._spells.update(t, step_s, {True: self._evidence(face, odds, signs)}, is_wide)
        self.is_under_way = yawn.state and yawn.length_s(t) < _LONGEST_S
        is_slack = asleep and not yawn.aside  # a sleeper's jaw falls, but not wide
        if not yawn.state or yawn.support < _SURE_SUPPORT or is_slack:
            return None
        is_new, self._sent_t = yawn.start_t > self._sent_t + _LULL_S, t
        return Event("yawn", yawn.start_t, yawn.length_s(t)) if is_new else None

    def could_shut(self, lid_closure: float | None) -> bool:
        """Whether lids that look so are the yawn's."""
        limit = _WIDE_RESTING_CLOSURE if self._spells.now.aside else _RESTING_CLOSURE
        return (_COMMON_CLOSURE if lid_closure is None else lid_closure) <= limit

    def _evidence(self, face: Observation, odds: float, signs: Mapping[str, float]) -> float:
        if odds > 0 or (face.mouth_ratio is not None and (face.mouth_hidden_logit or -1) < 0):
            is_staring = face.shut_logit is not None and signs["narrowing"] < _NARROWED_LOGIT
            return min(clipped(odds, SURE), _SURE_WITH_OPEN_EYES if is_staring else SURE)
        # A yawn goes on behind a hand, for as long as the eyes stay narrow.
        has_begun = self._spells.now.state and self._spells.now.support > 1
        return 1.0 if has_begun and signs["lids_fall"] > _NARROWED_LOGIT else -1.0
