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
    count, contraction = len(guess), np.zeros(len(guess))
    solved, tangents = np.full((2, *guess.shape), np.nan)
    orientation, unstable = np.zeros(count), np.zeros(count, dtype=np.int64)
    rows, u, limit, all_ids = np.arange(count), guess, tol + contraction, curve_id
    distance, previous, allowed = contraction, contraction + np.inf, reach
    for iteration in range(MAX_ITERATIONS * (5 if patient else 1) if count else 0):
        linear = problem.linearize(u, border, curve_id)
        size = problem.length(linear.correction)
        u, ratio = u + linear.correction, size / previous
        if iteration == 0:
            distance = size
        elif iteration == 1:
            # Below the tolerance the ratio is one of rounding errors, and says nothing.
            contraction[rows] = ratio * (size > limit)
        done = size <= limit
        if polish:
            done &= (size <= NEGLIGIBLE * limit) | (previous <= limit)
        elif iteration:
            # Convergence is quadratic, so the next correction is known without making it.
            done |= size * np.maximum(1e5 * ratio * ratio, 0.01) <= limit
        going = size < allowed
        if (which := done.nonzero()[0]).size:
            target = rows[which]
            solved[target], tangents[target], going[which] = u[which], linear.tangent[which], False
            if signature:
                orientation[target], unstable[target] = linear.signature(which)
        if not (which := going.nonzero()[0]).size:
            break
        if len(which) < len(rows):
            rows, u, border, curve_id = rows[which], u[which], border[which], curve_id[which]
            limit, size = limit[which], size[which]
        previous, allowed = size, np.inf if patient else MAX_CONTRACTION * size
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
        self._powers = np.stack([first, 3 * chord - 2 * first - last, first + last - 2 * chord])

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
