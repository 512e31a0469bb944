"""A DjVu page's own layers in a PDF: the mask bit for bit, and the colours coded once more."""

from dataclasses import replace

import cv2
import numpy as np

from mrcdoc.arrays import Pixels
from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.imaging.layer_grid import enlarge_to_page, stretch
from mrcdoc.model import CodedPage, Colour, Layer
from mrcdoc.mrc.layout.choice import Layout
from mrcdoc.pipeline.coding import PageResult, Request
from mrcdoc.pipeline.report import layered_facts
from mrcdoc.scans.page import Page, StoredLayer

_BYTES_ALLOWED = {"small": 1.0, "standard": 1.35, "fine": 3.0}  # For each of the source's.


def converted(page: Page, request: Request) -> PageResult | None:
    """None if the page or the options call for new layers."""
    options, layers = request.options, page.layers
    plain = replace(options, qfg=None, qbg=None, size=None, background="keep", colour="keep")
    if not (layers and layers.background) or options != plain:
        return None
    if not (layers.foreground or layers.shapes_overlap):
        return None
    if request.output_format != "pdf" or options.pdf_layers != "jpeg2000" or options.mask:
        return None
    from mrcdoc.codecs.pdf.exact import exact_layer
    from mrcdoc.codecs.pdf.layers import jpeg2000_within
    from mrcdoc.codecs.pdf.masks import encode_mask

    shape = page.pixels.shape[:2]
    mask = np.zeros(shape, np.bool_) if layers.mask is None else layers.mask

    def recoded(layer: StoredLayer | Colour, is_ink: bool) -> tuple[Layer | Colour, Pixels]:
        if isinstance(layer, tuple):
            return layer, np.full((*shape, 3), layer, np.uint8)
        image = stretch(layer.pixels, layer.reduction, shape) if is_ink else layer.pixels
        draft = jpeg2000_within(image, int(_BYTES_ALLOWED[options.quality] * layer.coded_bytes))
        image = stretch(draft.pixels(), layer.reduction, shape, True) if is_ink else draft.pixels()
        image = image if image.ndim == 3 else cv2.merge([image] * 3)
        shown = enlarge_to_page(image, layer.reduction, shape, smooth=not is_ink)
        return draft.at(layer.reduction).layer(), np.ascontiguousarray(shown)

    if layers.foreground:
        foreground, ink = recoded(layers.foreground, True)
    else:
        foreground, ink = (
            exact_layer(page.pixels, mask),
            np.atleast_3d(page.pixels) * np.ones(3, np.uint8),
        )
    background, paper = recoded(layers.background, False)
    damage = Gauge(page.pixels).measure(cv2.copyTo(ink, mask.view(np.uint8), paper))
    coded_mask = encode_mask(mask) if mask.any() else b""
    coded = CodedPage(shape[1], shape[0], page.dpi, coded_mask, foreground, background)
    return PageResult(coded, layered_facts(options, Layout(mask), damage))
