"""The folder of face models: where it is, what it holds, and whether it is whole."""

import hashlib
import json
import os
from dataclasses import dataclass
from pathlib import Path

from cabinpulse.core.files import replacing
from cabinpulse.errors import InputError

FOLDER_VARIABLE = "CABINPULSE_MODELS"
INDEX_NAME = "models.json"
INDEX_FORMAT_VERSION = 1


@dataclass(frozen=True)
class FaceModels:
    detector: bytes
    mesh: bytes
    eye: bytes
    detector_precision: str


def models_folder() -> Path:
    if named := os.environ.get(FOLDER_VARIABLE):
        return Path(named).expanduser()
    cache = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(cache) / "cabinpulse" / "models"


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def load_models(folder: Path) -> FaceModels:
    def refusal(fault: str) -> InputError:
        return InputError(
            f"The face models in {folder} are {fault}. Run `cabinpulse models`, "
            f"or set {FOLDER_VARIABLE} to a folder that it has filled."
        )

    def verified(entry: dict[str, str]) -> bytes:
        content = (folder / entry["file"]).read_bytes()
        if sha256(content) != entry["sha256"]:
            raise ValueError("checksum")
        return content

    try:
        index = json.loads((folder / INDEX_NAME).read_bytes())
        if index["format_version"] == INDEX_FORMAT_VERSION:
            detector, mesh, eye = (verified(index[role]) for role in ("detector", "mesh", "eye"))
            return FaceModels(detector, mesh, eye, index["detector"]["precision"])
    except (FileNotFoundError, NotADirectoryError):
        raise refusal("missing") from None
    except OSError as error:
        raise refusal(f"unreadable ({error.strerror})") from None
    except (ValueError, KeyError, TypeError):
        raise refusal("damaged") from None
    raise refusal("from a newer cabinpulse")


def save_models(folder: Path, models: FaceModels) -> None:
    """The index goes last, so an interrupted save leaves the earlier set in use."""

    def saved(role: str, precision: str, content: bytes) -> dict[str, str]:
        name = f"{role}-{precision}.tflite"
        with replacing(folder / name) as draft:
            draft.write_bytes(content)
        return {"file": name, "precision": precision, "sha256": sha256(content)}

    index = {
        "format_version": INDEX_FORMAT_VERSION,
        "detector": saved("detector", models.detector_precision, models.detector),
        "mesh": saved("mesh", "float", models.mesh),
        "eye": saved("eye", "float", models.eye),
    }
    with replacing(folder / INDEX_NAME) as draft:
        draft.write_text(json.dumps(index, indent=2) + "\n")
