"""A slow or hot board gives up work in order, says so, and takes it back."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest

from cabinlab.simulator.driver import SimulatedDriver
from cabinpulse import load_config
from cabinpulse.app import board, load_shedder
from cabinpulse.app.load_shedder import LoadShedder
from cabinpulse.app.loop import run
from cabinpulse.app.run_options import RunOptions
from cabinpulse.core.observation import Shed
from cabinpulse.sources.base import Frame, Source
from tests.support.commands import parse, payloads, replay, states, values
from tests.support.drives import BASE

COSTS = (1.0, 0.7, 0.55, 0.4)  # at each step, against all of the work


@pytest.fixture(autouse=True)
def set_heat(tmp_path, monkeypatch):
    """The kernel's thermal zone, as a Raspberry Pi shows it."""
    monkeypatch.setattr(board, "THERMAL_ZONE", tmp_path)

    def set_heat(celsius, kind="cpu-thermal"):
        (tmp_path / "type").write_text(f"{kind}\n")
        (tmp_path / "temp").write_text(f"{1000 * celsius}\n")

    set_heat(50)
    return set_heat


def drive(seconds, load=lambda t, shed: 0.1, lost=lambda t: 0, overrides=()):
    """Each change, as its second, the step and the reason."""
    shedder, seen = LoadShedder(load_config(overrides=overrides).load), []
    for t in np.arange(0, seconds, 1 / 32):
        shedder.note(t, load(t, shedder.shed) / 32, lost(t))
        seen.append((round(t), shedder.shed.name.lower(), shedder.reason))
    return [next(spell) for _, spell in groupby(seen, lambda state: state[1:])][1:]


def test_work_is_shed_in_order_and_only_as_far_as_needed():
    assert drive(60, lambda t, shed: 0.7 * COSTS[shed]) == []
    assert drive(60, lambda t, shed: 0.9 * COSTS[shed]) == [(3, "frame_rate", "slow")]
    steps = drive(60, lambda t, shed: 5 * COSTS[shed])
    assert steps == [(3, "frame_rate", "slow"), (6, "pulse", "slow"), (9, "pose", "slow")]


def test_work_comes_back_step_by_step(caplog):
    caplog.set_level("INFO")
    steps = drive(60, lambda t, shed: (1.2 if t < 20 else 0.2) * COSTS[shed])
    assert steps[2:] == [(30, "frame_rate", "slow"), (40, "nothing", None)]
    assert "stops measuring the pulse" in caplog.messages[1]
    assert "all of its work again" in caplog.messages[-1]


def test_one_stall_sheds_nothing():
    assert drive(20, lambda t, shed: 150 if t == 5 else 0.1) == []


def test_frames_lost_to_a_pause_of_the_whole_process_count_though_the_loop_seems_idle():
    assert drive(60, lost=lambda t: int(16 * t))[0] == (3, "frame_rate", "slow")
    assert drive(60, lost=lambda t: int(3 * t)) == []


def test_a_quota_that_shows_only_when_it_is_used_up_is_tried_ever_more_seldom():
    steps = drive(1500, lambda t, shed: 0.05 if shed else 1)
    tries_t = [t for t, step, _ in steps if step == "nothing"]
    assert np.diff(tries_t).tolist() == [23, 43, 83, 163, 323, 323, 323]


def test_heat_sheds_slowly_never_costs_the_pose_and_ends_only_well_under_the_limit(set_heat):
    def load(t, shed):
        if t % 1 == 0:
            set_heat(82 if t < 100 else 77 if t < 200 else 70)
        return 0.1

    assert drive(300, load) == [
        (1, "frame_rate", "hot"),
        (31, "pulse", "hot"),
        (200, "frame_rate", "hot"),
        (230, "nothing", None),
    ]


def test_a_hot_laptop_a_higher_limit_and_the_switch_shed_nothing(set_heat):
    set_heat(85)
    assert drive(40, overrides=["load.max_temperature_c=90"]) == []
    assert drive(40, lambda t, shed: 5, overrides=["load.shed=false"]) == []
    set_heat(95, "acpitz")
    assert drive(40) == []


