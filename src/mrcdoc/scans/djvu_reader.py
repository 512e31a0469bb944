"""DjVu from any encoder: each page as it is shown, with its mask, layers and text."""

import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import cv2
import numpy as np

from mrcdoc.codecs.djvu import calls, iff, script, zones
from mrcdoc.codecs.djvu.expressions import parsed
from mrcdoc.errors import ToolError
from mrcdoc.imaging.layer_grid import reduction_of
from mrcdoc.scans.colour import drop_empty_colour
from mrcdoc.scans.page import Decoded, Frame, Layers, PageRef, StoredLayer, check_count, check_size
from mrcdoc.scans.resolution import ASSUMED_DPI, HIGHEST_DPI, LOWEST_DPI
from mrcdoc.support import netpbm, system, tools
from mrcdoc.support.arrays import Array, Mask, Pixels
from mrcdoc.support.files import scratch_folder
from mrcdoc.support.model import BLACK, WHITE, Bookmark, Colour, Line, Metadata, Word
from mrcdoc.text.facts import carried
from mrcdoc.text.placing import placed_block

_QUARTER_TURNS = {6: 1, 2: 2, 5: 3}  # Anticlockwise, by the flags in INFO.
_OTHER_COLOUR_LEVELS, _A_LETTERS_EDGES = 60, 20
_COLOUR_CHUNKS = {b"BG44", b"BGjp", b"BG2k", b"FG44", b"FGjp", b"FG2k", b"FGbz"}


