"""Tracing the branches of a ring with equal weights, and naming their events."""

import numpy as np

from contkur.arrays import Array, Bools, Ints, wrap
from contkur.engine.contract import Curves, Mark
from contkur.engine.corrector import insert_points
from contkur.engine.stepper import trace
from contkur.network.network import Network
from contkur.problems.infinity import (
    BACK_AT_INFINITY,
    FOR_ALL_K,
    TOWARD_INFINITY,
    UNLOADED_COUPLINGS,
    last_wanted,
)
from contkur.results.network_dataset import within_bounds
from contkur.results.notes import early_stops
from contkur.results.options import Options
from contkur.results.table import BRANCH_POINT, Table, curve_columns, end_columns, no_events
from contkur.uniform_ring.problem import RingProblem
from contkur.uniform_ring.sums import RingSums, load

# The stretch from the boundary (0) to the fold (1) is often shorter than a step. Points are
# added at these places along it, so that it can be drawn.
AROUND_FOLD = np.array([-0.5, 0.3, 0.65, 1.35, 1.8, 2.4])
# On a branch that runs into the corner, the events this near to it are one event.
AT_CORNER = 1e-6


def ring_table(net: Network, sums: RingSums, q: Ints, options: Options) -> tuple[Table, list[str]]:
    """Trace the branches with these winding numbers; return them and any failures.

    Bounds and exact points are in the scale of one branch, so they need a single `q`.
    """
    if not sums.spread or not len(q):
        table, failures = _unloaded_table(sums, q, options), []
    else:
        problem = RingProblem(sums, q)
        settings = options.for_load(sums.spread / problem.unit[0] ** 2)
        problem.wanted = last_wanted(settings)
        curves, stops = trace(
            problem, problem.start(np.arange(len(q))), settings, stop_rule=problem.stop_rule
        )
        curves = _filled_in(problem, _one_corner(problem, curves), settings.tol)
        ends = [(BACK_AT_INFINITY, stops[curve_id]) for curve_id in range(len(q))]
        table = Table(_columns(problem, curves, options), end_columns(ends))
        failures = early_stops(stops.values())
    extreme = table.points["extreme_angle"]
    table.points["max_angle"] = np.abs(wrap(extreme)).max(axis=1)
    last_edge = np.sin(extreme) @ (sums.share[:, -1] if sums.spread else np.array([1.0, 0.0]))
    table.points["loop_flow"] = sums.loop.weight[0] * last_edge
    table.branches["winding"] = q[:, None]
    return within_bounds(net, table, table.starts[:-1], options), failures


def _unloaded_table(sums: RingSums, q: Ints, options: Options) -> Table:
    coupling = np.unique([*UNLOADED_COUPLINGS, *options.at, *options.bounds])[::-1]
    coupling = coupling[(coupling > 0) & (coupling < np.inf)]
    branch = np.repeat(np.arange(len(q)), len(coupling))
    twist = 2 * np.pi * (q[branch] - sums.loop.flux) / sums.n
    points = no_events(len(branch)) | {
        "branch": branch,
        "coupling": np.tile(coupling, len(q)),
        "n_unstable": np.zeros_like(branch),
        "extreme_angle": np.column_stack([twist, twist]),
    }
    return Table(points, end_columns([(BACK_AT_INFINITY, FOR_ALL_K)] * len(q)))


def _at_corner(problem: RingProblem, curves: Curves) -> Bools:
    on_both = np.abs(np.sin(problem.extreme(curves.u, curves.curve_id))).max(axis=1) < AT_CORNER
    special = (curves.mark == Mark.TEST_ZERO) | (curves.mark == Mark.FOLD)
    return np.asarray(problem.corner[curves.curve_id] & on_both & special)


def _one_corner(problem: RingProblem, curves: Curves) -> Curves:
    """Keep one of the two crossings and the fold that the engine finds in the corner."""
    if not problem.corner.any():
        return curves
    corner = _at_corner(problem, curves)
    curves.mark[corner], curves.multiplicity[corner] = Mark.TEST_ZERO, 0
    return curves[~(corner & np.append(False, corner[:-1]))]


def _first_of_each_curve(curves: Curves, chosen: Bools, n_curves: int) -> Ints:
    """Return the first chosen row of each curve, or one past all rows."""
    first = np.full(n_curves, len(curves))
    rows = np.flatnonzero(chosen)
    np.minimum.at(first, curves.curve_id[rows], rows)
    return first


