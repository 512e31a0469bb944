"""Figures for the reports."""

from typing import Any

import numpy as np

from mrcdoc.errors import needs_extra
from mrcdoc.evaluate.experiment import Row

SCAN = "scan"


def axes(width: float = 7, height: float = 4.4) -> Any:
    with needs_extra("evaluate", "a report"):
        from matplotlib.figure import Figure
    return Figure((width, height), layout="constrained").subplots()


def curves(summary: list[Row], metric: str) -> Any:
    chart = axes()
    for codec in dict.fromkeys(row["codec"] for row in summary):
        points = [row for row in summary if row["codec"] == codec and metric in row]
        if codec == SCAN and points:
            chart.axhline(points[0][metric], color="grey", linestyle=":", label="the scan")
        elif points:
            whole = [row for row in points if len(set(row["scans"].split(" of "))) == 1]
            (line,) = chart.plot(
                [row["bpp"] for row in whole], [row[metric] for row in whole], "o-", label=codec
            )
            for row in points if codec == "mrcdoc --quality" else ():
                place = row["bpp"], row[metric]
                chart.annotate(row["setting"], place, (4, -11), textcoords="offset points")
            partial = [row for row in points if row not in whole]
            chart.plot(
                [row["bpp"] for row in partial],
                [row[metric] for row in partial],
                "o",
                color=line.get_color(),
                fillstyle="none",
            )
    chart.set(
        xlabel="bits per pixel of the whole file (fewer is better)",
        ylabel=_label(metric),
        xlim=(0, None),
    )
    chart.grid(alpha=0.3)
    chart.legend(fontsize="small")
    return chart.figure


def grid(summary: list[Row], down: str, across: str, metric: str) -> Any:
    rows, columns = (list(dict.fromkeys(row[key] for row in summary)) for key in (down, across))
    values = np.full((len(rows), len(columns)), np.nan)
    for row in summary:
        values[rows.index(row[down]), columns.index(row[across])] = row[metric]
    chart = axes(4 + 0.8 * len(columns), 2 + 0.35 * len(rows))
    chart.imshow(values, cmap="YlGn", alpha=0.6, aspect="auto")
    for (y, x), value in np.ndenumerate(values):
        chart.text(x, y, f"{value:.3g}", ha="center", va="center")
    chart.set_xticks(range(len(columns)), columns, rotation=30, ha="right")
    chart.set_yticks(range(len(rows)), rows)
    chart.set_title(_label(metric))
    return chart.figure


def dots(summary: list[Row], key: str, metric: str) -> Any:
    """Settings of one method are joined, so that a sweep reads as a curve."""
    rows = [row for row in summary if metric in row]
    chart = axes(7, 1.2 + 0.3 * len(rows))
    methods = [row[key].partition(":")[0] for row in rows]
    for method in dict.fromkeys(methods):
        places = [place for place, name in enumerate(methods) if name == method]
        chart.plot([rows[place][metric] for place in places], places, "o-", color="tab:blue")
    chart.axvline(rows[0][metric], color="grey", linestyle=":")
    chart.set_yticks(range(len(rows)), [row[key] for row in rows])
    chart.invert_yaxis()
    chart.set_xlabel(_label(metric))
    return chart.figure


def _label(metric: str) -> str:
    names = {"psnr": "PSNR, dB", "ssim": "SSIM", "drd": "DRD"}
    name = names.get(metric) or metric.replace("f_", "F-").replace("_", " ") + ", %" * (
        metric != "correlation"
    )
    return f"{name} ({'lower' if metric == 'drd' else 'higher'} is better)"
