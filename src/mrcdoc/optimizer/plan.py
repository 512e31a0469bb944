"""From a PDF and options to a task for each scan in it."""

from dataclasses import dataclass, replace
from pathlib import Path

from mrcdoc.errors import InputError, decoding
from mrcdoc.optimizer import standing
from mrcdoc.optimizer.coding import code_image
from mrcdoc.optimizer.survey import Image, Survey, survey
from mrcdoc.pipeline.coding import PageResult
from mrcdoc.pipeline.options import Options
from mrcdoc.pipeline.page import PageTask
from mrcdoc.pipeline.plan import Plan
from mrcdoc.scans.kinds import kind_of
from mrcdoc.scans.page import PageRef, check_count
from mrcdoc.scans.pdf import source as pdf_source
from mrcdoc.scans.pdf.census import Census
from mrcdoc.support.model import Metadata
from mrcdoc.text import page_ranges


@dataclass(frozen=True)
class InPlacePlan(Plan):
    """Its tasks are for those of the survey's images that have no reason to be left, in order."""

    source: Path
    survey: Survey
    is_signed: bool
    is_encrypted: bool
    pages: frozenset[int]
    """Those that may change, from 0."""
    census: Census
    is_linearized: bool
    claims_pdf_x: bool
    linearize: bool = False
    replaces_source: bool = False

    def file(self) -> pdf_source.PdfFile:
        return pdf_source.PdfFile(self.source, self.options.password)

    def scans(self) -> list[Path]:
        return [self.source]

    def page_count(self) -> int:
        return len(self.survey.sheets)

    def coded(self, task: PageTask) -> PageResult:
        return code_image(task)

    def pass_costs(self) -> dict[str, float]:
        before, fitting = super().pass_costs(), "fitting the size"
        after = {fitting: before.pop(fitting), "checking": 0.6}
        return before | {"reading the text": 2.5 * bool(self.options.ocr)} | after


def check_is_pdf(source: Path) -> None:
    if source.is_dir():
        raise InputError(f"{source}: is a folder; add --in-place, or use mrcdoc batch --optimize")
    if kind_of(source) != "pdf":
        raise InputError(f"{source}: is not a PDF; use mrcdoc compress")


def plan_in_place(source: Path, options: Options) -> InPlacePlan:
    check_is_pdf(source)
    file = pdf_source.PdfFile(source, options.password)
    with decoding(source), file.opened(flat=True) as pdf:
        warnings = pdf_source.check_pages(pdf, source)
        check_count(source, count := len(pdf.pages))
        if (is_signed := standing.is_signed(pdf)) and not options.drop_signatures:
            raise InputError(
                f"{source}: is digitally signed, and any change would break that; keep it as it "
                "is, or add --drop-signatures"
            )
        if standing.is_pdf_a_1(pdf):
            options = replace(options, pdf_layers="jpeg")
        pages, is_encrypted = frozenset(page_ranges.indices(options.pages, count)), pdf.is_encrypted
        is_linearized, claims_pdf_x = pdf.is_linearized, standing.claims_pdf_x(pdf)
        census, found = Census.of(file), survey(pdf)
    for image in found.images:
        if not pages.issuperset(image.pages):
            image.reason = "it is on a page that --pages leaves out"
    # What draws an image in a damaged file may be the part that was lost.
    if len(pages) < count or census.is_damaged or census.loss:
        found.unused = []
    tasks = tuple(
        _task(source, found, image, options) for image in found.images if not image.reason
    )
    warnings += tuple(f"{source}, {warning}" for warning in found.warnings)
    return InPlacePlan(
        tasks,
        options,
        "pdf",
        Metadata(),
        warnings,
        source=source,
        survey=found,
        is_signed=is_signed,
        is_encrypted=is_encrypted,
        pages=pages,
        census=census,
        is_linearized=is_linearized,
        claims_pdf_x=claims_pdf_x,
    )


def _task(source: Path, found: Survey, image: Image, options: Options) -> PageTask:
    seat, embedded = found.sheets[image.pages[0]].seat, image.embedded
    if (
        may_move := (options.deskew or options.crop)
        and not seat.objection
        and len(image.pages) == 1
    ):
        embedded = replace(embedded, to_page=seat.to_page, is_painted_first=seat.is_painted_first)
    ref = PageRef(
        source,
        "pdf",
        number=image.pages[0] + 1,
        pages_in_file=len(found.sheets),
        pixels=embedded.width * embedded.height,
        is_bilevel=image.is_bilevel,
        embedded=embedded,
        password=options.password,
    )
    own = replace(
        options,
        # These three go by whole pages.
        ocr=None,
        rotate=None,
        drop_blank=False,
        deskew=options.deskew and may_move,
        crop=options.crop and may_move,
        # Its layers are stored as negatives, which not every viewer undoes for JPEG 2000.
        pdf_layers="jpeg" if image.is_ink else options.pdf_layers,
    )
    return PageTask(ref, own, "pdf")
