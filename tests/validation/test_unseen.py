"""Random specimens against the same solver at a thirtieth of the tolerance. `benchmarks/accuracy.py` runs more."""

import pytest
from random_specimens import random_case
from reference import ALL

import fesed


@pytest.mark.parametrize("first", [1000, 1020])
def test_the_error_is_honest(first):
    honest = []
    for seed in range(first, first + 20):
        specimen, material, plane = random_case(seed)
        tight = fesed.predict(
            specimen, material, plane=plane, criteria=("ased", "j", "tcd-point"), tolerance=3e-5
        )
        for criteria in (ALL[:1], ALL[1:3]):
            for name, found in fesed.predict(
                specimen, material, plane=plane, criteria=criteria
            ).predictions.items():
                miss = abs(found.load / tight[name].load - 1)
                assert miss <= 1e-3 and found.error <= 1e-3, (seed, name)
                honest.append(miss <= max(2 * found.error, 2e-5))
    assert sum(honest) >= 0.95 * len(honest)
