"""Gives every seeded generator other numbers, to show which tests pass only by a lucky seed.

`make test SEED=N` puts this folder on PYTHONPATH, so the commands that tests start load it too.
"""

import os

import numpy as np

_default_rng = np.random.default_rng


def _reseeded_rng(seed=None):
    entropy = _default_rng(seed).integers(2**32, size=4)
    return _default_rng([*entropy, int(os.environ["TEST_SEED"])])


np.random.default_rng = _reseeded_rng
