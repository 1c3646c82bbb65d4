"""Counts how often signals without a pulse get a rate, for docs/accuracy.md.

Run it as a module, from the checkout: python -m benchmarks.pulseless_signals
"""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from cabinlab.random_signals import disturbances
from cabinlab.random_signals.chance import Chance
from cabinpulse import Config
from cabinpulse.core.arrays import Floats
from cabinpulse.core.observation import Observation
from cabinpulse.pulse.stage import PulseStage

_SECONDS = 120
_SKIN = np.array([180.0, 140.0, 120.0])
_KINDS = "sensor noise", "sensor noise and restless light", "one channel of restless noise"


def _changes(kind: str, chance: Chance) -> Floats:
    """By colour and frame, as shares of the skin's level."""
    noise = chance.scale(2e-4, 3e-3) * chance.coloured(chance.between(0, 0.8), 0.1, 15, 3)
    if kind != _KINDS[0]:
        tint = 1 + 0.1 * chance.rng.normal(size=(3, 1))
        noise += chance.scale(5e-4, 5e-3) * tint * disturbances.movement(chance)
    return np.asarray(noise[[1, 1, 1]] if kind == _KINDS[2] else noise)


def _seconds_with_a_rate(kind: str, seed: int) -> int:
    chance, stage = Chance([3, seed], _SECONDS), PulseStage(Config())
    skin = _SKIN[[1, 1, 1]] if kind == _KINDS[2] else _SKIN
    colours = (skin * (1 + _changes(kind, chance).T.clip(-0.5, 0.5))).tolist()
    given, second = 0, 1
    for t, (red, green, blue) in zip(chance.t.tolist(), colours, strict=True):
        if t >= second:
            given += stage.report(second).pr_bpm is not None
            second += 1
        stage.update(Observation(t, skin={"": (red, green, blue)}))
    return given


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=5, help="of each kind")
    parser.add_argument("--jobs", type=int, help="default: one for each core")
    options = parser.parse_args()
    seeds = range(round(options.hours * 3600 / _SECONDS))
    with ProcessPoolExecutor(options.jobs) as pool:
        for kind in _KINDS:
            given = list(pool.map(partial(_seconds_with_a_rate, kind), seeds))
            runs = f"{np.count_nonzero(given)} of {len(given)} runs of {_SECONDS} s"
            print(f"{kind}: a rate in {runs}, for {sum(given)} s in all")


if __name__ == "__main__":
    main()
