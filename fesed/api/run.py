"""Whole studies: a case file, a table of tests, or any cases."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from fesed.api.results import Results, write_folder
from fesed.errors import InputError, Notice, located
from fesed.io.case import cases_of_tests, read_case
from fesed.io.folder import OutputFolder
from fesed.materials.material import Material
from fesed.records import as_table, build
from fesed.specimens.base import Specimen
from fesed.studies.campaign import run_cases
from fesed.studies.case import Analysis, Case
from fesed.studies.plan import needs
from fesed.studies.workers import Workers

PathLike = str | os.PathLike[str]


def read_tests(
    path: PathLike,
    specimen: Specimen,
    material: Material | Mapping[str, Material],
    *,
    sheet: str | int | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    **analysis: Any,
) -> list[Case]:
    """A case for each row of a table of tests, as `[tests]` reads it.

    Columns override the dimensions of `specimen`, and a `material` column picks from a mapping of materials.
    The other keywords are those of `Analysis`. What the reader has to say is issued as a Python warning.
    """
    import warnings

    materials: Any = material if isinstance(material, Mapping) else {None: material}
    options = {"sheet": sheet, "columns": columns, "decimal": decimal, "encoding": encoding}
    table, notices = {"kind": specimen.kind, **as_table(specimen)}, list[Notice]()
    cases = list(cases_of_tests(Path(path), table, materials, build(Analysis, analysis), notices, **options))
    for notice in notices:
        warnings.warn(str(notice), stacklevel=2)
    return cases


def run(
    study: PathLike | Iterable[Case],
    *,
    out: PathLike | None = None,
    vtu: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    executor: Any = None,
    timeout: float | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Results:
    """Predict every row of a case file, or any cases. A row that fails has a `failure`, and the rest go on.

    `out` is a folder for the results, and `vtu` adds the fields to it. `progress` is told how many rows are
    done, of how many.
    """
    if vtu and out is None:
        raise InputError("vtu needs a folder to write to; give out too")
    path, notices = None, tuple[Notice, ...]()
    if isinstance(study, str | os.PathLike):
        read = read_case(study, needs)
        path, cases, notices = read.path, read.cases, read.notices
    else:
        cases = list(study)
        for case in cases:
            needs(case)
    with (
        nullcontext() if out is None else OutputFolder(out, path) as folder,
        located(path) if path else nullcontext(),
        Workers(jobs, scheduler, executor, timeout) as workers,
    ):
        rows = run_cases(cases, progress and (lambda done: progress(done, len(cases))), workers)
        results = Results(rows, notices, path.stem if path else Results.title)
        if folder:
            write_folder(results, folder, vtu)
            folder.tidy()
    return results
