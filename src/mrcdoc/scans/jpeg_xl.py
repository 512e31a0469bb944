"""JPEG XL, by libjxl. It turns the page upright itself."""

import io
import re
from pathlib import Path

import numpy as np

from mrcdoc.errors import InputError
from mrcdoc.scans import colour, pillow_reader
from mrcdoc.scans.page import Decoded, Frame, PageRef, check_size

_SIZE_BITS = (9, 13, 18, 30)
_RATIOS = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))


def frames(path: Path) -> list[Frame]:
    check_size(path, *(size := _size(_boxes(path.read_bytes())[b"jxlc"])))
    return [Frame(0, *size)]


def read(ref: PageRef) -> Decoded:
    import imagecodecs

    boxes = _boxes(content := ref.path.read_bytes())
    check_size(ref, *(size := _size(boxes[b"jxlc"])))
    if b"jbrd" in boxes:  # A repacked JPEG, whose profile and resolution come back with it.
        return pillow_reader.read_jpeg(
            io.BytesIO(imagecodecs.jpegxl_decode_jpeg(content, numthreads=1))
        )
    samples = np.atleast_3d(imagecodecs.jpegxl_decode(content))
    if sorted(samples.shape[:2]) != sorted(size) or samples.ndim > 3 or samples.shape[2] > 4:
        raise InputError(f"{ref}: is an animation or has extra channels; save its pages as TIFF")
    levels = colour.to_8_bits(samples, 8 * samples.itemsize)
    shown = np.ascontiguousarray(levels[..., 0] if levels.shape[2] < 3 else levels[..., :3])
    if levels.shape[2] in (2, 4):
        shown = colour.on_white(shown, levels[..., -1])
    exif = boxes.get(b"Exif", b"")
    return Decoded(shown, pillow_reader.exif_dpi(exif[4 + int.from_bytes(exif[:4]) :]))


def _boxes(content: bytes) -> dict[bytes, bytes]:
    """The first of each kind; of the codestream only its start."""
    if re.match(rb"\xff\x0a", content):
        return {b"jxlc": content[:16]}
    boxes, start = dict[bytes, bytes](), 0
    while start + 8 <= len(content):
        size, name, body = int.from_bytes(content[start : start + 4]), content[start + 4 :][:4], 8
        if size == 1:
            size, body = int.from_bytes(content[start + 8 : start + 16]), 16
        end = start + max(size, body) if size else len(content)
        if name in (b"jxlc", b"jxlp"):
            part = content[start + body + 4 * (name == b"jxlp") : min(end, start + 64)]
            boxes[b"jxlc"] = (boxes.get(b"jxlc", b"") + part)[:16]
        else:
            boxes.setdefault(name, content[start + body : end])
        start = end
    if b"jxlc" not in boxes:
        raise ValueError("it holds no picture")
    return boxes


def _size(codestream: bytes) -> tuple[int, int]:
    """From its size header (ISO/IEC 18181-1), so that a page past the limit is never decoded."""
    bits = int.from_bytes(codestream[2:], "little")

    def take(count: int) -> int:
        nonlocal bits
        bits, value = divmod(bits, 1 << count)
        return value

    def side() -> int:
        return 8 * (take(5) + 1) if is_small else take(_SIZE_BITS[take(2)]) + 1

    is_small = take(1)
    height = side()
    if ratio := take(3):
        return height * _RATIOS[ratio - 1][0] // _RATIOS[ratio - 1][1], height
    return side(), height
