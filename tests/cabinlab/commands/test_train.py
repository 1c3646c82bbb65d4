import json

from tests.support.commands import assert_refused, invoke


def test_a_model_is_trained_on_a_cohort_and_used_in_a_study(tmp_path):
    cohort, model, page = tmp_path / "c", tmp_path / "model.npz", tmp_path / "train.html"
    invoke("cabinlab", "cohort", cohort, "--traces", "--people=5", "--duration=25")
    one = cohort / "baseline/sim0-001__baseline.csv"
    assert_refused(invoke("cabinlab", "train", one, "--model", model), "5 people or more")
    quick = "--runs=2", "--max-epochs=3", "--offset=0", "--json=-"
    result = invoke("cabinlab", "train", cohort, "--model", model, "--html", page, *quick)
    document = json.loads(result.stdout)
    assert len({(row["trained_on"], row["tested_on"]) for row in document["rows"]}) == 9
    assert all(row["mae_bpm_sd"] > 0 < row["guess_mae_bpm"] for row in document["rows"])
    assert "Residuals" in page.read_text()

    seen = cohort / f"baseline/{document['people']['train'][0]}__baseline.csv"
    result = invoke("cabinlab", "study", seen, "--methods=network", "--model", model)
    assert "network forehead" in result.stdout
    assert "may be too good" in result.stderr
