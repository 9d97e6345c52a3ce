"""What a calibration of the 54 PLA plates costs, in plain runs of them.

With its left-out errors and intervals it must cost at most three. Runs and calibrations take turns in one
process, on one core, and the best time of each counts. Exit status 1 means that the target was missed.

    python benchmarks/calibration.py
"""

import sys
from functools import partial
from pathlib import Path

from common import best_times

import fesed

CASE = Path(fesed.__file__).parent / "examples" / "pla-dent" / "pla-dent.toml"
METHODS = ("sharpest", "fit", "two-parameter")
REPEATS, MOST_RATIO = 3, 3


def main() -> int:
    studies = {"run": partial(fesed.run, CASE)}
    studies |= {method: partial(fesed.calibrate, CASE, method=method) for method in METHODS}
    times = best_times([partial(study, jobs=1, progress=False) for study in studies.values()], REPEATS)
    ratios = {name: seconds / times[0] for name, seconds in zip(studies, times, strict=True)}
    for name, ratio in ratios.items():
        print(f"{name:<14} {ratio * times[0]:6.2f} s  {ratio:.2f} runs")
    print(f"largest ratio {max(ratios.values()):.2f} (at most {MOST_RATIO})")
    return int(max(ratios.values()) > MOST_RATIO)


if __name__ == "__main__":
    sys.exit(main())
