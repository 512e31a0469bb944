"""Compiled loops. They release the GIL and run in parallel on our own threads.

numba's own `parallel` would abort the process when two pages used it at once.
"""

import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from mrcdoc.support.system import user_id

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first use and cache beside the source, else in the user's cache folder."""
    return cast(F, _compiled(function))


def summing_kernel(function: F) -> F:
    """One whose sums of floats may be taken in any order, which lets them be vectorised."""
    return cast(F, _compiled(function, reorders=True))


@cache
def _compiled(function: Callable[..., Any], reorders: bool = False) -> Any:
    settings = {"nogil": True, "error_model": "numpy", "fastmath": reorders}
    try:
        return numba.njit(cache=True, **settings)(function)
    except RuntimeError:
        # Neither can be written, as for a service account without a home.
        numba.config.CACHE_DIR = _private_cache()
        return numba.njit(cache=bool(numba.config.CACHE_DIR), **settings)(function)


def _private_cache() -> str:
    user = user_id()
    folder = Path(tempfile.gettempdir(), f"mrcdoc.kernels.{user}")
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return ""
    # The cache holds code, so a folder that someone else could write is not used.
    is_private = user is None or (status.st_uid == user and not status.st_mode & 0o077)
    return str(folder) if is_private else ""
