"""What became of each image and page of a PDF. docs/api.md lists the report's keys."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from mrcdoc.geometry import planes
from mrcdoc.optimizer.gate import Verdict
from mrcdoc.optimizer.leafing import Leaves
from mrcdoc.optimizer.plan import InPlacePlan
from mrcdoc.optimizer.relocation import Relocation
from mrcdoc.optimizer.survey import Image
from mrcdoc.pipeline.losses import ranked
from mrcdoc.pipeline.report import Facts, fidelity_facts
from mrcdoc.support.wording import Loss, page_list
from mrcdoc.typed import MovesReport

NO_SMALLER = "the file would not shrink"
DROPPED = "its page was dropped as blank"


@dataclass
class Outcome:
    """Images go by their places among the plan's tasks, and pages count from 0."""

    reasons: list[str]
    """Why each image was left; empty for one that was not."""
    leaves: Leaves
    moved: dict[int, Relocation] = field(default_factory=dict)
    image_facts: list[Facts] = field(default_factory=list)
    new_bytes: dict[int, int] = field(default_factory=dict)
    """Of each image that was written."""
    verdicts: dict[int, Verdict] = field(default_factory=dict)
    """On each page that has changed."""
    words: dict[int, int] = field(default_factory=dict)
    passed_over: dict[str, list[int]] = field(default_factory=dict)
    """The pages on which OCR did, for each reason."""
    warnings: list[str] = field(default_factory=list)
    is_copy: bool = False

    def has_moved(self) -> bool:
        return bool(self.moved or self.leaves.turns or self.leaves.dropped)


def report_on(plan: InPlacePlan, outcome: Outcome, size: int) -> dict[str, Any]:
    moves = _moves(plan, outcome)
    pages = [
        {
            "source": str(plan.source),
            "source_page": page + 1,
            "words": outcome.words.get(page, 0),
            "changed": page in outcome.verdicts or page in outcome.leaves.turns,
            **({"moves": moves[page]} if page in moves else {}),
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
        "dropped": [
            {"source": str(plan.source), "source_page": page + 1} for page in outcome.leaves.dropped
        ],
        **ranked([*plan.warnings, *outcome.warnings, *notes]),
    }


def _moves(plan: InPlacePlan, outcome: Outcome) -> dict[int, Facts]:
    """By page. The matrix is that of its image's pixels, which a turn of the page leaves alone."""
    still = MovesReport(
        rotated=0,
        deskewed=0.0,
        cropped=False,
        flattened=False,
        half=0,
        scan_size=[],
        matrix=planes.STILL.tolist(),
    )
    moves = {
        plan.tasks[index].ref.number - 1: outcome.image_facts[index]["moves"]
        for index in outcome.new_bytes
        if "moves" in outcome.image_facts[index]
    }
    turns = outcome.leaves.turns.items()
    return moves | {page: moves.get(page, still) | {"rotated": turn} for page, turn in turns}


def _unmoved(plan: InPlacePlan, outcome: Outcome) -> dict[int, str]:
    """Why pages could be neither levelled nor cropped."""
    reasons, indices = {}, count()
    for image in plan.survey.images:
        index = None if image.reason else next(indices)
        own = image.reason if index is None else outcome.reasons[index]
        facts = {} if index is None else outcome.image_facts[index]
        is_straight = not any(
            facts.get("moves", {"cropped": True}).get(k) for k in ("deskewed", "cropped")
        )
        for page in plan.pages.intersection(image.pages).difference(outcome.leaves.dropped):
            shared = "its scan is on other pages too" * (len(image.pages) > 1)
            left = f"its scan was left, as {own}" * bool(own and not is_straight)
            reasons[page] = (
                plan.survey.sheets[page].seat.objection or shared or facts.get("unmoved") or left
            )
    return reasons


def _grouped(reasons: dict[int, str]) -> Iterator[tuple[str, str]]:
    for reason in sorted(set(reasons.values()) - {""}):
        yield page_list(sorted(page + 1 for page in reasons if reasons[page] == reason)), reason


def _notes(plan: InPlacePlan, outcome: Outcome, size: int) -> Iterator[str]:
    if plan.options.deskew or plan.options.crop:
        for pages, reason in _grouped(_unmoved(plan, outcome)):
            yield f"{pages}: neither levelled nor cropped, since {reason}"
    for pages, reason in _grouped(outcome.leaves.kept_blanks):
        yield f"{pages}: blank but kept, since {reason}"
    for reason, passed in sorted(outcome.passed_over.items()):
        yield f"on {page_list([page + 1 for page in passed])}, --ocr passed over {reason}"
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
    if outcome.words:
        return "the text that --ocr added"
    return "moving its pages" if outcome.has_moved() else "--linearize"


def _images(plan: InPlacePlan, outcome: Outcome) -> Iterator[Facts]:
    indices = iter(range(len(outcome.reasons)))
    for image in plan.survey.images:
        index = -1 if image.reason else next(indices)
        if set(outcome.leaves.dropped).issuperset(image.pages):
            yield _entry(image, "") | {"pages": []}
        elif image.reason:
            yield _entry(image, image.reason)
        else:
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
