"""`--meta`: what a document can say of itself beside its title and author."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date, datetime

from mrcdoc.errors import OptionError
from mrcdoc.text.words import printable

KEYS = ("subject", "keywords", "date", "language", "rights", "identifier")
_DATE = re.compile(
    r"(\d{4})(?:-(\d\d)(?:-(\d\d)(T\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d)?)?)?)?",
    re.ASCII,
)
_LANGUAGE = re.compile(r"[A-Za-z]{2,3}(-[A-Za-z0-9]{1,8})*")


def checked(given: object) -> tuple[str, ...]:
    """From a mapping or from `KEY=VALUE` strings, to such strings in the order of their keys."""
    if isinstance(given, Mapping):
        given = [f"{key}={_plain(value)}" for key, value in given.items() if value is not None]
    facts: dict[str, str] = {}
    for pair in given if isinstance(given, Iterable) and not isinstance(given, str) else [given]:
        key, equals, value = str(pair).partition("=")
        key, value = key.strip().lower(), printable(value)
        if not equals or key not in (*KEYS, "title", "author"):
            raise OptionError(
                f"--meta must be KEY=VALUE with a key among {', '.join(KEYS)}, not {pair!r:.60}"
            )
        value = value.replace("_", "-") if key == "language" else value
        if objection := objection_to(key, value):
            raise OptionError(f"--meta: {objection}")
        facts[key] = f"{facts[key]}, {value}" if key == "keywords" and facts.get(key) else value
    return tuple(f"{key}={facts[key]}" for key in sorted(facts))


def by_name(facts: Iterable[str]) -> dict[str, str]:
    """Of checked ones, under the names that both formats give them."""
    return {key.capitalize(): value for key, _, value in (fact.partition("=") for fact in facts)}


def objection_to(key: str, value: str) -> str:
    """PDF/A takes a date and a language only in their standard forms."""
    if key == "date" and value and not _is_date(value):
        return f"write the date {value!r:.40} as 1891, 1891-03 or 1891-03-27"
    if key == "language" and value and not _LANGUAGE.fullmatch(value):
        return f"write the language {value!r:.40} as a tag such as en or pt-BR"
    return ""


def carried(facts: Mapping[str, str]) -> dict[str, str]:
    """Those of a source document's that a new one can hold."""
    named = ((key, facts.get(key.capitalize(), "")) for key in KEYS)
    return {key.capitalize(): own for key, own in named if own and not objection_to(key, own)}


def _is_date(value: str) -> bool:
    if match := _DATE.fullmatch(value):
        with suppress(ValueError):
            year, month, day, time = match.groups()
            return bool(datetime.fromisoformat(f"{year}-{month or '01'}-{day or '01'}{time or ''}"))
    return False


def _plain(value: object) -> str:
    if isinstance(value, date):
        return value.isoformat()
    return ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
