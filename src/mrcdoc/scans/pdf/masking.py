"""What an image's stencil or soft mask does to it."""

from enum import Enum, auto
from typing import Any

import numpy as np
import pikepdf

from mrcdoc.scans import colour
from mrcdoc.scans.pdf.samples import samples_of
from mrcdoc.scans.pdf.streams import filters_of
from mrcdoc.support.arrays import Grey

FINER = 1.3
"""The ratio of resolutions from which one image counts as finer than another."""
_BILEVEL_FILTERS = {"/JBIG2Decode", "/CCITTFaxDecode"}
_OUTLINE_BYTES_PER_ROW, _OUTLINE_EDGES_PER_ROW = 4, 4
_HEADER_BYTES = 200


class Masking(Enum):
    NONE = auto()
    """It hides nothing."""
    INK = auto()
    """The mask holds the shapes, and the image only their colour."""
    WINDOW = auto()
    """The image is seen through it, as a straightened scan is between its clear corners."""
    UNKNOWN = auto()


def mask_of(image: Any) -> tuple[str, Any]:
    """Its key and the mask, or None. A soft mask overrides a stencil."""
    keys = (key for key in ("/SMask", "/Mask") if isinstance(image.get(key), pikepdf.Stream))
    return next(((key, image[key]) for key in keys), ("", None))


def masking_of(image: Any) -> Masking:
    if image.get("/ImageMask") is True:
        return Masking.INK
    if (mask := mask_of(image)[1]) is None:
        return Masking.NONE
    most_for_outline = _OUTLINE_BYTES_PER_ROW * mask.get("/Height", 0) + _HEADER_BYTES
    if _BILEVEL_FILTERS & set(filters_of(mask)) and mask.get("/Length", 0) > most_for_outline:
        return Masking.INK  # Decoding it would be slow.
    if (opacity := opacity_of(mask)) is None:
        return Masking.UNKNOWN
    if opacity.min() == 255:
        return Masking.NONE
    shows = opacity > 127
    edges = np.count_nonzero(shows[:, 1:] != shows[:, :-1])
    is_outline = shows.mean() > 0.5 and edges <= _OUTLINE_EDGES_PER_ROW * len(shows)
    if not is_outline and (is_hard(opacity) or mask.Width > FINER * image.get("/Width", 0)):
        return Masking.INK
    # With a matte, the image's colours have been mixed with another beforehand.
    return Masking.UNKNOWN if "/Matte" in mask else Masking.WINDOW


def opacity_of(mask: Any) -> Grey | None:
    """From 0 to 255. None if it cannot be read."""
    ranges = list(mask.get("/Decode", [0, 1]))
    try:
        found = samples_of(mask)
    except (ValueError, AttributeError):
        return None
    if ranges not in ([0, 1], [1, 0]):
        return None
    levels = colour.to_8_bits(found.values[..., 0], found.bits)
    return levels if (ranges == [1, 0]) == (mask.get("/ImageMask") is True) else ~levels


def is_hard(opacity: Grey) -> bool:
    return not np.count_nonzero((opacity > 0) & (opacity < 255))
