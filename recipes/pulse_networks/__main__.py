"""Trains the rate and HRV networks on simulated signals: python -m recipes.pulse_networks OUTPUT"""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import torch

from cabinpulse.core.arrays import Floats
from recipes.pulse_networks.export import save
from recipes.pulse_networks.hrv_examples import hrv_examples
from recipes.pulse_networks.hrv_training import HrvNetwork
from recipes.pulse_networks.rate_examples import rate_example
from recipes.pulse_networks.rate_training import RateNetwork
from recipes.pulse_networks.training import train

_FIRST_SEED = 10_000  # lower ones are left for measurements
_CHUNK = 20


def _scenes(pool: ProcessPoolExecutor, first_seed: int, count: float, plain: bool) -> list[Floats]:
    seeds = range(first_seed, first_seed + round(count))
    made = pool.map(rate_example, seeds, repeat(plain), chunksize=_CHUNK)
    return [np.array(column) for column in zip(*made, strict=True)]


def _narrow_rate_network(pool: ProcessPoolExecutor, share: float) -> RateNetwork:
    network, columns = RateNetwork(32), _scenes(pool, _FIRST_SEED, 18_000 * share, plain=False)
    train(network, network.loss, columns, epochs=8, batch_size=16)
    network.half().float()  # as stored, so that the last pass can also start from a saved file
    # A last, gentle pass adds scenes with one disturbance, which are the common ones in use.
    plain = _scenes(pool, _FIRST_SEED + 18_000, 3600 * share, plain=True)
    mixed = [np.concatenate([a[: len(a) // 2], b, b]) for a, b in zip(columns, plain, strict=True)]
    train(network, network.loss, mixed, epochs=1, batch_size=16, pace=1.5e-3)
    return network


def _wide_rate_network(pool: ProcessPoolExecutor, share: float) -> RateNetwork:
    busy = _scenes(pool, _FIRST_SEED + 30_000, 14_000 * share, plain=False)
    plain = _scenes(pool, _FIRST_SEED + 50_000, 6000 * share, plain=True)
    network, mixed = RateNetwork(64), list(map(np.concatenate, zip(busy, plain, strict=True)))
    train(network, network.loss, mixed, epochs=9, batch_size=16)
    return network


def _hrv_network(pool: ProcessPoolExecutor, share: float) -> HrvNetwork:
    seeds = range(_FIRST_SEED, _FIRST_SEED + round(6000 * share))
    examples = [e for windows in pool.map(hrv_examples, seeds, chunksize=_CHUNK) for e in windows]
    network = HrvNetwork()
    train(network, network.loss, [np.array(examples)], epochs=30, batch_size=128)
    return network


def main() -> None:
    makers = {
        "narrow_rate": _narrow_rate_network,
        "wide_rate": _wide_rate_network,
        "hrv": _hrv_network,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("--networks", nargs="+", choices=makers, default=list(makers))
    parser.add_argument("--share", type=float, default=1.0, help="of the usual number of examples")
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)  # so that the result does not depend on the number of cores
    torch.set_flush_denormal(True)
    with ProcessPoolExecutor() as pool:
        for name in arguments.networks:
            torch.manual_seed(0)
            save(makers[name](pool, arguments.share), arguments.output / f"{name}_network.npz")


if __name__ == "__main__":
    main()
