"""Decode an image in a PDF whole, or raise ValueError. Renderers draw what they can, in silence."""

import io
import struct
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pikepdf

from mrcdoc.codecs.pdf.masks import decode_stencil
from mrcdoc.scans import jpeg2000
from mrcdoc.scans.jpeg import Jpeg
from mrcdoc.scans.page import MAX_PIXELS
from mrcdoc.scans.pdf import fax
from mrcdoc.scans.pdf.streams import FAILS_CHECKSUM, Unfiltered, filters_of, unfiltered
from mrcdoc.support.arrays import Array

_CHANNELS = {"/DeviceRGB": 3, "/CalRGB": 3, "/Lab": 3, "/DeviceCMYK": 4}
DEVICE_SPACES = {1: "/DeviceGray", 3: "/DeviceRGB", 4: "/DeviceCMYK"}
_SPARE_BYTES = 1 << 20
_CODESTREAM, _CODESTREAM_END = b"\xff\x4f\xff\x51", b"\xff\xd9"
_JBIG2_REGIONS, _JBIG2_PAGE, _JBIG2_STRIPE = (6, 7, 22, 23, 38, 39, 42, 43), 48, 50


@dataclass(frozen=True)
class Samples:
    values: Array
    """(height, width, channels), before `Decode` and the colour space."""
    bits: int
    suits_viewers: bool = True
    """If not, PDFium draws nothing for it, or something else than other viewers do."""
    hidden_rows: int = 0
    """Those that its data has beyond the height that the PDF states."""


def family_of(space: Any) -> str:
    return str(space[0] if isinstance(space, pikepdf.Array) else space)


def channels_of(space: Any) -> int:
    family = family_of(space)
    if family in ("/ICCBased", "/DeviceN"):
        return int(space[1].N) if family == "/ICCBased" else len(space[1])
    return _CHANNELS.get(family, 1)


