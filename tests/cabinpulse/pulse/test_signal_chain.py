"""Half of each second's analysis is done a frame early, which must never show in a result."""

import numpy as np
import pytest

from cabinpulse.pulse import stage
from tests.support.commands import rates, values
from tests.support.stories import heart, play, skin, without_face


@pytest.mark.parametrize("guess", [stage.seems_last_of_second, lambda *_: True])
def test_the_messages_are_the_same_however_the_last_frame_is_guessed(monkeypatch, guess):
    rng = np.random.default_rng(0)
    uneven = [o for o in skin(heart(), 20, fps=50, noise=0.2) if rng.random() < 0.7]
    drive = without_face(uneven, 14.98, 15.2)
    monkeypatch.setattr(stage, "seems_last_of_second", guess)
    early = play(drive)
    monkeypatch.setattr(stage, "seems_last_of_second", lambda *_: False)
    assert values(early) == values(play(drive))
    assert rates(early, from_t=12)[0] == pytest.approx(72, abs=2)
