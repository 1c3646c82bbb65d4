"""Scores events on labelled clips: plain, mirrored, dimmed, grey, at 15 fps and shrunk."""

import argparse
import os
import sys
from collections.abc import Iterable
from functools import partial
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OPENCV_FOR_THREADS_NUM", "1")

from cabinlab.commands.arguments import add_worker_arguments
from cabinlab.commands.batch import check_none_failed, run_on_recordings
from cabinlab.datasets.labelled_clips import find_labelled_clips
from cabinlab.reports.tables import printable
from cabinlab.scoring.event_counts import pooled_counts
from cabinlab.scoring.event_figures import figure_cells
from cabinlab.scoring.event_variants import VARIANTS, score_variants
from cabinpulse.app.arguments import add_config_arguments
from cabinpulse.app.entry_point import Parser, execute
from cabinpulse.config import load_config


def _print_row(cells: Iterable[str]) -> None:
    print("|", " | ".join(cells), "|")


def _compare(options: argparse.Namespace) -> None:
    job = partial(score_variants, load_config(options.config, options.set), options.variants)
    clips = find_labelled_clips(options.folder, options.labels, options.fps)
    outcomes = run_on_recordings(job, clips, options)
    scores = {name: outcome.value for name, outcome in outcomes.items() if outcome.value}
    titles = ["Variant", *figure_cells(pooled_counts([]))]
    _print_row(titles)
    _print_row("---" for _ in titles)
    for variant in options.variants:
        counts = pooled_counts(by_variant[variant] for by_variant in scores.values())
        _print_row([variant, *figure_cells(counts).values()])
    if options.mistakes:
        print()
        for variant in options.variants:
            for name, by_variant in scores.items():
                for mistake in by_variant[variant].mistakes:
                    print(f"- {variant}, {printable(name)}: {mistake}")
    check_none_failed(outcomes)


def main() -> int:
    parser = Parser(description=__doc__)
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER", help="the clips, or one clip")
    add("labels", type=Path, metavar="LABELS.csv", help="as for cabinlab evaluate --events")
    add("--variants", nargs="+", choices=VARIANTS, default=VARIANTS, help="default: all")
    add("--mistakes", action="store_true", help="also list each miss and false alarm")
    parser.add_argument("--fps", type=float, metavar="N", help="the clips' frame rate")
    add_worker_arguments(parser)
    add_config_arguments(parser)
    parser.set_defaults(action=_compare)
    return execute(parser, None)


if __name__ == "__main__":
    sys.exit(main())
