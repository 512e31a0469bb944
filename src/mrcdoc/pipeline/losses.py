"""What a user is told of places that did not come back."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from mrcdoc.errors import LossError
from mrcdoc.pipeline.options import Options
from mrcdoc.support.model import Box
from mrcdoc.support.shell import command_line
from mrcdoc.support.wording import Loss, counted

_WHAT = {
    "writing": "writing was blurred, altered or lost",
    "line": "lines were lost",
    "picture": "a picture or a tint was lost",
    "hue": "ink changed its colour",
}
_NINTHS = (
    ("upper left", "top", "upper right"),
    ("left", "middle", "right"),
    ("lower left", "bottom", "lower right"),
)
_NAMED_SCANS = 12


def in_words(place: Box, shape: tuple[int, ...]) -> str:
    left, top, right, bottom = place
    row, column = 3 * (top + bottom) // (2 * shape[0]), 3 * (left + right) // (2 * shape[1])
    return _NINTHS[min(max(row, 0), 2)][min(max(column, 0), 2)]


def described(options: Options, places: list[Box], shape: tuple[int, ...], harm: str) -> str:
    """All of a warning that follows the page's number."""
    others = f" there and in {counted(len(places) - 1, 'more place')}" * (len(places) > 1)
    return f"{in_words(places[0], shape)}: {_WHAT[harm]}{others}; {remedy(options)}"


def on_page(name: object, number: int, description: str) -> Loss:
    return Loss(f"{name}: LOSS on page {number}, {description}")


def remedy(options: Options) -> str:
    if options.colour == "bw":
        return "try --colour grey"
    if options.size or options.qbg:
        return "raise the budget to keep them"
    if options.background != "keep":
        return "try --background keep"
    return "keep the scan" if options.quality == "fine" else "try --quality fine"


def ranked(warnings: Sequence[str]) -> dict[str, list[str]]:
    """A report's two lists. Losses come first."""
    losses = [str(warning) for warning in warnings if isinstance(warning, Loss)]
    return {
        "warnings": losses + [warning for warning in warnings if not isinstance(warning, Loss)],
        "losses": losses,
    }


def add_command(report: dict[str, Any], document: object, scans: Sequence[object]) -> None:
    """After the losses, the command that shows the first of them."""
    pages = [n for n, page in enumerate(report["pages"], 1) if page["lost_marks"]]
    if not pages:
        return
    # A name that starts with a dash would be taken for a flag.
    names = [f"{os.curdir}/{n}" if n[:1] == "-" else n for n in map(str, (document, *scans))]
    shown = names[1:] if len(scans) <= _NAMED_SCANS else ["ITS-SCANS"]
    words = ["mrcdoc", "inspect", names[0], "--scan", *shown, "--page", str(pages[0])]
    words += ["--html", "loss.html"]
    command = command_line(words)
    report["warnings"].insert(len(report["losses"]), f"{document}: to see the loss, run: {command}")


def refuse_losses(report: Mapping[str, Any]) -> None:
    """For `--strict`."""
    if report["losses"]:
        _refuse(f"{report['output']}: has a loss", "keep the original", report)


def refuse_batch_losses(target: object, summary: Mapping[str, Any]) -> None:
    if count := summary["with_losses"]:
        found = f"{target}: has a loss in {counted(count, 'document')}"
        _refuse(found, "see them with mrcdoc verify --html", summary)


def _refuse(found: str, advice: str, report: Mapping[str, Any]) -> None:
    error = LossError(f"{found}, which --strict counts as a failure; {advice}")
    error.report = report
    raise error
