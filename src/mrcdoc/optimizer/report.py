"""What became of each image and page of a PDF. docs/api.md lists the report's keys."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from mrcdoc.optimizer.gate import Verdict
from mrcdoc.optimizer.plan import InPlacePlan
from mrcdoc.optimizer.survey import Image
from mrcdoc.pipeline.losses import ranked
from mrcdoc.pipeline.report import Facts, fidelity_facts
from mrcdoc.support.wording import Loss, page_list

NO_SMALLER = "the file would not shrink"


@dataclass
class Outcome:
    """Images go by their places among the plan's tasks, and pages count from 0."""

    reasons: list[str]
    """Why each image was left; empty for one that was not."""
    new_bytes: dict[int, int] = field(default_factory=dict)
    """Of each image that was written."""
    verdicts: dict[int, Verdict] = field(default_factory=dict)
    """On each page that has changed."""
    words: dict[int, int] = field(default_factory=dict)
    passed_over: dict[str, list[int]] = field(default_factory=dict)
    """The pages on which OCR did, for each reason."""
    warnings: list[str] = field(default_factory=list)
    is_copy: bool = False


def report_on(plan: InPlacePlan, outcome: Outcome, size: int) -> dict[str, Any]:
    pages = [
        {
            "source": str(plan.source),
            "source_page": page + 1,
            "words": outcome.words.get(page, 0),
            "changed": page in outcome.verdicts,
            **fidelity_facts(verdict.smeared_percent, verdict.places),
        }
        for page in range(plan.page_count())
        for verdict in [outcome.verdicts.get(page, Verdict())]
    ]
    notes = [f"{plan.source}: {note}" for note in _notes(plan, outcome, size)]
    if plan.census.loss:
        note = f"{plan.source}: {plan.census.loss}"
        lack = Loss(f"{note}; the result lacks it, so keep the original")
        notes.insert(0, note if outcome.is_copy else lack)
    return {
        "format": "pdf",
        "bytes": size,
        "source_bytes": plan.source_bytes(),
        "saved_bytes": plan.source_bytes() - size,
        "options": plan.options.changed(),
        "images": list(_images(plan, outcome)),
        "pages": pages,
        **ranked([*plan.warnings, *outcome.warnings, *notes]),
    }


def _notes(plan: InPlacePlan, outcome: Outcome, size: int) -> Iterator[str]:
    for reason, pages in sorted(outcome.passed_over.items()):
        yield f"on {page_list([page + 1 for page in pages])}, --ocr passed over {reason}"
    if outcome.is_copy:
        return
    if plan.census.deleted:
        yield f"what had been deleted from it is no longer in the file: {plan.census.deleted}"
    if plan.is_signed:
        yield "its digital signatures were removed"
    if plan.claims_pdf_x:
        yield "it no longer claims to be PDF/X, which cannot be checked; print from the original"
    if size > plan.source_bytes():
        yield f"{growth(outcome)} has made it larger"


def growth(outcome: Outcome) -> str:
    """All that can make a file larger."""
    return "the text that --ocr added" if outcome.words else "--linearize"


def _images(plan: InPlacePlan, outcome: Outcome) -> Iterator[Facts]:
    indices = iter(range(len(outcome.reasons)))
    for image in plan.survey.images:
        if image.reason:
            yield _entry(image, image.reason)
        else:
            index = next(indices)
            yield _entry(image, outcome.reasons[index], outcome.new_bytes.get(index, 0))
    for image in plan.survey.unused:
        yield _entry(image, NO_SMALLER * outcome.is_copy)


def _entry(image: Image, reason: str, new_bytes: int = 0) -> Facts:
    return {
        "pages": [page + 1 for page in image.pages],
        "width": image.embedded.width,
        "height": image.embedded.height,
        "source_bytes": image.stored_bytes,
        "bytes": image.stored_bytes if reason else new_bytes,
        "changed": not reason,
        "reason": reason,
    }
