"""The page, with its style, scripts and data inside it."""

import base64
import gzip
import hashlib
import json
from functools import cache
from importlib.resources import files
from pathlib import Path

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from cabinlab.commands.report.advice import camera_checks
from cabinlab.commands.report.figures import began_at, periods_of
from cabinlab.commands.report.summary import Summary
from cabinlab.commands.report.timeline import REASON_COLOURS, reason_tone, timeline_of
from cabinlab.drives.episodes import CLOSURES, Episode
from cabinlab.reports import labels, quantities
from cabinlab.reports.charts import CHART_SCRIPT, PLOTLY_SCRIPT
from cabinlab.reports.provenance import Provenance
from cabinlab.reports.tables import printable, write_text

_PACKAGE = "cabinlab.commands.report"
_SCRIPTS = ("bins.js", "lanes.js", "readout.js", "timeline.js")
_LISTED_EPISODES, _FOLDED_EPISODES = 24, 2000


def write_page(summary: Summary, path: Path, provenance: Provenance) -> None:
    folder = files(_PACKAGE) / "templates"
    parts = CHART_SCRIPT, *(folder / name for name in _SCRIPTS)
    script = "".join(part.read_text("utf-8") for part in parts)
    plotly, plotly_hash = _plotly()
    timelines = [timeline_of(report) for report in summary.reports]
    templates = page_templates(provenance)
    helpers = began_at, camera_checks, gravest, periods_of, reason_tone
    templates.globals |= {helper.__name__: helper for helper in helpers}
    templates.globals |= {
        "CLOSURES": CLOSURES,
        "REASON_COLOURS": REASON_COLOURS,
        "LISTED": _LISTED_EPISODES,
        "FOLDED": _FOLDED_EPISODES,
    }
    page = templates.get_template("page.html").render(
        summary=summary,
        script=script,
        script_hashes=[_hash(script.encode()), plotly_hash],
        plotly=plotly,
        timelines=_packed(json.dumps(timelines, separators=(",", ":"), allow_nan=False).encode()),
    )
    write_text(path, page)


def page_templates(provenance: Provenance) -> Environment:
    templates = Environment(
        loader=ChoiceLoader([PackageLoader(_PACKAGE), PackageLoader("cabinlab.reports", ".")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals |= {"labels": labels, "quantities": quantities, "printable": printable}
    templates.globals["provenance"] = provenance
    return templates


@cache
def _plotly() -> tuple[str, str]:
    script = PLOTLY_SCRIPT.read_bytes()
    return _packed(script), _hash(script)


def _packed(content: bytes) -> str:
    """The page unpacks it. Plain, the library and the seconds would be three times as large."""
    return base64.b64encode(gzip.compress(content, compresslevel=6, mtime=0)).decode()


def _hash(script: bytes) -> str:
    return base64.b64encode(hashlib.sha256(script).digest()).decode()


def gravest(episodes: list[Episode], count: int) -> list[Episode]:
    """In the order of time."""
    chosen = sorted(episodes, key=lambda episode: (episode.rank, -episode.least_s))[:count]
    return sorted(chosen, key=lambda episode: episode.start_t)
