"""The table of shifts and a page for each, as HTML that needs no script."""

from collections import defaultdict
from pathlib import Path
from urllib.parse import quote

from cabinlab.commands.report.page import page_templates
from cabinlab.commands.report.shifts.fleet import Fleet, local
from cabinlab.commands.report.shifts.shift import PARKED, WATCHED, Shift
from cabinlab.commands.report.shifts.van import REST_HOURS
from cabinlab.reports.tables import write_text
from cabinpulse.core.files import writing_to
from cabinpulse.outputs.shift_log.selection import SAMPLES_A_SECOND

_MAX_IN_ONE_FILE = 40  # more would be slow to open


def write_pages(fleet: Fleet, path: Path) -> None:
    templates = page_templates()
    templates.globals |= {helper.__name__: helper for helper in (local, strip, curve)}
    templates.globals |= {"REST_HOURS": REST_HOURS, "SAMPLES_A_SECOND": SAMPLES_A_SECOND}
    render, numbered = templates.get_template("shifts.html").render, [*enumerate(fleet.shifts, 1)]
    if len(numbered) <= _MAX_IN_ONE_FILE:
        write_text(path, render(fleet=fleet, pages=numbered, link="#shift-{}".format, back="#"))
        return
    folder = path.with_name(f"{path.stem}-shifts")
    with writing_to(folder):
        folder.mkdir(exist_ok=True)
        for number, shift in numbered:
            page = render(
                fleet=None, pages=[(number, shift)], back=f"../{quote(bytes(Path(path.name)))}"
            )
            (folder / f"{number}.html").write_text(page, "utf-8", "replace")
    link = f"{quote(bytes(Path(folder.name)))}/{{}}.html".format
    write_text(path, render(fleet=fleet, pages=[], link=link))


def strip(shift: Shift) -> dict[str, str]:
    """An SVG path for the watched, the parked and the unseen time, in seconds from the start."""
    paths: dict[str, list[str]] = defaultdict(list)
    for epoch_s, length_s, state in shift.spells:
        tone = state if state in (WATCHED, PARKED) else "unseen"
        paths[tone].append(f"M{epoch_s - shift.start_s:.0f} 2h{length_s}")
    return {tone: "".join(parts) for tone, parts in paths.items()}


def curve(values: list[float | None], low: float, high: float) -> str:
    """An SVG path 100 high, with a gap wherever a value is unknown."""
    parts, pen = [], "M"
    for index, value in enumerate(values):
        if value is not None:
            parts.append(f"{pen}{index} {100 * min(max((high - value) / (high - low), 0), 1):.0f}")
            parts += ["h0"] * (pen == "M")  # so that a lone value shows as a dot
        pen = "M" if value is None else "L"
    return "".join(parts)
