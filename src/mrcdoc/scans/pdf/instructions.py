"""The instructions of a page's content, one at a time."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from mrcdoc.scans.pdf.layout import affine
from mrcdoc.scans.pdf.placing import State
from mrcdoc.support.arrays import Floats

MOVES_TEXT = {"BT", "Td", "TD", "Tm", "T*", "'", '"'}
SETS_FILL = {"scn", "sc", "cs", "g", "rg", "k"}
SHOWS_TEXT, INVISIBLE_MODES = ("Tj", "TJ", "'", '"'), (3, 7)
MARKS_OR_PAINTS = {"f", "F", "f*", "S", "s", "B", "B*", "b", "b*", "sh", "BMC", "BDC", "EMC"}
_OTHER_OPERATORS = (
    "q Q cm w J j M d ri i gs m l c v y h re n W W* ET Tc Tw Tz TL Tf Tr Ts d0 d1 CS SC SCN G RG K "
    "Do MP DP BX EX"
)
OPERATORS = {*_OTHER_OPERATORS.split(), *MOVES_TEXT, *SETS_FILL, *SHOWS_TEXT, *MARKS_OR_PAINTS}
_IS_SPACE, _OPENS = (np.isin(np.arange(256), list(some)) for some in (b"\0\t\n\f\r ", b"/[(<"))
_COUNTED_AT_ONCE = 1 << 22


def operator_of(step: Any) -> str:
    """Stray bytes parse as operators, and viewers pass over them."""
    return str(step.operator.unparse(), "latin-1")


def next_line(name: str, operands: Any, line: Floats, state: State) -> tuple[Floats, State]:
    if name in ("BT", "Tm"):
        return affine(numbers_of(operands, 6) or (1, 0, 0, 1, 0, 0)), state
    right, up = (numbers_of(operands, 2) if name in ("Td", "TD") else []) or (0, -state.leading)
    state = replace(state, leading=-up) if name == "TD" else state
    return affine((1, 0, 0, 1, right, up)) @ line, state


def numbers_of(operands: Any, count: int) -> list[float]:
    """Empty unless there are so many. Viewers pass over such an instruction."""
    try:
        numbers = [float(operand) for operand in operands]
    except (TypeError, ValueError):
        return []
    return numbers[-count:] if len(numbers) >= count else []


def token_counts(content: bytes) -> Iterator[int]:
    """Before parsing, which takes hundreds of bytes for each. An inline image's data counts too."""
    for start in range(0, len(content), _COUNTED_AT_ONCE):
        part = np.frombuffer(content[start : start + _COUNTED_AT_ONCE], np.uint8)
        is_space = _IS_SPACE[part]
        yield int(np.count_nonzero(_OPENS[part[1:]] | (is_space[:-1] & ~is_space[1:])))
