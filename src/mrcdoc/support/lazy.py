"""An attribute that is computed when it is first read."""

import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class lazy(Generic[T]):
    """Python 3.11's `cached_property` has one lock for all instances, so pages would take turns."""

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute = compute

    def __get__(self, instance: object, owner: type | None = None) -> T:
        own, name = vars(instance), self._compute.__name__
        with own.setdefault(f"{name} lock", threading.Lock()):
            if name not in own:
                own[name] = self._compute(instance)
        value: T = own[name]
        return value
