"""Check CCITT data, by ITU-T T.4 and T.6. The decoders at hand draw on past any damage."""

from functools import cache
from typing import Any

import numpy as np

from mrcdoc.support.arrays import Array

# The codes for runs of 0 to 63, and then of 64, 128 and so on. Each is its length and its value.
_WHITE = """
    835 607 407 408 40B 40C 40E 40F 513 514 507 508 608 603 634 635 62A 62B 727 70C 708 717 703 704
    728 72B 713 724 718 802 803 81A 81B 812 813 814 815 816 817 828 829 82A 82B 82C 82D 804 805 80A
    80B 852 853 854 855 824 825 858 859 85A 85B 84A 84B 832 833 834 51B 512 617 737 836 837 864 865
    868 867 9CC 9CD 9D2 9D3 9D4 9D5 9D6 9D7 9D8 9D9 9DA 9DB 998 999 99A 618 99B
"""
_BLACK = """
    A37 302 203 202 303 403 402 503 605 604 704 705 707 804 807 918 A17 A18 A08 B67 B68 B6C B37 B28
    B17 B18 CCA CCB CCC CCD C68 C69 C6A C6B CD2 CD3 CD4 CD5 CD6 CD7 C6C C6D CDA CDB C54 C55 C56 C57
    C64 C65 C52 C53 C24 C37 C38 C27 C28 C58 C59 C2B C2C C5A C66 C67 A0F CC8 CC9 C5B C33 C34 C35 D6C
    D6D D4A D4B D4C D4D D72 D73 D74 D75 D76 D77 D52 D53 D54 D55 D5A D5B D64 D65
"""
_EITHER = "B08 B0C B0D C12 C13 C14 C15 C16 C17 C1C C1D C1E C1F"
_MODES = "702 602 302 101 303 603 703 401 301"  # Vertical from -3 to 3, pass and horizontal.
_PASS, _HORIZONTAL, _PEEK = 7, 8, 13
_BYTES_WORTH_COMPILING = 150_000
_bytes_checked = 0


def check(data: bytes, settings: dict[str, Any], height: int) -> None:
    """Raises ValueError unless it codes every row."""
    global _bytes_checked
    _bytes_checked += len(data)
    columns, kind = int(settings.get("/Columns", 1728)), int(settings.get("/K", 0))
    if not 0 < columns < 1 << 16:
        raise ValueError(f"its fax data has {columns} columns")
    rows = min(int(settings.get("/Rows", 0)) or height, height)
    padded = np.frombuffer(data + bytes(8), np.uint8).astype(np.int32)
    windows = padded[:-2] << 16 | padded[1:-1] << 8 | padded[2:]
    tables = [windows, _tables(), *np.zeros((2, columns + 12), np.int32)]
    count: Any = _good_rows
    if _bytes_checked > _BYTES_WORTH_COMPILING:
        from mrcdoc.imaging.kernels import kernel

        count = kernel(count)
    else:
        tables = [table.tolist() for table in tables]
    good = count(*tables, columns, rows, kind, bool(settings.get("/EncodedByteAlign", False)))
    # Some writers count one row too many.
    if good < rows - 1:
        raise ValueError(f"its fax data gives only {good} of its {rows} rows")


@cache
def _tables() -> Array:
    """For white, black and modes, by the next 13 bits: meaning × 16 + length, or 0."""
    tables = np.zeros((3, 1 << _PEEK), np.int32)
    for table, codes in zip(tables, (_WHITE + _EITHER, _BLACK + _EITHER, _MODES), strict=True):
        for index, code in enumerate(codes.split()):
            length, value = int(code[0], 16), int(code[1:], 16)
            meaning = index if index < 64 else 64 * (index - 63)
            table[value << _PEEK - length : value + 1 << _PEEK - length] = meaning << 4 | length
    return tables.ravel()


def _good_rows(
    windows: Any, tables: Any, above: Any, row: Any, width: int, rows: int, kind: int, pads: bool
) -> int:
    """`above` and `row` are room for the columns at which two rows change colour."""
    end, at = 8 * (len(windows) - 6), 0
    above[0] = above[1] = above[2] = above[3] = width
    for good in range(rows):
        is_2d, start = kind < 0, at
        if pads and kind < 0:
            at = at + 7 & ~7
        if kind >= 0:  # An end of line is eleven or more zeros and a one. It may be left out.
            while at < end and not windows[at >> 3] >> 23 - (at & 7) & 1:
                at += 1
            at += 1
            # Padding and a row's first code can look like one, so the first row decides.
            if at - start < 12 or (pads and windows[0] >= 0x2000):
                at = start + 7 & ~7 if pads else start
            if kind > 0 and at < end:
                is_2d, at = not windows[at >> 3] >> 23 - (at & 7) & 1, at + 1
        column, changes, index, made_up, runs = -1, 0, 0, 0, 0 if is_2d else width + 9
        while column < width or (is_2d and runs):
            colour = changes & 1
            if at >= end or changes > width + 3:
                return good
            ahead = windows[at >> 3] >> 11 - (at & 7) & 0x1FFF
            entry = tables[(colour if runs else 2) << _PEEK | ahead]
            meaning, at = entry >> 4, at + (entry & 15)
            if not entry:
                return good
            if runs:
                if meaning >= 64:  # The rest of the run follows.
                    made_up += meaning
                    continue
                reached, made_up, runs = max(column, 0) + made_up + meaning, 0, runs - 1
            elif meaning == _HORIZONTAL:
                runs = 2
                continue
            else:
                index = max(index - 2, 0) & ~1 | colour
                while index > 1 and above[index - 2] > column:
                    index -= 2
                while above[index] <= column:
                    index += 2
                if meaning == _PASS:
                    column = above[index + 1]
                    continue
                reached = above[index] + meaning - 3
            if not max(column, 0) <= reached <= width:
                return good
            row[changes], column, changes = reached, reached, changes + 1
        if at > end:
            return good
        row[changes] = row[changes + 1] = row[changes + 2] = row[changes + 3] = width
        above, row = row, above
    return rows
