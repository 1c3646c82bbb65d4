import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("torch", reason="`make test-all` installs PyTorch and runs these")

from cabinlab.commands.arguments import NETWORK_RECIPES
from cabinlab.methods.generated_examples import generated_examples
from cabinlab.methods.training_data import Examples
from cabinlab.network.model_file import Model, load_model, save_model
from cabinlab.network.recipes import RECIPES, SPECTRAL, THESIS
from cabinlab.network.training import PATIENCE_EPOCHS, Run, fit
from cabinpulse import InputError

pytestmark = pytest.mark.slow


def tones(count, seed):
    rng = np.random.default_rng(seed)
    bpm, phases = rng.uniform(50, 140, count), rng.uniform(0, 7, (count, 1, 1))
    signals = 0.5 + 0.3 * np.sin(2 * np.pi * bpm[:, None, None] / 1800 * np.arange(600) + phases)
    return Examples((signals + rng.normal(0, 0.05, (count, 3, 600))).astype(np.float32), bpm)


def fitted(train, validation, seed, epochs, recipe=THESIS):
    run = Run(replace(recipe, max_epochs=epochs), "skin", train, validation, seed)
    return fit(run, lambda _: None)


@pytest.mark.parametrize("seed", range(2))
def test_the_network_learns_frequency_and_keeps_its_best_epoch(seed):
    validation, test = tones(32, 1), tones(64, 2)
    found = fitted(tones(256, 0), validation, seed, 60)
    network = THESIS.network().with_weights(found.weights)
    assert np.abs(network.predict(test.signals) - test.rates_bpm).mean() < 6  # a guess has 22
    errors = np.abs(network.predict(validation.signals) - validation.rates_bpm)
    smooth_l1_loss = np.where(errors < 1, errors**2 / 2, errors - 0.5).mean()
    assert smooth_l1_loss == pytest.approx(min(found.validation_losses), abs=0.001)


@pytest.mark.parametrize("recipe", [THESIS, replace(SPECTRAL, generated_per_epoch=10)])
def test_a_seed_fixes_a_run_and_another_seed_gives_another(recipe):
    few = generated_examples(8, [9], recipe.prepare)
    fits = (fitted(few, few, seed, 1, recipe) for seed in (0, 0, 1))
    first, again, other = (found.weights["lstm.weight_hh_l0"] for found in fits)
    assert first == pytest.approx(again, abs=1e-4)
    assert np.abs(first - other).mean() > 0.05  # two random starts differ by about 0.17


def test_the_default_recipe_keeps_its_released_settings():
    settings = THESIS.runs, THESIS.max_epochs, THESIS.learning_rate, THESIS.batch
    assert settings == (10, 200, 0.02, 32)


def test_training_stops_when_nothing_more_is_gained():
    unrelated = Examples(tones(8, 1).signals, tones(8, 2).rates_bpm)
    losses = fitted(tones(8, 0), unrelated, 0, 1000).validation_losses
    assert len(losses) == np.argmin(losses) + 1 + PATIENCE_EPOCHS


def test_a_model_of_format_1_keeps_its_layout_and_its_answers(tmp_path):
    shapes = {"lstm.weight_ih_l0": (64, 16), "lstm.weight_hh_l0": (64, 16), "dense.bias": (1,)}
    shapes |= {"lstm.bias_ih_l0": (64,), "lstm.bias_hh_l0": (64,), "dense.weight": (1, 16)}
    for n, (inputs, width, kernel) in enumerate([(3, 8, 12), (8, 16, 24)]):
        block = {"0.weight": (width, inputs, kernel), "1.weight": (width, width, 1)}
        rest = "0.bias", "1.bias", "2.weight", "2.bias", "2.running_mean", "2.running_var"
        block |= dict.fromkeys(rest, (width,)) | {"2.num_batches_tracked": ()}
        shapes |= {f"blocks.{n}.{name}": shape for name, shape in block.items()}
    weights = {f"weights.{name}": np.zeros(shape) for name, shape in shapes.items()}
    np.savez(tmp_path / "1.npz", format_version=1, region="nose", people=["a"], **weights)
    assert load_model(tmp_path / "1.npz").network.predict(tones(1, 0).signals) == [95]


@pytest.mark.parametrize("name", NETWORK_RECIPES)
def test_a_saved_model_keeps_its_recipe_and_its_answers(name, tmp_path):
    model = Model(RECIPES[name], RECIPES[name].network(), "nose", ("a", "b"))
    save_model(tmp_path / "any name", model)
    loaded, colours = load_model(tmp_path / "any name"), 100 + tones(1, 0).signals[0].T
    assert (loaded.recipe.name, loaded.people) == (name, ("a", "b"))
    assert loaded.rate_bpm(colours) == model.rate_bpm(colours)


def test_loading_runs_no_code_and_refuses_a_newer_format(tmp_path):
    class Marker:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    (tmp_path / "a.pt").write_bytes(pickle.dumps(Marker()))
    np.savez(tmp_path / "b.npz", format_version=np.array(Marker(), object))
    np.savez(tmp_path / "c.npz", format_version=3)
    np.savez(tmp_path / "d.npz", format_version=2, recipe="other", region="nose", people=["a"])
    for name in "a.pt", "b.npz", "c.npz", "d.npz":
        with pytest.raises(InputError, match="newer" if name == "c.npz" else "not a whole"):
            load_model(tmp_path / name)
    assert not (tmp_path / "ran").exists()
