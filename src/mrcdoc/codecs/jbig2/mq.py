"""The MQ arithmetic coder of T.88, Annex E."""

import numpy as np

from mrcdoc.arrays import Array, Integers
from mrcdoc.imaging.kernels import kernel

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


class MqEncoder:
    def __init__(self, contexts: int) -> None:
        self._contexts = np.zeros(contexts, np.uint8)
        self._registers = np.array([0x8000, 0, 12, 0])  # A, C, CT, and the last byte's place.
        # The first byte stands for the one before the data, which the procedure looks back at.
        self._output = np.zeros(1, np.uint8)

    def code(self, decisions: Integers) -> None:
        self._reserve(3 * decisions.size)  # A decision shifts out 15 bits at most.
        _code(decisions.reshape(-1), self._contexts, self._registers, self._output, _STATES)

    def finish(self) -> bytes:
        self._reserve(4)
        interval, code, free, place = self._registers.tolist()
        padded = code | 0xFFFF
        code = padded - 0x8000 if padded >= code + interval else padded
        for _ in range(2):
            code, free, place = _byte_out(code << free, place, self._output)
        data = self._output[1 : place + 1].tobytes()
        return data + (b"\xac" if data.endswith(b"\xff") else b"\xff\xac")

    def _reserve(self, room: int) -> None:
        used = int(self._registers[3]) + 1
        if used + room > len(self._output):
            self._output = np.concatenate([self._output[:used], np.zeros(used + room, np.uint8)])


@kernel
def _code(
    decisions: Integers, contexts: Array, registers: Integers, output: Array, states: Integers
) -> None:
    interval, code, free, place = registers[0], registers[1], registers[2], registers[3]
    for decision in decisions:
        context = decision >> 1
        state, likely = contexts[context] >> 1, contexts[context] & 1
        size = states[state, 0]
        interval -= size
        if decision & 1 == likely:
            if interval & 0x8000:
                code += size
                continue
            takes_upper = interval >= size
            contexts[context] = states[state, 1] << 1 | likely
        else:
            takes_upper = interval < size
            contexts[context] = states[state, 2] << 1 | likely ^ states[state, 3]
        if takes_upper:
            code += size
        else:
            interval = size
        while not interval & 0x8000:
            interval, code, free = interval << 1, code << 1, free - 1
            if free == 0:
                code, free, place = _byte_out(code, place, output)
    registers[0], registers[1], registers[2], registers[3] = interval, code, free, place


@kernel
def _byte_out(code: int, place: int, output: Array) -> tuple[int, int, int]:
    if output[place] != 0xFF and code >= 0x8000000:
        output[place] += 1
        code &= 0x7FFFFFF
    # After 0xFF a byte holds seven bits, so that a carry cannot run further back.
    bits = 7 if output[place] == 0xFF else 8
    output[place + 1] = code >> (27 - bits)
    return code & ((1 << (27 - bits)) - 1), bits, place + 1
