"""The learned segmenter. training/MODELS.md has its model card."""

from itertools import product

import cv2
import numpy as np

from mrcdoc.imaging.grids import pad_to_multiple, spans
from mrcdoc.imaging.networks import Network, probability
from mrcdoc.segment.learned.features import LEVELS_PER_UNIT, features, measure_tones
from mrcdoc.segment.result import Segmentation
from mrcdoc.support.arrays import Grey, Pixels

HALO_PX = 96
"""As far as the network can see, so a tile's core is what the whole page would give."""
TILE_PX = 608
STRIDE_PX = 16
"""Tiles and halos are multiples of this."""


def learned(pixels: Pixels) -> Segmentation:
    confidence = ink_probability(pixels)
    return Segmentation(confidence > 127, confidence, stages={"confidence": lambda: ~confidence})


def ink_probability(pixels: Pixels, tile_px: int = TILE_PX) -> Grey:
    padded = pad_to_multiple(pixels, STRIDE_PX, cv2.BORDER_REFLECT)
    tones = measure_tones(padded)
    network = Network(__name__, "inknet.onnx", 128, LEVELS_PER_UNIT)
    found = np.empty(padded.shape[:2], np.uint8)
    shape: tuple[int, ...] = found.shape
    for tile in product(*(spans(length, tile_px, STRIDE_PX) for length in shape)):
        rows, columns = (
            slice(max(side.start - HALO_PX, 0), min(side.stop + HALO_PX, length))
            for side, length in zip(tile, shape, strict=True)
        )
        logits, own = network.run(features(padded, tones, rows, columns))[0], found[tile]
        inner = logits[tile[0].start - rows.start :, tile[1].start - columns.start :]
        own[:] = probability(inner[: len(own), : own.shape[1]])
    return np.ascontiguousarray(found[: pixels.shape[0], : pixels.shape[1]])
