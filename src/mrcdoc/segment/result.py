"""What a segmenter returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from mrcdoc.support.arrays import Array, Grey, Mask


@dataclass(frozen=True)
class Segmentation:
    mask: Mask
    confidence: Grey | None = None
    """The probability of ink, 0-255, from segmenters that have one."""
    stages: Mapping[str, Callable[[], Array]] = field(default_factory=dict)
    """Pictures of the steps taken, drawn only when asked for."""
