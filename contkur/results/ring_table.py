"""The branches of a ring with equal weights, as the columns of a table."""

import numpy as np

from contkur.arrays import Array, Ints, wrap
from contkur.engine.contract import Curves
from contkur.network.network import Network
from contkur.problems.infinity import BACK_AT_INFINITY, FOR_ALL_K, UNLOADED_COUPLINGS
from contkur.results.network_dataset import within_bounds
from contkur.results.notes import early_stops
from contkur.results.options import Options
from contkur.results.table import BRANCH_POINT, Table, curve_columns, end_columns, no_events
from contkur.uniform_ring.branches import trace_branches
from contkur.uniform_ring.events import RingPoints, interpret
from contkur.uniform_ring.problem import RingProblem
from contkur.uniform_ring.sums import RingSums
from contkur.uniform_ring.windings import twisted_angle


def ring_table(net: Network, sums: RingSums, q: Ints, options: Options) -> tuple[Table, list[str]]:
    """Trace the branches with these winding numbers; return them and any failures.

    Bounds and exact points are in the scale of one branch, so they need a single `q`.
    """
    if not sums.spread or not len(q):
        table, failures = _table_without_power(sums, q, options), []
    else:
        problem = RingProblem(sums, q)
        curves, stops = trace_branches(problem, options.for_load(problem.scale))
        ends = [(BACK_AT_INFINITY, stops[curve_id]) for curve_id in range(len(q))]
        table = Table(_columns(curves, interpret(problem, curves), options), end_columns(ends))
        failures = early_stops(stops.values())
    extreme_angle = table.points["extreme_angle"]
    table.points["max_angle"] = np.maximum(*np.abs(wrap(extreme_angle)).T)
    table.points["loop_flow"] = sums.loop_flow(extreme_angle)
    table.branches["winding"] = q[:, None]
    return within_bounds(net, table, table.starts[:-1], options), failures


def _table_without_power(sums: RingSums, q: Ints, options: Options) -> Table:
    """Show each twisted state at the same few K, since none depends on K."""
    coupling = np.unique([*UNLOADED_COUPLINGS, *options.at, *options.bounds])[::-1]
    coupling = coupling[(coupling > 0) & (coupling < np.inf)]
    branch = np.repeat(np.arange(len(q)), len(coupling))
    angle = twisted_angle(sums, q[branch])
    points = no_events(len(branch)) | {
        "branch": branch,
        "coupling": np.tile(coupling, len(q)),
        "n_unstable": np.zeros_like(branch),
        "extreme_angle": np.column_stack([angle, angle]),
    }
    return Table(points, end_columns([(BACK_AT_INFINITY, FOR_ALL_K)] * len(q)))


def _columns(curves: Curves, points: RingPoints, options: Options) -> dict[str, Array]:
    columns = curve_columns(curves, curves.curve_id) | {
        "n_unstable": points.n_unstable,
        "coupling": options.snapped(points.coupling, curves, reciprocal=True),
        "extreme_angle": points.extreme_angle,
    }
    events = points.events
    columns["event_kind"][events.row[events.tied_multiplicity > 0]] = BRANCH_POINT
    columns["event_multiplicity"][events.row] += events.tied_multiplicity
    columns["event_edge"][events.row] = events.edge
    columns["event_angle"][events.row] = events.angle
    return columns
