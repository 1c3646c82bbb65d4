"""A trained network as a NumPy archive of plain arrays, which loads without running any code."""

import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cabinlab.network.rate_network import RateNetwork
from cabinlab.network.recipes import RECIPES, THESIS, Recipe
from cabinpulse.core.arrays import Floats
from cabinpulse.core.files import replacing
from cabinpulse.errors import InputError

MODEL_FORMAT_VERSION = 2  # 1 names no recipe, and holds the thesis's
_MAX_BYTES = 10_000_000  # unpacked; a model has under 100 kB
_WEIGHTS = "weights."


@dataclass(frozen=True)
class Model:
    recipe: Recipe
    network: RateNetwork
    region: str
    people: tuple[str, ...]  # whom it learned from, or was stopped by

    def rate_bpm(self, colours: Floats) -> float:
        """Of one segment of one region, by sample and channel."""
        return float(self.network.predict(self.recipe.prepare(colours)[None])[0])


def save_model(path: Path, model: Model) -> None:
    arrays = {_WEIGHTS + name: array for name, array in model.network.weights().items()}
    facts = {
        "format_version": MODEL_FORMAT_VERSION,
        "recipe": model.recipe.name,
        "region": model.region,
        "people": model.people,
    }
    with replacing(path) as draft, draft.open("wb") as file:
        np.savez(file, **arrays, **facts)  # type: ignore[arg-type]


def load_model(path: Path) -> Model:
    refusal = InputError(f"{path} is not a whole model. Make one with `cabinlab train --model`.")
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MAX_BYTES:
                raise refusal
        with np.load(path, allow_pickle=False) as arrays:
            if arrays["format_version"] > MODEL_FORMAT_VERSION:
                raise InputError(f"{path} is from a newer cabinlab. Upgrade this one.")
            names = [name for name in arrays if name.startswith(_WEIGHTS)]
            weights = {name.removeprefix(_WEIGHTS): arrays[name] for name in names}
            if not all(np.isfinite(array).all() for array in weights.values()):
                raise refusal
            people = tuple(map(str, arrays["people"]))
            recipe = THESIS if arrays["format_version"] == 1 else RECIPES[str(arrays["recipe"])]
            network = recipe.network().with_weights(weights)
            return Model(recipe, network, str(arrays["region"]), people)
    except InputError:
        raise
    except (
        OSError,
        ValueError,
        LookupError,
        TypeError,
        RuntimeError,
        MemoryError,
        zipfile.BadZipFile,
    ):
        raise refusal from None
