"""Tracing the branches of a ring with equal weights, with enough points to draw them."""

import numpy as np

from contkur.arrays import Bools, Floats, Ints
from contkur.engine.contract import Curves, Mark, Monitored, Settings, Stop, StopRule, Trace
from contkur.engine.corrector import insert_points
from contkur.engine.stepper import trace
from contkur.problems.infinity import BACK_AT_INFINITY, FAR, TOWARD_INFINITY, last_wanted
from contkur.uniform_ring.events import first_of_each_curve, in_corner
from contkur.uniform_ring.problem import RingProblem
from contkur.uniform_ring.sums import loaded_column

# This many branches advance together: more would save no time, and take memory.
TRACED_AT_ONCE = 1024
# The stretch from the boundary (0) to the fold (1) is often shorter than a step. Points are
# added at these places along it, unless it is too short to be seen.
AROUND_FOLD = np.array([-0.5, 0.3, 0.65, 1.35, 1.8, 2.4])
SHORTEST_DRAWN = 1e-6
# No point is added within this fraction of a step from one that is there.
LEAST_FRACTION = 1e-3


def batches(values: Ints, size: int) -> list[Ints]:
    """Cut into parts of at most this size."""
    return [values[first : first + size] for first in range(0, len(values), size)]


def trace_branches(problem: RingProblem, settings: Settings) -> Trace:
    """Follow every curve from K = ∞, through the end of its stability and back toward K = ∞."""
    rule = _back_at_infinity(len(problem.side), last_wanted(settings))
    curves, stops = trace(problem, problem.start(), settings, stop_rule=rule)
    curves = _merge_corner_events(problem, curves)
    early_rows, early_fractions = _toward_infinity(curves)
    fold_rows, fold_fractions = _around_folds(problem, curves)
    rows, fractions = np.append(early_rows, fold_rows), np.append(early_fractions, fold_fractions)
    return Trace(insert_points(problem, curves, rows, fractions, settings.tol), stops)


def _back_at_infinity(n_curves: int, least_wanted: float) -> StopRule:
    """Return the rule that ends a curve at a load far below its peak, and below any asked for."""
    peak_load = np.zeros(n_curves)

    def rule(before: Monitored, after: Monitored) -> dict[Stop, Bools]:
        load = after.parameter
        peak_load[after.curve_id] = peak = np.maximum(peak_load[after.curve_id], load)
        return {BACK_AT_INFINITY: load < np.minimum(peak / FAR, least_wanted)}

    return rule


def _merge_corner_events(problem: RingProblem, curves: Curves) -> Curves:
    """Keep one of the two crossings and the fold that the engine finds in the corner."""
    corner = in_corner(problem, curves)
    if not corner.any():
        return curves
    curves.mark[corner], curves.multiplicity[corner] = Mark.TEST_ZERO, 0
    repeated = corner & np.append(False, corner[:-1])
    return curves[~repeated]


def _toward_infinity(curves: Curves) -> tuple[Ints, Floats]:
    """Return places in the first step of each curve, as its first row and a fraction of it."""
    same_as_next = curves.curve_id[:-1] == curves.curve_id[1:]
    first = np.flatnonzero(same_as_next & np.append(True, ~same_as_next[:-1]))
    return np.repeat(first, len(TOWARD_INFINITY)), np.tile(TOWARD_INFINITY, len(first))


def _around_folds(problem: RingProblem, curves: Curves) -> tuple[Ints, Floats]:
    """Return places around the folds that end stability, as rows and fractions of a step."""
    curve_id, n_curves = curves.curve_id, len(problem.side)
    boundary = first_of_each_curve(curves, curves.mark == Mark.TEST_ZERO, n_curves)
    fold = first_of_each_curve(curves, curves.mark == Mark.FOLD, n_curves)
    untied = problem.sums.tied[loaded_column(problem.side)] == 1
    ends_in_fold = untied & ~problem.corner & (boundary < fold) & (fold < len(curves))
    boundary, fold = boundary[ends_in_fold, None], fold[ends_in_fold, None]

    # The length runs on from one curve to the next, so a place may fall outside its own curve.
    step = problem.length(np.diff(curves.u, axis=0))
    arclength = np.append(0.0, np.cumsum(step))
    span = arclength[fold] - arclength[boundary]
    places = arclength[boundary] + span * AROUND_FOLD
    rows = np.clip(np.searchsorted(arclength, places) - 1, 0, len(step) - 1)
    fraction = (places - arclength[rows]) / step[rows]
    on_own_curve = (curve_id[rows] == curve_id[fold]) & (curve_id[rows + 1] == curve_id[fold])
    inside_step = (fraction > LEAST_FRACTION) & (fraction < 1 - LEAST_FRACTION)
    usable = on_own_curve & inside_step & (span > SHORTEST_DRAWN)
    return rows[usable], fraction[usable]
