"""What a calibration of the 54 PLA plates costs, in plain runs of them.

With its left-out errors and intervals it must cost at most three. Runs and calibrations take turns in one
process, on one core, and the best time of each counts. Exit status 1 means that the target was missed.

    python benchmarks/calibration.py
"""

import sys
import time
from functools import partial
from pathlib import Path

import fesed

CASE = Path(fesed.__file__).parent / "examples" / "pla-dent" / "pla-dent.toml"
METHODS = ("sharpest", "fit", "two-parameter")
REPEATS, MOST_RATIO = 3, 3


def main() -> int:
    studies = {"run": partial(fesed.run, CASE)}
    studies |= {method: partial(fesed.calibrate, CASE, method=method) for method in METHODS}
    times: dict[str, list[float]] = {name: [] for name in studies}
    for _ in range(REPEATS):
        for name, study in studies.items():
            start = time.perf_counter()
            study(jobs=1, progress=False)
            times[name].append(time.perf_counter() - start)
    ratios = {name: min(own) / min(times["run"]) for name, own in times.items()}
    for name, own in times.items():
        print(f"{name:<14} {min(own):6.2f} s  {ratios[name]:.2f} runs")
    print(f"largest ratio {max(ratios.values()):.2f} (at most {MOST_RATIO})")
    return int(max(ratios.values()) > MOST_RATIO)


if __name__ == "__main__":
    sys.exit(main())
