"""Run the network over a page in tiles. docs/learned.md is its model card."""

import threading
from functools import cache
from importlib import resources
from typing import Any

import cv2
import numpy as np
import onnxruntime

from mrcdoc.arrays import Grey, Pixels
from mrcdoc.imaging.bands import map_threads
from mrcdoc.segment.learned.features import features, measure_tones
from mrcdoc.segment.result import Segmentation

STRIDE_PX = 16
HALO_PX = 96
"""As far as the network can see, so a tile's core is what the whole page would give."""
TILE_PX = 608
_PROBABILITY = np.rint(255 / (1 + np.exp(-(np.arange(256) - 127.5) / 20))).astype(np.uint8)
_loading = threading.Lock()


def learned(pixels: Pixels) -> Segmentation:
    confidence = ink_probability(pixels)
    return Segmentation(confidence > 127, confidence, stages={"confidence": lambda: ~confidence})


def ink_probability(pixels: Pixels, tile_px: int = TILE_PX) -> Grey:
    height, width = pixels.shape[:2]
    below, after = -height % STRIDE_PX, -width % STRIDE_PX
    padded = cv2.copyMakeBorder(pixels, 0, below, 0, after, cv2.BORDER_REFLECT)
    tones, result = measure_tones(padded), np.empty(padded.shape[:2], np.uint8)
    with _loading:
        session = _session()

    def in_tile(core: tuple[slice, slice]) -> None:
        rows, columns = (
            slice(max(part.start - HALO_PX, 0), min(part.stop + HALO_PX, length))
            for part, length in zip(core, result.shape, strict=True)
        )
        logits = session.run(None, {"features": features(padded, tones, rows, columns)[None]})[0][
            0, 0
        ]
        top, left = core[0].start - rows.start, core[1].start - columns.start
        inner = logits[top:, left:][: result[core].shape[0], : result[core].shape[1]]
        result[core] = cv2.LUT(
            cv2.addWeighted(inner, 20, inner, 0, 127.5, dtype=cv2.CV_8U), _PROBABILITY
        )

    rows, columns = (_spans(length, tile_px) for length in result.shape)
    map_threads(in_tile, [(row, column) for row in rows for column in columns])
    return np.ascontiguousarray(result[:height, :width])


def _spans(length: int, most: int) -> list[slice]:
    """Equal spans, so that no sliver pays for a whole halo."""
    count = -(-length // most)
    step = -(-length // (count * STRIDE_PX)) * STRIDE_PX
    return [slice(start, min(start + step, length)) for start in range(0, length, step)]


@cache
def _session() -> Any:
    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    # Tiles are what run in parallel, which also keeps results independent of the thread count.
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.enable_cpu_mem_arena = options.enable_mem_pattern = False
    options.log_severity_level = 3
    model = resources.files(__package__).joinpath("inknet.onnx").read_bytes()
    return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])
