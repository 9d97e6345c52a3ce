"""Findings as tables of text, for the terminal and for pages alike."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from fesed.io.results import flat
from fesed.studies.findings import Findings
from fesed.studies.result import Result

_UNITS = {
    "angle": "°",
    "inclination": "°",
    "E": "MPa",
    "strength": "MPa",
    "yield_strength": "MPa",
    "toughness": "MPa·√m",
}
_UNITS |= {"applied_load": "N", "service_load": "N"}
_UNITS |= dict.fromkeys(
    ("width", "thickness", "radius", "depth", "span", "length", "inner_span", "slot_length", "R0", "L"), "mm"
)
_NOTCH = {
    "Kt": "Kt (net)",
    "KI": "KI (MPa·√m)",
    "KII": "KII (MPa·√m)",
    "T": "T (MPa)",
    "J": "J (N/mm)",
    "K1": "K1 (MPa·m^(1-λ1))",
    "K2": "K2 (MPa·m^(1-λ2))",
    "lambda1": "λ1",
    "lambda2": "λ2",
    "apparent_toughness": "apparent toughness (MPa·√m)",
}


class TextTable(NamedTuple):
    """A `title`, `headings` and `rows` of plain text, and `notes` below. The first `labels` columns are not numbers."""

    title: str
    headings: list[str]
    rows: list[list[str]]
    labels: int = 1
    notes: tuple[str, ...] = ()


def figure(value: Any, digits: int = 4) -> str:
    """A number to `digits` significant digits, with no exponent from 0.0001 upwards; anything else as it is."""
    if not isinstance(value, float):
        return "" if value is None else str(value)
    return f"{value:.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"


def percent(value: float | None, sign: str = "") -> str:
    """A ratio as a percentage."""
    return "" if value is None else f"{100 * value:{sign}.1f} %"


def with_unit(key: str) -> str:
    """A key of the case file as a heading."""
    name = key.removeprefix("specimen.").removeprefix("material.").removeprefix("analysis.")
    unit = None if "parameters." in key else _UNITS.get(name.rpartition(".")[2])
    return f"{name} ({unit})" if unit else name


def row_label(row: Result, index: int) -> str:
    """What a row is called in a message."""
    return row.case.id or f"row {index + 1}"


def _labels(rows: Sequence[Result]) -> list[str]:
    """The columns that tell rows apart: their names, what was swept, and the dimensions that vary."""
    cells = [flat(row) for row in rows]
    swept = list(dict.fromkeys(key for row in rows for key in row.case.swept or ()))
    sizes = dict.fromkeys(
        key
        for cell in cells
        for key in cell
        if key in _UNITS or key.startswith("parameters.") or key in ("kind", "grips")
    )
    varied = [
        key
        for key in sizes
        if len({cell.get(key) for cell in cells}) > 1 and not any(s.endswith(key) for s in swept)
    ]
    if swept:  # a default span or length follows from what was swept
        varied = [key for key in varied if key not in ("span", "length")]
    return [key for key in ("id", "material") if any(key in cell for cell in cells)] + swept + varied


def loads_table(rows: Sequence[Result]) -> TextTable:
    """A line for each row, with its loads side by side; for a single row, a line for each criterion."""
    criteria = list(dict.fromkeys(name for row in rows for name in row.case.analysis.criteria))
    found = [p for row in rows for p in row.predictions.values()]
    measured = any(row.case.measured_load for row in rows)
    parts = {
        "deviation": ("deviation", lambda v: percent(v, "+")),
        "safety_factor": ("safety factor", lambda v: figure(v, 3)),
    }
    shown = {key: part for key, part in parts.items() if any(getattr(p, key) is not None for p in found)}

    def cells(row: Result, name: str) -> list[str]:
        p = row.predictions.get(name)
        if p is None:
            return ["failed" if row.failure else "n/a", *[""] * len(shown)]
        return [figure(p.load), *(show(getattr(p, key)) for key, (_, show) in shown.items())]

    def error(row: Result, names: list[str]) -> str:
        errors = [p.error for name in names if (p := row.predictions.get(name)) and p.error is not None]
        return f"{max(errors):.0e}" if errors else ""

    extras = [heading for heading, _ in shown.values()]
    if len(rows) == 1:
        row, lines = rows[0], []
        for name in criteria:
            p = row.predictions.get(name)
            length = "" if p is None else f"R0 = {figure(p.R0)}" if p.R0 else f"L = {figure(p.L)}"
            lines.append([name, *cells(row, name), error(row, [name]), length])
        notes = (f"measured: {figure(row.case.measured_load)} N",) if measured else ()
        return TextTable(
            "Failure load", ["criterion", "load (N)", *extras, "error", "length (mm)"], lines, 1, notes
        )
    labels = _labels(rows)
    headings = [with_unit(key) for key in labels] + ["measured (N)"] * measured
    headings += [heading for name in criteria for heading in (f"{name} (N)", *extras)] + ["error"]
    lines = [
        [figure(values.get(key)) for key in labels + ["measured_load"] * measured]
        + [cell for name in criteria for cell in cells(row, name)]
        + [error(row, criteria)]
        for row, values in ((row, flat(row)) for row in rows)
    ]
    return TextTable("Failure loads", headings, lines, sum(key in ("id", "material") for key in labels))


def summary_table(findings: Findings) -> TextTable:
    """How far each criterion lies from the measured loads."""
    headings = ["criterion", "tests", "mean deviation", "mean absolute", "within 20 %"]
    lines = [
        [
            name,
            str(s["tests"]),
            percent(s["mean_deviation"], "+"),
            percent(s["mean_absolute_deviation"]),
            percent(s["within_20_percent"]),
        ]
        for name, s in findings.summary.items()
    ]
    return TextTable("Against the measured loads", headings, lines)


def notch_table(row: Result) -> TextTable:
    """The local quantities of one row."""
    peak = (
        [["peak stress (MPa)", figure(row.per_newton["peak_stress"])]]
        if "peak_stress" in row.per_newton
        else []
    )
    if row.per_newton.get("peak_angle", 0) > 0.05:
        peak.append(["hot spot from the bisector (°)", figure(row.per_newton["peak_angle"], 3)])
    return TextTable(
        "At the notch, for 1 N",
        ["quantity", "value"],
        peak + [[_NOTCH[key], figure(value)] for key, value in row.notch.items()],
    )


def ranking_table(row: Result) -> TextTable:
    """The notches of a user's part, the weakest first."""
    headings = [
        "notch",
        "hot spot (mm)",
        "radius (mm)",
        "angle (°)",
        "peak stress (MPa/N)",
        *(f"{name} (N)" for name in row.predictions),
    ]
    lines = [
        [
            notch.get("name", str(place)),
            ", ".join(figure(round(x, 6) + 0.0, 5) for x in notch["hot_spot"]),
            figure(notch["radius"]),
            figure(round(notch["angle"], 1)),
            figure(notch.get("peak_stress")),
            *(figure(notch["loads"].get(name)) for name in row.predictions),
        ]
        for place, notch in enumerate(row.notches, 1)
    ]
    return TextTable("Notches, the weakest first", headings, lines, 2)


