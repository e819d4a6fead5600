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
    lane: Ints,
    tol: Floats | float,
    *,
    polish: bool = False,
    signature: bool = True,
    patient: bool = False,
) -> Corrected:
    """Move each guess onto its curve, inside the hyperplane normal to `border`.

    The tangent belongs to the last iterate but one, which is near the point but not on it;
    `polish` spends one more iteration to make it exact. A `patient` corrector goes on
    when the contraction is slow.
    """
    count = len(guess)
    points = Points(
        lane,
        np.full(guess.shape, np.nan),
        np.full(guess.shape, np.nan),
        np.zeros(count),
        np.zeros(count, dtype=np.int64),
    )
    distance, contraction = np.zeros(count), np.zeros(count)
    rows, u, limit = np.arange(count), guess, tol + np.zeros(count)
    previous = np.full(count, np.inf)
    for iteration in range(MAX_ITERATIONS * (5 if patient else 1) if count else 0):
        linear = problem.linearize(u, border, lane)
        size = problem.length(linear.correction)
        u = u + linear.correction
        if iteration == 0:
            distance = size
        elif iteration == 1:
            contraction[rows] = size / previous
        done = size <= limit
        if polish:
            done &= (size <= NEGLIGIBLE * limit) | (previous <= limit)
        elif iteration:
            # Convergence is quadratic, so the next correction is known without making it.
            done |= (size <= 100 * limit) & (size * (size / previous) ** 2 <= 1e-5 * limit)
        if done.any():
            which = np.flatnonzero(done)
            target, tangent = rows[which], linear.tangent[which]
            points.u[target] = u[which]
            points.tangent[target] = tangent / problem.length(tangent)[:, None]
            if signature:
                points.orientation[target], points.unstable[target] = linear.signature(which)
        going = ~done & (size < (np.inf if patient else MAX_CONTRACTION * previous))
        previous = size
        if not going.all():
            if not going.any():
                break
            rows, u, border, lane = rows[going], u[going], border[going], lane[going]
            limit, previous = limit[going], size[going]
    converged = np.isfinite(points.tangent.sum(axis=1))
    return Corrected(points, converged, distance, contraction)


@dataclass
class Arcs:
    """Steps between pairs of points, each as the cubic that matches both points and tangents."""

    problem: Problem
    start: Points | Curves
    end: Points | Curves

    def __post_init__(self) -> None:
        chord = self.end.u - self.start.u
        self.length = self.problem.length(chord)
        self.border = self.problem.dual(chord) / self.length[:, None]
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
        return Points(start.lane[rows], u, tangent, np.zeros(len(u)), start.unstable[rows])


def insert_points(
    problem: Problem, curves: Curves, after: Ints, fraction: Floats, tol: float
) -> Curves:
    """Add regular points at fractions of the steps that follow the rows `after`."""
    start, end = curves[after], curves[after + 1]
    with np.errstate(all="ignore"):
        arcs = Arcs(problem, start, end)
        guess = arcs.position(slice(None), fraction)
        added = Curves.of(correct(problem, guess, arcs.border, start.lane, tol, signature=False)[0])
    # An event has the lower of the counts on its two sides, so the step has the higher one.
    added.unstable = np.maximum(start.unstable, end.unstable)
    solved = np.isfinite(added.u[:, 0])
    place = np.concatenate([np.arange(len(curves)), after[solved]])
    inside = np.concatenate([np.zeros(len(curves)), fraction[solved]])
    return Curves.concatenate([curves, added[solved]])[np.lexsort((inside, place))]
