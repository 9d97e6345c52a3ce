"""Write docs/papers.md: each paper's tests beside its own predictions and fesed's.

python benchmarks/papers.py
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from string import Template

import fesed
from fesed.io.case import read_case

PAGE = Path(__file__).parent.parent / "docs" / "papers.md"
TEXT = Path(__file__).with_name("papers.md.in")
METHODS = ("sharpest", "fit", "two-parameter")
NONE = "–"

#: A predicted load in N, or None, for each test.
Loads = Sequence[float | None]


def example(name: str) -> list[fesed.Case]:
    path = Path(fesed.__file__).parent / "examples" / name / f"{name}.toml"
    return list(read_case(path, lambda case: None).cases)


def markdown(headings: Sequence[str], lines: Sequence[Sequence[str]], labels: int) -> str:
    rule = ["---" if index < labels else "--:" for index in range(len(headings))]
    return "\n".join(f"| {' | '.join(line)} |" for line in (headings, rule, *lines))


def listed(values: Sequence[float], digits: int) -> str:
    words = [f"{value:.{digits}f}" for value in values]
    return f"{', '.join(words[:-1])} and {words[-1]}"


def loads(rows: fesed.Results, criterion: str, key: str = "load") -> Loads:
    return [getattr(row.predictions.get(criterion), key, None) for row in rows]


class Paper:
    """Every way of predicting the `cases`, by criterion and then by column."""

    def __init__(self, cases: list[fesed.Case], newtons: int = 1) -> None:
        self.cases, self.newtons = cases, newtons
        self.calibrations = {method: fesed.calibrate(cases, method=method) for method in METHODS}
        runs = {"FE": fesed.run(cases)}
        try:
            closed = [replace(case, analysis=replace(case.analysis, route="closed-form")) for case in cases]
            runs["closed form"] = fesed.run(closed)
        except fesed.InputError:
            runs["closed form"] = fesed.Results([fesed.Result(case) for case in cases])
        self.columns = {
            criterion: {"paper": self._printed(criterion)}
            | {name: loads(runs[name], criterion) for name in ("closed form", "FE")}
            | {name: loads(found, criterion, "left_out_load") for name, found in self.calibrations.items()}
            for criterion in cases[0].analysis.criteria
        }

    def _printed(self, criterion: str) -> Loads:
        heading = f"paper {criterion.upper()} ({'N' if self.newtons == 1 else 'kN'})"
        cells = ((case.extra or {}).get(heading) for case in self.cases)
        return [float(cell) * self.newtons if cell else None for cell in cells]

    def _error(self, column: Loads) -> str:
        errors = [
            abs(load / case.measured_load - 1) for load, case in zip(column, self.cases, strict=True) if load
        ]
        return f"{100 * fmean(errors):.1f} % ({len(errors)})" if errors else NONE

    def table(self, criterion: str, digits: int) -> str:
        """The mean loads of each group."""
        groups: dict[tuple[str, str], list[int]] = {}
        for index, row in enumerate(self.calibrations["fit"]):
            groups.setdefault((row.case.material_name, row.case.group), []).append(index)
        columns = {"measured": [case.measured_load for case in self.cases]} | self.columns[criterion]
        materials = list(dict.fromkeys(material for material, _ in groups))
        lines = []
        for labels, members in sorted(groups.items(), key=lambda item: materials.index(item[0][0])):
            own = ([column[index] for index in members] for column in columns.values())
            lines.append(
                [*labels, *(f"{fmean(v) / self.newtons:.{digits}f}" if all(v) else NONE for v in own)]
            )
        lines.append(["**error**", "", "", *map(self._error, self.columns[criterion].values())])
        return markdown(["material", "group", *columns], lines, 2)

    def errors(self, columns: Sequence[str] = ("paper", "closed form", "FE", *METHODS)) -> str:
        """The mean absolute error of each criterion, beside the scatter of repeated tests."""
        lines = []
        for criterion, own in self.columns.items():
            scatter = self.calibrations["fit"].accuracy["criteria"].get(criterion, {}).get("scatter")
            floor = f"{100 * scatter['mean_absolute_deviation']:.1f} %" if scatter else NONE
            lines.append([f"`{criterion}`", *(self._error(own[name]) for name in columns), floor])
        return markdown(["mean absolute error", *columns, "scatter"], lines, 1)

    def radii(self, method: str, criterion: str, digits: int) -> str:
        return listed(
            [own[criterion]["R0"] for own in self.calibrations[method].calibration.values()], digits
        )


def pla_ratios(cases: list[fesed.Case]) -> str:
    """The paper's three choices of R0 (Table 3 and Fig. 9), with the mean that it reports for each."""
    choices = {
        "toughness of the double-notched plates": ((1.73, 1.59, 1.14), 1.47),
        "toughness in compact tension": ((2.67, 2.19, 2.24), 1.20),
        "the sharpest notch in bending": ((3.42, 2.46, 2.70), 1.11),
    }
    series: dict[tuple[str, float, float], list[fesed.Case]] = {}
    for case in cases:
        key = case.material_name, round(2 * case.specimen.radius) / 2, case.specimen.angle
        series.setdefault(key, []).append(case)
    lines = []
    for source, (radii, printed) in choices.items():
        R0 = dict(zip(("0", "30", "45"), radii, strict=True))
        rows = fesed.run(
            fesed.Case(
                fesed.DENT(width=25, depth=5, thickness=4, length=90, radius=radius, angle=angle),
                replace(tests[0].material, R0=R0[name]),
                measured_load=fmean(test.measured_load for test in tests),
            )
            for (name, radius, angle), tests in series.items()
        )
        ratio = fmean(row.case.measured_load / row.load for row in rows)
        lines.append([source, listed(radii, 2), f"{printed:.2f}", f"{ratio:.2f}"])
    return markdown(["R0 from", "R0 (mm)", "paper", "FE"], lines, 2)


def page() -> str:
    beams, plates, nylon = (Paper(example(name)) for name in ("abs-senb", "pla-dent", "nylon-slot"))
    compact = example("al7075-ct")
    notched = Paper([case for case in compact if case.specimen.radius], 1000)
    shares = [
        load / c.measured_load for load, c in zip(nylon.columns["emc-j"]["FE"], nylon.cases, strict=True)
    ]
    return Template(TEXT.read_text("utf-8")).substitute(
        abs_table=beams.table("ased", 1),
        abs_errors=beams.errors(),
        abs_radii=beams.radii("sharpest", "ased", 4),
        al_table=notched.table("emc-ased", 2),
        al_errors=notched.errors(),
        al_cracked=Paper(compact, 1000).errors(METHODS),
        pla_table=plates.table("ased", 0),
        pla_errors=plates.errors(),
        pla_ratios=pla_ratios(plates.cases),
        pla_radii=plates.radii("sharpest", "ased", 2),
        nylon_table=nylon.table("emc-j", 0),
        nylon_errors=nylon.errors(),
        nylon_radii=nylon.radii("fit", "emc-j", 1),
        nylon_share=f"{100 * min(shares):.0f} to {100 * max(shares):.0f} %",
    )


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
    print(f"Wrote {PAGE}")
