"""Type aliases for the arrays that kernels take."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

# An array of records, and one record. numba reads their fields as attributes, which numpy's types do not describe.
Array: TypeAlias = Any
Row: TypeAlias = Any
