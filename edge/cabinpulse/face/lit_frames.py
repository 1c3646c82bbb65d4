"""Tells the lit frames from the others, where an infrared emitter lights every other frame."""

_MAX_DARK_SHARE = 0.92  # of the lit frames' level
_PROOF_TURNS = 6
_MAX_STEADY_FRAMES = 2  # a lost frame breaks the pattern for so long; after more it has ended


class LitFrames:
    def __init__(self) -> None:
        self._last_level = self._divide = 0.0
        self._direction = self._turns = self._steady = 0
        self.alternating = False

    def is_unlit(self, level: float) -> bool:
        """Call for each frame. It is never true of the first one."""
        last, self._last_level = self._last_level, level
        direction = int(last < _MAX_DARK_SHARE * level) - int(level < _MAX_DARK_SHARE * last)
        self._turns = self._turns + 1 if direction and direction == -self._direction else 0
        self._direction = direction
        if self._turns >= (1 if self.alternating else _PROOF_TURNS):
            self.alternating, self._divide, self._steady = True, (last + level) / 2, 0
        else:
            self._steady += 1
            self.alternating &= self._steady <= _MAX_STEADY_FRAMES
        return self.alternating and level < self._divide
