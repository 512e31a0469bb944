"""Named methods and their `NAME:key=value,...` specifications.

A method's keyword-only parameters are its options; their annotations say what is allowed.
Nothing heavy is imported until a method is chosen, so `--help` stays quick.
"""

import importlib
import inspect
import types
import typing
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, Literal

from mrcdoc.errors import OptionError

Auto = Literal["auto"]
LIST_SEPARATOR = "/"


@dataclass(frozen=True)
class Between:
    """Inclusive limits of a number, for use in `Annotated`."""

    low: float
    high: float
    odd: bool = False


@dataclass(frozen=True)
class Method:
    location: str
    """`module:function`, below the registry's package."""
    sees_colour: bool = False
    saturates: bool = False
    """An enhancer that turns the paper far from any ink white."""


@dataclass(frozen=True)
class Registry:
    kind: str
    package: str
    methods: Mapping[str, Method]

    def names(self) -> str:
        return ", ".join(self.methods)

    def method(self, spec: str) -> Method:
        name = str(spec).partition(":")[0].strip()
        if name not in self.methods:
            raise OptionError(f"unknown {self.kind} {name!r}; choose from {self.names()}")
        return self.methods[name]

    def resolve(self, spec: str, /, **parameters: object) -> partial[Any]:
        """The method that `spec` names, with its checked parameters bound."""
        module, function_name = self.method(spec).location.split(":")
        function = getattr(importlib.import_module(f"{self.package}.{module}"), function_name)
        name, _, settings = spec.partition(":")
        given: dict[str, object] = {}
        for setting in filter(str.strip, settings.split(",")):
            key, equals, value = (part.strip() for part in setting.partition("="))
            if not equals:
                raise OptionError(f"{name}: write {setting!r} as key=value")
            given[key] = value
        return bind(function, name, given | parameters)


def bind(function: Callable[..., Any], name: str, given: Mapping[str, object]) -> partial[Any]:
    options = {
        parameter.name: parameter
        for parameter in inspect.signature(function).parameters.values()
        if parameter.kind is parameter.KEYWORD_ONLY
    }
    values = {}
    for key, value in given.items():
        if key not in options:
            known = f"it takes {', '.join(options)}" if options else "it takes none"
            raise OptionError(f"{name} has no parameter {key!r}; {known}")
        annotation = options[key].annotation
        try:
            values[key] = _convert(value, annotation)
        except (ValueError, TypeError, OverflowError):
            allowed = _describe(annotation)
            raise OptionError(f"{name}: {key} must be {allowed}, not {value!r}") from None
    return partial(function, **values)


def _convert(value: Any, annotation: Any) -> object:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Literal:
        return arguments[[str(choice) for choice in arguments].index(str(value))]
    if origin is tuple:
        items = value.split(LIST_SEPARATOR) if isinstance(value, str) else list(value)
        if not 0 < len(items) <= 16:
            raise ValueError(value)
        return tuple(_convert(item, arguments[0]) for item in items)
    if origin is Annotated:
        kind, limits = arguments
        number = float(value)
        inside = limits.low <= number <= limits.high and kind(number) == number
        if not inside or (limits.odd and number % 2 == 0):
            raise ValueError(value)
        return kind(number)
    try:
        return _convert(value, arguments[0])
    except ValueError:
        return _convert(value, arguments[1])


def _describe(annotation: Any) -> str:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin in (typing.Union, types.UnionType):
        return " or ".join(map(_describe, arguments))
    if origin is Literal:
        return " or ".join(map(str, arguments))
    if origin is tuple:
        return f"a list like a{LIST_SEPARATOR}b, each {_describe(arguments[0])}"
    kind, limits = arguments
    noun = "an odd number" if limits.odd else "a whole number" if kind is int else "a number"
    return f"{noun} from {limits.low:g} to {limits.high:g}"
