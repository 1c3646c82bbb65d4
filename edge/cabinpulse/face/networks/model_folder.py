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
INDEX_FORMAT_VERSION = 2
_ROLES = ("detector", "mesh", "stem", "lips", "left_eye", "right_eye")


@dataclass(frozen=True)
class FaceModels:
    detector: bytes
    mesh: bytes
    stem: bytes
    lips: bytes
    left_eye: bytes
    right_eye: bytes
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
            contents = {role: verified(index[role]) for role in _ROLES}
            return FaceModels(**contents, detector_precision=index["detector"]["precision"])
        is_older = index["format_version"] < INDEX_FORMAT_VERSION
    except (FileNotFoundError, NotADirectoryError):
        raise refusal("missing") from None
    except OSError as error:
        raise refusal(f"unreadable ({error.strerror})") from None
    except (ValueError, KeyError, TypeError):
        raise refusal("damaged") from None
    raise refusal("out of date" if is_older else "from a newer cabinpulse")


def save_models(folder: Path, models: FaceModels) -> None:
    """The index goes last, so an interrupted save leaves the earlier set in use."""

    def saved(role: str) -> dict[str, str]:
        precision = models.detector_precision if role == "detector" else "float"
        name, content = f"{role}-{precision}-{INDEX_FORMAT_VERSION}.tflite", getattr(models, role)
        with replacing(folder / name) as draft:
            draft.write_bytes(content)
        return {"file": name, "precision": precision, "sha256": sha256(content)}

    index = {"format_version": INDEX_FORMAT_VERSION} | {role: saved(role) for role in _ROLES}
    with replacing(folder / INDEX_NAME) as draft:
        draft.write_text(json.dumps(index, indent=2) + "\n")
