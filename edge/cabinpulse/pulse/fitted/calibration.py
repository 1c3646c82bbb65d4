"""The weights that turn the monitor's confidence features into chances and error bounds."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

from cabinpulse.core.files import open_text
from cabinpulse.core.maths import logistic
from cabinpulse.errors import InputError

CALIBRATION_FORMAT_VERSION = 1
CALIBRATION_FEATURES = {
    "rate": ("odds",),
    "beat": ("odds", "rate_odds", "likeness"),
    "rmssd": ("log_error", "missing"),
    "sdnn": ("log_error", "missing"),
}
"""Each model is a constant and then a weight for each of these."""

_MAX_CHARS, _MAX_WEIGHT = 100_000, 30.0
_REMEDY = "Write it again with cabinlab calibrate, or leave pulse.calibration_file unset."

Features = tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Judgement:
    """A value before it is published or withheld, with what its model is given."""

    model: str
    t: float
    value: float
    features: Features
    window_s: float = 0.0


@dataclass(frozen=True)
class Calibration:
    weights: Mapping[str, tuple[float, ...]]

    def chance(self, model: str, features: Features) -> float:
        """That a rate is within 5 bpm, or a beat within 100 ms."""
        return logistic(self._sum(model, features))

    def error_ms(self, model: str, features: Features) -> float:
        """The half-width that holds the true value four times in five."""
        return math.exp(min(self._sum(model, features), 20))

    def document(self) -> dict[str, Any]:
        models = {
            model: dict(zip(("constant", *names), self.weights[model], strict=True))
            for model, names in CALIBRATION_FEATURES.items()
        }
        return {"format_version": CALIBRATION_FORMAT_VERSION, **models}

    def _sum(self, model: str, features: Features) -> float:
        return sum(
            w * feature for w, feature in zip(self.weights[model], (1, *features), strict=True)
        )


def load_calibration(path: str | None = None) -> Calibration:
    """Without a path, the one that ships with the monitor."""
    if path is None:
        return _parsed((files(__package__) / "calibration.json").read_text("utf-8"), "The package")
    with open_text(Path(path).expanduser()) as file:
        return _parsed(file.read(_MAX_CHARS), path)


def _parsed(text: str, origin: str) -> Calibration:
    try:
        document = json.loads(text)
        if (version := document["format_version"]) > CALIBRATION_FORMAT_VERSION:
            raise InputError(f"{origin} is a calibration of format {version}. Upgrade cabinpulse.")
        weights = {
            model: tuple(float(document[model][name]) for name in ("constant", *names))
            for model, names in CALIBRATION_FEATURES.items()
        }
    except InputError:
        raise
    except KeyError as missing:
        raise InputError(f"{origin} is no calibration: it lacks {missing}. {_REMEDY}") from None
    except (ValueError, TypeError, OverflowError, RecursionError):
        raise InputError(f"{origin} is not a calibration in JSON. {_REMEDY}") from None
    if not all(abs(weight) <= _MAX_WEIGHT for model in weights.values() for weight in model):
        raise InputError(f"{origin} has a weight that is not within ±{_MAX_WEIGHT:g}. {_REMEDY}")
    return Calibration(weights)
