"""Newton's method on the bordered system, and points inside a step."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from contkur.arrays import Array, Bools, Floats, Ints
from contkur.engine.contract import Curves, Points, Problem

MAX_ITERATIONS = 8
# Slower contraction than this means that another solution is about as near as the one sought.
MAX_CONTRACTION = 0.5
# A correction this far below the tolerance does not change the tangent that came with it.
NEGLIGIBLE = 1e-4
# Convergence is quadratic, so the next correction is about size·ratio², where ratio is the last
# contraction. It is not made if that, times this margin, is within the tolerance; but it is never
# assumed to be less than the second number times the last.
FORECAST_MARGIN = 1e5
LEAST_FORECAST = 0.01
# A patient correction may take this many times the iterations.
PATIENCE = 5


class Corrected(NamedTuple):
    """Corrected points, and how Newton's method fared on each."""

    points: Points
    converged: Bools
    distance: Floats
    """The length of the first correction; NaN where the equations were not finite."""
    contraction: Floats
    """The length of the second correction over that of the first."""


def correct(
    problem: Problem,
    guess: Floats,
    border: Floats,
    curve_id: Ints,
    tol: Floats | float,
    *,
    reach: Floats | float = np.inf,
    polish: bool = False,
    signature: bool = True,
    patient: bool = False,
) -> Corrected:
    """Move each guess onto its curve, inside the hyperplane normal to `border`.

    A row is given up if its first correction is longer than `reach` or, unless `patient`, if
    the contraction is slow. The tangent belongs to the last iterate but one, which is near the
    point but not on it; `polish` spends one more iteration to make it exact.
    """
    count, all_ids = len(guess), curve_id
    solved, tangents = np.full((2, *guess.shape), np.nan)
    orientation, unstable = np.zeros(count), np.zeros(count, dtype=np.int64)
    distance, contraction = np.zeros(count), np.zeros(count)
    # These, with `border` and `curve_id`, shrink to the rows that are still being corrected.
    rows, u, limit = np.arange(count), guess, tol + np.zeros(count)
    previous: Floats | float = np.inf
    for iteration in range(MAX_ITERATIONS * (PATIENCE if patient else 1) if count else 0):
        linear = problem.linearize(u, border, curve_id)
        u, size = u + linear.correction, problem.length(linear.correction)
        done = size <= limit
        if iteration == 0:
            distance, going = size, size < reach
        else:
            ratio = size / previous
            going = ratio < (np.inf if patient else MAX_CONTRACTION)
            if iteration == 1:
                # Below the tolerance the ratio is one of rounding errors, and says nothing.
                contraction[rows] = ratio * ~done
            if not polish:
                done |= size * np.maximum(FORECAST_MARGIN * ratio * ratio, LEAST_FORECAST) <= limit
        if polish:
            done &= (size <= NEGLIGIBLE * limit) | (previous <= limit)
        if (which := done.nonzero()[0]).size:
            target, going[which] = rows[which], False
            solved[target], tangents[target] = u.take(which, 0), linear.tangent.take(which, 0)
            if signature:
                orientation[target], unstable[target] = linear.signature(which)
        if not (which := going.nonzero()[0]).size:
            break
        if len(which) < len(rows):
            rows, curve_id, limit, size = rows[which], curve_id[which], limit[which], size[which]
            u, border = u.take(which, 0), border.take(which, 0)
        previous = size
    length = problem.length(tangents)
    points = Points(all_ids, solved, tangents / length[:, None], orientation, unstable)
    return Corrected(points, np.isfinite(length), distance, contraction)


@dataclass
class Arcs:
    """Steps between pairs of points, each as the cubic that matches both points and tangents."""

    problem: Problem
    start: Points | Curves
    end: Points | Curves

    def __post_init__(self) -> None:
        chord = self.end.u - self.start.u
        self.length = self.problem.length(chord)
        self.border = self.problem.apply_metric(chord) / self.length[:, None]
        first = self.length[:, None] * self.start.tangent
        last = self.length[:, None] * self.end.tangent
        # u(s) = u₀ + linear·s + square·s² + cube·s³, for s from 0 to 1.
        self._powers = np.array([first, 3 * chord - 2 * first - last, first + last - 2 * chord])

    def position(self, rows: Array | slice, fraction: Floats) -> Floats:
        """Return the cubic of each of `rows` at a fraction of its step."""
        linear, square, cube = self._powers[:, rows]
        s = fraction[:, None]
        return np.asarray(self.start.u[rows] + s * (linear + s * (square + s * cube)))

    def interpolated(self, rows: Array, fraction: Floats) -> Points:
        """Return points of the cubics, with the stability that their step starts with."""
        linear, square, cube = self._powers[:, rows]
        s = fraction[:, None]
        direction = linear + s * (2 * square + 3 * s * cube)
        tangent = direction / self.problem.length(direction)[:, None]
        u, start = self.position(rows, fraction), self.start
        return Points(start.curve_id[rows], u, tangent, np.zeros(len(u)), start.unstable[rows])


def insert_points(
    problem: Problem, curves: Curves, after: Ints, fraction: Floats, tol: float
) -> Curves:
    """Add regular points at fractions of the steps that follow the rows `after`."""
    start, end = curves[after], curves[after + 1]
    with np.errstate(all="ignore"):
        arcs = Arcs(problem, start, end)
        guess = arcs.position(slice(None), fraction)
        added = Curves.of(
            correct(problem, guess, arcs.border, start.curve_id, tol, signature=False)[0]
        )
    # An event has the lower of the counts on its two sides, so the step has the higher one.
    added.unstable = np.maximum(start.unstable, end.unstable)
    solved = np.isfinite(added.u[:, 0])
    place = np.concatenate([np.arange(len(curves)), after[solved]])
    inside = np.concatenate([np.zeros(len(curves)), fraction[solved]])
    return Curves.concatenate([curves, added[solved]])[np.lexsort((inside, place))]
