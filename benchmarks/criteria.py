"""What further criteria cost, and what the closed form saves.

python benchmarks/criteria.py
"""

import sys
from functools import partial

from common import ABS, FAMILIES, best_times, verdict

import fesed

ALL = ("ased", "j", "tcd-point", "tcd-line", "tcd-area")


def predict(specimens, **analysis):
    return [fesed.predict(specimen, ABS, **analysis) for specimen in specimens]


def main():
    lines = []
    for name, specimens in FAMILIES.items():
        one, five = best_times([partial(predict, specimens), partial(predict, specimens, criteria=ALL)], 25)
        found = (
            f"{name}: five criteria cost {five / one:.2f} times ASED's {one / len(specimens) * 1e3:.1f} ms"
        )
        lines.append((found, "at most 1.5", five <= 1.5 * one))
    beams = FAMILIES["SENB"]
    # Every beam has a radius of its own, so that no H is remembered from the last one.
    fresh = iter(range(10**6))

    def closed_form():
        varied = [fesed.SENB(width=10, thickness=4, depth=5, radius=0.5 + 1e-6 * next(fresh)) for _ in beams]
        return predict(varied, route="closed-form")

    solved, closed = best_times([partial(predict, beams), closed_form])
    found = f"closed form: {closed / len(beams) * 1e3:.2f} ms, {solved / closed:.0f} times as fast as finite elements"
    return verdict([*lines, (found, "at least 50", solved >= 50 * closed)])


if __name__ == "__main__":
    sys.exit(main())
