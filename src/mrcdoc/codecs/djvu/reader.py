"""A stored DjVu: its structure by our own parser, its pixels by ddjvu."""

import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mrcdoc.codecs.djvu import calls, iff
from mrcdoc.codecs.stored import StoredPage, parsing
from mrcdoc.support import system, tools
from mrcdoc.support.arrays import Array, Pixels
from mrcdoc.support.files import scratch_folder

_CHUNKS = {
    "mask": (b"Sjbz", b"Smmr"),
    "foreground": (b"FG44", b"FGbz"),
    "background": (b"BG44",),
    "text": (b"TXTz", b"TXTa"),
}


class DjvuDocument:
    format = "djvu"

    def __init__(self, path: Path) -> None:
        self._path = path
        with parsing(path):
            outer = iff.chunks_of(path.read_bytes())
            forms = [list(iff.children(data)) for name, data in outer if name == b"FORM"] or [outer]
            self.pages = [_page(form) for form in forms if b"INFO" in dict(form)]
            if not self.pages:
                raise ValueError("it holds no pages")
        self.dictionary_bytes = sum(
            len(data) for form in forms for name, data in form if name == b"Djbz"
        )

    def settings(self) -> str:
        with self._linked() as folder:
            printed = tools.run(
                "djvused", "in.djvu", "-e", "print-meta; select 1; print-meta", folder=folder
            )
        match = re.search(rb'^Settings\s+"(.*)"', printed, re.MULTILINE)
        return match[1].decode(errors="replace") if match else ""

    def render(self, index: int) -> Pixels:
        return self._draw(index, "-format=ppm")

    def layers(self, index: int) -> dict[str, Array]:
        return {
            name: self._draw(
                index, f"-format={'pbm' if name == 'mask' else 'ppm'}", f"-mode={name}"
            )
            for name in ("mask", "foreground", "background")
            if self.pages[index].bytes[name]
        }

    def check(self) -> None:
        with self._linked() as folder:
            # Every chunk is decoded whatever the size drawn.
            drawn = tools.run(
                "ddjvu", "-format=pgm", "-size=40x40", "-aspect=no", "in.djvu", folder=folder
            )
            if len(drawn) != len(self.pages) * (len(b"P5\n40 40\n255\n") + 40 * 40):
                raise ValueError("a page could not be drawn")

    def _draw(self, index: int, *flags: str) -> Array:
        with self._linked() as folder:
            return calls.render(folder, f"-page={index + 1}", *flags)

    @contextmanager
    def _linked(self) -> Iterator[Path]:
        with scratch_folder() as folder, parsing(self._path):
            system.link(self._path, folder / "in.djvu")
            yield folder


def _page(chunks: list[iff.Chunk]) -> StoredPage:
    first = dict(reversed(chunks))
    info = first[b"INFO"]
    width, height = struct.unpack_from(">HH", info)
    if info[9:] and info[9] & 7 in (5, 6):  # Shown turned by a quarter.
        width, height = height, width
    sizes = {
        layer: sum(len(data) for name, data in chunks if name in names)
        for layer, names in _CHUNKS.items()
    }
    grids = {
        layer: struct.unpack_from(">HH", first[names[0]], 4)
        for layer, names in _CHUNKS.items()
        if names[0].endswith(b"44") and names[0] in first
    }
    scale, dpi = 2 if first.get(iff.SCALE) == b"\2" else 1, int.from_bytes(info[6:8], "little")
    return StoredPage(
        width // scale,
        height // scale,
        dpi / scale if dpi % scale else dpi // scale,
        sizes,
        grids,
        scale,
        first.get(iff.MOVES, b"").decode("ascii"),
    )
