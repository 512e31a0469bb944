"""A plug-in for OCRmyPDF: `ocrmypdf --plugin mrcdoc.ocrmypdf in.pdf out.pdf`."""

import logging
import re
from argparse import ArgumentParser
from collections import Counter
from collections.abc import Generator, Sequence
from pathlib import Path
from typing import Any

import ocrmypdf.pdfa
import pikepdf
from ocrmypdf import hookimpl
from ocrmypdf.exceptions import BadArgsError

import mrcdoc
from mrcdoc.pipeline.options import CHOICES, Options

_log = logging.getLogger("ocrmypdf.mrcdoc")
Result = tuple[Path, Sequence[str]]


@hookimpl
def add_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("mrcdoc", "Store scans as a mask and two colour layers")
    group.add_argument(
        "--mrc-quality",
        choices=CHOICES["quality"],
        default=Options.quality,
        help="small keeps all writing, standard every visible mark, and fine the paper too",
    )
    group.add_argument(
        "--mrc-background",
        choices=CHOICES["background"],
        default=Options.background,
        help="clean evens the paper and its stains; white also whitens it",
    )
    group.add_argument(
        "--mrc-colour",
        "--mrc-color",
        choices=(*CHOICES["colour"], "gray"),
        default=Options.colour,
        help="bw stores one bilevel image",
    )
    group.add_argument(
        "--mrc-no-matching", action="store_true", help="code masks without symbols or refinement"
    )


@hookimpl
def check_options(options: Any) -> None:
    try:
        Options.checked(_ours(options))
    except mrcdoc.OptionError as error:
        raise BadArgsError(str(error).replace("--", "--mrc-")) from error


@hookimpl(wrapper=True)
def optimize_pdf(input_pdf: Path, context: Any, linearize: bool) -> Generator[None, Result, Result]:
    """OCRmyPDF's own result stands, unless ours is smaller and passes the same checks."""
    plain, messages = yield
    asked = Options.checked(_ours(context.options))
    is_retouched = (asked.background, asked.colour) != (Options.background, Options.colour)
    if context.options.optimize == 0:
        return plain, messages
    ours = plain.with_suffix(".mrc.pdf")
    try:
        report = _optimized(input_pdf, ours, context.options, linearize)
    except Exception as error:  # Whatever it is, OCRmyPDF's file is ready and good.
        _log.warning(
            "mrcdoc left the file to OCRmyPDF's optimiser: %s", _in_its_words(str(error), input_pdf)
        )
        return plain, messages
    is_wanted = is_retouched or ours.stat().st_size < plain.stat().st_size
    if not (is_wanted and any(image["changed"] for image in report["images"])):
        return plain, messages
    ours.replace(plain)
    for warning in report["warnings"]:
        _log.warning("mrcdoc: %s", _in_its_words(warning, input_pdf))
    reasons = Counter(image["reason"] for image in report["images"] if not image["changed"])
    left = (f"mrcdoc left {n} of the images alone: {why}" for why, n in reasons.items())
    return plain, [_in_its_words(message, input_pdf) for message in left]


def _in_its_words(message: str, source: Path) -> str:
    """Its user knows neither its scratch files nor our own names for the flags."""
    message = message.replace(str(source), "the document")
    return re.sub("--(?=quality|background|colour|no-matching)", "--mrc-", message)


def _optimized(source: Path, path: Path, options: Any, linearize: bool) -> mrcdoc.OptimizeReport:
    """After this hook OCRmyPDF checks a PDF/A once more, and has Ghostscript redo one that fails.

    That would drop its outline and tags. The check refuses JPEG 2000 and private keys.
    """
    kind = options.output_type
    kind = options.extra_attrs.get("_actual_output_type", "pdf") if kind == "auto" else kind
    is_checked = kind.startswith("pdfa") and _is_approved(source, kind)
    report = mrcdoc.optimize(
        source,
        path,
        jobs=options.jobs or None,
        linearize=linearize,
        force=True,
        drop_signatures=True,  # OCRmyPDF has refused the file, or been told to go on.
        pdf_layers="jpeg" if is_checked else "jpeg2000",
        **_ours(options),
    )
    if is_checked and any(image["changed"] for image in report["images"]):
        from mrcdoc.scans.pdf import marks

        with pikepdf.open(path, allow_overwriting_input=True) as pdf:
            for item in filter(marks.settings_of, pdf.objects):
                marks.move_into_name(item)
            settings: dict[str, Any] = ocrmypdf.pdfa.get_pdf_save_settings(kind)
            settings["linearize"] = linearize
            pdf.save(path, **settings)
        if not _is_approved(path, kind):
            raise mrcdoc.OutputError("OCRmyPDF's PDF/A check would not pass the smaller file")
    return report


def _is_approved(path: Path, kind: str) -> bool:
    if not hasattr(ocrmypdf.pdfa, "output_type_to_flavour"):  # Earlier versions have no such check.
        return False
    from pikepdf.pdfa import validate_written

    return validate_written(path, ocrmypdf.pdfa.output_type_to_flavour(kind)).passed


def _ours(options: Any) -> dict[str, Any]:
    extra = getattr(options, "extra_attrs", {})
    return {
        name: extra.get(f"mrc_{name}") or getattr(options, f"mrc_{name}", None)
        for name in ("quality", "no_matching", "background", "colour", "color")
    }
