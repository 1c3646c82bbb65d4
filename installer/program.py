"""The monitor, in an environment of its own that can also see the system's camera libraries."""

import os
import shutil
import sys
from pathlib import Path

from installer.runtime import is_32_bit_arm
from installer.system import CHECKOUT, HOME, InstallError, Target, output_of, run

_WATCH_A_FRAME = """
import cabinpulse, numpy
cabinpulse.Monitor().process(numpy.zeros((120, 160, 3), "uint8"), 0)
"""
_READ_CONFIG = """
import cabinpulse, sys
try:
    cabinpulse.load_config(sys.argv[1])
except cabinpulse.InputError as error:
    print(error)
"""
_SET_KEY = """
import sys
from cabinpulse.app.config_edit import set_keys
set_keys(sys.argv[1], {sys.argv[2]: sys.argv[3]})
"""
_CAMERA_LIBRARIES = ("picamera2", "gi")
_OLDEST_NUMPY = (1, 24)
_SYSTEM_PYTHON = Path(getattr(sys, "_base_executable", sys.executable))  # not an active venv's


def check_python() -> None:
    if _SYSTEM_PYTHON.resolve().parts[1] in ("home", "root"):
        raise InstallError(
            f"The service cannot read {_SYSTEM_PYTHON}, in a home folder. "
            "Add PYTHON=/usr/bin/python3."
        )


def version_limits(system_numpy: str | None) -> list[str]:
    """picamera2 and the like are compiled against the system's numpy, and crash with another."""
    if system_numpy is None:
        return []
    release = tuple(map(int, system_numpy.split(".")[:2]))
    limits = [f"numpy=={system_numpy}" if release >= _OLDEST_NUMPY else "numpy<2"]
    # Later OpenCV wheels demand numpy 2, and pip would download each of them to find that out.
    return limits + ["opencv-python-headless<4.12"] * (release < (2, 0) and not is_32_bit_arm())


def build(target: Target, release: Path, models: Path | None) -> None:
    """Leaves a release that has been seen to work."""
    venv, python, mark = release / "venv", release / "venv/bin/python", release / "checked"
    if mark.exists() and works(release):
        return
    print(f"Building the monitor in {release}", flush=True)
    mark.unlink(missing_ok=True)
    run(_SYSTEM_PYTHON, "-I", "-m", "venv", "--clear", "--system-site-packages", venv)
    numpy = output_of(_SYSTEM_PYTHON, "-I", "-c", "import numpy; print(numpy.__version__)")
    # pip installs into the venv alone, and leaves any system package that it shadows in place.
    pip = ("-I", "-m", "pip", "install", "--quiet", "--prefer-binary", "--no-warn-conflicts")
    run(python, *pip, CHECKOUT, *version_limits(numpy), remedy="Check the network and the date.")
    _forget_staging_folder(target, venv)

    # Those that run are kept if they are up to date, and are else renewed in this copy.
    if (
        models := models or target.path(f"{HOME}/models")
    ).is_dir() and models.resolve() != release / "models":
        shutil.copytree(
            models, release / "models", copy_function=shutil.copyfile, dirs_exist_ok=True
        )
        (release / "models").chmod(0o755)
    run(*_python(release), "-m", "cabinpulse", "models")
    run(*_python(release), "-c", _trial(), remedy="The new version does not run here.")
    os.sync()
    mark.touch()


def works(release: Path) -> bool:
    return output_of(*_python(release), "-c", _trial()) is not None


def config_fault(release: Path, config: Path) -> str | None:
    return output_of(*_python(release), "-c", _READ_CONFIG, config) if config.exists() else None


def set_key(release: Path, config: Path, key: str, text: str) -> None:
    run(*_python(release), "-c", _SET_KEY, config, key, text)


def _python(release: Path) -> list[str]:
    return ["env", f"CABINPULSE_MODELS={release / 'models'}", f"{release}/venv/bin/python", "-I"]


def _trial() -> str:
    """Now, while someone is watching, and not at the first drive."""
    imports = (f"import {name}\n" for name in _CAMERA_LIBRARIES)
    loads = [line for line in imports if output_of(_SYSTEM_PYTHON, "-I", "-c", line) is not None]
    return "".join(loads) + _WATCH_A_FRAME


def _forget_staging_folder(target: Target, venv: Path) -> None:
    if target.is_live:
        return
    staged, final = bytes(venv), bytes("/" / venv.relative_to(target.root))
    for path in venv / "pyvenv.cfg", *(venv / "bin").iterdir():
        if path.is_file() and not path.is_symlink():
            path.write_bytes(path.read_bytes().replace(staged, final))
