"""The scripts with which the dashboard and the report of a drive draw their charts."""

from importlib.resources import files
from pathlib import Path

PLOTLY_SCRIPT = Path(str(files("plotly") / "package_data" / "plotly.min.js"))
CHART_SCRIPT = Path(__file__).with_name("chart.js")
