"""`make install` into a folder, and the command that it puts there."""

import subprocess
import sys

from tests.support.commands import REPOSITORY


def make(goal, root, *variables, checkout=REPOSITORY, **options):
    line = ["make", "-s", goal, f"DESTDIR={root}", f"PYTHON={sys.executable}", *variables]
    return subprocess.run(
        line, cwd=checkout, capture_output=True, text=True, timeout=900, **options
    )


def installed(root):
    """As the launcher and the unit start it, but for the folder."""
    home = root / "opt/cabinpulse"
    return [
        "env",
        f"CABINPULSE_MODELS={home}/models",
        home / "venv/bin/python",
        "-I",
        "-m",
        "cabinpulse",
    ]
