"""A calibration as tables of text: how well it predicts, its constants, and where it misses."""

from typing import Any

from fesed.report.tables import TextTable, figure, percent
from fesed.studies.calibration.study import UNNAMED
from fesed.studies.findings import Findings

_MOST_GROUPS = 40


def _error(entry: dict[str, Any], key: str) -> str:
    found = entry.get(key)
    return f"{percent(found['mean_absolute_deviation'])} ({found['tests']})" if found else "n/a"


def _accuracy_table(accuracy: dict[str, Any]) -> TextTable:
    criteria, ranking = accuracy["criteria"], accuracy["ranking"]
    ranks = {entry["criterion"]: place for place, entry in enumerate(ranking, 1)}
    lines = []
    for name in sorted(criteria, key=lambda name: ranks.get(name, len(ranks) + 1)):
        entry, left_out = criteria[name], criteria[name].get("left_out", {})
        lines.append(
            [
                f"{ranks[name]}. {name}" if name in ranks and len(ranks) > 1 else name,
                *(_error(entry, key) for key in ("left_out", "in_sample", "scatter")),
                percent(left_out.get("mean_deviation"), "+"),
                percent(left_out.get("within_20_percent")),
            ]
        )
    scheme = (
        "every group but the reference"
        if accuracy["method"] == "sharpest"
        else "each group in turn, predicted from the others"
    )
    notes = [
        "Mean absolute error of the load, with the number of tests in brackets.",
        f"Left out: {scheme}. Expect this error on a new notch.",
        "Scatter: of repeated tests about their mean; the floor that no criterion can be expected to beat.",
    ]
    if any(criteria[entry["criterion"]]["left_out"]["tests"] != entry["tests"] for entry in ranking):
        errors = ", ".join(f"{e['criterion']} {percent(e['mean_absolute_deviation'])}" for e in ranking)
        notes.append(f"Ranked on the {ranking[0]['tests']} left-out tests that all predict: {errors}.")
    headings = ["criterion", "left out", "in sample", "scatter", "left-out bias", "left out within 20 %"]
    return TextTable("How well the calibration predicts", headings, lines, 1, tuple(notes))


def _interval(constants: dict[str, Any], key: str) -> str:
    ends = constants.get(f"{key}_interval")
    return " to ".join(figure(end, 3) for end in ends) if ends else "none"


def _constants_table(findings: Findings) -> TextTable:
    accuracy = findings.accuracy
    sharpest, free = accuracy["method"] == "sharpest", accuracy["method"] == "two-parameter"
    named, lines = list(findings.calibration) != [UNNAMED], []
    for material, criteria in findings.calibration.items():
        for criterion, constants in criteria.items():
            name = "R0" if "R0" in constants else "L"
            line = [*[material] * named, criterion, *[constants.get("reference", "")] * sharpest]
            line += [f"{name} = {figure(constants[name])}", _interval(constants, name)]
            line += [figure(constants["strength"]), *[_interval(constants, "strength")] * free]
            lines.append([*line, str(constants["tests"])])
    interval = f"{100 * accuracy['confidence']:g} % interval"
    headings = [*["material"] * named, "criterion", *["reference"] * sharpest, "length (mm)", interval]
    headings += ["strength (MPa)", *[interval] * free, "tests"]
    note = f"Intervals from {accuracy['resamples']} bootstrap resamples, seed {accuracy['seed']}."
    note += "" if free else " The strength is as given."
    title = f'Constants by the method "{accuracy["method"]}"' + ", pooled" * accuracy["pooled"]
    return TextTable(title, headings, lines, 1 + named + sharpest, (note,))


def _groups_table(accuracy: dict[str, Any]) -> TextTable:
    names = [name for name, entry in accuracy["criteria"].items() if "left_out_groups" in entry]
    cells: dict[tuple[str, str], dict[str, float]] = {}
    for name in names:
        for group in accuracy["criteria"][name]["left_out_groups"]:
            cells.setdefault((group.get("material", ""), group["group"]), {})[name] = group["mean_deviation"]
    named = any(material for material, _ in cells)
    lines = [
        [*[material] * named, group, *(percent(own.get(name), "+") for name in names)]
        for (material, group), own in cells.items()
    ]
    notes = (f"The first {_MOST_GROUPS} of {len(lines)}; the JSON holds them all.",) * (
        len(lines) > _MOST_GROUPS
    )
    headings = [*["material"] * named, "group", *names]
    return TextTable("Deviation of each left-out group", headings, lines[:_MOST_GROUPS], 1 + named, notes)


def calibration_tables(findings: Findings) -> list[TextTable]:
    """The constants, their accuracy and each left-out group's deviation; nothing for a plain run."""
    if not findings.calibration:
        return []
    found = [_constants_table(findings), _accuracy_table(findings.accuracy), _groups_table(findings.accuracy)]
    return [table for table in found if table.rows]
