"""Names for the array types that the core passes around."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]
# Numbers, or an object array of `str` in which None is missing.
Column = NDArray[Any]
