"""Where a command's results go: the terminal, and whatever --json, --csv and --html name."""

import json
from argparse import Namespace
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, Protocol

from cabinlab.reports.provenance import Provenance, provenance_of
from cabinlab.reports.tables import Row, write_csv, write_text
from cabinpulse.app.entry_point import print_whole
from cabinpulse.config import Config
from cabinpulse.core.files import check_outputs
from cabinpulse.outputs.line_file import STANDARD_OUTPUT


class Results(Protocol):
    def text(self) -> str: ...

    def document(self) -> dict[str, Any]: ...

    def csv_rows(self) -> Sequence[Row]: ...


class Outputs:
    def __init__(
        self,
        options: Namespace,
        inputs: Iterable[Path | None],
        *more: Path | None,
        config: Config | None = None,
    ) -> None:
        """Refuses, before any work is done, a file that cannot be written or is an input."""
        self._prints_json = options.json == STANDARD_OUTPUT
        self._json = Path(options.json) if options.json and not self._prints_json else None
        self._csv: Path | None = options.csv
        self._html: Path | None = getattr(options, "html", None)
        self._options, self._config = options, config
        self._inputs = [*filter(None, inputs), *(config.pulse.files if config else ())]
        check_outputs(filter(None, (self._json, self._csv, self._html, *more)), self._inputs)

    def write(
        self, results: Results, write_page: Callable[[Path, Provenance], None] | None = None
    ) -> None:
        wants_json, document = self._json or self._prints_json, ""
        is_recorded = wants_json or self._html  # only then are the inputs read for their hashes
        made_with = provenance_of(self._options, self._inputs, self._config) if is_recorded else {}
        if wants_json:
            whole = results.document() | {"made_with": made_with}
            document = json.dumps(whole, indent=1, allow_nan=False)
        if self._json:
            write_text(self._json, document + "\n")
        if self._csv:
            write_csv(self._csv, results.csv_rows())
        if self._html and write_page:
            write_page(self._html, made_with)
        print_whole(document if self._prints_json else results.text())
