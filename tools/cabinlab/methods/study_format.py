"""What the writer and the reader of a study's JSON share."""

from collections.abc import Iterable
from typing import Any

STUDY_FORMAT_VERSION = 1


def best_of_each(rows: Iterable[dict[str, Any]]) -> list[str]:
    """The label with the lowest error for each method and choice: all are too many to plot."""
    scored = sorted(
        (row for row in rows if row["mae_bpm"] is not None), key=lambda r: -r["mae_bpm"]
    )
    return list({(row["method"], row["choice"]): row["label"] for row in scored}.values())