def _some(labels: list[str], total: int) -> str:
    if len(labels) == total:
        return f" (all {total} rows)" if total > 1 else ""
    return f" ({', '.join(labels[:3])}" + (f" and {len(labels) - 3} more)" if len(labels) > 3 else ")")


def warning_lines(findings: Findings) -> list[str]:
    """Each warning once, with the rows that it concerns. Those that differ only in a number are one."""
    grouped: dict[tuple[str, str], tuple[str, list[str]]] = {}
    for index, row in enumerate(findings.rows):
        for notice in row.warnings:
            wording = "".join(letter for letter in notice.message if letter.isalpha() and letter != "e")
            grouped.setdefault((notice.code, wording), (notice.message, []))[1].append(row_label(row, index))
    own = [
        f"{code}: {message}{_some(labels, len(findings.rows))}"
        for (code, _), (message, labels) in grouped.items()
    ]
    return [str(notice) for notice in dict.fromkeys(findings.warnings)] + own


def failure_lines(findings: Findings, most: int = 20) -> list[str]:
    """Why rows failed."""
    grouped: dict[str, list[str]] = {}
    for index, row in enumerate(findings.rows):
        if row.failure:
            grouped.setdefault(row.failure, []).append(row_label(row, index))
    lines = [why + _some(labels, len(findings.rows)) for why, labels in grouped.items()]
    return lines[:most] + [f"and {len(lines) - most} more reasons, which the CSV and JSON hold"] * (
        len(lines) > most
    )


def tables(findings: Findings, most: int) -> list[TextTable]:
    """All that there is to show, with at most `most` rows of loads."""
    rows = findings.rows
    found = [loads_table(rows[:most])]
    if len(rows) > most:
        found[0] = found[0]._replace(
            notes=(f"The first {most} of {len(rows)} rows; the CSV and JSON hold them all.",)
        )
    found += [ranking_table(rows[0]), notch_table(rows[0])] if len(rows) == 1 else [summary_table(findings)]
    return [table for table in found if table.rows]
