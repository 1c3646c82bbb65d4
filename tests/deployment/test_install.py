import subprocess
import sys

import pytest

from cabinpulse import load_config
from installer import service
from installer.board import detect_board
from installer.program import version_limits
from installer.system import Target
from tests.support.commands import REPOSITORY, parse, rates
from tests.support.drives import FPS, draw, models_folder
from tests.support.videos import write_video


def make(goal, root, *variables):
    line = ["make", "-s", goal, f"DESTDIR={root}", f"PYTHON={sys.executable}", *variables]
    return subprocess.run(line, cwd=REPOSITORY, capture_output=True, text=True, timeout=900)


def files(root):
    return {str(path.relative_to(root)) for path in root.rglob("*") if not path.is_dir()}


@pytest.mark.parametrize(
    ("mark", "text", "profile"),
    [
        ("proc/device-tree/model", "Raspberry Pi 4 Model B Rev 1.5\0", "pi4"),
        ("proc/device-tree/model", "Raspberry Pi 5 Model B Rev 1.0\0", "pi5"),
        ("proc/device-tree/model", "Raspberry Pi Compute Module 5 Rev 1.0\0", "pi5"),
        ("etc/nv_tegra_release", "# R36 (release)", "jetson"),
        ("etc/hostname", "laptop", "usb"),
    ],
)
def test_each_board_gets_its_profile_and_only_a_jetson_keeps_all_devices(
    tmp_path, mark, text, profile
):
    target = Target(tmp_path)
    target.write(mark, text)
    board = detect_board(root=tmp_path)
    service.install(target, board)
    service.write_config(target, board, has_login=True)
    config = load_config(tmp_path / "etc/cabinpulse/config.yaml")
    assert (board.profile, config.mqtt.username) == (profile, "cabinpulse")
    assert config.source == ("/dev/v4l/cabinpulse" if profile == "usb" else "csi:0")
    assert any("v4l2-only" in name for name in files(tmp_path)) == (profile != "jetson")


@pytest.mark.parametrize(
    ("system_numpy", "limits"),
    [
        ("1.24.2", ["numpy==1.24.2", "opencv-python-headless<4.12"]),
        ("1.21.5", ["numpy<2", "opencv-python-headless<4.12"]),
        ("2.2.4", ["numpy==2.2.4"]),
        (None, []),
    ],
)
def test_numpy_stays_one_that_the_systems_libraries_can_use(system_numpy, limits):
    assert version_limits(system_numpy) == limits


@pytest.mark.parametrize(("slip", "words"), [("PROFILE=pi9", "Choose from"), ("MODELS=.", "--dir")])
def test_a_slip_is_refused_before_anything_is_written(tmp_path, slip, words):
    result = make("install", tmp_path, slip)
    assert result.returncode and words in result.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.installs
def test_install_and_uninstall_can_be_repeated_and_keep_the_config(tmp_path):
    root = tmp_path / "a root's $folder"
    config = root / "etc/cabinpulse/config.yaml"
    first = make("install", root, "PROFILE=Pi5", f"MODELS={models_folder()}")
    assert first.returncode == 0, first.stderr
    assert load_config(config).camera.width_px == 960
    config.write_text("device: mine\n")
    installed = files(root)
    assert make("install", root).returncode == 0
    assert files(root) == installed

    home = root / "opt/cabinpulse"
    assert "root's" not in (home / "venv/pyvenv.cfg").read_text()
    clip = write_video(tmp_path / "clip.mkv", draw(12), header_fps=FPS)
    line = [home / "venv/bin/python", "-I", "-m", "cabinpulse", "run", clip, "--jsonl", "-"]
    output = subprocess.check_output(line, env={"CABINPULSE_MODELS": home / "models"}, text=True)
    assert rates(parse(output)) == pytest.approx([72] * 3, abs=2)

    assert [make("uninstall", root).returncode for _ in range(2)] == [0, 0]
    assert files(root) == {"etc/cabinpulse/config.yaml"}
    assert load_config(config).device == "mine"
