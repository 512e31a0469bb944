"""Flags that several commands share."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from mrcdoc.enhance import ENHANCERS
from mrcdoc.options import CHOICES, Options
from mrcdoc.segment import SEGMENTERS

SPEC = "NAME[:key=value,...]"

Scan = Annotated[Path, Argument(metavar="SCAN", help="A scan of one page.", readable=False)]
Target = Annotated[Path, Argument(metavar="TARGET_DIR", help="The documents and their manifest.")]
Force = Annotated[bool, Option("--force", help="Replace existing output.")]
Json = Annotated[bool, Option("--json", help="Print the report as JSON.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="No progress or summary; warnings stay.")]
Jobs = Annotated[int | None, Option(metavar="N", help="Pages at a time. [default: one per core]")]
Segmenter = Annotated[str, Option(metavar=SPEC, help=f"One of: {SEGMENTERS.names()}.")]
Enhance = Annotated[
    list[str] | None,
    Option(
        metavar=SPEC, help=f"Filter before segmenting; repeatable. One of: {ENHANCERS.names()}."
    ),
]


def _value(kind: object, metavar: str, help_text: str) -> object:
    return Annotated[kind, Option(metavar=metavar, help=help_text)]


def _choice(name: str, help_text: str) -> object:
    return _value(str, "|".join(CHOICES[name]), help_text)


_OPTIONS = {
    "qfg": _value(float | None, "BPP", "Cap on the foreground layer, in bits per page pixel."),
    "qbg": _value(float | None, "BPP", "Cap on the background layer, in bits per page pixel."),
    "quality": _choice("quality", "Sets the layers that have no cap."),
    "size": _value(str | None, "BYTES", "Cap on the whole file, such as 150k or 2M."),
    "segmenter": Segmenter,
    "mask": _value(Path | None, "FILE", "Use this mask (ink black) exactly as it is."),
    "enhance": Enhance,
    "background": _choice(
        "background", "clean replaces stains and bleed-through with the paper's tone."
    ),
    "share_glyphs": Annotated[
        bool, Option("--share-glyphs", help="Store repeated letter shapes once.")
    ],
    "ocr": _value(str | None, "LANG[+LANG]", "Add searchable text with Tesseract."),
    "hocr": _value(list[Path] | None, "FILE...", "Add searchable text from hOCR files."),
    "dpi": _value(float | None, "N", "The scans' resolution, whatever their tags say."),
    "rasterise": Annotated[
        bool, Option("--rasterise", "--rasterize", help="Accept born-digital PDF pages.")
    ],
    "pdf_layers": _choice("pdf_layers", "JPEG is larger, and quicker to show."),
    "title": _value(str | None, "TEXT", "The document's title."),
    "author": _value(str | None, "TEXT", "The document's author."),
    "page_labels": _value(str | None, "PAGE=LABEL,...", "Such as 1=Cover,2=i,6=1."),
    "outline": _value(Path | None, "FILE", "Bookmarks: lines of PAGE TITLE, indented to nest."),
}


def with_compress_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show a command's `**options` to typer as the flags of `Options`."""
    *own, _ = inspect.signature(command).parameters.values()
    defaults: dict[str, Any] = vars(Options())
    shared = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None if defaults[name] == () else defaults[name],
            annotation=annotation,
        )
        for name, annotation in _OPTIONS.items()
    ]
    first = [parameter for parameter in own if parameter.kind is not parameter.KEYWORD_ONLY]
    command.__signature__ = inspect.Signature([*first, *shared, *own[len(first) :]])  # type: ignore[attr-defined]
    command.__annotations__ |= _OPTIONS
    return command
