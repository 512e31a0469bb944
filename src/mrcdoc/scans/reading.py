"""List the pages of any inputs from their headers, and read one page."""

import importlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

import cv2
import numpy as np

from mrcdoc.arrays import Mask, Pixels
from mrcdoc.errors import InputError, MrcdocError
from mrcdoc.imaging.grids import to_grey
from mrcdoc.model import Metadata
from mrcdoc.scans import kinds, resolution
from mrcdoc.scans.colour import drop_empty_colour
from mrcdoc.scans.page import Decoded, Frame, Page, PageRef, check_count, check_size


def list_pages(
    sources: Iterable[Path], rasterise: bool = False, warnings: list[str] | None = None
) -> list[PageRef]:
    """`warnings` is told of what a folder holds that looks like a scan and is passed over."""
    refs: list[PageRef] = []
    for source in sources:
        for path in kinds.scans_in(source, warnings) if source.is_dir() else [source]:
            kind = kinds.kind_of(path)
            with _decoding(path):
                arguments = {"pdf": [rasterise], "tiff": []}.get(kind, [kind])
                frames: list[Frame] = _reader(kind).frames(path, *arguments)
            refs += [
                PageRef(
                    path, kind, f.index, n, len(frames), rasterise, f.width * f.height, f.is_bilevel
                )
                for n, f in enumerate(frames, 1)
            ]
            check_count(source, len(refs))
    return refs


def read_page(ref: PageRef, dpi: float | None = None) -> Page:
    """`dpi` overrides the file's own."""
    with _decoding(ref):
        decoded: Decoded = (
            _reader("pdf").read(ref, dpi) if ref.kind == "pdf" else _reader(ref.kind).read(ref)
        )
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
            pixels, own if decoded.keeps_its_size else dpi or own, False, notes, lines, *stored
        )
    if dpi is None:
        found = f"its dpi tag of {tagged[0]:.4g} is implausible" if tagged else "it has no dpi tag"
        notes += (f"{found}, so {resolution.ASSUMED_DPI:g} dpi was assumed; set it with --dpi",)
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
    with _decoding(ref.path):
        found: tuple[Metadata, tuple[str, ...]] = _reader(ref.kind).metadata(ref.path)
    return found


def _reader(kind: str) -> ModuleType:
    return importlib.import_module(
        f"mrcdoc.scans.{kind if kind in ('pdf', 'tiff') else 'pillow'}_reader"
    )


@contextmanager
def _decoding(name: object) -> Iterator[None]:
    try:
        yield
    except (MrcdocError, MemoryError):
        raise
    except Exception as error:  # Decoders raise every kind of exception on damaged files.
        cause = " ".join(str(error).split())[:160] or type(error).__name__
        raise InputError(
            f"{name}: is damaged or truncated ({cause}); copy or scan it again"
        ) from error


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
