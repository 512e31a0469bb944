"""Where and how a page draws its images and its text."""

from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np

from mrcdoc.scans.page import ObjectId
from mrcdoc.scans.pdf import marks
from mrcdoc.scans.pdf.layout import bounds_of
from mrcdoc.support.arrays import Floats

_MOST_COVERS = 200
_LARGE_SHARE = 0.05  # Of the largest image. A logo does not make a whole page finer.


@dataclass(frozen=True)
class State:
    matrix: Floats = field(default_factory=lambda: np.eye(3))
    clips: tuple[Floats, ...] = ()
    """The bounds of each clipping path in force."""
    opacity: float = 1
    is_blended: bool = False
    has_soft_mask: bool = False
    text_mode: int = 0
    leading: float = 0
    fill: Any = None
    """The tiling pattern that fills, if any."""

    @property
    def is_plain(self) -> bool:
        return not (self.opacity < 1 or self.is_blended or self.has_soft_mask)


@dataclass(frozen=True)
class Moment:
    """Just before one instruction of a page or a form."""

    index: int
    state: State
    run: int
    """The same for as long as nothing but images is drawn."""


@dataclass(frozen=True)
class Drawing:
    image: Any
    holder: ObjectId
    """The page or the form whose content draws it."""
    owner: ObjectId
    """The one whose resources apply there."""
    moments: tuple[Moment, ...]
    """Each `q` that is still open, and then its own `Do`."""
    inline: Any = None
    """For an image that is written into the content. `image` is then only its dictionary."""

    @property
    def number(self) -> ObjectId:
        """An inline image goes by its instruction, with a generation that no object has."""
        return self.image.objgen if self.inline is None else (self.moments[-1].index, -1)

    @property
    def state(self) -> State:
        return self.moments[-1].state

    def size(self) -> tuple[int, int]:
        return marks.scan_size(self.image) or (int(self.image.Width), int(self.image.Height))

    def is_opaque(self) -> bool:
        has_mask = any(self.image.get(key) for key in ("/ImageMask", "/SMaskInData"))
        return self.state.is_plain and not (has_mask or {"/Mask", "/SMask"} & self.image.keys())

    def bounds(self) -> Floats:
        return bounds_of((0, 0, 1, 1), self.state.matrix)


@dataclass(frozen=True)
class Place:
    """A part of a page that images cover."""

    bounds: Floats
    """Its least and its greatest corner, in the page's own coordinates."""
    density: float
    """Pixels to the page's unit."""

    @classmethod
    def around(cls, places: list["Place"]) -> "Place":
        """It is as fine as the finest of its large parts."""
        corners = np.array([place.bounds for place in places])
        areas = np.diff(corners, axis=1).prod(axis=2)[:, 0]
        large = compress(places, areas >= _LARGE_SHARE * areas.max())
        bounds = np.array([corners[:, 0].min(axis=0), corners[:, 1].max(axis=0)])
        return cls(bounds, max(place.density for place in large))


@dataclass(frozen=True)
class Lettering:
    """One instruction that shows text."""

    holder: ObjectId
    index: int
    start: tuple[float, float]
    """Of its line."""
    size: int
    """In bytes."""
    images_before: int
    is_invisible: bool
    without_text: str
    """Instructions that do all else that it does."""


def split_by_sight(
    strings: list[Lettering], drawings: list[Drawing]
) -> tuple[list[Lettering], list[Lettering]]:
    """Those that show, and those that are invisible or start beneath an opaque image."""
    if not strings:
        return [], []
    starts, orders = np.array([s.start for s in strings]), [s.images_before for s in strings]
    is_hidden = np.array([string.is_invisible for string in strings])
    covers = [(order, d.bounds()) for order, d in enumerate(drawings) if d.is_opaque()]
    covers.sort(key=lambda cover: -np.diff(cover[1], axis=0).prod())
    for order, (low, high) in covers[:_MOST_COVERS]:
        is_hidden |= ((starts >= low) & (starts <= high)).all(axis=1) & np.less_equal(orders, order)
    return list(compress(strings, ~is_hidden)), list(compress(strings, is_hidden))


@dataclass(frozen=True)
class Fill:
    """A path that a single tile of a pattern fills."""

    pattern: Any
    holder: ObjectId
    owner: ObjectId
    start: int
    index: int
    """The path's first instruction, and the one that fills it."""
    is_even_odd: bool
    matrix: Floats
    """From the tile's coordinates to the path's."""
