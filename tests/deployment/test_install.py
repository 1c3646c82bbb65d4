import os
import shutil
import subprocess

import pytest

from cabinpulse import load_config
from cabinpulse.version import VERSION
from installer import service
from installer.board import detect_board
from installer.program import version_limits
from installer.system import Target
from tests.support.commands import REPOSITORY, parse, rates
from tests.support.drives import FPS, draw, models_folder
from tests.support.installs import installed, make
from tests.support.videos import write_video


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
    ("node", "profile"), [("pispbe-input", "usb"), ("rp1-cfe-csi2_ch0", "pi5")]
)
def test_a_pi_with_a_webcam_and_no_sensor_gets_the_usb_profile(tmp_path, node, profile):
    target = Target(tmp_path)
    target.write("proc/device-tree/model", "Raspberry Pi 5 Model B Rev 1.0\0")
    target.write("dev/v4l/by-id/usb-Maker_Cam-video-index0", "")
    target.write("sys/class/video4linux/video20/name", f"{node}\n")
    board = detect_board(root=tmp_path)
    assert board.profile == profile and "python3-lgpio" in board.packages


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


@pytest.mark.parametrize(
    ("slip", "words"),
    [("PROFILE=pi9", "Choose from"), ("MODELS=.", "--dir"), ("LOG=maybe", "Give yes")],
)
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
    before = files(root)
    assert make("install", root).returncode == 0
    assert files(root) == before
    assert "no earlier version" in make("rollback", root).stderr
    assert "nodrop=0" in (root / "etc/modprobe.d/cabinpulse.conf").read_text()

    home = root / "opt/cabinpulse"
    assert "root's" not in (home / "venv/pyvenv.cfg").read_text()
    clip = write_video(tmp_path / "clip.mkv", draw(12), header_fps=FPS)
    output = subprocess.check_output([*installed(root), "run", clip, "--jsonl", "-"], text=True)
    assert rates(parse(output)) == pytest.approx([72] * 3, abs=2)

    assert [make("uninstall", root).returncode for _ in range(2)] == [0, 0]
    assert files(root) == {"etc/cabinpulse/config.yaml"}
    assert load_config(config).device == "mine"


@pytest.mark.installs
def test_an_upgrade_from_the_last_release_can_fail_and_can_be_undone(tmp_path):
    old, root = tmp_path / "old", tmp_path / "root"
    archive = subprocess.run(["git", "archive", "3e2a1c3"], cwd=REPOSITORY, capture_output=True)
    if archive.returncode:
        pytest.skip("this checkout lacks the last release's commit")
    (tmp_path / "old.tar").write_bytes(archive.stdout)
    shutil.unpack_archive(tmp_path / "old.tar", old)
    assert make("install", root, "PROFILE=pi4", checkout=old).returncode == 0
    config = root / "etc/cabinpulse/config.yaml"
    unit = root / "usr/local/lib/systemd/system/cabinpulse.service"
    released = config.read_text(), unit.read_text()
    clip = write_video(tmp_path / "clip.mkv", draw(2), header_fps=FPS)
    offline = {"env": os.environ | {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": ""}}

    def version():
        """Of the one that runs, with its own models and with the config as it is."""
        quiet = "--set=mqtt.broker=", "--jsonl=-"
        line = [*installed(root), "run", clip, "--config", config, *quiet]
        assert '"eyes": "open"' in subprocess.check_output(line, text=True)
        return subprocess.check_output([*installed(root), "--version"], text=True).strip()

    assert "Check the network" in make("install", root, **offline).stderr
    assert (version(), config.read_text(), unit.read_text()) == ("0.1.0", *released)

    assert make("install", root).returncode == 0
    assert (version(), config.read_text()) == (VERSION, released[0])
    assert "mosquitto" not in unit.read_text()
    config.write_text(config.read_text().replace("device: driver", "device: van-7"))
    assert make("rollback", root, **offline).returncode == 0
    assert (version(), unit.read_text(), load_config(config).device) == (
        "0.1.0",
        released[1],
        "van-7",
    )
    assert "no earlier version" in make("rollback", root).stderr

    for variable in "", "LOG=no":  # and a second install keeps the version before
        assert make("install", root, *variable.split(), **offline).returncode == 0
    newer = config.read_text()
    assert "log.folder" in make("rollback", root, **offline).stdout
    assert (version(), config.with_name("config.yaml.kept-1").read_text()) == ("0.1.0", newer)

    config.write_text("devise: a slip\n")
    assert "nothing was changed" in make("install", root, **offline).stderr
    config.write_text(released[0])
    assert version() == "0.1.0"
