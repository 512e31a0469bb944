"""Other codecs at their best within a byte budget. Each gives the file's size and its pixels."""

import io
import math
import threading
from bisect import bisect_right

import numpy as np
from PIL import Image

from mrcdoc.codecs.djvu import calls
from mrcdoc.codecs.djvu.iw44 import code, decode
from mrcdoc.errors import MissingToolError, needs_extra
from mrcdoc.support import programs, tools
from mrcdoc.support.arrays import Pixels
from mrcdoc.support.files import scratch_folder

Coded = tuple[int, Pixels]
_DJVU_WRAPPER_BYTES = 42
_glymur = threading.Lock()  # It keeps its error messages in one global list.


def jpeg(pixels: Pixels, budget_bytes: int) -> Coded:
    """The highest quality that fits: 4:2:0, optimised, and progressive if that is smaller."""

    def encode(quality: int) -> bytes:
        streams = io.BytesIO(), io.BytesIO()
        for stream, progressive in zip(streams, (False, True), strict=True):
            Image.fromarray(pixels).save(
                stream, "JPEG", quality=quality, optimize=True, progressive=progressive
            )
        return min((stream.getvalue() for stream in streams), key=len)

    low, high = 1, 96
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if len(encode(middle)) <= budget_bytes else (low, middle)
    coded = encode(low)
    return len(coded), np.array(Image.open(io.BytesIO(coded)))


def require_jpeg2000() -> None:
    with needs_extra("evaluate", "the JPEG 2000 baseline"):
        import glymur
    if glymur.version.openjpeg_version.startswith("0"):
        advice = programs.advice(
            linux="run apt install libopenjp2-7",
            macos="run brew install openjpeg",
            windows="put its openjp2.dll on PATH",
        )
        raise MissingToolError(f"glymur needs the OpenJPEG library; {advice}")


def jpeg2000(pixels: Pixels, budget_bytes: int) -> Coded:
    """The 9/7 wavelet with the colour transform, as a bare codestream."""
    import glymur

    resolutions = min(int(math.log2(min(pixels.shape[:2]))), 6) + 1
    with scratch_folder() as folder, _glymur:
        for margin in (20, 80, 250):
            path = folder / f"{margin}.j2k"
            ratio = pixels.size / max(budget_bytes - margin, 1)
            glymur.Jp2k(
                path, data=pixels, cratios=[max(ratio, 1)], irreversible=True, numres=resolutions
            )
            if path.stat().st_size <= budget_bytes:
                break
        return path.stat().st_size, np.array(Image.open(path))


def iw44(pixels: Pixels, budget_bytes: int) -> Coded:
    """DjVu's wavelet coder on the whole page, without a mask."""
    budget = budget_bytes - _DJVU_WRAPPER_BYTES
    slices = bisect_right(range(1, 150), budget, key=lambda n: len(code(pixels, n, 3).data))
    best = code(pixels, max(slices, 1), 3)
    # One more slice can add 40%. Send a part of it: below some row, nothing new is left to code.
    settled, low, high = decode(best), 0, len(pixels)
    for _ in range(4 * bool(slices)):
        row = (low + high) // 2
        trial = code(np.concatenate([pixels[:row], settled[row:]]), slices + 1, 3)
        best, low, high = (trial, row, high) if len(trial.data) <= budget else (best, low, row)
    return len(best.data) + _DJVU_WRAPPER_BYTES, decode(best)


def didjvu(pixels: Pixels, dpi: float) -> Coded:
    """With its defaults; it has no rate to set."""
    with scratch_folder() as folder:
        Image.fromarray(pixels).save(folder / "scan.tif", dpi=(dpi, dpi))
        tools.run("didjvu", "encode", "-o", "in.djvu", "scan.tif", folder=folder)
        return len(tools.result_of("didjvu", folder / "in.djvu")), calls.render(
            folder, "-format=ppm"
        )
