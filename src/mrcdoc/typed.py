"""The options and reports of the public functions, for editors and type checkers."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NotRequired, Protocol, TypeAlias, TypedDict

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from PIL.Image import Image

PathLike = str | os.PathLike[str]


class Readable(Protocol):
    def read(self, size: int = ..., /) -> bytes: ...


class Writable(Protocol):
    def write(self, data: bytes, /) -> object: ...


File: TypeAlias = PathLike | bytes | bytearray | memoryview | Readable
Scan: TypeAlias = "File | Image | NDArray[Any]"


class _CodingOptions(TypedDict, total=False):
    quality: Literal["small", "standard", "fine"] | None
    size: int | str | None
    segmenter: str | None
    enhance: str | Iterable[str] | None
    mask_scale: Literal["auto", "1", "2", 1, 2] | None
    background: Literal["keep", "clean", "white"] | None
    colour: Literal["keep", "grey", "gray", "bw"] | None
    color: Literal["keep", "grey", "gray", "bw"] | None
    share_glyphs: bool | None
    no_matching: bool | None
    ocr: str | None
    force_ocr: bool | None
    pdf_layers: Literal["jpeg2000", "jpeg"] | None
    pages: str | int | Iterable[int] | None
    password: str | None
    rotate: Literal["auto", "90", "180", "270", 0, 90, 180, 270] | None
    deskew: bool | None
    crop: bool | None
    tidy: bool | None
    max_dpi: float | None
    drop_blank: bool | None


class OptimizeOptions(_CodingOptions, total=False):
    drop_signatures: bool | None


class CompressOptions(_CodingOptions, total=False):
    qfg: float | None
    qbg: float | None
    mask: "Scan | Iterable[Scan] | None"
    text: PathLike | Iterable[PathLike] | None
    hocr: PathLike | Iterable[PathLike] | None
    dpi: float | None
    rasterise: bool | None
    containers: bool | None
    split: bool | None
    split_order: Literal["ltr", "rtl"] | None
    page_size: str | None
    meta: Mapping[str, object] | str | Iterable[str] | None
    title: str | None
    author: str | None
    page_labels: str | None
    outline: "PathLike | Iterable[str | Sequence[Any]] | None"


class BatchOptions(CompressOptions, OptimizeOptions, total=False):
    pass


class LayerBytes(TypedDict):
    mask: int
    foreground: int
    background: int


class LayerRates(TypedDict):
    mask: float
    foreground: float
    background: float


class _Fidelity(TypedDict):
    smeared_percent: float
    lost_marks: list[list[int]]


class StoredPlan(TypedDict):
    """What a stored page shows of its plan. A layer that is one plain colour has no grid."""

    mask_scale: int
    ink_cell_px: NotRequired[int]
    paper_cell_px: NotRequired[int]


class Plan(StoredPlan):
    type_px: float
    writing_looseness: float
    other_looseness: float


class MovesReport(TypedDict):
    rotated: int
    deskewed: float
    """Both in degrees clockwise."""
    cropped: bool
    flattened: bool
    half: int
    """1 or 2 of a spread that was split, in reading order; else 0."""
    scan_size: list[int]
    matrix: list[list[float]]
    """Takes a point (x, y, 1) of the scan to the page."""


class PageReport(_Fidelity):
    moves: NotRequired[MovesReport]
    source: str
    source_page: int
    width: int
    height: int
    dpi: float
    dpi_assumed: bool
    mask_scale: int
    kind: Literal["bilevel", "layered", "picture"]
    rescued_marks: int
    plan: NotRequired[Plan]
    bytes: LayerBytes
    bpp: LayerRates
    words: int
    shared_glyphs: NotRequired[int]
    warnings: list[str]


class _DocumentReport(TypedDict):
    output: str
    format: Literal["djvu", "pdf"]
    bytes: int
    source_bytes: int
    options: dict[str, Any]
    glyph_sharing: NotRequired[dict[str, float]]
    warnings: list[str]
    losses: list[str]
    """Those of the warnings that report a loss."""
    seconds: float


class DroppedPage(TypedDict):
    source: str
    source_page: int
    half: NotRequired[int]


class CompressReport(_DocumentReport):
    dropped: list[DroppedPage]
    bpp: float
    dictionary_bytes: int
    pages: list[PageReport]
    also: NotRequired[list["CompressReport"]]
    """On each output after the first."""


class ImageReport(TypedDict):
    pages: list[int]
    width: int
    height: int
    source_bytes: int
    bytes: int
    changed: bool
    reason: str
    """Why it was left alone; empty if it was changed."""


class OptimizedPageReport(_Fidelity):
    source: str
    source_page: int
    changed: bool
    words: int
    """That OCR added."""
    moves: NotRequired[MovesReport]


class Problem(TypedDict):
    output: str
    error: str


class OptimizeReport(_DocumentReport):
    saved_bytes: int
    images: list[ImageReport]
    pages: list[OptimizedPageReport]
    dropped: list[DroppedPage]
    files: NotRequired[list["OptimizeReport"]]
    failures: NotRequired[list[Problem]]
    """These two are a folder's."""


class ReviewedPage(_Fidelity):
    output: str
    page: int
    source: str
    attention: float


class BatchFailure(TypedDict):
    source: str
    error: str


class PlannedFile(TypedDict):
    source: str
    output: str
    action: Literal["do", "redo", "unchanged", "fail", "pass over"]


class BatchReport(TypedDict):
    planned: NotRequired[list[PlannedFile]]
    """Of a dry run."""
    done: int
    unchanged: int
    failed: int
    orphaned: int
    passed_over: int
    dropped: int
    pages: int
    bytes: int
    source_bytes: int
    with_warnings: int
    with_losses: int
    """Among all of the target's documents, also those of earlier runs."""
    failures: list[BatchFailure]
    warnings: list[str]
    review: list[ReviewedPage]
    seconds: float


class VerifyReport(TypedDict):
    documents: int
    good: int
    problems: list[Problem]
    review: list[ReviewedPage]


class InspectedPage(TypedDict):
    width: int
    height: int
    dpi: float
    mask_scale: int
    bytes: dict[str, int]
    layer_sizes: dict[str, list[int]]
    plan: StoredPlan
    psnr: NotRequired[float]
    smeared_percent: NotRequired[float]
    lost_marks: NotRequired[list[list[int]]]
    worst_areas: NotRequired[list[list[int]]]
    cut_writing: NotRequired[list[list[int]]]
    """Of a page that was moved: boxes on its scan."""


class InspectReport(TypedDict):
    format: Literal["djvu", "pdf"]
    bytes: int
    settings: str
    dictionary_bytes: int
    pages: list[InspectedPage]
