"""List the pages of any inputs from their headers, and read one page."""

import importlib
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from types import ModuleType

import cv2
import numpy as np

from mrcdoc.errors import InputError, decoding
from mrcdoc.imaging.grids import to_grey
from mrcdoc.scans import kinds, resolution, zipped
from mrcdoc.scans.colour import drop_empty_colour
from mrcdoc.scans.page import Decoded, Frame, Page, PageRef, check_count, check_size
from mrcdoc.support.arrays import Mask, Pixels
from mrcdoc.support.model import Metadata


def list_pages(
    sources: Iterable[Path],
    rasterise: bool = False,
    warnings: list[str] | None = None,
    containers: bool = False,
    password: str | None = None,
    is_wanted: Callable[[int], bool] = lambda number: True,
) -> list[PageRef]:
    """`warnings` is told of what a folder holds that looks like a scan and is passed over.

    A page that is not wanted, by its number among all, is listed but may not be readable.
    """
    refs: list[PageRef] = []

    def pages_of(path: Path, kind: str) -> list[PageRef]:
        def wanted(number: int) -> bool:
            return is_wanted(len(refs) + number)

        arguments = {"pdf": [rasterise, password, wanted], "tiff": [], "djvu": [], "jxl": []}
        with decoding(path):
            frames: list[Frame] = _reader(kind).frames(path, *arguments.get(kind, [kind]))
        first = next(filter(wanted, range(1, len(frames) + 1)), 1)
        each = PageRef(path, kind, 0, 1, len(frames), rasterise, password=password)
        return [
            replace(
                each,
                index=frame.index,
                number=number,
                pixels=frame.width * frame.height,
                is_bilevel=frame.is_bilevel,
                is_first=number == first,
            )
            for number, frame in enumerate(frames, 1)
        ]

    for source in sources:
        for path in kinds.scans_in(source, warnings, containers) if source.is_dir() else [source]:
            for some in _in_each_file(path, pages_of, [] if warnings is None else warnings):
                refs += some
                check_count(source, len(refs))
    return refs


def _in_each_file(
    path: Path, pages_of: Callable[[Path, str], list[PageRef]], warnings: list[str]
) -> Iterator[list[PageRef]]:
    """A ZIP has many."""
    if (kind := kinds.kind_of(path)) != "zip":
        yield pages_of(path, kind)
        return
    with decoding(path), zipfile.ZipFile(path) as archive:
        for place in zipped.scans_in(archive, path, warnings):
            with zipped.unpacked(archive, path, place) as file:
                if (kind := kinds.kind_of(file)) == "zip":
                    raise InputError(f"{file}: is a ZIP within a ZIP; unpack it first")
                refs = pages_of(file, kind)
            member = place, archive.infolist()[place].filename
            yield [replace(ref, path=path, member=member) for ref in refs]


@contextmanager
def _as_file(ref: PageRef) -> Iterator[PageRef]:
    if not ref.member:
        yield ref
        return
    with (
        zipfile.ZipFile(ref.path) as archive,
        zipped.unpacked(archive, ref.path, ref.member[0]) as file,
        decoding(ref),
    ):
        yield replace(ref, path=file, member=None)


def read_page(ref: PageRef, dpi: float | None = None) -> Page:
    """`dpi` overrides the file's own."""
    with decoding(ref), _as_file(ref) as plain:
        if ref.embedded:
            from mrcdoc.scans.pdf import images as pdf_images

            with decoding(f"{ref.file_name()}, page {ref.number}"):
                return pdf_images.read(ref, ref.embedded)
        decoded: Decoded = _reader(ref.kind).read(plain, *[dpi] * (ref.kind == "pdf"))
    pixels, tagged = _upright(drop_empty_colour(decoded.pixels), decoded.orientation), decoded.dpi
    notes = decoded.warnings
    if tagged and decoded.orientation >= 5:
        tagged = tagged[::-1]
    height, width = pixels.shape[:2]
    stored = decoded.orientation, (decoded.pixels.shape[1], decoded.pixels.shape[0])
    if tagged and (decoded.dpi_is_measured or resolution.is_plausible(tagged, width, height)):
        pixels = _square_pixels(ref, pixels, tagged)
        stretch = (pixels.shape[1] / width, pixels.shape[0] / height)
        lines = tuple(tuple(word.scaled(*stretch) for word in line) for line in decoded.lines)
        own = resolution.tidy(max(tagged))
        return Page(
            pixels,
            own if decoded.keeps_its_size else dpi or own,
            False,
            notes,
            lines,
            *stored,
            decoded.layers,
        )
    if dpi is None:
        found = f"its dpi tag of {tagged[0]:.4g} is implausible" if tagged else "it has no dpi tag"
        notes += (f"{found}, {resolution.ASSUMED_NOTE}",)
    return Page(pixels, dpi or resolution.ASSUMED_DPI, dpi is None, notes, decoded.lines, *stored)


def read_single(path: Path) -> Page:
    """For commands that take one page."""
    refs = list_pages([path])
    if len(refs) > 1:
        raise InputError(f"{path}: has {len(refs)} pages, and this takes one; split it first")
    return read_page(refs[0])


def as_mask(page: Page) -> Mask:
    """Ink is black."""
    return to_grey(page.pixels) < 128


def source_metadata(ref: PageRef) -> tuple[Metadata, tuple[str, ...]]:
    """Title, author, page labels and outline of a document, and warnings about them."""
    with decoding(ref.file_name()), _as_file(ref) as own:
        found, notes = _reader(ref.kind).metadata(own.path, *[ref.password] * (ref.kind == "pdf"))
    return found, tuple(type(n)(n.replace(str(own.path), ref.file_name())) for n in notes)


def _reader(kind: str) -> ModuleType:
    own = {"pdf": "pdf.reader", "tiff": "tiff_reader", "djvu": "djvu_reader", "jxl": "jpeg_xl"}
    return importlib.import_module(f"mrcdoc.scans.{own.get(kind, 'pillow_reader')}")


def _upright(pixels: Pixels, orientation: int) -> Pixels:
    if orientation >= 5:
        pixels = pixels.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    if orientation in (3, 4, 7, 8):
        pixels = pixels[::-1]
    return np.ascontiguousarray(pixels)


def _square_pixels(ref: PageRef, pixels: Pixels, dpi: tuple[float, float]) -> Pixels:
    """Stretch the coarser axis, by repeating pixels so that a fax stays bilevel."""
    if max(dpi) < 1.01 * min(dpi):
        return pixels
    size = [
        round(side * max(dpi) / value) for side, value in zip(pixels.shape[1::-1], dpi, strict=True)
    ]
    check_size(ref, *size)
    return cv2.resize(pixels, size, interpolation=cv2.INTER_NEAREST_EXACT)
