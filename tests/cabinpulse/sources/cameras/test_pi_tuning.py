"""The tuning that libcamera runs with, on a fake that reads it only as its manager starts."""

import json
import sys
from contextlib import closing
from types import ModuleType

import pytest

from cabinpulse import InputError
from tests.support.commands import REPOSITORY
from tests.support.hardware import picamera
from tests.support.hardware.lockstep import install_pi, open_camera
from tests.support.hardware.sensor import Sensor
from tests.support.streams import is_frame, until


@pytest.fixture
def pi(monkeypatch):
    return lambda model="imx219", mono=False: install_pi(
        monkeypatch, Sensor(paced=True), model=model, mono=mono
    )


def camera(*settings, profile="pi4"):
    return open_camera("csi", *settings, profile=REPOSITORY / f"firmware_config/{profile}.yaml")


def running(library, source, reopened=False):
    """The tuning's name, and whether contrast or lens shading adapts."""
    with closing(source):
        items = iter(source)
        until(items, is_frame)
        if reopened:
            (first,) = [device for device in library.opened if device.is_open]
            first.started = False
            until(items, lambda item: is_frame(item) and library.opened[-1] is not first)
    return tuning_of(library.opened[-1])


def tuning_of(device):
    groups = device.tuning.get("algorithms", [device.tuning])
    found = {name: settings for group in groups for name, settings in group.items()}
    adapts = found["rpi.contrast"].get("ce_enable", 1) or found["rpi.alsc"]["n_iter"]
    return found["rpi.awb"]["name"], bool(adapts)


@pytest.mark.parametrize(
    ("model", "mono", "profile", "name"),
    [
        ("imx219", False, "pi4", "imx219"),
        ("imx708_wide", False, "pi5", "imx708_wide"),
        ("imx219", False, "infrared", "imx219_noir"),
        ("imx708_noir", False, "infrared", "imx708_noir"),
        ("imx708_wide_noir", False, "infrared", "imx708_wide_noir"),
        ("imx290", False, "infrared", "imx290"),
        ("imx296", True, "infrared", "imx296_mono"),
        ("imx296", True, "pi4", "imx296_mono"),
    ],
)
def test_each_sensor_runs_its_own_tuning_held_still(pi, caplog, model, mono, profile, name):
    assert running(pi(model, mono), camera(profile=profile)) == (name, False)
    assert not caplog.text


def test_the_tuning_holds_after_a_failed_opening_left_the_manager_running(pi, caplog):
    library = pi()
    library.is_busy = True
    with closing(camera(profile="infrared")) as source:
        items = iter(source)
        until(items, lambda _: "busy" in caplog.text)
        library.is_busy = False
        until(items, is_frame)
    assert tuning_of(library.opened[-1]) == ("imx219_noir", False)


def test_a_pi_5_whose_drivers_load_after_the_import_gets_its_own_tuning(pi, tmp_path, monkeypatch):
    library = pi()
    library.platform = "vc4"  # what picamera2.platform settles on if it finds no device
    (tmp_path / "platform.py").write_text("def get_platform(): return 'pisp'")
    monkeypatch.setattr(sys.modules["picamera2"], "__path__", [str(tmp_path)], raising=False)
    monkeypatch.setitem(sys.modules, "picamera2.platform", ModuleType("picamera2.platform"))
    assert running(library, camera()) == ("imx219", False)


def test_without_the_lock_the_picture_may_adapt(pi):
    assert running(pi(), camera("lock_exposure=false")) == ("imx219", True)


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("model", ["imx219", "imx999"], ids=["known", "unknown to libcamera"])
def test_a_users_own_file_of_either_version_is_used(pi, tmp_path, caplog, version, model):
    path = tmp_path / "cabin.json"
    path.write_text(json.dumps(picamera.tuning("mine", version)))
    assert running(pi(model), camera(f"tuning_file={path}")) == ("mine", False)
    assert not caplog.text


@pytest.mark.parametrize(
    ("model", "name"), [("imx219", "imx219_noir"), ("imx708_wide_noir", "imx708_wide_noir")]
)
def test_a_stock_file_for_another_camera_is_replaced_with_one_warning(pi, caplog, model, name):
    library, source = pi(model), camera("tuning_file=imx708_noir.json")
    assert running(library, source, reopened=model == "imx219") == (name, False)
    (warning,) = [text for text in caplog.messages if "tuning_file imx708" in text]
    assert f"{name}.json is used" in warning and "Remove the key" in warning


def test_a_users_own_file_named_for_another_sensor_is_used_with_a_warning(pi, tmp_path, caplog):
    path = tmp_path / "imx477_mine.json"
    path.write_text(json.dumps(picamera.tuning("mine")))
    assert running(pi(), camera(f"tuning_file={path}")) == ("mine", False)
    assert "another camera than this imx219" in caplog.text


def test_a_tuning_that_only_libcamera_finds_is_left_adapting_with_a_warning(pi, caplog):
    library = pi("imx290")
    library.files["in another folder"] = library.files.pop("imx290.json")
    library.own_file = "in another folder"
    assert running(library, camera()) == ("imx290", True)
    assert "Set camera.tuning_file" in caplog.text


@pytest.mark.parametrize("text", ["", "[]", '{"algorithms": 3}', '{"algorithms": [3]}'])
def test_a_file_that_is_no_tuning_is_refused(pi, tmp_path, text):
    pi()
    (tmp_path / "cabin.json").write_text(text)
    with pytest.raises(InputError, match=r"Cannot load camera\.tuning_file"):
        camera(f"tuning_file={tmp_path / 'cabin.json'}")
