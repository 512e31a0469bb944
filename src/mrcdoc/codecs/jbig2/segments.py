"""JBIG2 segments, in the embedded form that PDF takes: no file header and no end markers."""

import struct

SYMBOL_DICTIONARY, TEXT_REGION, GENERIC_REGION, _PAGE_INFORMATION = 0, 6, 38, 48


def segment(
    number: int, kind: int, data: bytes, page: int = 1, refers_to: tuple[int, ...] = ()
) -> bytes:
    """For segment numbers up to 256 and at most four references, all of which stay in use."""
    retained = (2 << len(refers_to)) - 2 | (kind == SYMBOL_DICTIONARY)
    header = struct.pack(">IBB", number, kind, len(refers_to) << 5 | retained)
    return header + bytes([*refers_to, page]) + struct.pack(">I", len(data)) + data


def page_information(number: int, shape: tuple[int, ...]) -> bytes:
    eventually_lossless = 1
    return segment(
        number,
        _PAGE_INFORMATION,
        struct.pack(">IIIIBH", shape[1], shape[0], 0, 0, eventually_lossless, 0),
    )


def region_header(shape: tuple[int, ...]) -> bytes:
    """A region at the page's corner, combined with it by OR."""
    return struct.pack(">IIIIB", shape[1], shape[0], 0, 0, 0)
