"""Inputs that break other pulse monitors, as pictures through the real face models.

Cases that no pixel affects are told as traces in tests/cabinpulse/pulse, and those of a camera or a
file's clock stand beside their source.
"""

from dataclasses import replace
from functools import lru_cache
from itertools import product

import cv2
import numpy as np
import pytest

from cabinlab.simulator.catalogue import SCENARIOS
from cabinlab.simulator.driver import SimulatedDriver
from cabinpulse import Monitor
from tests.support.commands import payloads, rates, replay, states
from tests.support.drives import FPS, draw, seconds, watch
from tests.support.videos import tag_rotation, write_video


def assert_right(messages, from_t=10, bpm=72):
    seen = rates(messages, from_t)
    assert seen
    assert seen == pytest.approx([bpm] * len(seen), abs=1.5)


def assert_right_or_withheld(messages, least_s):
    given = [rate for rate in rates(messages, 0) if rate]
    assert len(given) >= least_s
    assert given == pytest.approx([72] * len(given), abs=3)


@pytest.fixture(scope="module")
def clip():
    return draw(30)


@pytest.fixture(scope="module")
def night_clip():
    return draw(24, infrared=True, pulse_depth_percent=1)


def tinted(images, gains):
    """As infrared looks on a colour sensor: the same picture in each channel, but for noise."""
    rng, size = np.random.default_rng(0), images[0].size
    bank = rng.standard_normal(4 * size, np.float32)  # fresh noise would cost more than the monitor
    noises = (bank[start : start + size] for start in rng.integers(3 * size, size=len(images)))
    return [
        cv2.add(cv2.transform(image, np.diag(gains)), noise.reshape(image.shape), dtype=cv2.CV_8U)
        for image, noise in zip(images, noises, strict=True)
    ]


def infrared(images):
    """The simulator makes it from red in the same way."""
    return [cv2.merge([image[..., 0]] * 3) for image in images]


CAMERAS = {
    "colour": list,
    "grey": infrared,
    "pink": lambda images: tinted(infrared(images), (1, 0.7, 0.85)),
    "tight grey": lambda images: infrared(image[40:180, 95:225] for image in images),
}


@lru_cache(maxsize=1)  # each holds 60 MB
def photograph(name):
    return draw(18, SCENARIOS[name], width_px=320, fps=FPS)


@pytest.mark.parametrize(
    ("name", "camera"),
    [
        *product(["photo", "photo-driven"], ["colour", "grey"]),
        *product(["photo-shaken"], ["colour", "grey", "pink"]),
        *product(["photo-lamp"], CAMERAS),
    ],
)
def test_a_photograph_never_gives_a_rate_or_a_beat(name, camera):
    messages = watch(CAMERAS[camera](photograph(name)))
    reasons = {"weak_signal"} if name in ("photo", "photo-lamp") else {"weak_signal", "motion"}
    assert set(states(messages).values()) <= {"warming_up", *reasons}
    assert states(messages)[18] in reasons
    assert payloads(messages, "beat") == []


def flashed(images, per_min, on, off):
    gains = (on if index / FPS * per_min / 60 % 1 < 0.5 else off for index in range(len(images)))
    return [cv2.transform(image, np.diag(gain)) for image, gain in zip(images, gains, strict=True)]


INDICATOR, DAZZLE = ((1.2, 0.8, 0.35), (0.35,) * 3), ((1.9,) * 3, (0.53,) * 3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("per_min", "lamp"), [(60, INDICATOR), (110, INDICATOR), (60, DAZZLE), (86, DAZZLE)]
)
def test_a_coloured_or_dazzling_flasher_is_no_pulse(per_min, lamp):
    messages = watch(flashed(draw(24, pulse_depth_percent=0), per_min, *lamp))
    assert set(rates(messages, 0)) == {None}
    assert payloads(messages, "beat") == []


def test_a_pulse_is_found_beside_an_indicator(clip):
    assert_right(watch(flashed(seconds(clip, 0, 16), 86, *INDICATOR)), from_t=12)


@pytest.mark.parametrize(
    "name",
    [
        "city",
        *(
            pytest.param(name, marks=pytest.mark.slow)
            for name in ("highway", "trees", "tunnel", "night-street", "night-infrared", "talking")
        ),
    ],
)
def test_a_drive_with_a_strong_pulse_gives_its_rate(name):
    driver = SimulatedDriver(replace(SCENARIOS[name], fps=20, pulse_depth_percent=1), 25)
    monitor = Monitor()
    seen = payloads([m for f in driver for m in monitor.process(f.image, f.t)], "vitals")[11:]
    errors = [abs(v["pr_bpm"] - driver.heart.rate_bpm(v["t"])) for v in seen if v["pr_bpm"]]
    assert len(errors) >= 0.7 * len(seen)
    assert max(errors) < 3