def _is_indirect(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(25)
    return head[12:20] == b"DJVMDIRM" and head[24:] < b"\x80"


@contextmanager
def _named(path: Path) -> Iterator[tuple[str, Path]]:
    """What a tool is to call it, and in which folder.

    An indirect document's parts lie beside it, so it alone is opened by its own name.
    """
    tools.require(tools.DJVULIBRE)
    try:
        if _is_indirect(path):
            yield f"./{system.plain_path(path).name}", system.plain_path(path.parent)
            return
        with scratch_folder() as folder:
            system.link(path, folder / "in.djvu")
            yield "in.djvu", folder
    except ToolError as error:
        raise ValueError("DjVuLibre cannot read it, or one of its parts is missing") from error


def _ask(path: Path, commands: str) -> bytes:
    with _named(path) as (name, folder):
        return tools.run("djvused", name, "-e", commands, folder=folder)


def frames(path: Path) -> list[Frame]:
    with path.open("rb") as file:
        if int.from_bytes(file.read(12)[8:]) + 12 > path.stat().st_size:
            raise ValueError("its end is missing")
    count = int(_ask(path, "n"))
    check_count(path, count)
    sizes = re.findall(rb"width=(\d+) height=(\d+)", _ask(path, "size"))
    if not sizes or len(sizes) != count:
        raise ValueError("some of its pages are missing")
    found = [Frame(index, int(width), int(height)) for index, (width, height) in enumerate(sizes)]
    for frame in found:
        check_size(f"{path}, page {frame.index + 1}", frame.width, frame.height)
    return found


def read(ref: PageRef) -> Decoded:
    with scratch_folder() as scratch, _named(ref.path) as (name, folder):

        def drawn(*flags: str) -> Array:
            # From the whole document: a page cut out with its dictionaries may not decode.
            return netpbm.read(
                tools.run("ddjvu", f"-page={ref.number}", *flags, name, folder=folder)
            )

        commands = (
            f"select {ref.number}; print-ant; save-page {script.quoted(str(scratch / 'page'))}"
        )
        printed = parsed(tools.run("djvused", name, "-e", commands, folder=folder))
        chunks = _page_chunks((scratch / "page").read_bytes())
        info, names = dict(chunks)[b"INFO"], {name for name, _ in chunks}
        is_bilevel, turns = not names & _COLOUR_CHUNKS, _QUARTER_TURNS.get(sum(info[9:10]) & 7, 0)
        pixels, mask = drawn("-format=pgm" if is_bilevel else "-format=ppm"), None
        if names & {b"Sjbz", b"Smmr"} and not is_bilevel:
            mask = drawn("-format=pbm", "-mode=mask")
        layers = None if is_bilevel else _layers(chunks, pixels, mask, turns)
    lists, size = (
        [item for item in printed if isinstance(item, list) and item],
        struct.unpack_from(">HH", info),
    )
    try:
        zone, notes = _text_zone(dict(chunks)), tuple[str, ...]()
    except (ValueError, ToolError):
        zone, notes = None, ("its hidden text is damaged, and was not carried over",)
    lines = tuple(_lines(zone, size, turns)) if zone else ()
    links = sum(item[0] == b"maparea" for item in lists)
    notes += (f"not carried over: {links} links or highlights",) * bool(links)
    dpi = int.from_bytes(info[6:8], "little")
    shown = dpi if LOWEST_DPI <= dpi <= HIGHEST_DPI else ASSUMED_DPI  # As viewers do.
    return Decoded(pixels, (shown, shown), 1, notes, lines, True, layers=layers)


def _text_zone(chunks: dict[bytes, bytes]) -> zones.Zone | None:
    if b"TXTz" not in chunks:
        return zones.page_zone(chunks.get(b"TXTa", b""))
    with scratch_folder() as folder:
        (folder / "text").write_bytes(chunks[b"TXTz"])
        return zones.page_zone(tools.run("bzz", "-d", "text", "-", folder=folder))


def _page_chunks(content: bytes) -> list[iff.Chunk]:
    outer = iff.chunks_of(content)
    pages = [data for name, data in outer if name == b"FORM" and data[:4] == b"DJVU"]
    return list(iff.children(pages[0])) if pages else outer


def _layers(chunks: list[iff.Chunk], pixels: Pixels, mask: Mask | None, turns: int) -> Layers:
    names = {name for name, _ in chunks}
    overlaps = mask is not None and b"FGbz" in names and _colours_meet(pixels, mask)
    if turns:  # The layers' grids would start from another corner.
        return Layers(mask, None, None, overlaps)

    def wavelets(name: bytes) -> StoredLayer | None:
        if not (parts := [data for own, data in chunks if own == name]):
            return None
        width, height = struct.unpack_from(">HH", parts[0], 4)
        # The page's gamma applies to its layers.
        info = (
            iff.info_chunk(width, height)[1][:8] + (dict(chunks)[b"INFO"][8:9] or b"\x16") + b"\1"
        )
        image = calls.decode([(b"INFO", info), *((b"BG44", part) for part in parts)], "ppm")
        if not (reduction := reduction_of(pixels.shape, (height, width))):
            return None
        image = np.ascontiguousarray(drop_empty_colour(image))
        return StoredLayer(image, reduction, sum(map(len, parts)))

    def one_colour() -> Colour | None:
        if mask is None or not mask.any():
            return BLACK
        inked = pixels[mask]
        red, green, blue = inked[0].tolist()
        return (red, green, blue) if (inked == inked[0]).all() else None

    has_paper = any(name.startswith(b"BG") for name in names)
    paper = wavelets(b"BG44") if has_paper else WHITE
    return Layers(mask, wavelets(b"FG44") or one_colour(), paper, overlaps)


def _colours_meet(pixels: Pixels, mask: Mask) -> bool:
    """Within the mask, which then lacks the outline between them."""
    steps = cv2.absdiff(pixels[:, 1:], pixels[:, :-1]).max(axis=2) > _OTHER_COLOUR_LEVELS
    return int(np.count_nonzero(steps & mask[:, 1:] & mask[:, :-1])) > _A_LETTERS_EDGES


def _lines(zone: zones.Zone, size: tuple[int, ...], turns: int) -> Iterator[Line]:
    def box(zone: zones.Zone) -> tuple[int, int, int, int]:
        (width, height), (left, bottom, right, top) = (
            size,
            zone.box if any(zone.box) else (0, 0, *size),
        )
        top, bottom = height - top, height - bottom
        for _ in range(turns):
            left, top, right, bottom = top, width - right, bottom, width - left
            width, height = height, width
        return left, top, right, bottom

    def text(zone: zones.Zone) -> str:
        return zone.text.decode(errors="replace").strip()

    if not (parts := zone.parts):
        rows = [row for row in re.split(r"[\n\r\v\x1d\x1f]", text(zone)) if row.strip()]
        yield from placed_block(rows, box(zone)) if rows else ()
    elif all(part.kind == zones.WORD for part in parts):
        words = [Word(text(part), box(part)) for part in parts]
        # Some programs list a page's words without its lines.
        starts = [
            n
            for n, word in enumerate(words)
            if not n or (zone.kind != zones.LINE and word.box[1] >= words[n - 1].box[3])
        ]
        yield from (tuple(words[a:b]) for a, b in zip(starts, [*starts[1:], None], strict=False))
    elif all(part.kind == zones.CHARACTER for part in parts):
        yield from placed_block([text(zone)], box(zone))
    else:
        for part in parts:
            yield from _lines(part, size, turns)


def _listing(path: Path) -> list[tuple[str, str, str]]:
    """Each part's kind, name and title."""
    printed = _ask(path, "ls").decode(errors="replace").replace("\r\n", "\n")
    return re.findall(r"^[ \d]*([PIAT]) +\d+ +(.*?)(?: F=.*?)?(?: T=(.*))?$", printed, re.MULTILINE)


def part_names(path: Path) -> list[str]:
    """Of the files that an indirect document's index stands for."""
    with suppress(OSError, ValueError):
        return [name for _, name, _ in _listing(path)] if _is_indirect(path) else []
    return []


def _facts(path: Path) -> dict[str, str]:
    words = parsed(_ask(path, "print-meta; select 1; print-meta"))
    pairs = list(zip(words[::2], words[1::2], strict=False))[::-1]
    return {key.decode().capitalize(): str(value) for key, value in pairs if isinstance(key, bytes)}


def is_ours(path: Path) -> bool:
    with suppress(OSError, ValueError):
        return _facts(path).get("Producer", "").startswith("mrcdoc ")
    return False


def metadata(path: Path) -> tuple[Metadata, tuple[str, ...]]:
    pages = [(name, title) for kind, name, title in _listing(path) if kind == "P"]
    # As viewers look them up: by name, then by title, then by number.
    places = {str(n + 1): n for n in range(len(pages))}
    places |= {title: n for n, (_, title) in reversed(list(enumerate(pages))) if title}
    places |= {name: n for n, (name, _) in enumerate(pages)}
    astray, latest = 0, 0

    def bookmark(item: list[Any]) -> Bookmark:
        nonlocal astray, latest
        target = item[1].removeprefix("#")
        page = places.get(target, places.get(unquote(target)))
        astray, latest = astray + (page is None), latest if page is None else page
        return Bookmark(item[0], latest, tuple(map(bookmark, item[2:])))

    printed, facts = parsed(_ask(path, "print-outline")), _facts(path)
    outline = tuple(map(bookmark, printed[0][1:])) if printed else ()
    labels = tuple("" if title == name else title for name, title in pages)
    warning = f"{path}: {astray} of its bookmarks lead to no page; each now opens the last one's"
    return Metadata(
        title=facts.get("Title", ""),
        author=facts.get("Author", ""),
        labels=labels if any(labels) else (),
        outline=outline,
        extra=carried(facts),
    ), (warning,) * bool(astray)
