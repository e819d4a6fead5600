"""The branches of a ring with equal weights, as the columns of a table."""

import numpy as np

from contkur.arrays import Array, Ints, wrap
from contkur.engine.contract import Curves, Trace
from contkur.network.network import Network
from contkur.problems.infinity import BACK_AT_INFINITY, FOR_ALL_K, UNLOADED_COUPLINGS
from contkur.results.network_dataset import within_bounds
from contkur.results.options import Options
from contkur.results.table import BRANCH_POINT, Table, curve_columns, end_columns, no_events
from contkur.uniform_ring.events import RingPoints, interpret
from contkur.uniform_ring.problem import RingProblem
from contkur.uniform_ring.sums import RingSums
from contkur.uniform_ring.windings import twisted_angle


def ring_table(
    net: Network, problem: RingProblem, q: Ints, traced: Trace, options: Options
) -> Table:
    """Return a branch for each traced curve, whose winding numbers are `q`."""
    curves, stops = traced
    ends = [(BACK_AT_INFINITY, stops[curve_id]) for curve_id in range(len(q))]
    table = Table(_columns(curves, interpret(problem, curves), options), end_columns(ends))
    return _completed(net, problem.sums, q, table, options)


def twisted_state_table(net: Network, sums: RingSums, q: Ints, options: Options) -> Table:
    """Return the branches of a ring with P = 0: each twisted state, at the same few K."""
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
    table = Table(points, end_columns([(BACK_AT_INFINITY, FOR_ALL_K)] * len(q)))
    return _completed(net, sums, q, table, options)


def _completed(net: Network, sums: RingSums, q: Ints, table: Table, options: Options) -> Table:
    """Add what follows from the two angles, and cut the branches to the bounds."""
    extreme_angle = table.points["extreme_angle"]
    table.points["max_angle"] = np.maximum(*np.abs(wrap(extreme_angle)).T)
    table.points["loop_flow"] = sums.loop_flow(extreme_angle)
    table.branches["winding"] = q[:, None]
    return within_bounds(net, table, table.starts[:-1], options)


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
