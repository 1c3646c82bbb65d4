import json

import pytest

from cabinpulse import InputError
from tests.support.commands import REPOSITORY, assert_refused, invoke, rates, values
from tests.support.stories import heart, play, skin, write_trace

SHIPPED = json.loads((REPOSITORY / "edge/cabinpulse/pulse/fitted/calibration.json").read_text())


def calibrated_by(path):
    return play(skin(heart(), 12, noise=0.3), f"pulse.calibration_file={path}")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_calibration_reads_back_however_it_was_saved(tmp_path, encoding):
    (path := tmp_path / "a.json").write_text(json.dumps(SHIPPED), encoding)
    messages = calibrated_by(path)
    assert values(messages) == values(play(skin(heart(), 12, noise=0.3)))
    assert rates(messages)[-1] == pytest.approx(72, abs=2)


def test_the_calibration_decides_which_rates_are_given(tmp_path):
    def rates_given(constant):
        document = SHIPPED | {"rate": {"constant": constant, "odds": 0}}
        (path := tmp_path / "a.json").write_text(json.dumps(document))
        return rates(calibrated_by(path))

    assert rates_given(10) == pytest.approx([72] * 3, abs=2)
    assert rates_given(-10) == [None] * 3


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
        calibrated_by(path)


def test_a_missing_calibration_is_refused_before_an_output_is_replaced(tmp_path):
    trace, output = write_trace(tmp_path / "a.csv", skin(heart(), 2)), tmp_path / "out.jsonl"
    output.write_text("kept")
    setting = f"--set=pulse.calibration_file={tmp_path / 'none.json'}"
    assert_refused(invoke("cabinpulse", "run", trace, "--jsonl", output, setting), "none.json")
    assert output.read_text() == "kept"
