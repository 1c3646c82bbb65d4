import subprocess
import sys

import numpy as np
import pytest

from cabinpulse.pulse.fitted.layers import load_layers
from cabinpulse.pulse.rate.rate_network import RATE_NETWORKS, Belief, RateNetwork
from recipes.pulse_networks.rate_examples import STEPS_PER_UNIT, rate_example
from tests.support.commands import REPOSITORY

FITTED = REPOSITORY / "edge/cabinpulse/pulse/fitted"


def test_the_weights_are_small():
    assert sum(path.stat().st_size for path in FITTED.glob("*.npz")) < 200_000


@pytest.mark.slow
def test_the_recipe_is_seeded_and_makes_networks_of_the_shipped_shape(tmp_path):
    for name in "ab":
        line = [sys.executable, "-m", "recipes.pulse_networks", tmp_path / name, "--share=0.002"]
        subprocess.run(line, cwd=REPOSITORY, check=True, capture_output=True)
    for name in (path.name for path in FITTED.glob("*.npz")):
        first, second, shipped = (
            np.load(f / name) for f in (tmp_path / "a", tmp_path / "b", FITTED)
        )
        assert {k: v.shape for k, v in first.items()} == {k: v.shape for k, v in shipped.items()}
        assert all(np.array_equal(first[key], second[key]) for key in first)


@pytest.mark.slow
@pytest.mark.parametrize("weights_name", RATE_NETWORKS)
def test_the_monitor_runs_a_rate_network_as_it_was_trained(weights_name):
    import torch

    from recipes.pulse_networks import rate_training

    layers = load_layers(weights_name)
    trained = rate_training.RateNetwork(len(layers["look"].biases))
    for name, (weights, biases) in layers.items():
        layer = getattr(trained, name)
        layer.weight.data, layer.bias = (
            torch.tensor(weights.T),
            torch.nn.Parameter(torch.tensor(biases)),
        )
    features = rate_example(1)[0].astype(np.float32) / STEPS_PER_UNIT
    expected = trained(torch.tensor(features)[None])[0, -1].exp().detach().numpy()
    network = RateNetwork(weights_name)
    belief = Belief.of(np.array([network.update(second) for second in features])[-1:])
    assert belief.chances == pytest.approx(expected[:-1] / expected[:-1].sum(), abs=1e-4)
    assert belief.presence == pytest.approx(np.log(expected[:-1].sum() / expected[-1]), abs=1e-3)
