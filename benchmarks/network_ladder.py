"""Trains the thesis's network on ever harder signals, and then tries remedies where it breaks.

Run it from the checkout, with PyTorch installed: python benchmarks/network_ladder.py
Each row is one run on new simulated people's foreheads.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cabinlab.core.jobs import Progress, Workers, run_jobs
from cabinlab.methods.baselines import evm
from cabinlab.methods.extractors import pos
from cabinlab.methods.segments import SAMPLE_HZ, SEGMENT_S, Regions
from cabinlab.methods.training_data import Examples, joined
from cabinlab.network.cnn_lstm import CnnLstm
from cabinlab.network.recipes import SPECTRAL, THESIS, Recipe
from cabinlab.network.training import Run, fit
from cabinlab.simulator.catalogue import SCENARIOS
from cabinlab.simulator.cohort import random_person
from cabinlab.simulator.heart import Heart
from cabinlab.simulator.scenario import Scenario
from cabinlab.simulator.skin_colours import skin_colours
from cabinpulse.core.arrays import Floats

_DURATION_S, _HOP_S = 40, 5
_JUDGING_PEOPLE = 48  # for validation, and as many for the test
_FLICKERING = SCENARIOS["highway"]


@dataclass(frozen=True)
class Rung:
    name: str
    scenario: Scenario | None  # None is a clean sine
    recipe: Recipe = THESIS
    people: int = 72


def evm_of_pos(colours: Floats) -> Floats:
    return evm(pos(Regions(colours[None])).T.repeat(3, axis=1))


RUNGS = (
    Rung("Clean sines", None),
    Rung("A pulse's shape and variability, noise and six skin tones", SCENARIOS["parked"]),
    Rung("The head sways and bounces too", replace(_FLICKERING, flicker_percent=0)),
    Rung("The light flickers by 4% too", _FLICKERING),
    Rung("... with five times the people", _FLICKERING, people=360),
    Rung("... with a stride of 1", _FLICKERING, replace(THESIS, network=partial(CnnLstm, 1))),
    Rung("... with a learning rate of 0.003", _FLICKERING, replace(THESIS, learning_rate=0.003)),
    Rung("... with no early stop", _FLICKERING, replace(THESIS, anneals=True)),
    Rung("... with colours mixed before scaling", _FLICKERING, replace(THESIS, prepare=evm_of_pos)),
    Rung("... with the recipe spectral", _FLICKERING, SPECTRAL),
)


def person(number: int, scenario: Scenario | None, prepare: Callable[[Floats], Floats]) -> Examples:
    rng = np.random.default_rng(number)
    bpm, (rmssd_ms, depth) = rng.uniform(45, 140), random_person(rng)
    if scenario:
        scenario = replace(scenario, seed=number, pulse_bpm=bpm, rmssd_ms=rmssd_ms)
        scenario = replace(scenario, skin_tone=number % 6 + 1, pulse_depth_percent=depth)
        heart = Heart(scenario, rng)
        colours = np.array([o.skin["forehead"] for o in skin_colours(scenario, heart, _DURATION_S)])
        beats_t = np.array(heart.beats_between(0, _DURATION_S))
    else:
        t = np.arange(_DURATION_S * SAMPLE_HZ) / SAMPLE_HZ
        colours = np.outer(100 + np.sin(2 * np.pi * bpm / 60 * t), np.ones(3))
        beats_t = np.arange(0, _DURATION_S, 60 / bpm)
    signals, rates_bpm = [], []
    for start_t in range(0, _DURATION_S - SEGMENT_S + 1, _HOP_S):
        signals.append(prepare(colours[start_t * SAMPLE_HZ :][: SEGMENT_S * SAMPLE_HZ]))
        inside = (beats_t >= start_t) & (beats_t < start_t + SEGMENT_S)
        rates_bpm.append(60 / np.median(np.diff(beats_t[inside])))
    return Examples(np.array(signals, np.float32), np.array(rates_bpm))


def climb(rung: Rung, progress: Progress) -> str:
    recipe, few = rung.recipe, _JUDGING_PEOPLE
    people = [person(n, rung.scenario, recipe.prepare) for n in range(2 * few + rung.people)]
    test, validation, train = map(joined, (people[:few], people[few : 2 * few], people[2 * few :]))
    found = fit(Run(recipe, "forehead", train, validation, seed=0), progress)
    network = recipe.network().with_weights(found.weights)
    errors = [network.predict(part.signals) - part.rates_bpm for part in (train, test)]
    errors.append(train.rates_bpm.mean() - test.rates_bpm)
    return " | ".join([rung.name, *(f"{np.abs(error).mean():.1f}" for error in errors)])


def main() -> None:
    print("| Rate MAE, bpm | Training people | Test people | A constant guess |")
    print("| --- | --- | --- | --- |")
    for rung, outcome in zip(RUNGS, run_jobs(climb, RUNGS, Workers(), "runs"), strict=True):
        print(f"| {outcome.value or f'{rung.name}: {outcome.error}'} |")


if __name__ == "__main__":
    main()
