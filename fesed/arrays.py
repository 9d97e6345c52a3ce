"""Names for array types."""

from typing import Any

from numpy.typing import NDArray

Floats = NDArray[Any]
Ints = NDArray[Any]
Flags = NDArray[Any]
#: Points and vectors of the plane, as complex numbers x + iy.
Points = NDArray[Any]
