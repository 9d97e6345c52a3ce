"""Gauss rules on the unit interval."""

from functools import cache

import numpy as np

from fesed.arrays import Floats


@cache
def gauss(count: int, panels: int = 1) -> tuple[Floats, Floats]:
    """Points and weights on [0, 1], `count` in each of `panels` equal parts."""
    x, w = np.polynomial.legendre.leggauss(count)
    return ((np.arange(panels)[:, None] + (x + 1) / 2) / panels).ravel(), np.tile(w / 2 / panels, panels)
