"""The colour spaces in which layers look as the image that they replace did."""

import struct
from typing import Any

import numpy as np
import pikepdf
from pikepdf import Name

from mrcdoc.codecs.pdf.drawing import ImageSpace, Painter
from mrcdoc.scans import colour
from mrcdoc.scans.pdf.images import Colours
from mrcdoc.scans.pdf.samples import family_of

_D50 = struct.pack(">3i", 0xF6D6, 0x10000, 0xD32D)


def space_like(pdf: pikepdf.Pdf, painter: Painter, image: Any, defaults: Any) -> ImageSpace:
    """`defaults` are the spaces that stand for a device's, where the image is drawn."""
    colours = Colours.of(image)
    space = colours.space
    if colours.profile:
        space = painter.profiled(colours.profile, colours.channels)
    elif (colours.is_cmyk or "/ColorSpace" not in image) and "/Metadata" in pdf.Root:
        # PDF/A allows a device's colours only if its output intent has them.
        space = painter.srgb if colours.channels == 3 else _grey_of(painter, painter.srgb)
    meant = defaults.get("/DefaultRGB", space) if space == Name.DeviceRGB else space
    return ImageSpace(space, colours.channels, lambda: _grey_of(painter, meant), colours.is_ink)


def _grey_of(painter: Painter, space: Any) -> Any:
    """The space of an RGB space's greys. It is no more a device's than that one is."""
    family = family_of(space)
    if family == "/CalRGB":
        gamma = space[1].get("/Gamma", [1, 1, 1])[1]
        entries = pikepdf.Dictionary(WhitePoint=space[1].WhitePoint, Gamma=gamma)
        return pikepdf.Array([Name.CalGray, entries])
    if family == "/ICCBased":
        ramp = np.arange(256, dtype=np.uint8)[None]
        shown = colour.to_srgb(ramp, space[1].read_bytes())[0][0] / 255
        light = np.where(shown <= 0.04045, shown / 12.92, ((shown + 0.055) / 1.055) ** 2.4)
        return painter.profiled(_grey_profile(np.rint(65535 * light).astype(">u2").tobytes()), 1)
    return Name.DeviceGray


def _grey_profile(curve: bytes) -> bytes:
    """ICC version 2, which every part of PDF/A takes. LittleCMS would write version 4."""
    tags = {
        b"desc": b"desc" + struct.pack(">2I", 0, 8) + b"Neutral\0" + bytes(80),
        b"cprt": b"text" + bytes(4) + b"CC0\0",
        b"wtpt": b"XYZ " + bytes(4) + _D50,
        b"kTRC": b"curv" + struct.pack(">2I", 0, len(curve) // 2) + curve,
    }
    size, table = 132 + 12 * len(tags), struct.pack(">I", len(tags))
    for name, body in tags.items():
        table, size = table + name + struct.pack(">2I", size, len(body)), size + len(body)
    kind = b"\2\x10\0\0mntrGRAYXYZ " + struct.pack(">6H", 2000, 1, 1, 0, 0, 0) + b"acsp"
    header = (struct.pack(">2I", size, 0) + kind).ljust(68, b"\0") + _D50
    return header.ljust(128, b"\0") + table + b"".join(tags.values())
