"""When to look for a face: often while the picture changes, and seldom while it is at rest."""

import math

from cabinpulse.face.finding.change_detector import ChangeDetector
from cabinpulse.face.upright_view import UprightView

_EAGER_S = 1.0  # after a loss, in every frame
_CHANGED_S, _CHANGED_PERIOD_S = 2.0, 0.09
_RESTING_PERIOD_S = 0.7
# Passing light never lets the picture rest, so searches are also drawn from an allowance.
_SAVED_SEARCHES, _SEARCHES_PER_S = 20, 1.5


class SearchSchedule:
    def __init__(self, lost_t: float = 0.0) -> None:
        self._lost_t = self._changed_t = lost_t
        self._searched_t = -math.inf
        self._changes = ChangeDetector()
        self._allowance = 0.0

    def is_due(self, view: UprightView, t: float) -> bool:
        """A caller that gets True must search."""
        waited_s = t - self._searched_t
        allowance = min(self._allowance + _SEARCHES_PER_S * waited_s, _SAVED_SEARCHES)
        if t - self._lost_t > _EAGER_S:
            if waited_s < _CHANGED_PERIOD_S or allowance < 1:
                return False
            allowance -= 1
        if self._changes.has_changed(view):
            self._changed_t = t
        if t - self._changed_t > _CHANGED_S and waited_s < _RESTING_PERIOD_S:
            return False
        self._searched_t, self._allowance = t, allowance
        return True
