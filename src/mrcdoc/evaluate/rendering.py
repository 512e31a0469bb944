"""`render`: a stored page, or one of its layers, as an array."""

from typing import Literal

import numpy as np

from mrcdoc.errors import InputError, OptionError
from mrcdoc.optimizer.opening import open_any
from mrcdoc.optimizer.stored import OptimizedDocument
from mrcdoc.pipeline.endpoints import as_document
from mrcdoc.support.arrays import Array
from mrcdoc.typed import File

LAYERS = ("mask", "foreground", "background")


def render(
    document: File, page: int = 1, layer: Literal["mask", "foreground", "background"] | None = None
) -> Array:
    """The `page`, from 1, as uint8 RGB at the size at which it is stored.

    That is twice the scan's where the mask is doubled. The `mask` is bool, with True for ink.
    The `foreground` is the ink on white, and the `background` is the page without it.
    """
    if layer not in (None, *LAYERS):
        raise OptionError(f"layer must be None or one of {', '.join(LAYERS)}, not {layer!r}")
    with as_document(document) as path:
        stored = open_any(path)
        if not isinstance(page, int | np.integer) or not 1 <= page <= len(stored.pages):
            raise OptionError(f"page must be from 1 to {len(stored.pages)}, not {page!r}")
        if layer is None:
            return _in_colour(stored.render(page - 1))
        if isinstance(stored, OptimizedDocument):
            raise InputError(f"{path}: was written by optimize, whose pages render only whole")
        layers = stored.layers(page - 1)
        mask = layers.get("mask", np.zeros(stored.pages[page - 1].shape, np.bool_))
        if layer == "mask":
            return mask
        if layer in layers:
            return _in_colour(layers[layer])
        # A layer of one colour is stored as no image.
        whole = _in_colour(stored.render(page - 1))
        if layer == "foreground":
            return np.where(mask[..., None], whole, np.uint8(255))
        return np.full_like(
            whole, 255 if mask.all() else whole[np.unravel_index(mask.argmin(), mask.shape)]
        )


def _in_colour(pixels: Array) -> Array:
    return np.array(pixels) if pixels.ndim == 3 else np.dstack([pixels] * 3)
