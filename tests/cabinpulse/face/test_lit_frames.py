import pytest

from cabinpulse.face.lit_frames import LitFrames


def unlit(levels):
    frames = LitFrames()
    return [frames.is_unlit(level) for level in levels]


@pytest.mark.parametrize("lost", [[], [120], [5]], ids=["none", "an unlit one", "a lit one"])
def test_unlit_frames_are_known_even_when_one_frame_is_lost(lost):
    levels = [120, 5] * 5 + lost + [120, 5] * 5
    assert unlit(levels)[7:] == [level == 5 for level in levels[7:]]


def test_darkness_that_lasts_is_soon_shown():
    assert not any(unlit([120, 5] * 5 + [5] * 10)[12:])


def test_flashes_and_steps_hide_no_frame():
    assert not any(unlit([120, 120, 5, 5] * 10 + [120, 5, 120, 5, 5, 5]))
