"""A plug-in for OCRmyPDF: `ocrmypdf --plugin mrcdoc.ocrmypdf in.pdf out.pdf`."""

import logging
from argparse import ArgumentParser
from collections import Counter
from pathlib import Path
from typing import Any

from ocrmypdf import hookimpl
from ocrmypdf.exceptions import BadArgsError

import mrcdoc
from mrcdoc.options import CHOICES, Options

_log = logging.getLogger("ocrmypdf.mrcdoc")


@hookimpl
def add_options(parser: ArgumentParser) -> None:
    parser.add_argument_group("mrcdoc", "Store scans as a mask and two colour layers").add_argument(
        "--mrc-quality",
        choices=CHOICES["quality"],
        default=Options.quality,
        help="small keeps all writing, standard every visible mark, and fine the paper too",
    )


@hookimpl
def check_options(options: Any) -> None:
    if _quality(options) not in CHOICES["quality"]:
        raise BadArgsError(f"--mrc-quality must be one of {', '.join(CHOICES['quality'])}")


@hookimpl(tryfirst=True)
def optimize_pdf(
    input_pdf: Path, output_pdf: Path, context: Any, linearize: bool
) -> tuple[Path, list[str]] | None:
    """None leaves the file to OCRmyPDF's own optimiser."""
    options = context.options
    if options.optimize == 0:
        return None
    try:
        report = mrcdoc.optimize(
            input_pdf,
            output_pdf,
            quality=_quality(options),
            jobs=options.jobs or None,
            linearize=linearize,
            force=True,
            drop_signatures=True,  # OCRmyPDF has refused the file, or been told to go on.
        )
    except mrcdoc.MrcdocError as error:
        _log.warning("mrcdoc left the file to OCRmyPDF's optimiser: %s", error)
        return None
    for warning in report["warnings"]:
        _log.warning("mrcdoc: %s", warning.replace(str(input_pdf), "the document"))
    reasons = Counter(image["reason"] for image in report["images"] if not image["changed"])
    if not any(image["changed"] for image in report["images"]):
        return None
    return output_pdf, [
        f"mrcdoc left {count} of the images alone: {why}" for why, count in reasons.items()
    ]


def _quality(options: Any) -> Any:
    extra = getattr(options, "extra_attrs", {})
    return extra.get("mrc_quality") or getattr(options, "mrc_quality", None) or Options.quality
