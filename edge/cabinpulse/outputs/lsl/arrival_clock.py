"""Places the source's clock on this machine's."""

from collections import deque

# Long enough to hold a prompt frame. A camera's clock drifts by at most 3 ms in it.
_WINDOW_S = 30.0


class ArrivalClock:
    """A frame can come late but never early, so the promptest recent one tells the time best."""

    def __init__(self) -> None:
        self._offsets: deque[tuple[float, float]] = deque()  # of (t, offset), both rising

    def note(self, t: float, arrived_s: float) -> None:
        offset_s = arrived_s - t
        while self._offsets and self._offsets[-1][1] >= offset_s:
            self._offsets.pop()
        self._offsets.append((t, offset_s))
        while self._offsets[0][0] < t - _WINDOW_S:
            self._offsets.popleft()

    def at(self, t: float) -> float:
        return t + self._offsets[0][1]
