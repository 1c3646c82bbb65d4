import json

import numpy as np
import pytest

pytest.importorskip("torch", reason="`make test-all` installs PyTorch and runs these")

from cabinlab.commands.train.summary import Summary
from cabinlab.methods.training_data import Examples
from cabinlab.network.cnn_lstm import HIGHEST_BPM, LOWEST_BPM, CnnLstm
from cabinlab.network.recipes import THESIS
from cabinlab.network.training import Fit
from tests.support.commands import assert_refused, invoke, recording, succeed

pytestmark = pytest.mark.slow
THESIS_OPTIONS = "--recipe=thesis", "--regions=forehead"


@pytest.fixture(scope="module")
def people(tmp_path_factory):
    folder = tmp_path_factory.mktemp("people") / "c"
    size = "--people=40", "--duration=35", "--pulse-range", 45, 130
    succeed("cabinlab", "cohort", folder, "--traces", *size)
    return folder


def trained(folder, model, *options):
    fixed = "--offset=0", "--runs=1", "--json=-"
    result = succeed("cabinlab", "train", folder, "--model", model, *fixed, *options)
    return json.loads(result.stdout)["rows"][0], result.stderr


def test_the_thesis_recipe_beats_the_guess_on_people_who_sit_still(people, tmp_path):
    # One run's error lies anywhere from 3 to 7 bpm, and the processor's rounding decides where.
    row, said = trained(people / "baseline", tmp_path / "a.npz", *THESIS_OPTIONS, "--runs=16")
    assert row["mae_bpm"] < 0.4 * row["guess_mae_bpm"]
    assert "constant guess" not in said


def test_a_network_that_learnt_nothing_is_called_so(people, tmp_path):
    _, said = trained(people / "driving", tmp_path / "a.npz", *THESIS_OPTIONS, "--max-epochs=1")
    assert "little better than a constant guess. Try --recipe spectral" in said


@pytest.fixture(scope="module")
def spectral(people):
    model = people.parent / "spectral.npz"
    options = "--max-epochs=6", "--html", model.with_suffix(".html")
    return model, trained(people, model, *options)[0]


def test_the_default_recipe_beats_the_guess_on_people_who_drive_too(spectral):
    model, row = spectral
    assert (row["trained_on"], row["tested_on"]) == ("all regions", "face")
    assert "Trained on all regions, and tested on face" in model.with_suffix(".html").read_text()
    assert row["mae_bpm"] < 0.3 * row["guess_mae_bpm"]


def test_without_learning_from_real_people_it_beats_both_baselines_on_them(spectral):
    options = "--offset=0", "--methods", "ica", "evm", "--model", spectral[0], "--json=-"
    rows = json.loads(succeed("cabinlab", "study", recording("traces"), *options).stdout)["pooled"]
    for region in "forehead", "cheeks":
        errors = {row["label"]: row["mae_bpm"] for row in rows if row["regions"] == region}
        assert errors.pop(f"network {region}") < min(4.57, *errors.values())
    assert next(row for row in rows if row["label"] == "network face")["mae_bpm"] < 2.5


def test_a_model_is_trained_on_a_cohort_and_used_in_a_study(tmp_path):
    cohort, model, page = tmp_path / "c", tmp_path / "model.npz", tmp_path / "train.html"
    invoke("cabinlab", "cohort", cohort, "--traces", "--people=5", "--duration=25")
    one = cohort / "baseline/sim0-001__baseline.csv"
    assert_refused(invoke("cabinlab", "train", one, "--model", model), "5 people or more")
    quick = "--recipe=thesis", "--runs=2", "--max-epochs=3", "--offset=0", "--json=-"
    result = invoke("cabinlab", "train", cohort, "--model", model, "--html", page, *quick)
    document = json.loads(result.stdout)
    assert len({(row["trained_on"], row["tested_on"]) for row in document["rows"]}) == 9
    # Three epochs teach it nothing, so these figures have no size to hold them to.
    for row in document["rows"]:
        assert row["runs"] == 2
        assert None not in (row["mae_bpm"], row["mae_bpm_sd"], row["guess_mae_bpm"])
    assert "Residuals" in page.read_text()
    assert document["recipe"] == "thesis"

    seen = cohort / f"baseline/{document['people']['train'][0]}__baseline.csv"
    result = invoke("cabinlab", "study", seen, "--methods=network", "--model", model)
    assert "network forehead" in result.stdout
    assert "may be too good" in result.stderr


def test_the_figures_are_the_mean_and_spread_of_the_runs():
    def always(bpm):
        weights = {name: np.zeros_like(array) for name, array in CnnLstm().weights().items()}
        share = (bpm - LOWEST_BPM) / (HIGHEST_BPM - LOWEST_BPM)
        return Fit(weights | {"dense.bias": np.log([share / (1 - share)])}, [1.0], 0)

    test = Examples(np.zeros((2, 3, 600), np.float32), np.array([60.0, 70.0]))
    summary = Summary(THESIS, {"skin": [always(75), always(95)]}, {"skin": test}, {}, guess_bpm=80)
    (row,) = summary.document()["rows"]
    figures = row["mae_bpm"], row["mae_bpm_sd"], row["guess_mae_bpm"]
    assert figures == pytest.approx((20, np.std([10, 30], ddof=1), 15), abs=0.01)
