"""The three estimators, for many weightings and resamplings of the same tests at once."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fesed.arrays import Floats, Ints
from fesed.studies.calibration.curves import ROUGH
from fesed.studies.calibration.models import Model

METHODS = ("sharpest", "fit", "two-parameter")
_STEP = 0.02  # in log length


class Estimates(NamedTuple):
    """For each set of loads: the `length`, the log of the factor on the strength, and the `end` of the range,
    -1 or 1, at which the search stopped for want of a root or an optimum; else 0."""

    length: Floats
    shift: Floats
    end: Ints


def _dips(values: Floats, depth: float) -> Ints:
    """The minima from which the values rise by `depth` on both sides before they fall any lower."""

    def rises(side: Floats) -> bool:
        return bool(side[np.logical_and.accumulate(side >= side[0])].max() > side[0] + depth)

    minima = 1 + np.flatnonzero((values[1:-1] < values[:-2]) & (values[1:-1] <= values[2:]))
    return np.array([i for i in minima if rises(values[i:]) and rises(values[i::-1])], dtype=int)


class Search:
    """The tests' `models` on one grid of lengths. `targets` are their loads over their strengths.

    Loads that differ by less than `slack` are not told apart, so a plateau counts as the end that it leads to.
    """

    def __init__(
        self, method: str, models: Sequence[Model], targets: Floats, slack: float, grid: Floats | None = None
    ) -> None:
        self.method, self._models, self._targets, self._slack = method, models, targets, slack
        self.limits = max(m.limits[0] for m in models), min(m.limits[1] for m in models)
        low, high = np.log(self.limits)
        self._grid = np.linspace(low, high, math.ceil(abs(high - low) / _STEP) + 3) if grid is None else grid
        #: log(predicted/measured): (tests, grid).
        self.errors = self.errors_at(np.exp(self._grid))

    def errors_at(self, lengths: Floats) -> Floats:
        """log(predicted/measured): (tests, lengths)."""
        return np.log(np.array([model.load(lengths) for model in self._models]) / self._targets[:, None])

    def _objective(self, weights: Floats, changes: Floats) -> tuple[Floats, Floats]:
        """Over the grid: the log of mean(measured/predicted), or the mean squared log error;
        and the shift of the strength that would suit the tests best."""
        weights, errors = weights / weights.sum(axis=1, keepdims=True), self.errors
        if self.method == "sharpest":
            ratio = np.log((weights * np.exp(changes)) @ np.exp(-errors))
            return ratio, np.zeros_like(ratio)
        moved = weights * changes
        square = weights @ errors**2 - 2 * moved @ errors + (moved * changes).sum(axis=1, keepdims=True)
        shift = moved.sum(axis=1, keepdims=True) - weights @ errors
        return square if self.method == "fit" else square - shift**2, shift

    def _roots(self, ratio: Floats) -> tuple[Floats, Ints]:
        """The first crossing of each line from one clear sign to the other, as a place on the grid."""
        sets, index = np.arange(len(ratio)), np.arange(ratio.shape[1])
        sign = np.sign(ratio) * (np.abs(ratio) > self._slack)
        first = (sign != 0).argmax(axis=1)
        start = sign[sets, first]
        found = (start != 0) & (sign == -start[:, None]).any(axis=1)
        after = ((ratio * start[:, None] <= 0) & (index > first[:, None])).argmax(axis=1).clip(1)
        before, beyond = ratio[sets, after - 1], ratio[sets, after]
        place = after - 1 + before / np.where(found, before - beyond, 1)
        nearest = np.abs(ratio).argmin(axis=1)
        return np.where(found, place, nearest), np.where(found, 0, np.where(start > 0, 1, -1))

    def _optima(self, square: Floats, best: Ints) -> tuple[Floats, Floats]:
        """The place and the root mean square of each line's minimum near `best`, by a parabola."""
        sets, middle = np.arange(len(square)), best.clip(1, square.shape[1] - 2)
        left, centre, right = (square[sets, middle + step] for step in (-1, 0, 1))
        slope, bend = (right - left) / 2, left - 2 * centre + right
        step = np.where(bend > 0, -slope / np.where(bend > 0, bend, 1), best - middle).clip(-1, 1)
        return middle + step, np.sqrt((centre + slope * step + bend * step**2 / 2).clip(0))

    def _length(self, place: Floats) -> Floats:
        return np.exp(np.interp(place, np.arange(len(self._grid)), self._grid))

    def many(self, weights: Floats, changes: Floats) -> Estimates:
        """An estimate for each line of `weights` of the tests, with `changes` to the logs of their loads."""
        objective, shift = self._objective(weights, changes)
        if self.method == "sharpest":
            place, end = self._roots(objective)
        else:
            place, least = self._optima(objective, objective.argmin(axis=1))
            flat = np.sqrt(objective[:, [0, -1]].clip(0)) < least[:, None] + self._slack
            end = np.where(flat[:, 0], -1, flat[:, 1].astype(int))
        if self.method == "fit":
            # In bending the load has a maximum over the length. Loads above it pin the optimum there, as an end would.
            end, shift = np.where((end == 0) & (shift.min(axis=1) > 0), 1, end), np.zeros_like(shift)
        sets, below = np.arange(len(place)), np.minimum(place.astype(int), len(self._grid) - 2)
        shifts = shift[sets, below] + (place - below) * (shift[sets, below + 1] - shift[sets, below])
        return Estimates(self._length(place), shifts, end)

    def _own(self) -> tuple[Floats, Floats]:
        return np.ones((1, len(self._models))), np.zeros((1, len(self._models)))

    def _candidates(self, objective: Floats) -> tuple[Floats, Floats]:
        """Every distinct root, or every optimum about as good as the best; and which of them are the best."""
        if self.method == "sharpest":
            clear = np.flatnonzero(np.abs(objective) > self._slack)
            starts = clear[:-1][np.diff(np.sign(objective[clear])) != 0]
            places = np.array([start + self._roots(objective[None, start:])[0][0] for start in starts])
            return self._length(places), np.ones(len(places), bool)
        dips = _dips(np.sqrt(objective.clip(0)), self._slack)
        closer = (self.near(length, 2 * _STEP)._least() for length in self._length(dips))
        lengths, misfit = np.reshape(list(closer), (-1, 2)).T
        excess = misfit - misfit.min(initial=np.inf)
        rival = excess < 0.1 * misfit + ROUGH
        return lengths[rival], excess[rival] < 4 * self._slack

    def _least(self) -> tuple[float, float]:
        square = self._objective(*self._own())[0]
        place, misfit = self._optima(square, square.argmin(axis=1))
        return self._length(place)[0], misfit[0]

    def near(self, length: float, reach: float = 0.3) -> "Search":
        """The same search, on a finer grid that covers only `reach` of log length on either side."""
        low, high = np.clip(math.log(length) + np.array([-reach, reach]), self._grid[0], self._grid[-1])
        return Search(self.method, self._models, self._targets, 0.0, np.linspace(low, high, 161))

    def best(self) -> tuple[float, float, int, list[float]]:
        """For the measured loads: the length, shift and end; and the other roots, or optima as good.

        Of equally good ones the shortest is taken, and found again on a much finer grid.
        """
        (length,), (shift,), (end,) = self.many(*self._own())
        if end:
            return float(length), float(shift), int(end), []
        lengths, equal = self._candidates(self._objective(*self._own())[0][0])
        if len(lengths):
            length, lengths = lengths[equal.argmax()], np.delete(lengths, equal.argmax())
        (length,), (shift,), _ = self.near(length, 2 * _STEP).many(*self._own())
        return float(length), float(shift), 0, lengths.tolist()
