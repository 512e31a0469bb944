"""What coding a page's colour layers starts from, and the steps and grids that follow from it."""

import math
from dataclasses import dataclass

from mrcdoc.arrays import Mask
from mrcdoc.imaging.drafts import LayerCodec
from mrcdoc.mrc.quality import Quality
from mrcdoc.mrc.separate import Separation
from mrcdoc.mrc.sheet import Sheet

_USUAL_LAYER_PIXELS = 1_250_000
_SMALL_PAGE_PIXELS = 480_000


@dataclass(frozen=True)
class ColourJob:
    sheet: Sheet
    separation: Separation
    codec: LayerCodec
    quality: Quality
    stretches_foreground: bool = False
    kept_blocks: Mask | None = None
    """When given, the background outside these pixels and the pictures is cleaned."""

    @property
    def ink_step(self) -> float:
        return self.quality.ink_step * self._boldness * self._smallness

    @property
    def paper_step(self) -> float:
        return (
            self.quality.paper_step
            * (0.5 if self._has_picture else self._boldness)
            * self._smallness
        )

    @property
    def pale_stroke_step(self) -> float:
        return 0.33 * self.quality.paper_step * self._boldness * self._smallness

    @property
    def visible_levels(self) -> float:
        return self.quality.visible_levels * self._boldness * self._smallness

    @property
    def finest_reduction(self) -> int:
        """Full-size layers on a large page are slow to code and to show."""
        return 1 if self.sheet.grey.size <= 2 * _USUAL_LAYER_PIXELS else 2

    @property
    def usual_reduction(self) -> int:
        """A wavelet coder spends about as much on a finer grid, so this is a matter of time."""
        if self._has_picture:
            return self.finest_reduction
        return min(math.ceil(math.sqrt(self.sheet.grey.size / _USUAL_LAYER_PIXELS)), 3)

    @property
    def is_tiny(self) -> bool:
        return self._smallness < 0.25

    @property
    def _boldness(self) -> float:
        """A bold heading does not make a faint page bold."""
        return min(self.separation.boldness, 0.36 if self.separation.faint.any() else 1)

    @property
    def _has_picture(self) -> bool:
        return bool(self.separation.pictures.mean() > 0.03)

    @property
    def _smallness(self) -> float:
        """A small image is seen magnified, and its bytes are few anyway."""
        return min(max(math.sqrt(self.sheet.grey.size / _SMALL_PAGE_PIXELS), 0.12), 1.0)
