"""A camera mounted any way round. The frames are 0.1 s apart."""

import cv2
import numpy as np
import pytest

from tests.support.commands import invoke
from tests.support.drives import Camera, cabin, with_noise
from tests.support.videos import write_video


def turned(image, turns, mirror=False):
    return np.rot90(image[:, ::-1] if mirror else image, turns).copy()


def rolled(image, degrees):
    height, width = image.shape[:2]
    turn = cv2.getRotationMatrix2D((width / 2, height / 2), degrees, 1)
    return cv2.warpAffine(image, turn, (width, height), borderMode=cv2.BORDER_REPLICATE)


def turns_taken(images, *overrides):
    camera, turns = Camera(*overrides), []
    for image in with_noise(images):
        camera.film([image])
        turns.append(camera.face.camera.rotate_deg)
    return turns


@pytest.fixture(scope="module")
def scene(portrait):
    """Beside the head, red grows to the right and green downward, so a colour tells its place."""
    picture, (y, x) = portrait.copy(), np.indices(portrait.shape[:2])
    beside = np.abs(x - 160) > 70
    picture[beside] = np.dstack([x // 2, y // 2, 0 * x + 90])[beside]
    return picture


@pytest.fixture(scope="module")
def upright(scene):
    return Camera().hold(scene)


@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize("mirror", [False, True])
def test_rotation_and_mirroring_undo_the_mounting(scene, upright, turns, mirror):
    camera = Camera(f"camera.rotate_deg={90 * turns}", f"camera.mirror={mirror}")
    for seen, level in zip(camera.hold(turned(scene, turns, mirror)), upright, strict=True):
        assert seen.face_x_px == pytest.approx(level.face_x_px, abs=0.2)
        assert seen.face_y_px == pytest.approx(level.face_y_px, abs=0.2)
        assert seen.left_eye_ratio == pytest.approx(level.left_eye_ratio, abs=0.01)
        for name, colour in level.skin.items():
            assert seen.skin[name] == pytest.approx(colour, abs=0.3)
        for name in "background_left", "background_right":
            assert seen.background[name] == pytest.approx(level.background[name], abs=0.6)


def test_the_background_is_the_cabin_on_each_side_of_the_head(upright):
    seen = upright[-1]
    left, right = (seen.background[f"background_{side}"] for side in ("left", "right"))
    assert 2 * left[0] < seen.face_x_px - seen.face_width_px
    assert 2 * right[0] > seen.face_x_px + seen.face_width_px
    assert [2 * left[1], 2 * right[1]] == pytest.approx([seen.face_y_px] * 2, abs=10)
    assert left[2] == right[2] == 90


@pytest.mark.parametrize(("size", "aspect"), [((120, 320), 2), ((240, 160), 0.5)])
def test_pixels_that_are_not_square_are_made_so_before_the_turn(scene, upright, size, aspect):
    stored = cv2.resize(turned(scene, 1), size, interpolation=cv2.INTER_AREA)
    seen = Camera("camera.rotate_deg=90", f"camera.pixel_aspect={aspect}").hold(stored)[-1]
    for name in "face_x_px", "face_y_px", "face_width_px":
        assert getattr(seen, name) == pytest.approx(getattr(upright[-1], name), abs=2)
    for name, colour in upright[-1].background.items():
        assert seen.background[name] == pytest.approx(colour, abs=2)


@pytest.mark.parametrize(
    ("turns", "mirror", "aspect"), [(1, True, 2), (2, False, 1), (3, False, 1)]
)
def test_the_doctors_snapshot_is_upright(tmp_path, scene, turns, mirror, aspect):
    mounted = cv2.resize(turned(scene, turns, mirror), None, None, 1 / aspect, 1, cv2.INTER_AREA)
    video, snapshot = write_video(tmp_path / "a.mkv", [mounted] * 3), tmp_path / "aim.png"
    settings = f"rotate_deg={90 * turns}", f"mirror={mirror}", f"pixel_aspect={aspect}"
    options = (f"--set=camera.{setting}" for setting in settings)
    invoke("cabinpulse", "doctor", video, "--snapshot", snapshot, *options)
    shown = cv2.imread(str(snapshot))[..., ::-1]
    expected = cv2.resize(scene, (shown.shape[1], shown.shape[1] * 3 // 4))
    assert np.abs(shown[: len(expected)] - expected.astype(int)).mean() < 8  # marks are drawn on it


@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize("settings", [[], ["camera.rotate_deg=90"], ["camera.mirror=true"]])
def test_the_turn_is_found_in_the_first_frame_whatever_is_set(portrait, turns, settings):
    assert turns_taken([turned(portrait, turns)] * 3, *settings) == [90 * turns] * 3


def test_the_search_can_be_switched_off(portrait):
    assert turns_taken([turned(portrait, 2)] * 3, "camera.find_rotation=false") == [0] * 3


@pytest.mark.parametrize("scale", [0.7, 2])
def test_a_driver_who_gets_in_late_sets_the_turn_within_three_seconds(portrait, scale):
    turns = turns_taken([cabin(portrait)] * 300 + [turned(cabin(portrait, (200, scale)), 2)] * 31)
    assert (set(turns[:300]), turns[-1]) == ({0}, 180)


@pytest.mark.parametrize("degrees", [-45, 45])
def test_a_slanted_mount_does_not_flap(portrait, degrees):
    assert len(set(turns_taken([rolled(portrait, degrees)] * 100)[10:])) == 1


def test_a_driver_who_slumps_sideways_turns_nothing(portrait):
    falling = [rolled(portrait, degrees) for degrees in range(0, 80, 5)]
    assert set(turns_taken([portrait] * 150 + falling + falling[-1:] * 100)) == {0}


def test_a_camera_that_is_turned_during_the_run_is_followed(portrait):
    turns = turns_taken([portrait] * 20 + [turned(portrait, 2)] * 40)
    assert (turns[19], turns[-1]) == (0, 180)


def test_no_turn_takes_the_face_out_of_the_seats_area(portrait):
    images = [turned(cabin(portrait, (160, 1.5)), 2)] * 20
    assert turns_taken(images, "seat.right_percent=50")[-1] == 180
    assert set(turns_taken(images, "seat.left_percent=50")) == {0}
