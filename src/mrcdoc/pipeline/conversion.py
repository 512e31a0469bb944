"""A DjVu page's own layers in a PDF: the mask bit for bit, and the colours coded once more."""

from dataclasses import replace

import cv2
import numpy as np

from mrcdoc.check.findings import Findings
from mrcdoc.fidelity.gauge import Gauge
from mrcdoc.imaging.grids import grid_shape
from mrcdoc.imaging.layer_grid import COARSEST, stretch
from mrcdoc.mrc.facts.page import PageFacts
from mrcdoc.mrc.layers.composing import composed
from mrcdoc.mrc.layers.targets import Targets
from mrcdoc.mrc.layers.trial import Trial
from mrcdoc.mrc.mask import Layout
from mrcdoc.mrc.plan import Limits, plan_page
from mrcdoc.mrc.quality import QUALITIES
from mrcdoc.pipeline.analysis import Analysis, Request
from mrcdoc.pipeline.coding import PageResult
from mrcdoc.pipeline.report import layered_facts
from mrcdoc.retouch.look import Look
from mrcdoc.scans.page import Page, StoredLayer
from mrcdoc.support.arrays import Pixels
from mrcdoc.support.model import CodedPage, Colour, Format, Layer

_BYTES_ALLOWED = {"small": 1.0, "standard": 1.35, "fine": 3.0}  # For each of the source's.
_HEADER_BYTES = 300
_LOOSENESS = -1.5  # A third of the usual error, since it adds to that of the first coding.


def converted(page: Page, request: Request, output_format: Format) -> PageResult | None:
    """None if the page or the options call for new layers."""
    options, layers = request.options, page.layers
    plain = replace(options, qfg=None, qbg=None, size=None, background="keep", colour="keep")
    if not (layers and layers.background) or options != plain:
        return None
    if not (layers.foreground or layers.shapes_overlap):
        return None
    if output_format != "pdf" or options.pdf_layers != "jpeg2000" or options.mask:
        return None
    from mrcdoc.codecs.pdf.exact import exact_layer
    from mrcdoc.codecs.pdf.layers import Jpeg2000
    from mrcdoc.codecs.pdf.masks import encode_mask

    shape = page.pixels.shape[:2]
    mask = np.zeros(shape, np.bool_) if layers.mask is None else layers.mask
    facts = PageFacts.of_given_mask(Gauge(page.pixels), mask)
    plan = plan_page(facts, QUALITIES[options.quality], Limits(1))
    targets = Targets(facts.gauge, facts.depth, Layout(mask), plan)

    def recoded(layer: StoredLayer | Colour, is_ink: bool) -> tuple[Layer | Colour, Pixels, int]:
        if isinstance(layer, tuple):
            return layer, np.full((*grid_shape(shape, COARSEST), 3), layer, np.uint8), COARSEST
        target = targets.ink(layer.reduction)[0] if is_ink else targets.paper(layer.reduction)
        image = stretch(layer.pixels, layer.reduction, shape) if is_ink else layer.pixels
        trial = Trial(Jpeg2000(), replace(target, image=image, reduction=layer.reduction))
        draft = trial.at(_LOOSENESS)
        budget = int(_BYTES_ALLOWED[options.quality] * layer.coded_bytes) + _HEADER_BYTES
        if draft.size() > budget:
            draft = trial.within(budget)
        image = stretch(draft.pixels(), layer.reduction, shape, True) if is_ink else draft.pixels()
        return draft.layer(), _in_colour(image), layer.reduction

    foreground, inks, ink_reduction = (
        recoded(layers.foreground, True)
        if layers.foreground
        else (exact_layer(page.pixels, mask), _in_colour(page.pixels), 1)
    )
    background, paper, reduction = recoded(layers.background, False)
    shown = composed(targets.cover, inks, ink_reduction, paper, reduction)
    found = Findings.of(page.pixels, shown, Look().harms(options.quality))
    coded_mask = encode_mask(mask) if mask.any() else b""
    coded = CodedPage(shape[1], shape[0], page.dpi, coded_mask, foreground, background)
    return PageResult(
        coded, layered_facts(options, Analysis(found.scan, targets), found, found.page_shape)
    )


def _in_colour(image: Pixels) -> Pixels:
    return image if image.ndim == 3 else cv2.merge([image] * 3)
