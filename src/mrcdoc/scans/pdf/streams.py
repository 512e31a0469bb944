"""Undo a stream's general filters, within a bound on what that unpacks."""

import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np
import pikepdf

from mrcdoc.support.arrays import Array

_SPELT_OUT = {
    "/AHx": "/ASCIIHexDecode",
    "/A85": "/ASCII85Decode",
    "/LZW": "/LZWDecode",
    "/Fl": "/FlateDecode",
    "/RL": "/RunLengthDecode",
    "/CCF": "/CCITTFaxDecode",
    "/DCT": "/DCTDecode",
}
_IMAGE_CODINGS = ("/DCTDecode", "/JPXDecode", "/CCITTFaxDecode", "/JBIG2Decode")
_LZW_MOST_RATIO = 2731
FAILS_CHECKSUM = "its Flate data fails its checksum"
_FLUSH = b"\0\0\xff\xff"


class TooLongError(ValueError):
    pass


@dataclass(frozen=True)
class Unfiltered:
    data: bytes
    coding: str = ""
    """The image filter that is still to be undone."""
    parameters: Any = None
    fails_checksum: bool = False
    """Some programs get it wrong, so it means damage only if the data makes no sense either."""


def filters_of(stream: Any) -> list[str]:
    return [_SPELT_OUT.get(str(name), str(name)) for name in _listed(stream.get("/Filter"))]


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, pikepdf.Array) else [] if value is None else [value]


def unfiltered(stream: Any, limit: int) -> Unfiltered:
    """Raises ValueError if it is damaged, and `TooLongError` if any step passes `limit` bytes."""
    data, settings = stream.read_raw_bytes(), _listed(stream.get("/DecodeParms"))
    fails_checksum = False
    for index, name in enumerate(filters_of(stream)):
        own = settings[index] if index < len(settings) else None
        own = dict(own.items()) if isinstance(own, pikepdf.Dictionary) else {}
        if name in _IMAGE_CODINGS:
            return Unfiltered(data, name, own, fails_checksum)
        if name == "/FlateDecode":
            data, fails_checksum = _inflated(data, limit)
            if own.get("/Predictor", 1) > 1:
                data = _by_qpdf(zlib.compress(data, 0), name, own)
        elif name != "/Crypt":
            if _unpacks_past(data, name, int(own.get("/EarlyChange", 1)), limit):
                raise TooLongError("its data is far longer than it states")
            data = _by_qpdf(data, name, own)
    if len(data) > limit:
        raise TooLongError("its data is far longer than it states")
    return Unfiltered(data, fails_checksum=fails_checksum)


def _inflated(data: bytes, limit: int) -> tuple[bytes, bool]:
    """Also whether it fails its checksum. Viewers forgive a missing one, or last block's mark."""
    if not data.strip():
        return b"", False
    inflater = zlib.decompressobj(-zlib.MAX_WBITS)
    try:
        plain = inflater.decompress(memoryview(data)[2:], limit + 1)
    except zlib.error as error:
        raise ValueError(f"its Flate data is corrupt: {error}") from error
    if len(plain) > limit:
        raise TooLongError("its data is far longer than it states")
    if not inflater.eof and not data.rstrip(b"\r\n").endswith(_FLUSH):
        raise ValueError("its Flate data breaks off")
    checksum = inflater.unused_data[:4]
    return plain, len(checksum) == 4 and int.from_bytes(checksum) not in (0, zlib.adler32(plain))


def _by_qpdf(data: bytes, name: str, settings: dict[str, Any]) -> bytes:
    plain = {key: value for key, value in settings.items() if isinstance(value, int)}
    with pikepdf.new() as scratch:
        stream = scratch.make_stream(data, Filter=pikepdf.Name(name))
        if plain:
            stream.DecodeParms = plain
        try:
            return stream.read_bytes(pikepdf.StreamDecodeLevel.specialized)
        except (pikepdf.PdfError, RuntimeError) as error:
            raise ValueError(f"its {name[1:].removesuffix('Decode')} data is corrupt") from error


def _unpacks_past(data: bytes, name: str, early_change: int, limit: int) -> bool:
    ratio, count = {
        "/LZWDecode": (_LZW_MOST_RATIO, _lzw_length),
        "/RunLengthDecode": (64, _run_length),
    }.get(name, (0, None))
    if count is None or ratio * len(data) <= limit:
        return False
    from mrcdoc.imaging.kernels import kernel

    return kernel(count)(np.frombuffer(data, np.uint8), early_change) > limit


def _lzw_length(data: Array, early_change: int) -> int:
    lengths = np.ones(4097, np.int64)
    total = held = bits = previous = 0
    free = 258
    for byte in data:
        held, bits = (held << 8 | int(byte)) & 0xFFFFFF, bits + 8
        reach = free + early_change
        width = 9 if reach < 512 else 10 if reach < 1024 else 11 if reach < 2048 else 12
        if bits >= width:
            bits -= width
            code = held >> bits & (1 << width) - 1
            if code == 257:
                break
            if previous and free < 4096:
                lengths[free], free = previous + 1, free + 1
            previous = 0 if code == 256 else lengths[code]
            free, total = 258 if code == 256 else free, total + previous
    return total


def _run_length(data: Array, early_change: int) -> int:
    total = place = 0
    while place < len(data):
        count = int(data[place])
        total += count + 1 if count < 128 else 257 - count
        place += count + 2 if count < 128 else 2
    return total