@pytest.mark.slow
@pytest.mark.parametrize(("name", "least_s"), [("city", 10), ("tunnel", 10), ("conversation", 5)])
def test_a_drive_with_a_usual_pulse_is_right_or_withheld(name, least_s):
    driver, monitor = SimulatedDriver(replace(SCENARIOS[name], fps=20), 40), Monitor()
    seen = payloads([m for f in driver for m in monitor.process(f.image, f.t)], "vitals")[11:]
    errors = [abs(v["pr_bpm"] - driver.heart.rate_bpm(v["t"])) for v in seen if v["pr_bpm"]]
    assert len(errors) >= least_s
    assert max(errors) < 5


@pytest.mark.parametrize("tone", [1, 6])
def test_a_clean_clip_of_ten_seconds_gives_a_rate_before_it_ends(tone):
    given = rates(watch(draw(10, skin_tone=tone)), 9)
    assert given == pytest.approx([72, 72], abs=2)


@pytest.mark.parametrize("gains", [(1, 0.7, 0.85), (1, 0.8, 0.75), (1, 1, 1)], ids=str)
def test_tinted_infrared_gives_a_rate(night_clip, gains):
    assert_right(watch(tinted(seconds(night_clip, 0, 15), gains)), from_t=12)


@pytest.mark.parametrize("gains", [(1, 0.7, 0.85), (1.5, 0.8, 1.1), (1, 0.96, 0.92)], ids=str)
@pytest.mark.parametrize("columns", [slice(None), slice(95, None)], ids=["whole", "one side"])
def test_infrared_with_the_same_noise_in_each_channel_gives_a_rate(night_clip, gains, columns):
    images = [cv2.transform(i[:, columns], np.diag(gains)) for i in seconds(night_clip, 0, 15)]
    assert_right(watch(images), from_t=12)


def test_a_tinted_infrared_picture_gives_a_rate_as_monochrome(night_clip):
    images = tinted(seconds(night_clip, 0, 13), (1, 0.75, 0.95))
    messages = watch(images, overrides=["camera.monochrome=true"])
    assert_right(messages)
    assert payloads(messages, "vitals")[-1]["method"] == "grey"


@pytest.fixture(scope="module")
def sleepy_night_clip():
    return draw(15, fps=30, infrared=True, pulse_depth_percent=1, closures_per_min=6)


@pytest.mark.parametrize("unlit", [0.03, 0.6])
def test_an_emitter_that_lights_every_other_frame_gives_a_rate_and_eyes(sleepy_night_clip, unlit):
    images = list(sleepy_night_clip)
    images[1::2] = [cv2.convertScaleAbs(image, alpha=unlit) for image in images[1::2]]
    messages = watch(images, np.arange(len(images)) / 30)
    assert_right(messages, from_t=12)
    assert "sleep" in {event["kind"] for event in payloads(messages, "event")}


@pytest.mark.parametrize("step", [1, -1], ids=["dusk", "dawn"])
def test_a_switch_between_colour_and_grey_costs_under_ten_seconds(clip, night_clip, step):
    first, second = (clip, night_clip)[::step]
    assert_right(watch(seconds(first, 0, 11) + seconds(second, 11, 24)), from_t=21)


def test_an_empty_seat_is_named_at_once_and_gives_no_rate(clip):
    seat = [cv2.flip(cv2.blur(image, (61, 61)), 0) for image in seconds(clip, 13, 23)]
    messages = watch(seconds(clip, 0, 13) + seat)
    assert states(messages)[13] == "ok"
    assert {state for t, state in states(messages).items() if t > 14} == {"no_face"}
    assert payloads(messages, "beat")[-1]["t"] < 13


def test_a_late_face_is_locked_on(clip):
    messages = watch([np.full_like(clip[0], 110)] * 3 * FPS + seconds(clip, 3, 18))
    assert states(messages)[2] == "no_face"
    assert_right(messages, 13)


@pytest.mark.parametrize(("level", "state"), [(0, "too_dark"), (255, "too_bright")])
def test_a_blank_stretch_gives_a_reason_and_then_recovery(clip, level, state):
    blank = [np.full_like(clip[0], level)] * 8 * FPS
    messages = watch(seconds(clip, 0, 9) + blank + seconds(clip, 17, 30))
    assert {states(messages)[t] for t in range(10, 18)} == {state}
    assert_right(messages, 27)


