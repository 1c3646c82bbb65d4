"""Which TFLite runtime each system is given, by the project's real build hook."""

import importlib.machinery
import platform
import struct
import sys
import types

import numpy as np
import pytest
from hatchling.metadata.core import ProjectMetadata
from hatchling.plugin.manager import PluginManager
from packaging.requirements import Requirement

from cabinpulse import InputError, Monitor
from installer.__main__ import install
from installer.board import detect_board
from installer.program import version_limits
from installer.runtime import packages
from installer.system import InstallError, Target
from tests.support.commands import REPOSITORY


@pytest.fixture
def system(monkeypatch):
    def system(kernel, bits, python=(3, 11, 2)):
        size = struct.calcsize
        monkeypatch.setattr(platform, "machine", lambda: kernel)
        monkeypatch.setattr(struct, "calcsize", lambda c: bits // 8 if c == "P" else size(c))
        monkeypatch.setattr(sys, "version_info", python)

    return system


def chosen(kernel):
    lines = ProjectMetadata(str(REPOSITORY), PluginManager()).core.dependencies
    machine = {"platform_machine": kernel}
    return [r for r in map(Requirement, lines) if not r.marker or r.marker.evaluate(machine)]


@pytest.mark.parametrize(
    ("built_on", "bits", "runs_on", "runtime"),
    [
        ("aarch64", 32, "aarch64", "tflite-runtime"),
        ("armv7l", 32, "armv7l", "tflite-runtime"),
        ("armv8l", 32, "armv8l", "tflite-runtime"),
        ("aarch64", 64, "aarch64", "ai-edge-litert"),
        ("arm64", 64, "arm64", "ai-edge-litert"),
        ("x86_64", 64, "aarch64", "ai-edge-litert"),
        ("x86_64", 64, "armv7l", "tflite-runtime"),
    ],
)
def test_each_system_gets_one_runtime_and_its_numpy(system, built_on, bits, runs_on, runtime):
    system(built_on, bits)
    requirements = chosen(runs_on)
    assert [r.name for r in requirements if "lite" in r.name] == [runtime]
    allows_numpy_2 = all("2.2" in r.specifier for r in requirements if r.name == "numpy")
    assert allows_numpy_2 == (runtime == "ai-edge-litert")
    assert any("opencv" in r.name for r in requirements) == allows_numpy_2


@pytest.mark.parametrize("bits", [32, 64])
def test_only_a_32_bit_system_takes_opencv_from_apt(system, bits):
    system("aarch64", bits)
    assert ("python3-opencv" in packages()) == (bits == 32)
    assert any("opencv" in limit for limit in version_limits("1.24.2")) == (bits == 64)


@pytest.mark.parametrize(
    ("kernel", "python", "remedy"),
    [("aarch64", (3, 13, 5), "64-bit Raspberry Pi OS"), ("armv6l", (3, 11, 2), "Pi 4 or 5")],
)
def test_a_system_without_a_runtime_is_refused_first(system, tmp_path, kernel, python, remedy):
    system(kernel, 32, python)
    with pytest.raises(SystemExit, match=remedy):
        chosen(kernel)
    with pytest.raises(InstallError, match=remedy):
        install(Target(tmp_path), detect_board("pi4"), None)
    assert not list(tmp_path.iterdir())


def test_the_monitor_names_a_runtime_that_is_missing_or_at_odds_with_numpy(monkeypatch):
    monkeypatch.setitem(sys.modules, "ai_edge_litert.interpreter", None)
    monkeypatch.setitem(sys.modules, "tflite_runtime", None)
    with pytest.raises(InputError, match=f"{sys.executable} -m pip install ai-edge-litert"):
        Monitor()
    old = sys.modules["tflite_runtime"] = types.ModuleType("tflite_runtime")
    old.__spec__ = importlib.machinery.ModuleSpec("tflite_runtime", None)
    monkeypatch.setattr(np, "__version__", "2.2.4")
    with pytest.raises(InputError, match=r"numpy 2\.2\.4.*numpy<2"):
        Monitor()
