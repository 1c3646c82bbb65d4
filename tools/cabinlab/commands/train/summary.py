"""How the runs did on people whom they never saw."""

from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from cabinlab.core.agreement import agreement
from cabinlab.methods.training_data import Examples
from cabinlab.network.recipes import Recipe
from cabinlab.network.training import Fit
from cabinlab.reports.page import Section, write_page
from cabinlab.reports.plots import ACCENT, INK, Plot, finish, new_axes, scatter
from cabinlab.reports.provenance import Provenance
from cabinlab.reports.tables import Column, Table, printable
from cabinpulse.core.arrays import Floats
from cabinpulse.messages import rounded

_FORMAT_VERSION = 1
_COLUMNS = (
    Column("trained_on", "Trained on"),
    Column("tested_on", "Tested on"),
    Column("mae_bpm", "MAE (SD)", 2, "mae_bpm_sd"),
    Column("guess_mae_bpm", "Guess", 2),
    Column("rmse_bpm", "RMSE (SD)", 2, "rmse_bpm_sd"),
    Column("mape_percent", "MAPE % (SD)", 2, "mape_percent_sd"),
    Column("skewness", "Skewness", 2),
    Column("excess_kurtosis", "Excess kurtosis", 2),
)


class Summary:
    def __init__(
        self,
        recipe: Recipe,
        fits: Mapping[str, Sequence[Fit]],
        tests: Mapping[str, Examples],
        people: dict[str, list[str]],
        guess_bpm: float,
    ) -> None:
        self._fits, self._tests, self._people, self._guess_bpm = fits, tests, people, guess_bpm
        self._recipe = recipe.name
        networks = {r: [recipe.network().with_weights(f.weights) for f in fits[r]] for r in fits}
        self._given = {  # by run and segment
            (trained, tested): np.array(
                [n.predict(tests[tested].signals) for n in networks[trained]]
            )
            for trained, tested in product(fits, tests)
        }
        self._rows = [self._row(*pair) for pair in self._given]
        sizes = ", ".join(f"{len(names)} for {part}" for part, names in people.items())
        self._legend = (
            f"Recipe: {recipe.name}. People: {sizes}. Errors are in bpm, on the test people, as "
            "the mean and SD of the runs. The guess always answers the training people's mean, "
            f"{guess_bpm:.0f} bpm."
        )

    def _home(self, trained: str) -> str:
        """A network's own region, or the first where it learnt from them all."""
        return trained if trained in self._tests else next(iter(self._tests))

    def share_of_guess(self, trained: str) -> float:
        """The runs' mean error, as a share of the constant guess's."""
        home = self._home(trained)
        true = self._tests[home].rates_bpm
        guess_error = max(np.abs(self._guess_bpm - true).mean(), 1e-9)
        return float(np.abs(self._given[trained, home] - true).mean() / guess_error)

    def _row(self, trained: str, tested: str) -> dict[str, Any]:
        given, true = self._given[trained, tested], self._tests[tested].rates_bpm
        runs, residuals = [agreement(run, true, "bpm") for run in given], (given - true).ravel()
        values: dict[str, float | None] = {"guess_mae_bpm": np.abs(self._guess_bpm - true).mean()}
        for key in "mae_bpm", "rmse_bpm", "mape_percent":
            errors = np.array([run[key] for run in runs], float)
            values |= {
                key: errors.mean(),
                f"{key}_sd": errors.std(ddof=1) if len(runs) > 1 else None,
            }
        if np.ptp(residuals) > 1e-3:
            values |= {
                "skewness": stats.skew(residuals),
                "excess_kurtosis": stats.kurtosis(residuals),
            }
        names = {
            "trained_on": trained,
            "tested_on": tested,
            "runs": len(runs),
            "segments": len(true),
        }
        return names | {key: rounded(value, 3) for key, value in values.items()}

    def text(self) -> str:
        return f"{Table(_COLUMNS, self._rows).text()}\n\n{self._legend}"

    def document(self) -> dict[str, Any]:
        epochs = {r: [len(fit.validation_losses) for fit in fits] for r, fits in self._fits.items()}
        facts = {"people": self._people, "guess_bpm": round(self._guess_bpm, 3), "epochs": epochs}
        return {
            "format_version": _FORMAT_VERSION,
            "recipe": self._recipe,
            **facts,
            "rows": self._rows,
        }

    def csv_rows(self) -> list[dict[str, Any]]:
        return self._rows

    def write_report(self, path: Path, provenance: Provenance) -> None:
        sections = [Section("Across regions", [self._legend], [Table(_COLUMNS, self._rows)])]
        for trained, fits in self._fits.items():
            home = self._home(trained)
            given, true = self._given[trained, home], self._tests[home].rates_bpm
            plots = [*_residual_plots(given, true), _learning_curves(fits)]
            title = printable(f"Trained on {trained}, and tested on {home}")
            sections.append(Section(title, plots=plots))
        write_page(path, provenance, "The CNN-LSTM on people whom it never saw", sections)


def _residual_plots(given: Floats, true: Floats) -> list[Plot]:
    residuals = (given - true).ravel()
    against = new_axes("Reference, bpm", "Estimate - reference, bpm")
    scatter(against, np.tile(true, len(given)), residuals)
    against.axhline(0, color=INK, linewidth=0.9)
    spread = new_axes("Estimate - reference, bpm", "Segments")
    spread.hist(residuals, 40, color=ACCENT)
    return [
        finish(
            against, "Residuals of all runs. A falling line would mean one answer for everyone."
        ),
        finish(spread, "Their distribution."),
    ]


def _learning_curves(fits: Sequence[Fit]) -> Plot:
    axes = new_axes("Epoch", "Validation loss")
    for fit in fits:
        axes.plot(fit.validation_losses, color=ACCENT, alpha=0.5, linewidth=0.9)
        axes.plot(fit.kept_epoch, fit.validation_losses[fit.kept_epoch], "o", color=INK, ms=3)
    axes.set_ylim(bottom=0)
    return finish(axes, "Each run keeps the weights of its marked epoch.")
