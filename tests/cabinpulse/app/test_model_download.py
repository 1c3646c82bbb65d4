import os
import shutil
import zipfile
from itertools import product

import pytest

from cabinpulse.face.geometry import Square
from cabinpulse.face.networks.face_detector import FaceDetector
from cabinpulse.face.networks.model_folder import load_models
from cabinpulse.face.upright_view import UprightView
from tests.support.commands import assert_refused, invoke, succeed

DETECTOR_MEMBER = "mediapipe/modules/face_detection/face_detection_short_range.tflite"
NO_INDEX = os.environ | {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": ""}


@pytest.fixture(scope="module")
def published_wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    target = "--platform=manylinux_2_28_x86_64", "--python-version=3.11"
    result = invoke("pip", "download", "--no-deps", *target, "-d", folder, "mediapipe==0.10.21")
    if result.returncode and not os.environ.get("CI"):
        pytest.skip("pip cannot download the publisher's wheel")
    return next(folder.glob("*.whl"))


@pytest.mark.slow
def test_the_int8_detector_finds_what_the_published_one_finds(tmp_path, published_wheel, portrait):
    succeed("cabinpulse", "models", "--dir", tmp_path / "made")
    made = load_models(shutil.move(tmp_path / "made", tmp_path / "on a board"))
    published = zipfile.ZipFile(published_wheel).read(DETECTOR_MEMBER)
    assert made.detector_precision == "int8"
    assert made.detector != published
    whole, close_up = Square(160, 120, 320), Square(160, 110, 130)
    for picture, window in product((portrait, portrait // 3), (whole, close_up)):
        ours, theirs = (
            FaceDetector(model, 0.5).detect(UprightView(picture), window)[0]
            for model in (made.detector, published)
        )
        assert ours.sides_from(theirs) < 0.04
        assert ours.side_px == pytest.approx(theirs.side_px, rel=0.04)


@pytest.mark.slow
def test_a_local_wheel_is_enough_without_a_network(tmp_path, published_wheel):
    result = invoke(
        "cabinpulse", "models", "--dir", tmp_path, "--from", published_wheel, env=NO_INDEX
    )
    assert result.returncode == 0
    assert "stays in float" in result.stderr
    assert load_models(tmp_path).detector_precision == "float"


def test_a_wheel_with_other_weights_is_refused_and_nothing_is_written(tmp_path):
    with zipfile.ZipFile(tmp_path / "other.whl", "w") as wheel:
        wheel.writestr(DETECTOR_MEMBER, b"other weights")
    result = invoke("cabinpulse", "models", "--dir", tmp_path / "out", "--from", wheel.filename)
    assert_refused(result, "checksum", "mediapipe==0.10.21")
    assert not (tmp_path / "out").exists()
