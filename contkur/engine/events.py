"""Seeing that a step holds zeros of test functions, and locating them."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import elementwise

from contkur.arrays import Bools, Floats, Ints
from contkur.engine.contract import Curves, Mark, Points, Problem, Settings
from contkur.engine.corrector import Arcs

TURN = 0  # the column of the parameter's derivative, which vanishes at a fold
# Scaled test functions smaller than this at both ends of a step are zero up to rounding.
NOISE = 1e-13
# A start exactly on a bound, or a fold that touches it, counts as inside.
BOUND_SLACK = 1e-14


@dataclass
class Monitored(Points):
    """Points with the parameter, and the value and slope of every test function."""

    parameter: Floats
    value: Floats
    slope: Floats


class Monitor:
    """The test functions of a run, as columns: the turn, bounds, levels, the problem's own."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem = problem
        bounds = [(side, b) for side, b in enumerate(settings.bounds) if np.isfinite(b)]
        self._n_bounds = len(bounds)
        inward = [1.0 - 2 * side for side, _ in bounds]
        slack = [BOUND_SLACK * abs(bound) + 1e-300 for _, bound in bounds]
        self._sign = np.array(inward + [1.0] * len(settings.levels))
        self._level = np.array([b for _, b in bounds] + list(settings.levels))
        self._level[: len(bounds)] -= np.multiply(inward, slack)
        self._marks = [Mark.FOLD] + [Mark.BOUND] * len(bounds) + [Mark.LEVEL] * len(settings.levels)
        self._details = [1, *(side for side, _ in bounds), *range(len(settings.levels))]

    def __call__(self, points: Points) -> Monitored:
        """Evaluate every test function at the points."""
        parameter, rate = self.problem.parameter(points)
        value, slope = self.problem.tests(points)
        values, slopes = [rate[:, None], value], [np.zeros((len(points), 1)), slope]
        if self._level.size:
            values.insert(1, self._sign * (parameter[:, None] - self._level))
            slopes.insert(1, self._sign * rate[:, None])
        return Monitored(
            *(points.lane, points.u, points.tangent, points.orientation, points.unstable),
            *(parameter, np.concatenate(values, axis=1), np.concatenate(slopes, axis=1)),
        )

    def crossed(self, start: Monitored, end: Monitored) -> Bools:
        """Mark, for each step, the columns that make events and change sign."""
        events = start.value.shape[1] - self.problem.n_watched
        first, last = start.value[:, :events], end.value[:, :events]
        crossed = (first > 0) != (last > 0)
        crossed[:, TURN] &= np.abs(first[:, TURN] - last[:, TURN]) > NOISE
        return np.asarray(crossed)

    def leaves_bounds(self, start: Monitored, end: Monitored) -> Bools:
        """Mark the steps that go from inside the bounds to outside."""
        columns = slice(1, 1 + self._n_bounds)
        return np.asarray(((start.value[:, columns] > 0) & (end.value[:, columns] <= 0)).any(1))

    def may_hide_zeros(self, start: Monitored, end: Monitored, step: Floats, calm: Bools) -> Bools:
        """Mark the steps in which a test function may have more zeros than its ends show.

        A cubic has no more zeros than its control polygon has changes of sign. The polygon
        here reaches half a step, not a third, as the functions are not quite cubics. Watched
        columns count only in `calm` steps, where no eigenvalue is known to cross.
        """
        reach = step[:, None] / 2
        second = start.value + reach * start.slope > 0
        third = end.value - reach * end.slope > 0
        changes = ((start.value > 0) != second).view(np.int8) + (second != third)
        changes += third != (end.value > 0)
        if self.problem.n_watched:
            changes[~calm, -self.problem.n_watched :] = 0
        # The same for the parameter's derivative: a quadratic, given its mean over the step.
        first, last = start.value[:, TURN], end.value[:, TURN]
        middle = 3 * (end.parameter - start.parameter) / step - first - last
        two_folds = (first * last > 0) & (middle * first < 0) & (4 * middle**2 > first * last)
        two_folds &= np.abs(middle) * step > NOISE
        return np.asarray((changes > 1).any(axis=1) | two_folds)

    def describe(self, column: Ints) -> tuple[Ints, Ints]:
        """Return the mark and the detail of a zero of each column."""
        own = column - len(self._marks)
        listed = np.minimum(column, len(self._marks) - 1)
        mark = np.where(own >= 0, Mark.CROSSING, np.array(self._marks)[listed])
        return mark, np.where(own >= 0, own, np.array(self._details)[listed])


def locate_zeros(
    monitor: Monitor, arcs: Arcs, rows: Ints, column: Ints, ends: Floats, tol: float | None
) -> tuple[Curves, Floats]:
    """Find the zero of each column inside its step; return the points and their fractions.

    `ends` holds the columns' values at the two ends of their steps. With `tol` None the
    points are taken from the cubics, uncorrected. A failure gives NaN.
    """

    def points_at(which: Ints, fraction: Floats) -> Points:
        if tol is None:
            return arcs.interpolated(rows[which], fraction)
        return arcs.corrected(rows[which], fraction, tol)

    def value_at(fraction: Floats, which: Ints) -> Floats:
        # The ends are known, and solving for them again could change their sign by rounding.
        value = np.where(fraction == 0, ends[0, which], ends[1, which])
        inside = (fraction > 0) & (fraction < 1)
        if inside.any():
            found = monitor(points_at(which[inside], fraction[inside])).value
            value[inside] = found[np.arange(len(found)), column[which[inside]]]
        return np.asarray(value / span[which])

    every, span = np.arange(len(rows)), np.abs(ends).sum(axis=0)
    limits = {"xatol": 1e-14, "fatol": 1e-13}
    root = elementwise.find_root(value_at, (0.0, 1.0), args=(every,), tolerances=limits)
    fraction = np.where(root.success, root.x, np.nan)
    return Curves.of(points_at(every, fraction), *monitor.describe(column)), fraction
