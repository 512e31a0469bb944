"""Settings for a process that mrcdoc owns. The library leaves its caller's process alone."""

import ctypes
import gc
import os
import sys
import warnings

# From glibc's malloc.h.
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8


def tune_process() -> None:
    """Call before NumPy is imported."""
    # Nothing here multiplies large matrices, and idle BLAS threads spin on the cores we need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if not (sys.warnoptions or os.environ.get("MRCDOC_DEBUG")):
        warnings.simplefilter("ignore")  # Libraries' warnings are for programmers.
    gc.set_threshold(50_000)  # Imports make many objects and no garbage.
    sys.setswitchinterval(0.0003)  # Or an interpreted coder starves the thread beside it.
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        # One heap that keeps what is freed: a quarter less memory, and half the page faults.
        for setting, value in (
            (_ARENA_MAX, 1),
            (_MMAP_THRESHOLD, 16 << 20),
            (_TRIM_THRESHOLD, 200 << 20),
        ):
            mallopt(setting, value)


def release_memory() -> None:
    """Give the heap's free pages back, before something is loaded that cannot use them."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