@pytest.mark.parametrize("fps", [8, 15, 17, 25, 29.97, 30, 60])
@pytest.mark.parametrize("shed", [Shed.FRAME_RATE, Shed.POSE])
def test_frames_are_thinned_evenly_at_any_rate(fps, shed):
    shedder, rng = LoadShedder(load_config().load), np.random.default_rng(0)
    shedder.shed = shed
    times = np.arange(0, 20, 1 / fps)
    kept = [t for t in times + rng.uniform(0, 0.002, len(times)) if shedder.wants(t)]
    assert len(kept) / 20 == pytest.approx(min(fps, shed.max_fps), abs=0.2)
    assert np.diff(kept).max() < 1 / fps + 1 / shed.max_fps + 0.003


class Camera(Source):
    is_live = True

    def __init__(self, frames):
        self._frames = frames

    def __iter__(self):
        return iter(self._frames)


@pytest.fixture(scope="module")
def sleeper():
    """Frames at 30 a second, and when the eyes shut for 3.5 s."""
    driver = SimulatedDriver(replace(BASE, fps=30, blinks_per_min=0, closures_per_min=6), 20.1)
    return list(driver), driver.truth()["closures"][0]["start_t"]


def watch(source, folder):
    run(source, load_config(), RunOptions(str(folder / "out.jsonl"), folder / "trace.csv"))
    return parse((folder / "out.jsonl").read_text())


def assert_finds_the_closure(messages, shut_t):
    events = [(e["kind"], e["t"] - shut_t) for e in payloads(messages, "event")]
    assert events[:2] == [
        ("microsleep", pytest.approx(1, abs=0.35)),
        ("sleep", pytest.approx(3, abs=0.35)),
    ]


def test_the_last_step_keeps_closures_withholds_the_pulse_and_replays(
    sleeper, tmp_path, monkeypatch
):
    frames, shut_t = sleeper
    monkeypatch.setattr(load_shedder, "MAX_LOAD", 0)
    monkeypatch.setattr(load_shedder, "OVERLOADED_S", 1)
    messages = watch(Camera(frames), tmp_path)
    assert_finds_the_closure(messages, shut_t)
    assert {state for t, state in states(messages).items() if t > 3} == {"shed"}
    assert payloads(messages, "beat") == []
    health = payloads(messages, "health")[-1]
    assert (health["shed"], health["shed_reason"]) == (["frame_rate", "pulse", "pose"], "slow")
    assert (health["fps"], health["dropped_frames"]) == (10, 0)
    assert values(replay(tmp_path / "trace.csv")) == values(messages)


def test_the_first_step_keeps_the_pulse(sleeper, tmp_path, set_heat):
    set_heat(83)
    messages = watch(Camera(sleeper[0]), tmp_path)
    health = payloads(messages, "health")[-1]
    assert (health["shed"], health["shed_reason"], health["fps"]) == (["frame_rate"], "hot", 15)
    assert payloads(messages, "vitals")[-1]["pr_bpm"] == pytest.approx(72, abs=2)


@pytest.mark.parametrize("unlit", [0, 1])
def test_an_emitter_that_starts_while_frames_are_shed_keeps_its_lit_ones(
    sleeper, tmp_path, set_heat, unlit
):
    set_heat(83)
    frames, shut_t = sleeper
    frames = [
        Frame(frame.image // 16, frame.t) if frame.t > 2 and n % 2 == unlit else frame
        for n, frame in enumerate(frames)
    ]
    assert_finds_the_closure(watch(Camera(frames), tmp_path), shut_t)


def test_a_file_sheds_nothing_on_any_machine(sleeper, tmp_path, set_heat):
    set_heat(99)
    file = Camera(sleeper[0][:310])
    file.is_live = False
    (health,) = payloads(watch(file, tmp_path), "health")
    assert (health["shed"], health["shed_reason"], health["fps"]) == ([], None, 30)
