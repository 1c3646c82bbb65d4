import os
import shutil
import signal
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OPENCV_FOR_THREADS_NUM", "1")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each command compiles the packages anew
os.environ["LSLAPICFG"] = str(Path(__file__).parent / "support" / "lsl_api.cfg")
os.environ["ALSA_CONFIG_PATH"] = str(Path(__file__).parent / "support" / "alsa.conf")

import pytest
from hypothesis import settings
from playwright.sync_api import expect, sync_playwright

from cabinlab.simulator.driver import SimulatedDriver
from cabinlab.simulator.scenario import Scenario
from cabinpulse.face.networks.model_folder import load_models, models_folder
from tests.support.hardware.board_clock import BoardClock
from tests.support.mosquitto import Mosquitto
from tests.support.network_cameras import HttpCamera, RtspCamera
from tests.support.stories import heart, skin, write_trace

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")
# A background job ignores Ctrl-C, and so would each command that a test starts and then stops.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def models():
    return load_models(models_folder())


@pytest.fixture(scope="session")
def portrait():
    """One 320x240 frame of the simulated driver."""
    return next(iter(SimulatedDriver(Scenario(width_px=320)))).image


@pytest.fixture
def trace(tmp_path):
    """A minute of clean skin at 72 bpm."""
    return write_trace(tmp_path / "trace.csv", skin(heart(), 60))


@pytest.fixture(scope="module")
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("chromium is not installed")
    with sync_playwright() as playwright:
        expect.set_options(timeout=60_000)
        yield playwright.chromium.launch(
            executable_path=path, args=["--disable-background-networking"]
        )


@pytest.fixture
def page(chromium):
    """A tab in a real Chromium, in which no script may fail."""
    with chromium.new_page() as tab:
        errors = []
        tab.on("pageerror", lambda error: errors.append(error))
        yield tab
    assert not errors


@pytest.fixture
def mosquitto(tmp_path):
    """A real broker on loopback, not yet started."""
    broker = Mosquitto(tmp_path)
    yield broker
    broker.kill()


@pytest.fixture
def board_clock(monkeypatch, tmp_path_factory):
    """It has been set, to 06:00 UTC on 1 March 2027."""
    return BoardClock(monkeypatch, tmp_path_factory.mktemp("clock"))


@pytest.fixture
def rtsp_camera():
    """GStreamer's RTSP server on loopback, not yet started."""
    camera = RtspCamera()
    yield camera
    camera.stop()


@pytest.fixture
def http_camera():
    """An HTTP server on loopback, not yet started."""
    camera = HttpCamera()
    yield camera
    camera.stop()
