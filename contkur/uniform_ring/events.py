"""What the points of a ring's curves mean for the ring: its events, and its stability.

The engine sees a curve in the plane (a, b), with its folds and the places where it crosses the
boundary. Where k > 1 edges reach π/2 at such a crossing, k − 1 eigenvalues of the ring vanish, so
that is a branch point of the ring though the curve is smooth.
"""

from typing import NamedTuple

import numpy as np

from contkur.arrays import Bools, Floats, Ints, wrap
from contkur.engine.contract import Curves, Mark
from contkur.uniform_ring.problem import RingProblem
from contkur.uniform_ring.sums import RingSums, load, loaded_column

# On a branch that runs into the corner, events with both |cos Δ| below this are one event.
AT_CORNER = 1e-6
# Two edges whose angles differ in size by less than this are equally loaded.
SAME_ANGLE = 1e-9


class RingEvents(NamedTuple):
    """Columns with a row for each event."""

    row: Ints
    """The point that the event is."""
    tied_multiplicity: Ints
    """How many eigenvalues vanish because several edges are at π/2."""
    edge: Ints
    """The edge at π/2, or else the most loaded; the first of a tie."""
    angle: Floats
    """The angle of that edge, from its source to its target."""


class RingPoints(NamedTuple):
    """Columns with a row for each point of the curves, and the events among the points."""

    coupling: Floats
    extreme_angle: Floats
    """Δ along the loop, on the edges of largest and of smallest flow."""
    n_unstable: Ints
    events: RingEvents
    last_stable: Ints
    """For each curve, the point where stability ends; one past all if it was not reached."""


def interpret(problem: RingProblem, curves: Curves) -> RingPoints:
    """Return K, the angles and the stability at each point, and name the events."""
    sums, side = problem.sums, problem.side[curves.curve_id]
    extreme = problem.extreme(curves.u, curves.curve_id)
    angle = side[:, None] * (np.pi / 2 - extreme)
    with np.errstate(divide="ignore"):
        coupling = sums.spread / np.abs(load(extreme))

    right_angle = _at_right_angle(problem, curves)
    n_at_right_angle = right_angle.dot(sums.tied).astype(np.int64)
    fold = curves.mark == Mark.FOLD
    last_stable = first_of_each_curve(curves, fold | (n_at_right_angle > 1), len(problem.side))
    past_end = np.arange(len(curves)) > last_stable[curves.curve_id]
    n_unstable = np.where(past_end, _count_unstable(problem, curves, right_angle), 0)

    rows = np.flatnonzero((n_at_right_angle > 0) | fold | (curves.mark == Mark.BRANCH_POINT))
    # Up to its fold a branch has one edge past π/2, however near the corner.
    column = np.where(
        past_end[rows] | (n_at_right_angle[rows] > 0),
        _most_loaded_column(sums, angle[rows], right_angle[rows]),
        loaded_column(side[rows]),
    )
    position = sums.first_edges[column]
    edge, edge_angle = sums.loop.edge[position], sums.loop.sign[position] * angle[rows, column]
    events = RingEvents(rows, np.maximum(n_at_right_angle[rows] - 1, 0), edge, wrap(edge_angle))
    return RingPoints(coupling, angle, n_unstable, events, last_stable)


def first_of_each_curve(curves: Curves, chosen: Bools, n_curves: int) -> Ints:
    """Return the first chosen row of each curve, or one past all rows."""
    first = np.full(n_curves, len(curves))
    rows = np.flatnonzero(chosen)
    np.minimum.at(first, curves.curve_id[rows], rows)
    return first


def in_corner(problem: RingProblem, curves: Curves) -> Bools:
    """Mark the crossings and folds at which both extremes are at π/2."""
    marked = problem.corner[curves.curve_id]
    if marked.any():
        cosine = np.sin(problem.extreme(curves.u, curves.curve_id))
        marked &= np.abs(cosine).max(axis=1) < AT_CORNER
        marked &= (curves.mark == Mark.TEST_ZERO) | (curves.mark == Mark.FOLD)
    return np.asarray(marked)


def _at_right_angle(problem: RingProblem, curves: Curves) -> Bools:
    """Mark, for each point, which of the two extremes has its edges exactly at π/2."""
    marked = np.zeros((len(curves), 2), dtype=bool)
    crossings = np.flatnonzero(curves.mark == Mark.TEST_ZERO)
    marked[crossings, curves.index[crossings]] = True
    marked[in_corner(problem, curves)] = True
    return marked


def _most_loaded_column(sums: RingSums, angle: Floats, right_angle: Bools) -> Ints:
    """Pick the extreme that is at π/2, or else has the larger angle, or else the earlier edge."""
    size = np.where(right_angle, 2 * np.pi, np.abs(wrap(angle)))
    equal = np.abs(size[:, 0] - size[:, 1]) < SAME_ANGLE
    return np.where(equal, np.argmin(sums.loop.edge[sums.first_edges]), np.argmax(size, axis=1))


def _count_unstable(problem: RingProblem, curves: Curves, right_angle: Bools) -> Ints:
    """Count unstable directions past the end of the stable stretch, where there is at least one.

    With k edges past π/2 there are k, or k − 1 if Σ 1/c is negative or an eigenvalue vanishes.
    That sum need not be evaluated: along the curve

        c_a c_b Σ 1/c  ∝  dν/ds  ∝  side·(c_b db/ds − c_a da/ds),

    with a factor that starts positive, and changes sign at each branch point of the plane curve.
    """
    cosine = np.sin(problem.extreme(curves.u, curves.curve_id))
    (c_a, c_b), (da, db) = cosine.T, curves.tangent.T
    load_rate = problem.side[curves.curve_id] * (c_b * db - c_a * da)
    passed = np.cumsum(curves.mark == Mark.BRANCH_POINT)
    reversals = passed - passed[np.searchsorted(curves.curve_id, curves.curve_id)]
    negative_sum = (load_rate * c_a * c_b < 0) != (reversals % 2 == 1)
    # On the boundary the sum is infinite, and the edges at π/2 are left out of k instead.
    on_boundary = right_angle[:, 0] | right_angle[:, 1]
    past_right_angle = ((cosine < 0) & ~right_angle).dot(problem.sums.tied).astype(np.int64)
    one_fewer = curves.singular | (negative_sum & ~on_boundary)
    return np.asarray(np.maximum(past_right_angle - one_fewer, 1))
