"""What the three evaluations have in common."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from mrcdoc.evaluate.corpus import Sample
from mrcdoc.support.methods import LIST_SEPARATOR

Row = dict[str, Any]
NO_FILTER = "none"


@dataclass(frozen=True)
class Experiment:
    title: str
    explanation: str
    keys: tuple[str, ...]
    """The columns that name a setting; the summary has one row for each."""
    prepare: Callable[[list[Sample]], None]
    """Raises if the corpus cannot be evaluated at all."""
    measure: Callable[[Sample], Iterator[Row]]
    plot: Callable[[list[Row]], dict[str, Any]]
    """The summary to matplotlib figures, by name."""
    conclude: Callable[[list[Row]], str] = lambda summary: ""
    """The summary to the sentence that opens the report."""


def summarise(rows: list[Row], keys: tuple[str, ...]) -> list[Row]:
    """Means over the scans that reached each setting, and how many did.

    A score that only some of those have, such as accuracy, is followed by its own count.
    """
    groups: dict[tuple[object, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    summary = []
    for setting, group in groups.items():
        reached = [row for row in group if row.get("reached", True)]
        columns = dict.fromkeys(
            key
            for row in reached
            for key, value in row.items()
            if isinstance(value, float) and key not in keys
        )
        means: Row = {}
        for column in columns:
            values = [row[column] for row in reached if column in row]
            means[column] = fmean(values)
            if len(values) < len(reached):
                means[f"{column}_scans"] = len(values)
        summary.append(
            dict(zip(keys, setting, strict=True))
            | {"scans": f"{len(reached)} of {len(group)}"}
            | means
        )
    return summary


def swept(specs: Iterable[str]) -> list[str]:
    """`tv:beta=5/10` is `tv:beta=5` and `tv:beta=10`."""
    expanded = []
    for spec in specs:
        name, _, settings = spec.partition(":")
        pairs = [setting.partition("=") for setting in settings.split(",") if setting]
        choices = [
            [key + equals + value for value in values.split(LIST_SEPARATOR)]
            for key, equals, values in pairs
        ]
        expanded += [
            name + ":" * bool(chosen) + ",".join(chosen) for chosen in itertools.product(*choices)
        ]
    return list(dict.fromkeys(expanded))
