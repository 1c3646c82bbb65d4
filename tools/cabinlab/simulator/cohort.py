"""Simulated people, each at rest and driving, with an ECG."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from cabinlab.core.jobs import Progress
from cabinlab.core.video_writer import writing_video
from cabinlab.simulator.catalogue import SCENARIOS
from cabinlab.simulator.driver import SimulatedDriver
from cabinlab.simulator.ecg import TRANSIT_S, ecg_mv
from cabinlab.simulator.export import DEFAULT_CRF
from cabinlab.simulator.heart import Heart
from cabinlab.simulator.scenario import Scenario
from cabinlab.simulator.skin_colours import REGIONS, skin_colours
from cabinpulse.core.files import replacing
from cabinpulse.outputs.recorder import trace_header, trace_row

_DRIVES = ("highway", "city", "trees")
_DRIVING_RISE_BPM = 10  # as in the driving study
_ECG_HZ = 500
_RMSSD_MS, _DEPTH_PERCENT = (10, 120), (0.25, 0.9)  # as real people have them


@dataclass(frozen=True)
class Visit:
    path: Path  # a video, or a trace
    scenario: Scenario
    duration_s: float

    @property
    def ecg_path(self) -> Path:
        return self.path.with_suffix(".ecg.csv")

    def plan_row(self) -> dict[str, str]:
        """For `cabinlab table`, in the cohort's folder."""
        participant, _, condition = self.path.stem.partition("__")
        recording = f"{condition}/{self.path.name}"
        return {"recording": recording, "participant": participant, "condition": condition}


def random_person(rng: np.random.Generator) -> tuple[float, float]:
    """A heart's RMSSD in ms, and the pulse's depth in percent. Each is even in its logarithm."""
    rmssd_ms, depth = np.exp(rng.uniform(*np.log([_RMSSD_MS, _DEPTH_PERCENT]).T))
    return float(rmssd_ms), float(depth)


def plan_visits(
    folder: Path,
    people: int,
    duration_s: float,
    rest_bpm: tuple[float, float],
    suffix: str,
    seed: int,
) -> Iterator[Visit]:
    for person in range(people):
        rng = np.random.default_rng([seed, person])
        bpm, (rmssd_ms, depth) = rng.uniform(*rest_bpm), random_person(rng)
        drives = {"baseline": "parked", "driving": _DRIVES[int(rng.integers(len(_DRIVES)))]}
        for is_driving, (condition, drive) in enumerate(drives.items()):
            scenario = replace(
                SCENARIOS[drive],
                seed=int(rng.integers(2**31)),
                pulse_bpm=bpm + _DRIVING_RISE_BPM * is_driving,
                rmssd_ms=rmssd_ms,
                pulse_depth_percent=depth,
                breaths_per_min=rng.uniform(10, 20),
                skin_tone=person % 6 + 1,
            )
            name = f"sim{seed}-{person + 1:03}__{condition}{suffix}"
            yield Visit(folder / condition / name, scenario, duration_s)


def record(visit: Visit, progress: Progress) -> Path:
    scenario, rng = visit.scenario, np.random.default_rng([visit.scenario.seed, 0])
    if visit.path.suffix == ".csv":
        heart = Heart(scenario, rng)
        regions, observations = tuple(REGIONS), skin_colours(scenario, heart, visit.duration_s)
        with replacing(visit.path) as draft, draft.open("w", encoding="utf-8") as file:
            file.write(trace_header(regions))
            file.writelines(trace_row(observation, regions) for observation in observations)
    else:
        driver = SimulatedDriver(scenario, visit.duration_s)
        heart = driver.heart
        with writing_video(visit.path, scenario.fps, DEFAULT_CRF) as write:
            for frame in driver:
                write(frame.image, frame.t)
                progress(frame.t / visit.duration_s)
    t = np.arange(round((visit.duration_s + 1) * _ECG_HZ)) / _ECG_HZ
    wave = ecg_mv(t, np.array(heart.beats_between(-1, t[-1] + 1)) - TRANSIT_S, rng)
    with replacing(visit.ecg_path) as draft:
        np.savetxt(draft, np.column_stack([t, wave]), "%.3f", ",", header="t_s,ecg_mv", comments="")
    return visit.path
