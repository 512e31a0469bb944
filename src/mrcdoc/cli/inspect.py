from pathlib import Path

import click

import mrcdoc
from mrcdoc.cli import flags, terminal
from mrcdoc.typed import StoredPlan

_PARTS = ("mask", "foreground", "background", "text")


@click.command()
@click.argument("document", type=flags.PATH)
@click.argument("more_scans", nargs=-1, type=flags.PATH, metavar="")
@click.option(
    "--scan",
    multiple=True,
    type=flags.PATH,
    metavar="SCAN...",
    help="Its scans, to compare it with.",
)
@click.option(
    "--html", type=flags.PATH, metavar="OUT.html", help="Write a page for checking it by eye."
)
@click.option(
    "--page",
    multiple=True,
    type=int,
    metavar="N",
    help="A page for --html; repeatable.  [default: the worst four]",
)
@flags.together(flags.force, flags.json)
def inspect(
    document: Path,
    more_scans: tuple[Path, ...],
    scan: tuple[Path, ...],
    html: Path | None,
    page: tuple[int, ...],
    force: bool,
    json: bool,
) -> None:
    """Show a document's layers, and what compression changed."""
    report = mrcdoc.inspect(document, scan + more_scans, html=html, pages=page, force=force)
    if json:
        terminal.print_json(report)
        return
    count = len(report["pages"])
    terminal.say(
        f"{document}: {count} page{'s' * (count > 1)}, {report['bytes']:,} bytes  "
        f"{report['settings']}".strip()
    )
    rows = [
        {
            "page": number,
            "pixels": f"{facts['width']}×{facts['height']}",
            "dpi": f"{facts['dpi']:g}",
            "plan": _described(facts["plan"]),
            **{part: facts["bytes"][part] for part in _PARTS},
            **{key: value for key, value in facts.items() if key in ("psnr", "smeared_percent")},
        }
        for number, facts in enumerate(report["pages"], 1)
    ]
    terminal.print_table(rows)
    if report["dictionary_bytes"]:
        terminal.say(f"shapes that pages share: {report['dictionary_bytes']} bytes")
    if scan + more_scans:
        from mrcdoc.evaluate.verdict import verdict

        terminal.say(verdict(report["pages"]))


def _described(plan: StoredPlan) -> str:
    """Each layer's resolution, against the scan's."""
    cells = {"ink": plan.get("ink_cell_px"), "paper": plan.get("paper_cell_px")}
    grids = (f"{layer} ÷{cell_px}" for layer, cell_px in cells.items() if cell_px)
    return ", ".join([f"mask ×{plan['mask_scale']}", *grids])
