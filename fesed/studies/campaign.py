"""Predicting many cases: those that can share a solve do, and one that fails does not lose the others."""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from fesed.errors import InputError, SetupError, SolveError
from fesed.studies.case import Case
from fesed.studies.closed_form import closed_form_row
from fesed.studies.plan import solve_key
from fesed.studies.result import Result
from fesed.studies.workers import Lost, Workers


class Outcome(NamedTuple):
    """A row, and whether it failed because its input is bad."""

    result: Result
    refused: bool = False


def predict_together(cases: Sequence[Case]) -> list[Result]:
    """The rows of cases that have one `solve_key`. Raises what goes wrong."""
    if cases[0].analysis.route == "closed-form":
        return [closed_form_row(case) for case in cases]
    from fesed.studies.finite_elements import SharedSolve

    return SharedSolve(cases[0]).rows(cases)


def attempt(cases: Sequence[Case]) -> list[Outcome]:
    """As `predict_together`, but what goes wrong becomes a failed row."""
    try:
        return [Outcome(result) for result in predict_together(cases)]
    except SetupError:
        raise
    except Exception as error:
        if len(cases) > 1:  # one row's length may be the cause
            half = len(cases) // 2
            return attempt(cases[:half]) + attempt(cases[half:])
        known = isinstance(error, InputError | SolveError)
        why = str(error) if known else f"unexpected {type(error).__name__}: {error}"
        return [Outcome(Result(cases[0], failure=why), isinstance(error, InputError))]


def run_cases(
    cases: Sequence[Case], progress: Callable[[int], None] | None = None, workers: Workers | None = None
) -> list[Result]:
    """A row for each case, in order. If every one is bad input, that is raised."""
    groups: dict[Hashable, list[int]] = {}
    for index, case in enumerate(cases):
        groups.setdefault(solve_key(case), []).append(index)
    outcomes: dict[int, Outcome] = {}
    members = list(groups.values())
    for task, found in (workers or Workers(1)).map(attempt, [[cases[i] for i in group] for group in members]):
        if isinstance(found, Lost):
            found = [Outcome(Result(cases[i], failure=found.reason)) for i in members[task]]
        outcomes.update(zip(members[task], found, strict=True))
        if progress:
            progress(len(outcomes))
    if outcomes and all(outcome.refused for outcome in outcomes.values()):
        raise InputError(outcomes[0].result.failure)
    return [outcomes[index].result for index in range(len(cases))]
