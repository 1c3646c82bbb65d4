import os
import shutil

import pytest

from cabinpulse import InputError
from cabinpulse.face.networks.model_folder import load_models, models_folder
from tests.support.commands import assert_refused, invoke
from tests.support.videos import write_video


@pytest.mark.parametrize("name", ["models.json", "mesh-float.tflite", "eye-float.tflite"])
def test_damaged_models_name_the_command(tmp_path, name):
    folder = shutil.copytree(models_folder(), tmp_path / "models")
    (folder / name).write_bytes((folder / name).read_bytes()[:-9])
    with pytest.raises(InputError, match=r"damaged.*`cabinpulse models`"):
        load_models(folder)


def test_missing_models_name_the_command(tmp_path, portrait):
    video = write_video(tmp_path / "clip.mkv", [portrait])
    result = invoke(
        "cabinpulse", "run", video, env=os.environ | {"CABINPULSE_MODELS": str(tmp_path)}
    )
    assert_refused(result, "missing", "`cabinpulse models`")
