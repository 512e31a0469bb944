"""What follows from the gate's verdict on a page: whether it stays, and what its user is told."""

from mrcdoc.optimizer.gate import Verdict
from mrcdoc.optimizer.plan import InPlacePlan
from mrcdoc.pipeline.losses import described, remedy
from mrcdoc.pipeline.options import Options


def objection(plan: InPlacePlan, page: int, verdict: Verdict, coder_lost_marks: bool) -> str:
    """Why the page gets its original images back; empty if it does not.

    The coder saw all of each image, also what is cropped away or in a hidden layer.
    """
    if plan.replaces_source:
        if verdict.places or coder_lost_marks or verdict.is_unlike:
            return f"it would lose {_what_is_lost(verdict)}, which --in-place forbids"
    # With -o, whoever asked for a cap or a clean page gets it, and is told what it cost.
    elif verdict.is_unlike and not _gives_up_marks(plan.options):
        return f"page {page + 1} would have changed by more than --quality allows"
    return ""


def note_on_spared(options: Options, verdict: Verdict) -> str:
    advice = remedy(options) if _gives_up_marks(options) else "-o writes the page, with its loss"
    return f"keeps its original image, since it would lose {_what_is_lost(verdict)}; {advice}"


def loss_on_changed(options: Options, verdict: Verdict) -> str:
    if verdict.is_unlike:
        return f"all over: much of it was lost or altered; {remedy(options)}"
    return described(options, verdict.places, verdict.shape, verdict.harm) if verdict.places else ""


def _gives_up_marks(options: Options) -> bool:
    return options.size is not None or options.background != "keep" or options.colour != "keep"


def _what_is_lost(verdict: Verdict) -> str:
    return "writing" if verdict.harm == "writing" else "marks"
