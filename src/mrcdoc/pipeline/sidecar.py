"""`--sidecar`: a document's text as a plain file."""

from collections.abc import Iterable
from pathlib import Path

from mrcdoc.errors import OptionError
from mrcdoc.pipeline.endpoints import Output
from mrcdoc.scans.kinds import check_report
from mrcdoc.support.model import Line


def check_sidecar(sidecar: Output | None, target: Output, force: bool, inputs: list[Path]) -> None:
    if sidecar and sidecar.path:
        if target.path and sidecar.path.resolve() == target.path.resolve():
            raise OptionError(f"{target.name}: is named for both the document and --sidecar")
        check_report(sidecar.path, force, inputs)


def write_text(pages: Iterable[Iterable[Line]], output: Output) -> list[str]:
    """As pdftotext does: a line for each line, and a form feed after each page."""
    has_text = False
    with output.whole() as partial, partial.open("w", encoding="utf-8", newline="") as file:
        for lines in pages:
            text = "".join(" ".join(word.text for word in line) + "\n" for line in lines)
            has_text |= bool(text)
            file.write(text + "\f")
    return [] if has_text else [f"{output.name}: the pages have no text; add --ocr or --text"]
