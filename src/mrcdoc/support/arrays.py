"""Names for the kinds of array that pass between stages."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Mask: TypeAlias = NDArray[np.bool_]
"""(height, width); True is ink."""

# OpenCV's stubs erase element types, so these name an intent that mypy cannot check.
Grey: TypeAlias = NDArray[Any]
"""(height, width) uint8."""

Pixels: TypeAlias = NDArray[Any]
"""(height, width) grey or (height, width, 3) RGB, uint8."""

Floats: TypeAlias = NDArray[Any]
Integers: TypeAlias = NDArray[Any]
Array: TypeAlias = NDArray[Any]
