"""The monitor, in an environment of its own that can also see the system's camera libraries."""

import os
import shutil
import sys
from pathlib import Path

from installer.system import CHECKOUT, InstallError, Target, output_of, run

_HOME, _COMMAND = "/opt/cabinpulse", "/usr/local/bin/cabinpulse"
_LAUNCHER = f"""#!/bin/sh
export CABINPULSE_MODELS="${{CABINPULSE_MODELS:-{_HOME}/models}}"
exec {_HOME}/venv/bin/python -I -m cabinpulse "$@"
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
    return limits + (["opencv-python-headless<4.12"] if release < (2, 0) else [])


def install(target: Target, models: Path | None) -> None:
    if models and not (models / "models.json").is_file():
        raise InstallError(f"{models} has no models. Fill it with `cabinpulse models --dir`.")
    venv = target.path(f"{_HOME}/venv")
    python = venv / "bin/python"
    print(f"Installing the monitor in {venv}", flush=True)
    has_pip = output_of(python, "-I", "-m", "pip", "--version")
    if not has_pip or python.resolve() != _SYSTEM_PYTHON.resolve():
        run(_SYSTEM_PYTHON, "-I", "-m", "venv", "--clear", "--system-site-packages", venv)
    numpy = output_of(_SYSTEM_PYTHON, "-I", "-c", "import numpy; print(numpy.__version__)")
    # pip installs into the venv alone, and leaves any system package that it shadows in place.
    pip = ("-I", "-m", "pip", "install", "--quiet", "--prefer-binary", "--no-warn-conflicts")
    run(python, *pip, CHECKOUT, *version_limits(numpy), remedy="Check the network and the date.")
    _check_imports(python)
    _forget_staging_folder(target, venv)

    folder = target.path(f"{_HOME}/models")
    if models and models != folder:
        shutil.copytree(models, folder, copy_function=shutil.copyfile, dirs_exist_ok=True)
        folder.chmod(0o755)
    run("env", f"CABINPULSE_MODELS={folder}", python, "-I", "-m", "cabinpulse", "models")
    target.write(_COMMAND, _LAUNCHER, 0o755)


def uninstall(target: Target) -> None:
    target.path(_COMMAND).unlink(missing_ok=True)
    home = target.path(_HOME)
    for part in "venv", "models":
        if (home / part).exists():
            shutil.rmtree(home / part)
    if home.is_dir() and not any(home.iterdir()):
        home.rmdir()


def _check_imports(python: Path) -> None:
    """Now, while someone is watching, and not at the first drive."""
    loads = [
        name
        for name in _CAMERA_LIBRARIES
        if output_of(_SYSTEM_PYTHON, "-I", "-c", f"import {name}") is not None
    ]
    run(python, "-I", "-c", f"import {', '.join(['cabinpulse.face.observer', *loads])}")


def _forget_staging_folder(target: Target, venv: Path) -> None:
    if target.is_live:
        return
    staged, final = os.fsencode(venv), os.fsencode(f"{_HOME}/venv")
    for path in venv / "pyvenv.cfg", *(venv / "bin").iterdir():
        if path.is_file() and not path.is_symlink():
            path.write_bytes(path.read_bytes().replace(staged, final))
