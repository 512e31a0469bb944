"""Lists of pages as users write them: 1-3,7,10-."""

import re
from collections.abc import Iterable
from itertools import groupby

from mrcdoc.errors import OptionError


def spans(spec: str) -> list[tuple[int, int | None]]:
    """First and last page of each part; None runs to the end."""
    found = []
    for part in spec.split(","):
        match = re.fullmatch(r"([0-9]{1,9})(-([0-9]{0,9}))?", part)
        last = match and (match[3] if match[2] else match[1])
        if not match or not 1 <= int(match[1]) <= int(last or match[1]):
            raise OptionError(f"--pages must be like 1-3,7 or 5-, and count from 1; not {spec!r}")
        found.append((int(match[1]), int(last) if last else None))
    return found


def indices(spec: str | None, count: int) -> list[int]:
    """From 0, each once, in the document's order."""
    parts = spans(spec) if spec else [(1, None)]
    if (highest := max(last or first for first, last in parts)) > count and spec:
        raise OptionError(f"--pages names page {highest}, and there are only {count}")
    return sorted({n for first, last in parts for n in range(first - 1, last or count)})


def written(numbers: Iterable[int]) -> str:
    runs = groupby(enumerate(sorted(set(numbers))), lambda pair: pair[1] - pair[0])
    ends = ([number for _, number in run] for _, run in runs)
    return ",".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in ends)
