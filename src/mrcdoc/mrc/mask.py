"""The mask, as `layout` hands it to `layers`."""

from dataclasses import dataclass

from mrcdoc.imaging import grids
from mrcdoc.support.arrays import Grey, Mask


@dataclass(frozen=True)
class Layout:
    mask: Mask
    scale: int = 1
    """The mask's resolution, in multiples of the scan's."""

    def cover(self) -> Grey:
        """How much of each of the scan's pixels is ink, 0-255."""
        return grids.share_of(self.mask, self.scale)
