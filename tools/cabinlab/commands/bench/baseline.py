"""An earlier release, which is timed by its own benchmark's trial.

No file of this release runs in that process. They share only the trial's request and its figures.
"""

import io
import os
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import Any

from cabinlab.commands.bench.processes import TRIAL, figures_of, trial_request
from cabinpulse.errors import InputError, RunError
from cabinpulse.face.networks.model_folder import FOLDER_VARIABLE, models_folder

_PACKAGE_FOLDERS = ("edge", "tools")


class Baseline:
    def __init__(self, name: str, scratch: Path) -> None:
        """`name` is a checkout's folder, or a revision in the repository that we are in."""
        root = Path(name).absolute() if Path(name, "edge").is_dir() else _unpacked(name, scratch)
        if not root.joinpath("tools", *TRIAL.split(".")).with_suffix(".py").is_file():
            raise InputError(f"{name} is too old to be a baseline. Name 3e2a1c3 or a later one.")
        paths = os.pathsep.join(str(root / folder) for folder in _PACKAGE_FOLDERS)
        # Each release has its own face models, which it downloads unless they are at hand.
        models = str(models_folder().with_name(f"{models_folder().name}-of-baseline"))
        self._environment = os.environ | {"PYTHONPATH": paths, FOLDER_VARIABLE: models}
        line = sys.executable, "-m", "cabinpulse", "models"
        fetch = subprocess.run(
            line, env=self._environment, capture_output=True, text=True, check=False
        )
        if fetch.returncode:
            raise RunError(f"The baseline could not get its face models. {fetch.stderr.strip()}")

    def run(self, video: Path) -> dict[str, Any]:
        line = sys.executable, "-m", TRIAL, trial_request(video)
        return figures_of("The baseline", *line, environment=self._environment)


def _unpacked(revision: str, scratch: Path) -> Path:
    def git(*arguments: str) -> bytes:
        return subprocess.run(["git", *arguments], capture_output=True, check=True).stdout

    try:
        commit = git("rev-parse", "--verify", "--end-of-options", f"{revision}^{{commit}}")
        top = os.fsdecode(git("rev-parse", "--show-toplevel").rstrip(b"\n"))
        archive = git("-C", top, "archive", "--format=zip", commit.decode().strip())
    except (OSError, subprocess.CalledProcessError):
        raise InputError(
            f"--baseline {revision} is neither a checkout of cabinpulse nor a revision that git "
            "knows here. Give a folder, or run this inside a full clone."
        ) from None
    zipfile.ZipFile(io.BytesIO(archive)).extractall(scratch / "baseline")
    return scratch / "baseline"
