"""Seeing that a step holds zeros of test functions."""

import numpy as np

from contkur.arrays import Bools, Floats, Ints
from contkur.engine.contract import TURN, Curves, Mark, Monitored, Points, Problem, Settings

# Scaled test functions smaller than this at both ends of a step are zero up to rounding.
NOISE = 1e-13
# The parameter's derivative may come from finite differences, and be no better than this.
RATE_NOISE = 1e-10
# The parameter is all but at rest while its derivative is below this.
AT_REST = 100 * RATE_NOISE
# A start exactly on a bound, or a fold that touches it, counts as inside.
BOUND_SLACK = 1e-14
TINY = 1e-300
# A dip touches zero if the tangents at its two ends reach zero within this many steps together.
TOUCH_WITHIN = 1.01


class Monitor:
    """The test functions of a run, as columns: the turn, bounds, levels, the problem's own."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem = problem
        bounds = [(side, b) for side, b in enumerate(settings.bounds) if np.isfinite(b)]
        self._n_bounds = len(bounds)
        inward = [1.0 - 2 * side for side, _ in bounds]
        slack = [BOUND_SLACK * abs(bound) + TINY for _, bound in bounds]
        self._sign = np.array(inward + [1.0] * len(settings.levels))
        self._level = np.array([b for _, b in bounds] + list(settings.levels))
        self._level[: len(bounds)] -= np.multiply(inward, slack)
        self._marks = [Mark.FOLD] + [Mark.BOUND] * len(bounds) + [Mark.LEVEL] * len(settings.levels)
        self._indices = [0, *(side for side, _ in bounds), *range(len(settings.levels))]

    def __call__(self, points: Points) -> Monitored:
        """Evaluate every test function at the points."""
        parameter = self.problem.parameter.value(points.u, points.curve_id)
        rate = self.problem.parameter.rate(points.u, points.tangent, points.curve_id)
        value, slope = self.problem.tests(points)
        values, slopes = [rate[:, None], value], [np.zeros((len(points), 1)), slope]
        if self._level.size:
            values.insert(1, self._sign * (parameter[:, None] - self._level))
            slopes.insert(1, self._sign * rate[:, None])
        return Monitored(
            *(points.curve_id, points.u, points.tangent, points.orientation, points.unstable),
            *(parameter, np.concatenate(values, axis=1), np.concatenate(slopes, axis=1)),
        )

    def crossed(self, start: Monitored, end: Monitored) -> Bools:
        """Mark, for each step, the columns that make events and change sign."""
        events = start.value.shape[1] - self.problem.n_watched
        first, last = start.value[:, :events], end.value[:, :events]
        crossed = (first > 0) != (last > 0)
        crossed[:, TURN] = turns(start, end)
        return np.asarray(crossed)

    def leaves_bounds(self, start: Monitored, end: Monitored) -> Bools:
        """Mark the steps that go from inside the bounds to outside."""
        if not self._n_bounds:
            return np.zeros(len(start), dtype=bool)
        columns = slice(1, 1 + self._n_bounds)
        return np.asarray(((start.value[:, columns] > 0) & (end.value[:, columns] <= 0)).any(1))

    def may_hide_zeros(self, start: Monitored, end: Monitored, step: Floats, calm: Bools) -> Bools:
        """Mark the steps in which a test function may have more zeros than its ends show.

        A cubic has no more zeros than its control polygon has changes of sign. The polygon
        here reaches half a step, not a third, as the functions are not quite cubics. Watched
        columns count only in `calm` steps, where no branch point is known to lie.
        """
        reach, first, last = 0.5 * step[:, None], start.value, end.value
        second, third = first + reach * start.slope, last - reach * end.slope
        above = np.array([first, second, third, last]) > 0
        changes = above[:-1] != above[1:]
        # At least two of the three.
        doubtful = (changes[1] & (changes[0] | changes[2])) | (changes[0] & changes[2])
        # For a parabola the two inner points coincide. Far apart, they show a step too long.
        doubtful |= 2 * np.abs(second - third) > np.abs(first) + np.abs(last)
        doubtful[:, TURN] = _may_hide_two_folds(start, end, step)
        if self.problem.n_watched:
            doubtful[~calm, -self.problem.n_watched :] = False
        return any_in_row(doubtful)

    def touches(self, start: Monitored, end: Monitored, step: float) -> Floats:
        """Return the fractions of one tiny step at which watched columns dip to zero and return."""
        watched = slice(start.value.shape[1] - self.problem.n_watched, None)
        first, last = start.value[0, watched], end.value[0, watched]
        down, up = start.slope[0, watched] * step, end.slope[0, watched] * step
        dips = (first * last > 0) & (first * down < 0) & (last * up > 0)
        dips &= last / up - first / down < TOUCH_WITHIN
        return np.asarray(((last - up - first) / (down - up))[dips])

    def polygon(
        self, start: Monitored, end: Monitored, rows: Ints, column: Ints, length: Floats
    ) -> Floats:
        """Return the four control points of the cubic that models a column over each row's step."""
        first, last = start.value[rows, column], end.value[rows, column]
        second = first + length * start.slope[rows, column] / 3
        third = last - length * end.slope[rows, column] / 3
        middle, turn = _middle_rate(start, end, length, rows), column == TURN
        second = np.where(turn, (first + 2 * middle) / 3, second)
        return np.stack([first, second, np.where(turn, (2 * middle + last) / 3, third), last])

    def marked(self, zeros: Points, column: Ints) -> Curves:
        """Mark each point as a zero of its column."""
        own = column - len(self._marks)
        listed = np.minimum(column, len(self._marks) - 1)
        mark = np.where(own >= 0, Mark.TEST_ZERO, np.array(self._marks)[listed])
        index = np.where(own >= 0, own, np.array(self._indices)[listed])
        return Curves.of(zeros, mark, index=index, multiplicity=np.where(column == TURN, 1, 0))


def turns(start: Monitored, end: Monitored) -> Bools:
    """Mark the steps in which the parameter turns back, by more than noise."""
    first, last = start.value[:, TURN], end.value[:, TURN]
    return np.asarray(((first > 0) != (last > 0)) & (np.abs(first - last) > RATE_NOISE))


def any_in_row(marks: Bools) -> Bools:
    """Return `marks.any(axis=1)`, which numpy is slow at when the rows are many and short."""
    found = np.zeros(len(marks), dtype=bool)
    found[marks.ravel().nonzero()[0] // marks.shape[1]] = True
    return found


def _may_hide_two_folds(start: Monitored, end: Monitored, step: Floats) -> Bools:
    """Mark the steps in which the parameter's derivative may change sign and change back.

    A quadratic with the control points (first, middle, last) has two zeros in the step if the
    middle one alone has the other sign, and middle² > first·last. The factor 4 is a margin.
    """
    first, last = start.value[:, TURN], end.value[:, TURN]
    middle = _middle_rate(start, end, step)
    two_folds = (first * last > 0) & (middle * first < 0)
    if np.count_nonzero(two_folds):
        two_folds &= 4 * middle**2 > first * last
        two_folds &= np.abs(middle) > np.maximum(NOISE / step, RATE_NOISE)
    return np.asarray(two_folds)


def _middle_rate(
    start: Monitored, end: Monitored, length: Floats, rows: Ints | slice = slice(None)
) -> Floats:
    """Return the middle control point of the parameter's derivative: a quadratic of known mean."""
    mean = (end.parameter - start.parameter)[rows] / length
    return np.asarray(3 * mean - start.value[rows, TURN] - end.value[rows, TURN])