def samples_of(image: Any) -> Samples:
    shape, is_stencil = (int(image.Height), int(image.Width)), image.get("/ImageMask") is True
    _check_size(*shape)
    channels = 1 if is_stencil else channels_of(image.get("/ColorSpace"))
    stored = unfiltered(image, 2 * shape[0] * (max(channels, 4) * shape[1] + 1) + _SPARE_BYTES)
    if stored.coding == "/DCTDecode":
        found = _jpeg(stored.data, shape[0], stored.parameters.get("/ColorTransform"))
        return _cut_to(found, shape)
    if stored.coding == "/JPXDecode":
        found = _cut_to(_jpeg2000(stored.data), shape)
        return replace(found, suits_viewers=found.suits_viewers and not is_awkward(image))
    if stored.coding:
        return Samples(_bilevel(image, stored, shape[0]).view(np.uint8)[..., None], 1)
    bits = 1 if is_stencil else int(image.get("/BitsPerComponent", 1))
    if stored.fails_checksum and len(stored.data) != shape[0] * -(-shape[1] * channels * bits // 8):
        raise ValueError(FAILS_CHECKSUM)  # Real damage nearly always changes the length.
    return Samples(_unpacked(stored.data, shape, channels, bits), bits)


def is_awkward(image: Any) -> bool:
    """Whether it is a JPEG or a JPEG 2000 that PDFium draws wrongly. Nothing is decoded."""
    coding = filters_of(image)[-1:] if isinstance(image, pikepdf.Stream) else []
    try:
        if coding == ["/JPXDecode"]:
            # PDFium ignores `Decode` for colour, and the profile that stands for a colour space.
            return remaps_samples(image) if "/ColorSpace" in image else bool(own_space(image)[1])
        if coding == ["/DCTDecode"]:
            jpeg = Jpeg.of(unfiltered(image, MAX_PIXELS).data, int(image.Height))
            return not jpeg.is_ordinary or (jpeg.height > image.Height)
    except ValueError:
        pass
    return False


def remaps_samples(image: Any) -> bool:
    ranges = list(image.get("/Decode", []))
    return ranges != [0, 1] * (len(ranges) // 2)


def own_space(image: Any) -> tuple[str, bytes | None]:
    """Of a JPEG 2000 image that leaves its colours to its data: their kind, and any profile.

    The kind is empty if they are not plain.
    """
    if filters_of(image)[-1:] != ["/JPXDecode"]:
        return "", None
    data = unfiltered(image, MAX_PIXELS).data
    start = max(data.find(_CODESTREAM), 0)
    channels, head = int.from_bytes(data[start + 40 : start + 42]), data[:start]
    if b"pclr" in head or (channels == 4) != (b"colr\1\0\0\0\0\0\x0c" in head):
        return "", None
    return DEVICE_SPACES.get(channels, ""), jpeg2000.profile_in(data)


def _cut_to(found: Samples, shape: tuple[int, int]) -> Samples:
    """Viewers show the rows that the PDF states. PDFium alone squeezes in the rest."""
    height, width = found.values.shape[:2]
    if height <= shape[0] or width != shape[1]:
        return found
    return Samples(found.values[: shape[0]], found.bits, False, height - shape[0])


def _check_size(height: int, width: int) -> None:
    if min(height, width) < 1 or height * width > MAX_PIXELS:
        raise ValueError(f"it has an image of {width}×{height} pixels")


def _jpeg(data: bytes, height: int, transform: Any) -> Samples:
    jpeg = Jpeg.of(data, height)
    jpeg = jpeg.told(transform) if isinstance(transform, int) else jpeg
    _check_size(jpeg.height, jpeg.width)
    return Samples(jpeg.samples(), 8, jpeg.is_ordinary)


def _jpeg2000(data: bytes) -> Samples:
    import imagecodecs

    if (start := data.find(_CODESTREAM)) < 0 or len(data) < start + 43:
        raise ValueError("its JPEG 2000 data holds no picture")
    right, bottom, left, top = struct.unpack_from(">4I", data, start + 8)
    _check_size(bottom - top, right - left)
    closed = data if _CODESTREAM_END in data[-64:] else data + _CODESTREAM_END
    try:
        values = jpeg2000.samples_in(closed)
    except NotImplementedError:  # Channels of unequal size or depth.
        from PIL.Jpeg2KImagePlugin import Jpeg2KImageFile

        return Samples(np.atleast_3d(np.asarray(Jpeg2KImageFile(io.BytesIO(closed)))), 8)
    except imagecodecs.Jpeg2kError as error:
        raise ValueError("its JPEG 2000 data breaks off") from error
    return Samples(values, (data[start + 42] & 0x7F) + 1, closed is data)


def _bilevel(image: Any, stored: Unfiltered, height: int) -> Array:
    if stored.coding == "/CCITTFaxDecode":
        fax.check(stored.data, stored.parameters, height)
    else:
        _check_jbig2(stored.data, height)
    zeros = decode_stencil(image)
    # When PDFium fails it paints nothing, whichever value is to be painted.
    if not zeros.any() and not decode_stencil(image, ones=True).any():
        raise ValueError(f"its {stored.coding[1:].removesuffix('Decode')} data is corrupt")
    return ~zeros


def _check_jbig2(data: bytes, height: int) -> None:
    """Its segments must be whole, and those of a page in stripes must reach its foot."""
    at, kinds, reached = 0, set(), 0
    while len(data) - at >= 11:
        number, flags, count = struct.unpack_from(">IBB", data, at)
        at, count = at + 6, count >> 5
        if count == 7:
            count = int.from_bytes(data[at - 1 : at + 3]) & (1 << 29) - 1
            at += 3 + (count + 8) // 8
        at += count * (1 if number <= 256 else 2 if number <= 65536 else 4)
        at += 4 if flags & 64 else 1
        length, body, kind = int.from_bytes(data[at : at + 4]), data[at + 4 : at + 22], flags & 63
        if length == 0xFFFFFFFF:  # It runs to its own end marker.
            length = data.find(b"\0\0" if body[17:] and body[17] & 1 else b"\xff\xac", at + 22)
            length = len(data) if length < 0 else length + 2 - at
        at += 4 + length
        if at > len(data):
            raise ValueError("its JBIG2 data breaks off")
        kinds.add(kind)
        if kind in _JBIG2_REGIONS:
            reached = max(reached, int.from_bytes(body[4:8]) + int.from_bytes(body[12:16]))
        elif kind == _JBIG2_STRIPE:
            reached = max(reached, int.from_bytes(body[:4]) + 1)
    is_short = _JBIG2_STRIPE in kinds and reached < height
    # A blank page needs no region, but then it has no symbols either.
    is_bare = not reached and bool(kinds & {0, 16})
    if _JBIG2_PAGE not in kinds or is_short or is_bare or data[at:].strip(b"\r\n"):
        raise ValueError("its JBIG2 data breaks off")


def _unpacked(data: bytes, shape: tuple[int, int], channels: int, bits: int) -> Array:
    if bits not in (1, 2, 4, 8, 16):
        raise ValueError(f"it has an image of {bits} bits")
    height, count = shape[0], shape[1] * channels
    stride = -(-count * bits // 8)
    if len(data) < height * stride:
        raise ValueError(f"its data gives only {len(data) // stride} of its {height} rows")
    rows: Array = np.frombuffer(data, np.uint8, height * stride).reshape(height, -1)
    if bits == 1:
        rows = np.unpackbits(rows, axis=1, count=count)
    elif bits < 8:
        shifts = np.arange(8 - bits, -1, -bits, dtype=np.uint8)
        rows = (rows[..., None] >> shifts & (1 << bits) - 1).reshape(height, -1)[:, :count]
    return (rows.view(">u2") if bits == 16 else rows).reshape(*shape, channels)
