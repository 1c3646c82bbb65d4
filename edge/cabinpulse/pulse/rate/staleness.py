"""Notices when a rate comes from the network's memory, and no longer from the wave."""

# As logarithms of a line's prominence over the noise.
_CLEAR, _VANISHED = 4.0, 1.1
_USUAL_SHARE = 0.04  # of each second in a running mean
_BRIDGED_S = 2


class Staleness:
    def __init__(self) -> None:
        self._usual: float | None = None
        self._unseen_s = 0

    def is_stale(self, prominence: float) -> bool:
        """Call once a second. A line that a jolt hides for a moment is bridged."""
        prominence = min(prominence, _CLEAR)
        usual = prominence if self._usual is None else self._usual
        self._unseen_s = self._unseen_s + 1 if prominence < usual - _VANISHED else 0
        self._usual = usual + _USUAL_SHARE * (prominence - usual)
        return self._unseen_s > _BRIDGED_S
