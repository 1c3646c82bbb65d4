"""One condition's values, from the JSON of `cabinlab study`."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from cabinlab.methods.measures import QUANTITIES
from cabinlab.methods.study_format import STUDY_FORMAT_VERSION, best_of_each
from cabinpulse.core.arrays import Floats
from cabinpulse.core.files import open_text
from cabinpulse.errors import InputError

REFERENCE = "reference"
_MAX_FILE_MB = 500


class Condition:
    def __init__(self, path: Path) -> None:
        self.name = path.stem
        # By label and person: pairs of given and true values, each by quantity and segment.
        self._pairs: defaultdict[str, defaultdict[str, list[Floats]]] = defaultdict(
            lambda: defaultdict(list)
        )
        remedy = "Make one with `cabinlab study FOLDER --json FILE`."
        if not path.is_file() or path.stat().st_size > _MAX_FILE_MB * 1e6:
            raise InputError(f"{path} is not a file of up to {_MAX_FILE_MB} MB. {remedy}")
        try:
            with open_text(path) as file:
                self._read(json.load(file), path)
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, RecursionError):
            raise InputError(f"{path} is not the JSON of a study. {remedy}") from None

    def _read(self, document: dict[str, Any], path: Path) -> None:
        if document["format_version"] > STUDY_FORMAT_VERSION:
            raise InputError(f"{path} is from a newer cabinlab. Upgrade this one.")
        self.plotted = best_of_each(document["pooled"])
        for recording in document["recordings"]:
            true = recording["true"]
            rows = {row["label"]: row["given"] for row in recording["rows"]}
            for label, given in ({REFERENCE: true} | rows).items():
                pair = np.array(
                    [[values[q] for q in QUANTITIES] for values in (given, true)], float
                )
                self._pairs[str(label)][str(recording["person"])].append(pair)

    @property
    def labels(self) -> list[str]:
        return list(self._pairs)

    def by_person(self, label: str, quantity: int) -> dict[str, float]:
        """One mean each, since a person's segments are not independent samples."""
        given = {p: np.concatenate(own, -1)[0, quantity] for p, own in self._pairs[label].items()}
        return {p: float(np.nanmean(own)) for p, own in given.items() if np.isfinite(own).any()}

    def by_segment(self, label: str, quantity: int) -> tuple[Floats, Floats]:
        pairs = np.concatenate([p for pairs in self._pairs[label].values() for p in pairs], -1)
        return pairs[0, quantity], pairs[1, quantity]
