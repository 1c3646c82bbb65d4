import os
import re
import zipfile

from tests.support.commands import REPOSITORY, invoke
from tests.support.stories import heart, skin, write_trace


def test_the_wheel_holds_both_packages_and_the_model_recipe(tmp_path):
    invoke("hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=REPOSITORY, check=True)
    names = set(zipfile.ZipFile(next(tmp_path.glob("*.whl"))).namelist())
    recipe = {"cabinpulse/_models/manifest.json", "cabinpulse/_models/quantise.py"}
    assert {
        "cabinpulse/cli.py",
        "cabinlab/cli.py",
        "cabinpulse/schemas/vitals.schema.json",
    } | recipe <= names
    assert not [name for name in names if name.endswith(".tflite")]


def test_the_in_car_package_never_imports_the_desktop_one():
    heavy = re.compile(r"^\s*(from|import) (cabinlab|scipy|skimage|amqtt)", re.MULTILINE)
    assert not [p for p in (REPOSITORY / "edge").rglob("*.py") if heavy.search(p.read_text())]


def test_a_trace_needs_no_models_no_opencv_and_no_mqtt(tmp_path):
    trace = write_trace(tmp_path / "a.csv", skin(heart(), 8))
    bare = os.environ | {"CABINPULSE_MODELS": str(tmp_path), "PYTHONPROFILEIMPORTTIME": "1"}
    result = invoke("cabinpulse", "run", trace, env=bare, check=True)
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & {"cv2", "av", "paho", "ai_edge_litert"}
