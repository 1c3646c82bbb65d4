"""Runs the monitor on the simulator's named drives, and prints the figures of docs/accuracy.md."""

import argparse
import json
import os
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from itertools import repeat
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OPENCV_FOR_THREADS_NUM", "1")

import numpy as np

from cabinlab.simulator.catalogue import SCENARIOS
from cabinlab.simulator.cohort import random_person
from cabinlab.simulator.driver import SimulatedDriver
from cabinlab.simulator.scenario import Scenario
from cabinpulse import Config, load_config
from cabinpulse.app.loop import run
from cabinpulse.app.run_options import RunOptions
from cabinpulse.core.arrays import Floats
from cabinpulse.sources.trace import TraceFile

_DRIVING = ("highway", "city", "trees", "tunnel", "night-street", "night-infrared")
_TONES = range(1, 7)
_FIRST_SEED = 1000  # none of these drives was used to tune the monitor
_USUAL_HRV_MS = 45


@dataclass(frozen=True)
class Drive:
    name: str
    scenario: Scenario
    duration_s: int
    rows: tuple[str, ...]  # of the table, in which it counts


@dataclass
class Errors:
    """By field, for each second that counts: the published value or NaN, and the truth."""

    pairs: dict[str, list[tuple[float, float]]] = field(default_factory=lambda: defaultdict(list))
    seconds: int = 0
    without_a_pulse: int = 0  # rates and beats

    def add(self, drive: Drive, messages: list[dict[str, Any]], truth: dict[str, Any]) -> None:
        self.seconds += drive.duration_s
        beats = np.array(truth["beats_t"])
        if not len(beats):
            self.without_a_pulse += sum(bool(m.get("pr_bpm") or "ibi_ms" in m) for m in messages)
            return
        early = np.isin(beats, truth["early_beats_t"])
        intervals_ms = 1000 * np.diff(beats)
        normal_ms = np.where(early[1:] | early[:-1], np.nan, intervals_ms)
        for vitals in (m for m in messages if "pr_bpm" in m and m["t"] >= 12):
            t = vitals["t"]
            true = {"pr_bpm": 60_000 / intervals_ms[_within(beats, t, 10)].mean()}
            if t >= 45:
                window_ms = normal_ms[_within(beats, t, vitals["hrv_window_s"] or 60)]
                true["rmssd_ms"] = np.sqrt(np.nanmean(np.diff(window_ms) ** 2))
                true["sdnn_ms"] = np.nanstd(window_ms, ddof=1)
                true["breaths_per_min"] = drive.scenario.breaths_per_min
            for name, value in true.items():
                self.pairs[name].append((np.nan if vitals[name] is None else vitals[name], value))

    def cells(self) -> list[str]:
        if not self.pairs:
            return [f"{self.without_a_pulse} rates and beats in {self.seconds / 60:.0f} minutes"]
        rate, rmssd, sdnn, breaths = (np.array(pairs).T for pairs in self.pairs.values())
        off_bpm = _off(rate)
        return [
            _coverage(rate),
            _mean(off_bpm, 2),
            _mean(off_bpm > 5, 3),
            *_hrv_cells(rmssd),
            *_hrv_cells(sdnn),
            _coverage(breaths),
            f"{_off(breaths).max():.1f}" if len(_off(breaths)) else "-",
        ]


def _hrv_cells(pairs: Floats) -> list[str]:
    return [_coverage(pairs), f"{_mean(_off(pairs), 1)} ({_mean(_off(pairs, _USUAL_HRV_MS), 1)})"]


def _within(beats: Floats, t: float, window_s: float) -> Any:
    return (beats[:-1] > t - window_s) & (beats[1:] <= t)


def _off(pairs: Floats, guess: float | None = None) -> Floats:
    given, true = pairs[:, ~np.isnan(pairs[0])]
    return np.asarray(np.abs((given if guess is None else guess) - true))


def _coverage(pairs: Floats) -> str:
    return _mean(~np.isnan(pairs[0]), 2)


def _mean(values: Any, digits: int) -> str:
    return f"{np.mean(values):.{digits}f}" if len(values) else "-"


def _drives() -> Iterator[Drive]:
    for index, (name, scenario) in enumerate(SCENARIOS.items()):
        pulseless = not scenario.pulse_depth_percent
        for tone in _TONES if pulseless or name in ("parked", *_DRIVING) else (2, 5):
            toned = replace(scenario, skin_tone=tone, seed=_FIRST_SEED + 10 * index + tone)
            if (
                scenario.variability_percent == Scenario.variability_percent
                and not scenario.rmssd_ms
            ):
                toned = replace(toned, rmssd_ms=random_person(np.random.default_rng(toned.seed))[0])
            if pulseless:
                yield Drive(f"{name}-{tone}", toned, 50, ("No pulse",))
                if tone % 2:
                    grey = replace(toned, infrared=True)
                    yield Drive(f"{name}-{tone}-infrared", grey, 50, ("No pulse",))
            elif name == "parked":
                yield Drive(f"{name}-{tone}", toned, 100, (f"`parked`, tone {tone}",))
            else:
                pooled = ("All driving", f"Driving, tone {tone}") if name in _DRIVING else ()
                yield Drive(f"{name}-{tone}", toned, 70, (f"`{name}`", *pooled))


def _play(
    drive: Drive, folder: Path, config: Config
) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    trace, truth, output = (folder / f"{drive.name}.{end}" for end in ("csv", "json", "jsonl"))
    if truth.exists():
        run(TraceFile(trace, None), config, RunOptions(jsonl=str(output)))
    else:
        driver = SimulatedDriver(drive.scenario, drive.duration_s)
        run(driver, config, RunOptions(jsonl=str(output), record=trace))
        if driver.progress() != 1:
            raise KeyboardInterrupt
        truth.write_text(json.dumps(driver.truth()))
    payloads = [json.loads(line)["payload"] for line in output.read_text().splitlines()]
    return [p for p in payloads if isinstance(p, dict)], json.loads(truth.read_text())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--keep", type=Path, help="a folder for the traces; a later run replays them"
    )
    parser.add_argument("--jobs", type=int, help="default: one for each core")
    parser.add_argument("--tones", type=int, nargs="+", default=_TONES, help="default: all six")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    options = parser.parse_args()
    drives = [drive for drive in _drives() if drive.scenario.skin_tone in options.tones]
    table: dict[str, Errors] = defaultdict(Errors)
    with TemporaryDirectory() as scratch, ProcessPoolExecutor(options.jobs) as pool:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        results = pool.map(
            _play, drives, repeat(folder), repeat(load_config(overrides=options.set))
        )
        for done, (drive, result) in enumerate(zip(drives, results, strict=True), 1):
            print(f"\r{done} of {len(drives)} drives", end="", flush=True)
            for row in drive.rows:
                table[row].add(drive, *result)
    print("\n| Drive | Coverage | MAE | Wrong | RMSSD | MAE | SDNN | MAE | Breathing | Worst |")
    for row, errors in table.items():
        print("|", " | ".join([row, *errors.cells()]), "|")


if __name__ == "__main__":
    main()
