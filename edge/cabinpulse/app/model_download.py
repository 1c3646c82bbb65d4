"""`cabinpulse models`: fetch the published models, verify, split and quantise them."""

import json
import logging
import os
import subprocess
import sys
import tempfile
import zipfile
import zlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from cabinpulse.app.mesh_split import split_attention_mesh
from cabinpulse.errors import InputError, RunError
from cabinpulse.face.networks.model_folder import FaceModels, load_models, save_models, sha256

log = logging.getLogger(__name__)

_MAX_MODEL_BYTES = 16_000_000


def install_models(folder: Path, wheel: Path | None) -> FaceModels:
    """Fill `folder`, unless it is already whole."""
    manifest = json.loads((_recipe_folder() / "manifest.json").read_text())
    published = None if wheel is None else _extract(wheel, manifest)
    with suppress(InputError):
        if (present := load_models(folder)).detector_precision == "int8":
            return present
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}. Use --dir.") from None

    with tempfile.TemporaryDirectory(prefix="cabinpulse-models-") as name:
        venv = _TemporaryVenv(Path(name))
        published = published or _extract(venv.download(manifest["wheel"]), manifest)
        parts = split_attention_mesh(published["attention_mesh"], published["schema"])
        models = FaceModels(published["detector"], **parts, detector_precision="float")
        try:
            models = venv.quantise(models, manifest["quantiser_requirements"])
        except RunError as error:
            log.warning(
                "The detector stays in float, which finds the same faces: %s "
                "Run `cabinpulse models` on a 64-bit machine with a network for int8.",
                error,
            )
    save_models(folder, models)
    return models


def _recipe_folder() -> Path:
    """The repository's models/ folder, which the wheel carries inside the package."""
    package = Path(__file__).resolve().parents[1]
    packaged = package / "_models"
    return packaged if packaged.is_dir() else package.parents[1] / "models"


def _extract(wheel: Path, manifest: dict[str, Any]) -> dict[str, bytes]:
    remedy = f"Use the wheel of {manifest['wheel']['requirement']}."
    contents = {}
    try:
        with zipfile.ZipFile(wheel) as archive:
            for role, entry in manifest["models"].items():
                with archive.open(entry["member"]) as member:
                    contents[role] = member.read(_MAX_MODEL_BYTES)
                if sha256(contents[role]) != entry["sha256"]:
                    raise zipfile.BadZipFile(f"its {role} has the wrong checksum")
    except KeyError:
        raise InputError(f"{wheel} does not hold the face models. {remedy}") from None
    except (OSError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot take the models from {wheel}: {cause}. {remedy}") from None
    return contents


class _TemporaryVenv:
    """A throw-away environment, so that the quantiser's pins never touch the monitor's."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._python = folder / "env" / ("Scripts" if os.name == "nt" else "bin") / "python"

    def download(self, wheel: dict[str, str]) -> Path:
        log.info("Downloading %s for its face models", wheel["requirement"])
        target = [f"--platform={wheel['platform']}", f"--python-version={wheel['python_version']}"]
        try:
            self._pip(
                "download", "--no-deps", f"--dest={self._folder}", *target, wheel["requirement"]
            )
        except RunError as error:
            raise RunError(f"{error} Check the network, or give the wheel with --from.") from None
        return next(self._folder.glob("*.whl"))

    def quantise(self, models: FaceModels, requirements: list[str]) -> FaceModels:
        log.info("Quantising the detector to int8")
        self._pip("install", "--no-compile", *requirements)
        detector = self._folder / "detector.tflite"
        detector.write_bytes(models.detector)
        _run("The quantiser", self._python, _recipe_folder() / "quantise.py", detector)
        return replace(models, detector=detector.read_bytes(), detector_precision="int8")

    def _pip(self, command: str, *arguments: str) -> None:
        if not self._python.parent.exists():
            _run("venv", Path(sys.executable), "-m", "venv", self._folder / "env")
        options = ("--only-binary=:all:", "--retries=2", "--disable-pip-version-check")
        _run(f"pip {command}", self._python, "-m", "pip", command, *options, *arguments)


def _run(what: str, python: Path, *arguments: str | Path) -> None:
    # -I keeps PYTHONPATH and the user's own packages out of the environment.
    result = subprocess.run(
        [python, "-I", *arguments], capture_output=True, text=True, errors="replace", check=False
    )
    if result.returncode:
        lines = (result.stderr.strip() or result.stdout.strip() or "no output").splitlines()
        raise RunError(f"{what} failed ({lines[-1].strip()}).")
