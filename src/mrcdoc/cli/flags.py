"""Flags that several commands share."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import click

from mrcdoc.enhance import ENHANCERS
from mrcdoc.pipeline.options import CHOICES, Options
from mrcdoc.segment import SEGMENTERS
from mrcdoc.text.facts import KEYS

F = TypeVar("F", bound=Callable[..., Any])
SPEC = "NAME[:key=value,...]"
# Files are checked where they are used, with better messages.
PATH = click.Path(readable=False, path_type=Path)


def _limit_threads(context: click.Context, _: click.Parameter, jobs: int | None) -> int | None:
    if jobs is not None and jobs > 0:
        import cv2

        context.call_on_close(partial(cv2.setNumThreads, threads := cv2.getNumThreads()))
        cv2.setNumThreads(min(jobs, threads))
    return jobs


scan = click.argument("scan", type=PATH)
target = click.argument("target", type=PATH, metavar="TARGET_DIR")
force = click.option("--force", is_flag=True, help="Replace existing output.")
strict = click.option(
    "--strict", is_flag=True, help="Exit with code 9 if a loss is reported. The file is written."
)
json = click.option("--json", is_flag=True, help="Print the report as JSON.")
quiet = click.option("--quiet", "-q", is_flag=True, help="No progress or summary; warnings stay.")
verbose = click.option("--verbose", "-v", is_flag=True, help="Show progress as plain lines.")
drop_signatures = click.option(
    "--drop-signatures", is_flag=True, help="Accept a signed PDF, and remove its signatures."
)
pages = click.option("--pages", metavar="1-3,7", help="Only these pages.")
jobs = click.option(
    "--jobs",
    type=int,
    metavar="N",
    callback=_limit_threads,
    help="Cores to use, and pages at a time.  [default: all]",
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


def _choice(name: str, text: str, *spellings: str) -> Callable[[F], F]:
    flag = "--" + name.replace("_", "-")
    return click.option(
        flag, *spellings, default=getattr(Options, name), metavar="|".join(CHOICES[name]), help=text
    )


mask_scale: Callable[[Any], Any] = _choice(
    "mask_scale", "The mask's resolution, in multiples of the scan's. auto doubles small type."
)
reporting: Callable[[Any], Any] = together(json, quiet, verbose)
coding_options: Callable[[Any], Any] = together(
    _choice("quality", "small keeps all writing, standard every visible mark, fine the paper too."),
    click.option("--size", metavar="BYTES", help="Cap on the whole file, such as 150k or 2M."),
    click.option("--ocr", "-l", metavar="LANG[+LANG]", help="Add searchable text with Tesseract."),
    click.option(
        "--force-ocr", is_flag=True, help="With --ocr, replace hidden text that is there."
    ),
    click.option("--share-glyphs", is_flag=True, help="Store nearly equal letter shapes as one."),
    click.option("--no-matching", is_flag=True, help="Code masks without symbols or refinement."),
    _choice("background", "clean evens the paper and its stains; white also whitens it."),
    _choice("colour", "bw stores one bilevel image.", "--color"),
    click.option("--tidy", is_flag=True, help="The same as --rotate auto --deskew --crop."),
    _choice("rotate", "Turn each page upright, or all of them clockwise."),
    click.option("--deskew", is_flag=True, help="Level lines and rules, by up to 15 degrees."),
    click.option("--crop", is_flag=True, help="Remove border or desk, and undo perspective."),
    click.option("--max-dpi", type=float, metavar="N", help="Reduce scans that are finer."),
    click.option("--drop-blank", is_flag=True, help="Leave out empty sheets."),
    segmenter,
    enhance,
    mask_scale,
    click.option("--password", help="Of an encrypted PDF.  [default: $MRCDOC_PASSWORD]"),
    _choice("pdf_layers", "JPEG is larger, and quicker to show."),
)
compress_options: Callable[[Any], Any] = together(
    coding_options,
    click.option(
        "--qfg", type=float, metavar="BPP", help="Cap on the foreground, in bits per page pixel."
    ),
    click.option(
        "--qbg", type=float, metavar="BPP", help="Cap on the background, in bits per page pixel."
    ),
    click.option(
        "--mask",
        type=PATH,
        multiple=True,
        metavar="FILE",
        help="Use this mask (ink black) as it is.",
    ),
    click.option(
        "--text",
        "--hocr",
        type=PATH,
        multiple=True,
        metavar="FILE...",
        help="Add searchable text from hOCR, ALTO or PAGE.",
    ),
    click.option(
        "--dpi", type=float, metavar="N", help="The scans' resolution, whatever their tags say."
    ),
    click.option("--rasterise", "--rasterize", is_flag=True, help="Accept born-digital PDF pages."),
    click.option("--containers", is_flag=True, help="In folders, take DjVu and ZIP files too."),
    click.option("--split", is_flag=True, help="Make two pages of an open book's spread."),
    _choice("split_order", "rtl puts a spread's right half first."),
    click.option("--page-size", metavar="a4|letter|WxHmm|same", help="Give all pages one size."),
    click.option(
        "--meta", multiple=True, metavar="KEY=VALUE", help=f"Repeatable: {', '.join(KEYS)}."
    ),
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
