"""The unit under systemd's own checker, and the monitor on a real notify socket."""

import os
import re
import shutil
import socket
import subprocess
import sys
import uuid

import pytest

from tests.support.commands import REPOSITORY, invoke, start

UNIT = (REPOSITORY / "systemd/cabinpulse.service").read_text()
DROP_IN = (REPOSITORY / "systemd/v4l2-only.conf").read_text()


def settings(text):
    found = {}
    for key, value in re.findall(r"^(\w+)=(.*)$", text, re.MULTILINE):
        found.setdefault(key, []).extend(value.split())
    return found


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
@pytest.mark.parametrize("drop_in", ["", DROP_IN], ids=["jetson", "others"])
def test_systemd_accepts_the_unit_and_rates_it_well_hardened(tmp_path, drop_in):
    unit = tmp_path / "cabinpulse.service"
    unit.write_text(UNIT.replace("/opt/cabinpulse/venv/bin/python", sys.executable))
    (tmp_path / "cabinpulse.service.d").mkdir()
    (tmp_path / "cabinpulse.service.d/v4l2-only.conf").write_text(drop_in)
    verdict = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert verdict.returncode == 0 and "cabinpulse" not in verdict.stderr
    line = ["systemd-analyze", "security", "--offline=true", "--threshold=25", unit]
    rating = subprocess.run(line, capture_output=True, text=True)
    assert rating.returncode == 0, rating.stdout[-200:]


def test_the_hardening_leaves_each_boards_camera_speaker_and_pins_usable():
    jetson, others = settings(UNIT), settings(UNIT + DROP_IN)
    traps = {"PrivateDevices", "ProtectClock", "MemoryDenyWriteExecute", "DynamicUser"}
    assert not traps & others.keys()
    assert not {"PrivateTmp", "DeviceAllow", "DevicePolicy"} & jetson.keys()
    assert {"char-video4linux", "char-media", "char-dma_heap"} < set(others["DeviceAllow"])
    assert {"char-alsa", "char-gpiochip"} < set(others["DeviceAllow"])
    assert "audio" in jetson["SupplementaryGroups"]
    assert {"AF_UNIX", "AF_NETLINK"} < set(others["RestrictAddressFamilies"])


def test_it_waits_for_neither_the_broker_nor_a_network():
    unit = settings(UNIT + DROP_IN)
    awaited = [name for key in ("After", "Wants", "Requires") for name in unit.get(key, ())]
    assert {name.split("@")[0] for name in awaited} == {"nvargus-daemon.service", "modprobe"}


@pytest.fixture(params=["path", "abstract"])
def manager(request, tmp_path_factory):
    path = str(tmp_path_factory.mktemp("run") / "notify")
    name = path if request.param == "path" else f"@{uuid.uuid4()}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(name.replace("@", "\0"))
        listener.settimeout(30)
        yield listener, os.environ | {"NOTIFY_SOCKET": name, "WATCHDOG_USEC": "1000000"}


def test_the_loop_feeds_the_watchdog_even_without_a_camera(manager):
    listener, environment = manager
    with start("cabinpulse", "run", "usb:250", env=environment) as monitor:
        try:
            heard = [listener.recv(100) for _ in range(4)]
        finally:
            monitor.terminate()
        while heard[-1] != b"STOPPING=1":
            heard.append(listener.recv(100))
    assert heard[:4] == [b"READY=1", *[b"WATCHDOG=1"] * 3]
    assert monitor.returncode == 0


def test_a_bad_config_is_never_ready_and_is_not_restarted(manager):
    listener, environment = manager
    result = invoke("cabinpulse", "run", "usb:250", "--set", "camera.fps=0", env=environment)
    assert [str(result.returncode)] == settings(UNIT)["RestartPreventExitStatus"]
    listener.setblocking(False)
    with pytest.raises(BlockingIOError):
        listener.recv(100)