def _filled_in(problem: RingProblem, curves: Curves, tol: float) -> Curves:
    """Add points toward K = ∞, and around the first fold."""
    curve_id, n_curves = curves.curve_id, len(problem.side)
    goes_on = np.append(curve_id[1:] == curve_id[:-1], False)
    step = np.append(problem.length(np.diff(curves.u, axis=0)), 1.0)
    along = np.cumsum(step) - step
    starts = np.flatnonzero(np.append(True, ~goes_on[:-1]) & goes_on)
    boundary = _first_of_each_curve(curves, curves.mark == Mark.TEST_ZERO, n_curves)
    fold = _first_of_each_curve(curves, curves.mark == Mark.FOLD, n_curves)
    simple = problem.sums.tied[(1 - problem.side) // 2] == 1
    folding = simple & (boundary < fold) & (fold < len(curves)) & ~problem.corner
    boundary, fold = boundary[folding], fold[folding]
    span = along[fold] - along[boundary]
    wanted = along[boundary, None] + span[:, None] * AROUND_FOLD
    rows = np.maximum(np.searchsorted(along, wanted) - 1, 0)
    fraction = (wanted - along[rows]) / step[rows]
    usable = (curve_id[rows] == curve_id[fold, None]) & goes_on[rows] & (span[:, None] > 1e-6)
    usable &= (fraction > 1e-3) & (fraction < 1 - 1e-3)
    after = np.concatenate([np.repeat(starts, len(TOWARD_INFINITY)), rows[usable]])
    fractions = np.concatenate([np.tile(TOWARD_INFINITY, len(starts)), fraction[usable]])
    return insert_points(problem, curves, after, fractions, tol)


def _columns(problem: RingProblem, curves: Curves, options: Options) -> dict[str, Array]:
    sums, side = problem.sums, problem.side[curves.curve_id]
    extreme = problem.extreme(curves.u, curves.curve_id)
    # Which of the two extremes has its edges exactly at π/2.
    crossing = (curves.mark == Mark.TEST_ZERO)[:, None] & (curves.index[:, None] == [0, 1])
    crossing[_at_corner(problem, curves)] = True
    at_right_angle = (crossing @ sums.tied).astype(np.int64)
    columns = curve_columns(curves, curves.curve_id)
    columns["event_kind"][at_right_angle > 1] = BRANCH_POINT
    columns["event_multiplicity"] += np.maximum(at_right_angle - 1, 0)

    critical = (curves.mark == Mark.FOLD) | (at_right_angle > 1)
    dead = (
        np.arange(len(curves))
        > _first_of_each_curve(curves, critical, len(problem.side))[curves.curve_id]
    )
    columns["n_unstable"] = np.zeros_like(curves.curve_id)
    columns["n_unstable"][dead] = _unstable(problem, curves, crossing)[dead]

    with np.errstate(divide="ignore"):
        coupling = sums.spread / np.abs(load(extreme, side))
    columns["coupling"] = options.snapped(coupling, curves, reciprocal=True)
    columns["extreme_angle"] = angle = side[:, None] * (np.pi / 2 - extreme)

    events = np.flatnonzero(columns["event_kind"] != "")
    edges = [edges[np.argmin(sums.loop.edge[edges])] for edges in sums.extremes]
    edge, sign = sums.loop.edge[edges], sums.loop.sign[edges]
    size = np.where(crossing[events], 2 * np.pi, np.abs(wrap(angle[events])))
    which = np.where(np.ptp(size, axis=1) < 1e-9, np.argmin(edge), np.argmax(size, axis=1))
    # Up to its fold a branch has one edge past π/2, however near the corner.
    which = np.where(dead[events] | crossing[events].any(axis=1), which, (1 - side[events]) // 2)
    columns["event_edge"][events] = edge[which]
    columns["event_angle"][events] = wrap(sign[which] * angle[events, which])
    return columns


def _unstable(problem: RingProblem, curves: Curves, crossing: Bools) -> Ints:
    """Count unstable directions past the end of the stable stretch, where there is at least one.

    With k edges past π/2 there are k, or k − 1 if Σ 1/c is negative. That sum times the two
    extreme cosines has the sign of dν/ds, reversed by each branch point of the plane curve.
    """
    cosine = np.sin(problem.extreme(curves.u, curves.curve_id))
    past = (((cosine < 0) & ~crossing) @ problem.sums.tied).astype(np.int64)
    passed = np.cumsum(curves.mark == Mark.BRANCH_POINT)
    reversals = passed - passed[np.searchsorted(curves.curve_id, curves.curve_id)]
    rate = problem.side[curves.curve_id] * np.diff(cosine * curves.tangent)[:, 0]
    negative = (rate * cosine[:, 0] * cosine[:, 1] < 0) != (reversals % 2 == 1)
    one_fewer = curves.singular | (negative & ~crossing.any(axis=1))
    return np.asarray(np.maximum(past - one_fewer, 1))
