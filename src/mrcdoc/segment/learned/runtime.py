"""Run a shipped network over a page in tiles."""

import os
import threading
from collections.abc import Callable
from functools import cache
from importlib import resources
from typing import Any

import cv2
import numpy as np

from mrcdoc.arrays import Grey, Pixels
from mrcdoc.imaging.bands import map_threads
from mrcdoc.imaging.grids import spans

STRIDE_PX = 16
"""Pages and halos are multiples of this."""
Window = tuple[slice, slice]
_PROBABILITY = np.rint(255 / (1 + np.exp(-(np.arange(256) - 127.5) / 20))).astype(np.uint8)
_loading = threading.Lock()


def probabilities(
    model: str,
    shape: tuple[int, ...],
    features: Callable[[Window], Pixels | None],
    tile_px: int,
    halo_px: int,
    scale: int = 1,
) -> Grey:
    """Of ink, 0-255, `scale` times as fine as the page. A tile without features has none."""
    result = np.zeros((scale * shape[0], scale * shape[1]), np.uint8)
    with _loading:
        session = _session(model)

    def in_tile(core: Window) -> None:
        rows, columns = (
            slice(max(part.start - halo_px, 0), min(part.stop + halo_px, length))
            for part, length in zip(core, shape, strict=False)
        )
        if (seen := features((rows, columns))) is None:
            return
        logits = session.run(None, {"features": seen[None]})[0][0, 0]
        own = result[tuple(slice(scale * part.start, scale * part.stop) for part in core)]
        top, left = core[0].start - rows.start, core[1].start - columns.start
        inner = logits[scale * top :, scale * left :][: own.shape[0], : own.shape[1]]
        own[:] = cv2.LUT(cv2.addWeighted(inner, 20, inner, 0, 127.5, dtype=cv2.CV_8U), _PROBABILITY)

    rows, columns = (spans(length, tile_px, STRIDE_PX) for length in shape[:2])
    map_threads(in_tile, [(row, column) for row in rows for column in columns])
    return result


@cache
def _session(model: str) -> Any:
    # Merely importing it would start a telemetry client, and leave an id in the home folder.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    # Tiles are what run in parallel, which also keeps results independent of the thread count.
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.enable_cpu_mem_arena = options.enable_mem_pattern = False
    options.log_severity_level = 3
    weights = resources.files(__package__).joinpath(model).read_bytes()
    return onnxruntime.InferenceSession(weights, options, providers=["CPUExecutionProvider"])
