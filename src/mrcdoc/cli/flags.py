"""Flags that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from mrcdoc.enhance import ENHANCERS
from mrcdoc.options import CHOICES, Options
from mrcdoc.segment import SEGMENTERS

F = TypeVar("F", bound=Callable[..., Any])
SPEC = "NAME[:key=value,...]"
# Files are checked where they are used, with better messages.
PATH = click.Path(readable=False, path_type=Path)

scan = click.argument("scan", type=PATH)
target = click.argument("target", type=PATH, metavar="TARGET_DIR")
force = click.option("--force", is_flag=True, help="Replace existing output.")
json = click.option("--json", is_flag=True, help="Print the report as JSON.")
quiet = click.option("--quiet", "-q", is_flag=True, help="No progress or summary; warnings stay.")
jobs = click.option(
    "--jobs", type=int, metavar="N", help="Pages at a time.  [default: one per core]"
)
segmenter = click.option(
    "--segmenter", default=Options.segmenter, metavar=SPEC, help=f"One of: {SEGMENTERS.names()}."
)
enhance = click.option(
    "--enhance",
    multiple=True,
    metavar=SPEC,
    help=f"Filter before segmenting; repeatable. One of: {ENHANCERS.names()}.",
)


def output(metavar: str, text: str, **settings: Any) -> Callable[[F], F]:
    return click.option(
        "--output", "-o", type=PATH, metavar=metavar, help=text, required=not settings, **settings
    )


def together(*flags: Callable[[Any], Any]) -> Callable[[F], F]:
    def decorate(command: F) -> F:
        for flag in reversed(flags):
            command = flag(command)
        return command

    return decorate


def _choice(name: str, text: str) -> Callable[[F], F]:
    flag = "--" + name.replace("_", "-")
    return click.option(
        flag, default=getattr(Options, name), metavar="|".join(CHOICES[name]), help=text
    )


mask_scale: Callable[[Any], Any] = _choice(
    "mask_scale", "The mask's resolution, in multiples of the scan's. auto doubles small type."
)
compress_options: Callable[[Any], Any] = together(
    click.option(
        "--qfg", type=float, metavar="BPP", help="Cap on the foreground, in bits per page pixel."
    ),
    click.option(
        "--qbg", type=float, metavar="BPP", help="Cap on the background, in bits per page pixel."
    ),
    _choice("quality", "Sets the layers that have no cap."),
    click.option("--size", metavar="BYTES", help="Cap on the whole file, such as 150k or 2M."),
    segmenter,
    click.option(
        "--mask",
        type=PATH,
        multiple=True,
        metavar="FILE",
        help="Use this mask (ink black) as it is.",
    ),
    mask_scale,
    enhance,
    _choice("background", "clean replaces stains and bleed-through with the paper's tone."),
    click.option("--share-glyphs", is_flag=True, help="Store repeated letter shapes once."),
    click.option("--ocr", metavar="LANG[+LANG]", help="Add searchable text with Tesseract."),
    click.option(
        "--hocr", type=PATH, multiple=True, metavar="FILE...", help="Add searchable text from hOCR."
    ),
    click.option(
        "--dpi", type=float, metavar="N", help="The scans' resolution, whatever their tags say."
    ),
    click.option("--rasterise", "--rasterize", is_flag=True, help="Accept born-digital PDF pages."),
    _choice("pdf_layers", "JPEG is larger, and quicker to show."),
    click.option("--title", help="The document's title."),
    click.option("--author", help="The document's author."),
    click.option("--page-labels", metavar="PAGE=LABEL,...", help="Such as 1=Cover,2=i,6=1."),
    click.option(
        "--outline",
        type=PATH,
        metavar="FILE",
        help="Bookmarks: lines of PAGE TITLE, indented to nest.",
    ),
)
