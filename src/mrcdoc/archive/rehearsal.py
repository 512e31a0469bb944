"""`batch --dry-run`: the decisions of a run, without its work."""

import cv2

from mrcdoc.archive import steps
from mrcdoc.archive.ledger import Ledger


def rehearse(ledger: Ledger) -> None:
    """The ledger's manifest is a copy, and takes what a run would record."""
    for job in ledger.jobs():
        outcome, _ = steps.attempt(cv2.getNumThreads(), steps.considered, job.order)
        if isinstance(outcome, steps.Considered):
            ledger.note(job.entry, "redo" if job.order.earlier else "do")
        else:
            ledger.ended(job, outcome)
