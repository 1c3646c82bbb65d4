"""Whether each eye can be seen, from the cover network's opinions of both."""

import math

# Log-odds. Shut lids behind glasses can look like a cover, and must not be taken for one.
_COVERED_LOGIT = 1.5
# Sunglasses cover both eyes, and for long. So a doubt about one lens is settled by the other.
_PAIR_LOGIT, _MAX_LOGIT, _MEMORY_S = 0.8, 6.0, 0.6
_FORGOTTEN_S = 4.0


class EyeVisibility:
    def __init__(self) -> None:
        self._logits, self._judged_t = [0.0, 0.0], [-math.inf, -math.inf]

    def shows(self, is_right: bool, covered_logit: float, t: float) -> bool:
        share = 1 - math.exp((self._judged_t[is_right] - t) / _MEMORY_S)
        bounded = min(max(covered_logit, -_MAX_LOGIT), _MAX_LOGIT)
        self._logits[is_right] += share * (bounded - self._logits[is_right])
        self._judged_t[is_right] = t
        recent = [
            logit
            for logit, judged_t in zip(self._logits, self._judged_t, strict=True)
            if t - judged_t < _FORGOTTEN_S
        ]
        return covered_logit < _COVERED_LOGIT and sum(recent) / len(recent) < _PAIR_LOGIT
