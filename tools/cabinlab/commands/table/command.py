"""Works through a plan, and writes what was asked for."""

import logging
from argparse import Namespace
from collections.abc import Iterator
from functools import partial

from cabinlab.commands.batch import run_on_recordings
from cabinlab.commands.table.job import Measured, measure
from cabinlab.commands.table.page import write_study
from cabinlab.commands.table.plan import NAMING_COLUMNS, read_plan
from cabinlab.commands.table.segments import no_marker
from cabinlab.commands.table.summary import Summary
from cabinlab.drives.episodes import GLANCE_FIELDS
from cabinlab.reports.outputs import Outputs
from cabinlab.reports.tables import write_csv
from cabinpulse.config import load_config
from cabinpulse.errors import RunError

log = logging.getLogger(__name__)


def table_command(options: Namespace) -> None:
    config, plan = load_config(options.config, options.set), read_plan(options.plan.expanduser())
    inputs = [options.plan, options.config, *(file for planned in plan for file in planned.files)]
    outputs = Outputs(options, inputs, options.glances, config=config)
    outcomes = run_on_recordings(partial(measure, config, options.fps), plan, options)
    measured: list[Measured] = []
    for planned in plan:
        outcome = outcomes[planned.name]
        measured += outcome.value or [Measured(row, error=outcome.error) for row in planned.rows]
    measured = sorted(_with_lost_markers(measured), key=lambda each: each.plan.line)
    for each in measured:
        name = each.plan.cells["recording"]
        if each.error and not (name in outcomes and outcomes[name].error):
            log.error("%s, in line %d of the plan: %s", name, each.plan.line, each.error)
    summary = Summary(measured)
    if options.glances:
        write_csv(options.glances, summary.glances, [*NAMING_COLUMNS, *GLANCE_FIELDS])
    outputs.write(summary, partial(write_study, summary, options.plan.absolute().name))
    if summary.failed:
        raise RunError(
            f"{len(summary.failed)} of {len(summary.rows)} rows have no figures. "
            "Their column error says why; the others are whole."
        )


def _with_lost_markers(measured: list[Measured]) -> Iterator[Measured]:
    """A name that is a marker in one recording does not mean all of another, which lost them."""
    marked = {each.plan.cells["segment"] for each in measured if each.basis == "marker"}
    for each in measured:
        name = each.plan.cells["segment"]
        is_lost = name and name in marked and each.basis == "whole"
        yield Measured(each.plan, error=no_marker(name)) if is_lost else each
