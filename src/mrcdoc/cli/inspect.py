from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import mrcdoc
from mrcdoc.cli import flags, terminal

_PARTS = ("mask", "foreground", "background", "text")


def inspect(
    document: Annotated[
        Path, Argument(metavar="DOCUMENT", help="A DjVu, or a PDF that mrcdoc wrote.")
    ],
    more_scans: Annotated[list[Path] | None, Argument(hidden=True, metavar="")] = None,
    scan: Annotated[
        list[Path] | None, Option(metavar="SCAN...", help="Its scans, to compare it with.")
    ] = None,
    html: Annotated[
        Path | None, Option(metavar="OUT.html", help="Write a page for checking it by eye.")
    ] = None,
    page: Annotated[
        list[int] | None,
        Option(metavar="N", help="A page for --html; repeatable. [default: the worst few]"),
    ] = None,
    force: flags.Force = False,
    json: flags.Json = False,
) -> None:
    """Show a document's pages and layers, and what compression changed."""
    report = mrcdoc.inspect(
        document, [*(scan or []), *(more_scans or [])], html=html, pages=page or (), force=force
    )
    if json:
        terminal.print_json(report)
        return
    count = len(report["pages"])
    terminal.say(
        f"{document}: {count} page{'s' * (count > 1)}, {report['bytes']:,} bytes, {report['settings']}"
    )
    rows = [
        {
            "page": number,
            "pixels": f"{facts['width']}×{facts['height']}",
            "dpi": f"{facts['dpi']:g}",
            **{part: facts["bytes"][part] for part in _PARTS},
            **{key: facts[key] for key in ("psnr", "smeared_percent") if key in facts},
        }
        for number, facts in enumerate(report["pages"], 1)
    ]
    terminal.print_table(rows)
    if report["dictionary_bytes"]:
        terminal.say(f"shared glyphs: {report['dictionary_bytes']} bytes")
