"""How `optimize` marks what it made: the settings, and the size of the scan that it stands for."""

import re
from typing import Any

import pikepdf

from mrcdoc.support.pdf_entries import entry

SETTINGS_KEY, SIZE_KEY = "/MRCD_Optimized", "/MRCD_ScanSize"
_NAME = re.compile(r"/mrcdoc,(\d+),(\d+),(.*)")


def settings_of(item: Any) -> str:
    """Empty if the image or form is not ours."""
    named = _named(item)
    return named[3].replace(",", " ") if named else str(entry(item, SETTINGS_KEY, default=""))


def scan_size(item: Any) -> tuple[int, int] | None:
    """Width and height, if it is a form that stands for a scan."""
    if entry(item, "/Subtype") != "/Form":
        return None
    size = named.groups()[:2] if (named := _named(item)) else item.get(SIZE_KEY)
    return None if size is None else (int(size[0]), int(size[1]))


def move_into_name(item: Any) -> None:
    """For checkers that refuse private keys. A name has room only for short settings."""
    width, height = scan_size(item) or (0, 0)
    settings = settings_of(item).replace(" ", ",")
    item.Name = pikepdf.Name(f"/mrcdoc,{width},{height},{settings}"[:127])
    for key in {SETTINGS_KEY, SIZE_KEY} & set(item.keys()):
        del item[key]


def _named(item: Any) -> re.Match[str] | None:
    name = entry(item, "/Name")
    is_ours = isinstance(name, pikepdf.Name) and name.unparse().startswith(b"/mrcdoc,")
    return _NAME.fullmatch(str(name)) if is_ours else None
