"""The recipe of the small networks, at a small size."""

import shutil
import subprocess
import sys
from importlib.resources import files

import numpy as np
import pytest

from tests.support.commands import REPOSITORY, recording

NAMES = "eye_cover", "mouth_cover"
WEIGHTS = [files("cabinpulse.face.networks") / f"{name}.npz" for name in NAMES]


def test_the_weights_are_small_and_int8():
    for path in WEIGHTS:
        assert len(path.read_bytes()) < 50_000
        assert np.load(path)["weights_0"].dtype == np.int8


@pytest.mark.slow
def test_the_recipe_makes_the_same_weights_twice_in_the_shipped_shape(tmp_path):
    (tmp_path / "faces/few").mkdir(parents=True)
    for photo in sorted(recording("faces/portraits").glob("*.jpg"))[:4]:
        shutil.copy(photo, tmp_path / "faces/few")
    for run in "ab":
        options = tmp_path / "faces", tmp_path / run, "--examples=300", "--epochs=1"
        command = sys.executable, "-m", "recipes.face_networks", *options
        subprocess.run(command, cwd=REPOSITORY, check=True)
    for shipped in WEIGHTS:
        first, second = (np.load(tmp_path / run / shipped.name) for run in "ab")
        for name, values in np.load(shipped).items():
            assert first[name].shape == values.shape
            assert np.array_equal(first[name], second[name])
