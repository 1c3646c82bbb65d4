"""Records each visit, in a folder for each condition."""

from argparse import Namespace

from cabinlab.core.jobs import Workers, run_jobs
from cabinlab.reports.tables import write_csv
from cabinlab.simulator.cohort import plan_visits, record
from cabinpulse.errors import InputError, RunError


def cohort_command(options: Namespace) -> None:
    folder, suffix = options.folder.absolute(), ".csv" if options.traces else ".mp4"
    low_bpm, high_bpm = sorted(options.pulse_range)
    visits = list(
        plan_visits(
            folder, options.people, options.duration, (low_bpm, high_bpm), suffix, options.seed
        )
    )
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} is in use. Name a new or empty folder.")
    try:
        for condition in {visit.path.parent for visit in visits}:
            condition.mkdir(parents=True)
    except OSError as error:
        raise InputError(f"Cannot create {folder}: {error.strerror}. Choose another.") from None
    for outcome in run_jobs(record, visits, Workers(options.jobs, options.scheduler), "visits"):
        if outcome.error:
            raise RunError(f"The cohort is not whole: {outcome.error}")
    write_csv(folder / "plan.csv", [visit.plan_row() for visit in visits])
    print(f"Wrote {len(visits)} recordings, each with its ECG, and plan.csv to {folder}")
