"""Compiled loops. They release the GIL and run in parallel on our own threads.

numba's own `parallel` would abort the process when two pages used it at once.
"""

import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from mrcdoc.support.system import user_id

F = TypeVar("F", bound=Callable[..., Any])
_LATEST_TRIED = (0, 68)  # Of numba's releases. `_QuickCache` relies on its internals.


def kernel(function: F) -> F:
    """Compile on first use and cache beside the source, else in the user's cache folder."""
    return cast(F, _compiled(function))


def summing_kernel(function: F) -> F:
    """One whose sums of floats may be taken in any order, which lets them be vectorised."""
    return cast(F, _compiled(function, reorders=True))


@cache
def _compiled(function: Callable[..., Any], reorders: bool = False) -> Any:
    compiled = _cached(function, nogil=True, error_model="numpy", fastmath=reorders)
    if numba.version_info.short <= _LATEST_TRIED and isinstance(compiled._cache, FunctionCache):
        compiled._cache = _QuickCache(function)
    return compiled


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """numba's own first loads the whole compiler, and SciPy, which cached code does not need."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def _cached(function: Callable[..., Any], **settings: object) -> Any:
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
