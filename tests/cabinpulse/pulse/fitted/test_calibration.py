import json

import pytest

from cabinpulse import InputError
from cabinpulse.pulse.fitted.calibration import load_calibration
from tests.support.commands import assert_refused, invoke
from tests.support.stories import heart, skin, write_trace

SHIPPED = load_calibration().document()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_calibration_reads_back_however_it_was_saved(tmp_path, encoding):
    (path := tmp_path / "a.json").write_text(json.dumps(SHIPPED), encoding)
    assert load_calibration(str(path)) == load_calibration()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "not a calibration in JSON"),
        ("[1]", "not a calibration in JSON"),
        (json.dumps(SHIPPED | {"rate": {}}), "lacks 'constant'"),
        (json.dumps(SHIPPED | {"format_version": 2}), "Upgrade"),
        (json.dumps(SHIPPED | {"rate": SHIPPED["rate"] | {"odds": float("nan")}}), "not within"),
    ],
    ids=["empty", "list", "partial", "newer", "nan"],
)
def test_a_broken_calibration_is_refused(tmp_path, text, words):
    (path := tmp_path / "a.json").write_text(text)
    with pytest.raises(InputError, match=words):
        load_calibration(str(path))


def test_a_missing_calibration_is_refused_before_an_output_is_replaced(tmp_path):
    trace, output = write_trace(tmp_path / "a.csv", skin(heart(), 2)), tmp_path / "out.jsonl"
    output.write_text("kept")
    setting = f"--set=pulse.calibration_file={tmp_path / 'none.json'}"
    assert_refused(invoke("cabinpulse", "run", trace, "--jsonl", output, setting), "none.json")
    assert output.read_text() == "kept"
