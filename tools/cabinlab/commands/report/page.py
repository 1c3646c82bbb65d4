"""The page, with its style, script and data inside it."""

import base64
import hashlib
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from cabinlab.commands.report import words
from cabinlab.commands.report.advice import camera_checks
from cabinlab.commands.report.episodes import CLOSURES, Episode
from cabinlab.commands.report.figures import began_at, periods_of
from cabinlab.commands.report.summary import Summary
from cabinlab.commands.report.timeline import reason_group, timeline_of
from cabinlab.reports.tables import printable, write_text

_PACKAGE = "cabinlab.commands.report"
_SCRIPTS = ("bins.js", "lanes.js", "readout.js", "timeline.js")
_LISTED_EPISODES, _FOLDED_EPISODES = 24, 2000


def write_page(summary: Summary, path: Path) -> None:
    folder = files(_PACKAGE) / "templates"
    script = "".join((folder / name).read_text("utf-8") for name in _SCRIPTS)
    templates = Environment(
        loader=PackageLoader(_PACKAGE),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    helpers = began_at, camera_checks, gravest, periods_of, printable, reason_group, timeline_of
    templates.globals |= {helper.__name__: helper for helper in helpers}
    templates.globals |= {"words": words, "CLOSURES": CLOSURES}
    templates.globals |= {"LISTED": _LISTED_EPISODES, "FOLDED": _FOLDED_EPISODES}
    page = templates.get_template("page.html").render(
        summary=summary,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=version("cabinpulse"),
    )
    write_text(path, page)


def gravest(episodes: list[Episode], count: int) -> list[Episode]:
    """In the order of time."""
    chosen = sorted(episodes, key=lambda episode: (episode.rank, -episode.least_s))[:count]
    return sorted(chosen, key=lambda episode: episode.start_t)
