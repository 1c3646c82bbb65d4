"""The Pythons and runtimes that the boards' images bring, each in a new environment."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from installer.program import version_limits
from tests.support.commands import REPOSITORY, parse, rates, replay
from tests.support.drives import FPS, draw
from tests.support.videos import write_video

pytestmark = pytest.mark.installs


def find_python(version):
    known = Path.home().glob(f".pyenv/versions/{version}.*/bin/python")
    for python in filter(None, [*known, shutil.which(f"python{version}")]):
        if subprocess.run([python, "-c", "import ensurepip"], capture_output=True).returncode == 0:
            return python
    return pytest.skip(f"Python {version} is not installed")


def pip(python, *arguments):
    result = subprocess.run([python, "-m", "pip", *arguments], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize(
    ("version", "limits", "old_runtime"),
    [
        pytest.param("3.10", version_limits("1.21.5"), False, id="3.10 as on JetPack 6"),
        pytest.param("3.11", version_limits("1.24.2"), True, id="3.11 with tflite-runtime"),
        pytest.param("3.13", [], False, id="3.13"),
    ],
)
def test_it_installs_and_measures_the_same_pulse(tmp_path, version, limits, old_runtime):
    subprocess.run([find_python(version), "-m", "venv", tmp_path / "venv"], check=True)
    python = tmp_path / "venv/bin/python"
    pip(python, "install", REPOSITORY, *limits, *["tflite-runtime"] * old_runtime)
    if old_runtime:
        pip(python, "uninstall", "--yes", "ai-edge-litert")
    clip = write_video(tmp_path / "clip.mkv", draw(15), header_fps=FPS)
    command = tmp_path / "venv/bin/cabinpulse"
    for arguments in ["doctor", clip, "--snapshot", "aim.jpg"], ["run", clip, "--jsonl", "-"]:
        result = subprocess.run([command, *arguments], capture_output=True, text=True, cwd=tmp_path)
        assert (result.returncode, result.stderr) == (0, "")
    assert rates(parse(result.stdout)) == pytest.approx(rates(replay(clip)), abs=0.5)
    assert None not in rates(parse(result.stdout))
    shutil.rmtree(tmp_path / "venv")


@pytest.mark.parametrize(
    ("version", "glibc_minor", "system_numpy"),
    [
        pytest.param("3.10", 35, "1.21.5", id="JetPack 6"),
        pytest.param("3.11", 36, "1.24.2", id="Pi OS Bookworm"),
        pytest.param("3.13", 41, "2.2.4", id="Pi OS Trixie"),
    ],
)
def test_every_dependency_has_an_aarch64_wheel(tmp_path, version, glibc_minor, system_numpy):
    tags = ["2014", *(f"_2_{minor}" for minor in range(17, glibc_minor + 1))]
    platforms = [f"--platform=manylinux{tag}_aarch64" for tag in tags]
    target = "--only-binary=:all:", f"--python-version={version}", f"--dest={tmp_path}", *platforms
    pip(sys.executable, "download", *target, REPOSITORY, *version_limits(system_numpy))
    compiled = {wheel.name.split("-")[0].lower() for wheel in tmp_path.glob("*aarch64*.whl")}
    assert {"ai_edge_litert", "av", "numpy", "opencv_python_headless"} <= compiled