def test_few_and_uneven_frames_are_named():
    images = draw(12, fps=6.5)
    jitter = np.random.default_rng(0).uniform(0, 0.05, len(images))
    seen = states(watch(images, np.arange(len(images)) / 6.5 + jitter))
    assert {seen[t] for t in range(3, 12)} == {"low_frame_rate"}


@pytest.mark.slow
@pytest.mark.parametrize(("name", "codec"), [("a.avi", "mjpeg"), ("a.mp4", "h264")])
def test_each_frame_repeated_15_times_gives_no_rate(tmp_path, name, codec):
    images = [image for image in draw(20, fps=2) for _ in range(15)]
    seen = states(replay(write_video(tmp_path / name, images, codec, 30)))
    assert "low_frame_rate" in seen.values()
    assert "ok" not in seen.values()


@pytest.mark.slow
def test_timestamps_win_over_the_header_and_the_last_matches_the_length(tmp_path):
    images = draw(13, fps=20)
    times_ms = [50 * index for index in range(len(images))]
    messages = replay(write_video(tmp_path / "a.mkv", images, header_fps=15, times_ms=times_ms))
    assert_right(messages)
    assert max(states(messages)) == 13


def test_repeated_backward_and_zero_timestamps_do_no_harm(clip):
    times = np.arange(15 * FPS) / FPS
    times[[50, 120, -1]] = times[49], times[110], 0
    messages = watch(seconds(clip, 0, 15), times)
    assert list(states(messages)) == list(range(1, 15))
    assert_right(messages)


def test_the_rate_holds_over_dropped_frames_and_no_interval_spans_a_gap(clip):
    kept = [i for i in range(22 * FPS) if i % 10 != 9 and not 14 < i / FPS < 14.5]
    messages = watch([clip[i] for i in kept], np.array(kept) / FPS)
    assert_right(messages)
    spans = [
        (b["t"] - b["ibi_ms"] / 1000, b["t"]) for b in payloads(messages, "beat") if b["ibi_ms"]
    ]
    assert spans[-1][0] > 15
    assert not [span for span in spans if span[0] < 14.5 and span[1] > 14]


@pytest.mark.slow
@pytest.mark.parametrize("degrees", [90, 270])
def test_a_clip_stored_sideways_gives_the_same_rate(tmp_path, clip, degrees):
    sideways = [np.rot90(image, -degrees // 90) for image in seconds(clip, 0, 13)]
    video = write_video(tmp_path / "a.mp4", sideways, "h264", FPS, crf=1)
    tag_rotation(video, degrees)
    assert_right(replay(video))


def test_a_rolled_grey_camera_gives_the_skins_rate_and_not_the_pictures(clip):
    roll = cv2.getRotationMatrix2D((160, 110), 30, 1)
    images = [cv2.warpAffine(image[..., 1], roll, (320, 240)) for image in seconds(clip, 0, 15)]
    for index, image in enumerate(images):
        image[200:] = 120 + 40 * np.sin(2 * np.pi * 1.8 * index / FPS)
    messages = watch(images)
    assert_right(messages)
    assert payloads(messages, "vitals")[-1]["method"] == "grey"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "codec", "crf", "least_s"),
    [("a.avi", "mjpeg", None, 18), ("a.mp4", "h264", 23, 8), ("a.mp4", "h264", 35, 0)],
)
def test_a_compressed_clip_is_right_or_withheld(tmp_path, clip, name, codec, crf, least_s):
    """CRF 35 erases the pulse, so there silence is right."""
    messages = replay(write_video(tmp_path / name, clip, codec, FPS, crf=crf))
    assert len(states(messages)) == 30
    assert_right_or_withheld(messages, least_s)


def test_a_dim_clip_holds_its_rate_over_a_gain_step():
    dim = draw(20, brightness=0.225)
    raised = [cv2.convertScaleAbs(image, alpha=1.3) for image in seconds(dim, 13, 20)]
    assert_right(watch(seconds(dim, 0, 13) + raised))


def test_a_turn_of_the_head_is_no_jump_in_the_rate():
    messages = watch(draw(25, glances_per_min=8))
    assert_right_or_withheld(messages, least_s=10)
    assert states(messages)[25] == "ok"


def test_the_rate_stays_the_drivers_when_a_larger_face_enters(clip):
    passenger = [image[30:270, 80:400] for image in draw(12, width_px=480, pulse_bpm=100)]
    beside = [np.full_like(clip[0], 110)] * 5 * FPS + passenger
    assert_right(watch([np.hstack(pair) for pair in zip(clip, beside, strict=False)]))


def test_a_face_40_px_wide_is_too_small():
    assert states(watch(draw(3, width_px=160)))[3] == "face_too_small"
