"""The MQ arithmetic coder of T.88, Annex E, which JBIG2 and JPEG 2000 share."""

import sys
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np

from mrcdoc.support.arrays import Array, Integers

# Table E.1. Each state: Qe, the next state after the likely bit and after the unlikely one, and
# whether the unlikely one swaps them.
_TABLE = """
    5601 1 1 1    3401 2 6 0    1801 3 9 0    0AC1 4 12 0   0521 5 29 0   0221 38 33 0
    5601 7 6 1    5401 8 14 0   4801 9 14 0   3801 10 14 0  3001 11 17 0  2401 12 18 0
    1C01 13 20 0  1601 29 21 0  5601 15 14 1  5401 16 14 0  5101 17 15 0  4801 18 16 0
    3801 19 17 0  3401 20 18 0  3001 21 19 0  2801 22 19 0  2401 23 20 0  2201 24 21 0
    1C01 25 22 0  1801 26 23 0  1601 27 24 0  1401 28 25 0  1201 29 26 0  1101 30 27 0
    0AC1 31 28 0  09C1 32 29 0  08A1 33 30 0  0521 34 31 0  0441 35 32 0  02A1 36 33 0
    0221 37 34 0  0141 38 35 0  0111 39 36 0  0085 40 37 0  0049 41 38 0  0025 42 39 0
    0015 43 40 0  0009 44 41 0  0005 45 42 0  0001 45 43 0  5601 46 46 0
"""
_STATES = np.array(
    [int(word, 10 if n % 4 else 16) for n, word in enumerate(_TABLE.split())]
).reshape(-1, 4)
_HALF = 0x8000
_FLUSH = np.zeros(0, np.uint32), np.zeros(0, np.int64)
_WORTH_COMPILING = 2_500_000
"""Loading numba takes as long as coding this many runs of decisions without it."""
_runs_coded = 0


def is_worth_compiling(runs: int) -> bool:
    """Counts them towards all that this process has coded."""
    global _runs_coded
    _runs_coded += runs
    return _runs_coded > _WORTH_COMPILING or "numba" in sys.modules


class MqEncoder:
    """One loop serves on arrays through numba, or on lists where that is not worth loading."""

    def __init__(
        self, contexts: int, compiled: bool = True, first_states: Mapping[int, int] | None = None
    ) -> None:
        self._loop: Callable[..., Any] = _compiled() if compiled else _code
        self._held: Callable[[Array], Any] = lambda array: array if compiled else array.tolist()
        self._table = self._held(_STATES)
        self._states = self._held(np.zeros(contexts, np.uint8))
        self._steps = self._held(np.tile(np.array([_STATES[0, 0], _HALF], np.int32), contexts))
        for context, state in (first_states or {}).items():
            self._states[context], self._steps[2 * context] = state, self._table[state][0]
        self._registers = self._held(np.array([_HALF, _HALF, 12, 0]))
        # The first byte stands for the one before the data, which the procedure looks back at.
        self._output = bytearray(1)

    def code(self, decisions: Integers, counts: Integers | None = None) -> None:
        """Each decision is its context shifted left, with the bit below; `counts` repeats them."""
        counts = np.ones(decisions.size, np.int64) if counts is None else counts
        self._run(decisions.reshape(-1), counts, False)

    def finish(self) -> bytes:
        self._run(*_FLUSH, True)
        data = bytes(self._output[1 : self._registers[3] + 1])
        return data + (b"\xac" if data.endswith(b"\xff") else b"\xff\xac")

    def _run(self, decisions: Integers, counts: Integers, flush: bool) -> None:
        # A decision shifts out 15 bits at most, and a byte holds at least seven.
        needed = self._registers[3] + 3 * int(counts.sum()) + 4
        self._output += bytes(max(needed - len(self._output), 0))
        model = self._table, self._states, self._steps
        self._loop(
            self._held(decisions), self._held(counts), flush, *model, self._registers, self._output
        )


@cache
def _compiled() -> Callable[..., None]:
    from mrcdoc.imaging.kernels import kernel

    return kernel(_code)


def _code(
    decisions: Integers,
    counts: Integers,
    flush: bool,
    table: Integers,
    states: Array,
    steps: Integers,
    registers: Integers,
    output: bytearray,
) -> None:
    """`steps` has, by decision, Qe for the likely bit, and more than can be spared for the other.

    Between shifts a likely bit only moves its step from A to C, so their sum `end` stands for C.
    """

    def byte_out(code: int, place: int) -> tuple[int, int, int]:
        if code >= 0x8000000 and output[place] != 0xFF:
            output[place] += 1
            code &= 0x7FFFFFF
        # After 0xFF a byte holds seven bits, so that a carry cannot run further back.
        bits = 7 if output[place] == 0xFF else 8
        output[place + 1] = code >> (27 - bits)
        return code & ((1 << (27 - bits)) - 1), bits, place + 1

    interval, end, free, place = registers[0], registers[1], registers[2], registers[3]
    for decision, count in zip(decisions, counts):  # noqa: B905  (numba's zip has no `strict`)
        left = interval - steps[decision] * count
        while left < _HALF:
            step = steps[decision]
            quiet = (interval - _HALF) // step
            interval -= quiet * step
            count -= quiet + 1
            row = table[states[decision >> 1]]
            size, likely = row[0], decision
            code, interval = end - interval, interval - size
            if step != _HALF:
                state, takes_upper = row[1], interval >= size
            else:
                state, takes_upper, likely = row[2], interval < size, decision ^ 1 ^ row[3]
            states[decision >> 1], steps[likely], steps[likely ^ 1] = state, table[state][0], _HALF
            if takes_upper:
                code += size
            else:
                interval = size
            while interval < _HALF:
                interval, code, free = interval << 1, code << 1, free - 1
                if free == 0:
                    code, free, place = byte_out(code, place)
            end, left = code + interval, interval - steps[decision] * count
        interval = left
    if flush:
        code = (end - interval) | 0xFFFF
        code -= _HALF * (code >= end)
        for _ in range(2):
            code, free, place = byte_out(code << free, place)
    registers[0], registers[1], registers[2], registers[3] = interval, end, free, place
