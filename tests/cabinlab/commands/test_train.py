import json

import numpy as np
import pytest

pytest.importorskip("torch", reason="`make test-all` installs PyTorch and runs these")

from cabinlab.commands.train.summary import Summary
from cabinlab.methods.training_data import Examples
from cabinlab.network.cnn_lstm import HIGHEST_BPM, LOWEST_BPM, CnnLstm
from cabinlab.network.training import Fit
from tests.support.commands import assert_refused, invoke

pytestmark = pytest.mark.slow


def test_a_model_is_trained_on_a_cohort_and_used_in_a_study(tmp_path):
    cohort, model, page = tmp_path / "c", tmp_path / "model.npz", tmp_path / "train.html"
    invoke("cabinlab", "cohort", cohort, "--traces", "--people=5", "--duration=25")
    one = cohort / "baseline/sim0-001__baseline.csv"
    assert_refused(invoke("cabinlab", "train", one, "--model", model), "5 people or more")
    quick = "--runs=2", "--max-epochs=3", "--offset=0", "--json=-"
    result = invoke("cabinlab", "train", cohort, "--model", model, "--html", page, *quick)
    document = json.loads(result.stdout)
    assert len({(row["trained_on"], row["tested_on"]) for row in document["rows"]}) == 9
    # Three epochs teach it nothing, so these figures have no size to hold them to.
    for row in document["rows"]:
        assert row["runs"] == 2
        assert None not in (row["mae_bpm"], row["mae_bpm_sd"], row["guess_mae_bpm"])
    assert "Residuals" in page.read_text()

    seen = cohort / f"baseline/{document['people']['train'][0]}__baseline.csv"
    result = invoke("cabinlab", "study", seen, "--methods=network", "--model", model)
    assert "network forehead" in result.stdout
    assert "may be too good" in result.stderr


def test_the_figures_are_the_mean_and_spread_of_the_runs():
    def always(bpm):
        weights = {name: np.zeros_like(array) for name, array in CnnLstm().weights().items()}
        share = (bpm - LOWEST_BPM) / (HIGHEST_BPM - LOWEST_BPM)
        return Fit(weights | {"dense.bias": np.log([share / (1 - share)])}, [1.0])

    test = Examples(np.zeros((2, 3, 600), np.float32), np.array([60.0, 70.0]))
    summary = Summary({"skin": [always(75), always(95)]}, {"skin": test}, {}, guess_bpm=80)
    (row,) = summary.document()["rows"]
    figures = row["mae_bpm"], row["mae_bpm_sd"], row["guess_mae_bpm"]
    assert figures == pytest.approx((20, np.std([10, 30], ddof=1), 15), abs=0.01)
