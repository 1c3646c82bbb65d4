"""The part of the HTML report that is about events."""

from cabinlab.commands.evaluate.event_summary import EventSummary
from cabinlab.datasets.spans import Label
from cabinlab.reports.page import Section
from cabinlab.scoring.event_counts import BLINK_REACH_S, DEMANDS, GRACE_S
from cabinlab.scoring.event_figures import figure_cells

_HEADLINES = ("Closures", "Yawns", "Looks away", "False alarms", "Blinks")
_METHOD = (
    f"A label is found if its event comes during it, or up to {GRACE_S:g} s after it. Counted from "
    f"the label's start, the event may take {DEMANDS[Label.CLOSURE].deadline_s:g} s for a closure, "
    f"{DEMANDS[Label.YAWN].deadline_s:g} s for a yawn and "
    f"{DEMANDS[Label.LOOKS_AWAY].deadline_s:g} s for a look away. An event that no label allows is "
    f"a false alarm. A blink matches within {BLINK_REACH_S:g} s, and is never a false alarm."
)


def event_headlines(summary: EventSummary) -> list[tuple[str, str]]:
    cells = figure_cells(summary.pooled)
    return [(title, cells[title]) for title in _HEADLINES]


def event_sections(summary: EventSummary) -> list[Section]:
    warnings = [f"{row['recording']} was not scored. {row['error']}" for row in summary.failed]
    warnings += [f"{name}: {text}" for name, texts in summary.warnings.items() for text in texts]
    length = f"{len(summary.scores)} recording(s) were scored, {summary.pooled['length_s']:.0f} s."
    tables = [Section(title, tables=[table]) for title, table in summary.tables().items()]
    return [
        Section("Events", [length, summary.false_alarm_text, _METHOD], warnings=warnings),
        *tables,
    ]
