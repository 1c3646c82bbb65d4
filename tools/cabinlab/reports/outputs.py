"""Where a command's results go: the terminal, and whatever --json, --csv and --html name."""

import json
from argparse import Namespace
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, Protocol

from cabinlab.reports.tables import Row, write_csv, write_text
from cabinpulse.app.entry_point import print_whole
from cabinpulse.core.files import check_outputs
from cabinpulse.outputs.line_file import STANDARD_OUTPUT


class Results(Protocol):
    def text(self) -> str: ...

    def document(self) -> dict[str, Any]: ...

    def csv_rows(self) -> Sequence[Row]: ...


class Outputs:
    def __init__(
        self, options: Namespace, inputs: Iterable[Path | None], *more: Path | None
    ) -> None:
        """Refuses, before any work is done, a file that cannot be written or is an input."""
        self._prints_json = options.json == STANDARD_OUTPUT
        self._json = Path(options.json) if options.json and not self._prints_json else None
        self._csv: Path | None = options.csv
        self._html: Path | None = getattr(options, "html", None)
        check_outputs(
            filter(None, (self._json, self._csv, self._html, *more)), filter(None, inputs)
        )

    def write(self, results: Results, write_page: Callable[[Path], None] | None = None) -> None:
        is_wanted = self._json or self._prints_json
        document = json.dumps(results.document(), indent=1, allow_nan=False) if is_wanted else ""
        if self._json:
            write_text(self._json, document + "\n")
        if self._csv:
            write_csv(self._csv, results.csv_rows())
        if self._html and write_page:
            write_page(self._html)
        print_whole(document if self._prints_json else results.text())
