"""The table of shifts and a page for each, as HTML that needs no script."""

from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

import numpy as np
from numpy.typing import NDArray

from cabinlab.commands.report.page import page_templates
from cabinlab.commands.report.shifts.fleet import Fleet, local
from cabinlab.commands.report.shifts.shift import Entry, Shift
from cabinlab.commands.report.shifts.van import REST_HOURS
from cabinlab.reports.labels import CAUSES, EVENTS, URGENCIES, say
from cabinlab.reports.provenance import Provenance
from cabinlab.reports.quantities import at_least, span
from cabinlab.reports.tables import printable, write_text
from cabinpulse.core.files import writing_to
from cabinpulse.outputs.shift_log.selection import SAMPLES_A_SECOND

_MAX_IN_ONE_FILE = 40  # more would be slow to open
_TONES = {*EVENTS, *CAUSES, "cut", "fault"}


def write_pages(fleet: Fleet, path: Path, provenance: Provenance) -> None:
    templates = page_templates(provenance)
    templates.globals |= {helper.__name__: helper for helper in (local, lines, strip, curve)}
    templates.globals |= {"REST_HOURS": REST_HOURS, "SAMPLES_A_SECOND": SAMPLES_A_SECOND}
    render, numbered = templates.get_template("shifts.html").render, [*enumerate(fleet.shifts, 1)]
    if len(numbered) <= _MAX_IN_ONE_FILE:
        write_text(path, render(fleet=fleet, pages=numbered, link="#shift-{}".format, back="#"))
        return
    folder = path.with_name(f"{path.stem}-shifts")
    with writing_to(folder):
        folder.mkdir(exist_ok=True)
        for earlier in folder.glob("*.html"):  # of other drivers, who would be passed on unseen
            if earlier.stem.isdecimal():
                earlier.unlink()
        for number, shift in numbered:
            page = render(
                fleet=None, pages=[(number, shift)], back=f"../{quote(bytes(Path(path.name)))}"
            )
            (folder / f"{number}.html").write_text(page, "utf-8", "replace")
    link = f"{quote(bytes(Path(folder.name)))}/{{}}.html".format
    write_text(path, render(fleet=fleet, pages=[], link=link))


def lines(shift: Shift) -> Iterator[tuple[Entry, str, str, str, str]]:
    """Each entry, with its time of day, its colour, its text and its details."""
    for entry in shift.entries:
        details = [say(URGENCIES, entry.urgency)] if entry.urgency else []
        if (length_s := entry.length_s) is not None:
            is_exact = entry.kind == "unavailable"
            details.insert(
                0, f"for {span(round(length_s))}" if is_exact else f"≥ {at_least(length_s)}"
            )
        time, tone = (
            local(entry.epoch_s, "%H:%M:%S"),
            entry.kind if entry.kind in _TONES else "other",
        )
        yield entry, time, tone, printable(entry.text), " · ".join(details)


def strip(shift: Shift) -> dict[str, str]:
    """SVG paths in seconds from the start, each drawn over those before it."""
    layers = {
        "watched": shift.stretches,
        "parked": shift.spells(parked=True),
        "unseen": shift.spells(parked=False),
    }
    return {
        tone: "".join(f"M{round(at_s - shift.start_s)} 2h{len(states)}" for at_s, states in layer)
        for tone, layer in layers.items()
    }


def curve(values: NDArray[np.float16], low: float, high: float) -> str:
    """An SVG path 100 high, with a gap wherever a value is unknown."""
    heights = np.rint(100 * np.clip((high - values.astype(float)) / (high - low), 0, 1))
    edges = np.flatnonzero(np.diff(~np.isnan(heights), prepend=False, append=False)).reshape(-1, 2)
    parts = []
    for first, end in edges.tolist():
        own = heights[first:end].astype(int)
        steps = " 1 ".join(map(str, np.diff(own).tolist()))
        parts.append(f"M{first} {own[0]}" + (f"l1 {steps}" if steps else "h0"))  # or a dot
    return "".join(parts)
