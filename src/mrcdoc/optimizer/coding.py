"""One image of a PDF, from its samples to what will stand for it."""

import io
from dataclasses import replace

from PIL import Image

from mrcdoc.codecs.pdf.masks import encode_mask
from mrcdoc.errors import decoding
from mrcdoc.optimizer.anchors import anchors_of
from mrcdoc.optimizer.figures import FIGURE, is_figure
from mrcdoc.pipeline.coding import PageResult
from mrcdoc.pipeline.page import PageTask, compress_page
from mrcdoc.scans.page import Embedded, PageRef
from mrcdoc.scans.pdf import masking
from mrcdoc.scans.pdf.images import UnsupportedError, pieces_of
from mrcdoc.scans.pdf.source import PdfFile
from mrcdoc.scans.pdf.streams import filters_of
from mrcdoc.scans.reading import read_page
from mrcdoc.support.arrays import Mask
from mrcdoc.support.model import CodedPage, Layer

_LAYER_JPEG_QUALITY = {"small": 60, "standard": 80, "fine": 92}


def code_image(task: PageTask) -> PageResult:
    """Its facts have a `reason` if it is to be left alone."""
    embedded = task.ref.embedded
    assert embedded
    try:
        if embedded.is_layer:
            return _colour_layer(task, embedded)
        if embedded.may_be_figure and is_figure(read_page(task.ref).pixels):
            raise UnsupportedError(FIGURE)
        return _moving(task, embedded) if embedded.to_page else compress_page(task)
    except UnsupportedError as error:
        return PageResult(CodedPage(1, 1, 1, b""), {"reason": str(error)})


def _moving(task: PageTask, embedded: Embedded) -> PageResult:
    with decoding(task.ref):
        anchors = anchors_of(task.ref, embedded)
    if anchors is None:
        result = compress_page(
            replace(task, options=replace(task.options, deskew=False, crop=False))
        )
        return replace(
            result, facts=result.facts | {"unmoved": "it paints both under and over its scan"}
        )
    return compress_page(task, anchors)


def _colour_layer(task: PageTask, embedded: Embedded) -> PageResult:
    """The scan is split already, so its colours become a JPEG and its mask stays exact."""
    pixels, quality = read_page(task.ref).pixels, _LAYER_JPEG_QUALITY[task.options.quality]
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "JPEG", quality=quality, subsampling=0, optimize=True)
    channels = 1 if pixels.ndim == 2 else 3
    layer = Layer("jpeg", file.getvalue(), embedded.width, embedded.height, channels)
    ink = _ink_of(task.ref, embedded)
    height, width = (pixels if ink is None else ink).shape[:2]
    mask = b"" if ink is None else encode_mask(ink)
    coded = CodedPage(width, height, embedded.dpi, mask, background=layer)
    return PageResult(coded, {"lost_marks": [], "warnings": []})


def _ink_of(ref: PageRef, embedded: Embedded) -> Mask | None:
    """Where its mask shows it, if JBIG2 can hold that mask and does not yet."""
    with decoding(ref), PdfFile(ref.path, ref.password).opened() as pdf:
        mask = masking.mask_of(pieces_of(pdf, embedded, ref.number - 1)[0])[1]
        if mask is None or "/JBIG2Decode" in filters_of(mask):
            return None
        opacity = masking.opacity_of(mask)
    return opacity > 0 if opacity is not None and masking.is_hard(opacity) else None
