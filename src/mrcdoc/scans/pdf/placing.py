"""Where and how a page draws an image."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mrcdoc.scans.page import ObjectId
from mrcdoc.scans.pdf import marks
from mrcdoc.scans.pdf.layout import bounds_of
from mrcdoc.support.arrays import Floats


@dataclass(frozen=True)
class State:
    matrix: Floats = field(default_factory=lambda: np.eye(3))
    clips: tuple[Floats, ...] = ()
    """The bounds of each clipping path in force."""
    is_translucent: bool = False
    is_blended: bool = False
    has_soft_mask: bool = False
    text_mode: int = 0
    leading: float = 0
    fill: Any = None
    """The tiling pattern that fills, if any."""

    @property
    def is_plain(self) -> bool:
        return not (self.is_translucent or self.is_blended or self.has_soft_mask)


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
