"""Plots, as SVG that a page can carry within itself."""

import base64
import io
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cabinlab.core.agreement import agreement
from cabinpulse.core.arrays import Floats
from cabinpulse.messages import rounded

INK, ACCENT, FAINT = "#1d2733", "#0b7285", "#8795a3"
_MAX_DRAWN_POINTS = 1500  # more become one bitmap, to keep the page small


@dataclass(frozen=True)
class Plot:
    caption: str
    url: str
    wide: bool


def new_axes(x_label: str, y_label: str, wide: bool = False) -> Axes:
    figure = Figure((10, 2.3) if wide else (4.8, 3.2))
    figure.subplots_adjust(*((0.065, 0.2, 0.99, 0.87) if wide else (0.14, 0.15, 0.96, 0.95)))
    axes = figure.subplots()
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e6eaee", linewidth=0.6)
    axes.set_axisbelow(True)
    return axes


def finish(axes: Axes, caption: str) -> Plot:
    figure, svg = axes.get_figure(), io.BytesIO()
    assert isinstance(figure, Figure)
    figure.savefig(svg, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    url = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
    return Plot(caption, url, wide=figure.get_figwidth() > 6)


def scatter(axes: Axes, x: Floats, y: Floats) -> None:
    many = len(x) > _MAX_DRAWN_POINTS
    axes.plot(x, y, "o", color=ACCENT, ms=3.5, mew=0, alpha=0.25 if many else 0.6, rasterized=many)


def bland_altman(given: Floats, true: Floats, unit: str, caption: str) -> list[Plot]:
    """No plot where there are under two estimates."""
    values = agreement(given, true, "x")
    if values["lower_limit_x"] is None:
        return []
    axes = new_axes(f"Mean of estimate and reference, {unit}", f"Estimate - reference, {unit}")
    known = ~np.isnan(given)
    scatter(axes, (given + true)[known] / 2, (given - true)[known])
    names = "lower_limit", "bias", "upper_limit"
    low, bias, high = (
        rounded(values[f"{name}_x"] or 0, 3) for name in names
    )  # as tables have them
    for level, style in (low, "--"), (bias, "-"), (high, "--"):
        axes.axhline(level, color=INK, linestyle=style, linewidth=0.9)
    lines = f"Bias {bias:.2f} {unit} (solid), limits of agreement {low:.2f} to {high:.2f} (dashed)."
    return [finish(axes, f"{caption} {lines}")]
