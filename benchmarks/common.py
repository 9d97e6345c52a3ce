"""What the benchmarks share: their specimens, and timing in turns. Import it first, to get one thread."""

import os
import resource
import sys
import time

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

import fesed  # noqa: E402

ABS = fesed.Material(E=2241, nu=0.35, strength=51.77, R0=0.37, L=0.5)
_STEPS = [step / 8 for step in range(9)]
FAMILIES = {
    "SENB": [fesed.SENB(width=10, thickness=4, depth=3 + 4 * s, radius=0.5) for s in _STEPS],
    "CT": [fesed.CT(width=40, thickness=20, depth=16 + 10 * s, radius=0.5) for s in _STEPS],
    "DENT": [fesed.DENT(width=25, thickness=4, depth=3 + 5 * s, radius=1) for s in _STEPS],
    "inclined slot": [
        fesed.Slot(width=40, thickness=5, slot_length=15, radius=2, inclination=15 + 30 * s) for s in _STEPS
    ],
    "cracked SENB": [fesed.SENB(width=10, thickness=4, depth=3 + 4 * s, radius=0) for s in _STEPS],
}


def best_times(jobs, rounds=9):
    """The least seconds that each of `jobs` takes. They take turns, so that a slow spell hits all alike."""
    best = [float("inf")] * len(jobs)
    for _ in range(rounds):
        for index, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def peak_megabytes():
    """The most memory that this process has held."""
    return (
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    )


def verdict(lines):
    """Print (finding, target, whether it is met) for each line, and return the exit status."""
    print()
    for found, target, met in lines:
        print(f"{found:<72} target: {target:<14} {'met' if met else 'MISSED'}")
    return int(not all(met for _, _, met in lines))
