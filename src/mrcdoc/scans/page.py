"""A page as the rest of the program sees it, and the limits on what is read."""

from dataclasses import dataclass, field
from pathlib import Path

from mrcdoc.errors import InputError
from mrcdoc.support.arrays import Mask, Pixels
from mrcdoc.support.model import Colour, Line

MAX_SIDE_PX = 32_767  # The largest that DjVu can record.
MAX_PIXELS = 600_000_000
MAX_PAGES = 20_000


@dataclass(frozen=True)
class Frame:
    """What a file's header says of one page."""

    index: int
    width: int
    height: int
    is_bilevel: bool = False


ObjectId = tuple[int, int]


@dataclass(frozen=True)
class Embedded:
    """An image inside a PDF, as it is stored there: not turned, and in its own colour space."""

    width: int
    height: int
    dpi: float
    pieces: tuple[tuple[ObjectId, int, int], ...]
    """Each strip or tile, with its left and its top."""
    may_turn_grey: bool = False
    inline_in: ObjectId | None = None
    """The page or form into whose content the pieces are written."""
    may_be_figure: bool = False
    """It stands among typed text, so only its pixels can tell that it is a scan."""
    is_layer: bool = False
    """It is a colour layer of a scan that is layered already."""
    to_page: tuple[float, ...] = ()
    is_painted_first: bool = True
    """These two are its `Seat`'s, if it is to be levelled or cropped."""


@dataclass(frozen=True)
class PageRef:
    path: Path
    kind: str
    index: int = 0
    """The page's place in the file's own structure."""
    number: int = 1
    pages_in_file: int = 1
    rasterise: bool = False
    pixels: int = 0
    is_bilevel: bool = False
    """By the header, which is all that is known before the page is read."""
    member: tuple[int, str] | None = None
    """Its file's place and name in the ZIP at `path`."""
    embedded: Embedded | None = None
    is_first: bool = True
    """Of its file's pages that are taken. It bears the warnings about the whole file."""
    password: str | None = field(default=None, repr=False)

    def file_name(self) -> str:
        return f"{self.path}/{self.member[1]}" if self.member else str(self.path)

    def __str__(self) -> str:
        return self.file_name() + f", page {self.number}" * (self.pages_in_file != 1)


@dataclass(frozen=True)
class StoredLayer:
    pixels: Pixels
    reduction: int
    coded_bytes: int


@dataclass(frozen=True)
class Layers:
    """Of a page that is layered already. A colour layer is None unless it can be had by itself."""

    mask: Mask | None
    foreground: StoredLayer | Colour | None
    background: StoredLayer | Colour | None
    shapes_overlap: bool = False
    """Shapes of one colour lie on those of another, so the mask does not show their outlines."""


@dataclass(frozen=True)
class Decoded:
    """What a reader returns: 8-bit grey or sRGB on white, as stored."""

    pixels: Pixels
    dpi: tuple[float, float] | None = None
    """Across and down, as tagged."""
    orientation: int = 1
    warnings: tuple[str, ...] = ()
    lines: tuple[Line, ...] = ()
    dpi_is_measured: bool = False
    keeps_its_size: bool = False
    """A dpi that is asked for has set how finely it was drawn, and nothing else."""
    layers: Layers | None = None


@dataclass(frozen=True)
class Page:
    """Upright, with square pixels."""

    pixels: Pixels
    dpi: float
    dpi_assumed: bool = False
    warnings: tuple[str, ...] = ()
    lines: tuple[Line, ...] = ()
    orientation: int = 1
    stored_size: tuple[int, int] | None = None
    """How the file holds it, which is what some OCR programs' boxes refer to."""
    layers: Layers | None = None


def check_size(name: object, width: int, height: int) -> None:
    if width < 1 or height < 1:
        raise InputError(f"{name}: the image has no pixels; scan or export it again")
    if max(width, height) > MAX_SIDE_PX or width * height > MAX_PIXELS:
        raise InputError(
            f"{name}: {width}×{height} pixels is past the limit of {MAX_SIDE_PX:,} a side and "
            f"{MAX_PIXELS // 10**6} megapixels; split or reduce it"
        )


def check_count(name: object, pages: int) -> None:
    if pages > MAX_PAGES:
        raise InputError(f"{name}: more than the limit of {MAX_PAGES:,} pages; split it")
