"""The event of a branch at which K is its K_critical."""

import numpy as np

from contkur.network.network import Network
from contkur.problems.slopes import CriticalSlopes
from contkur.results.point_values import phases_at
from contkur.results.table import BRANCH_POINT, FOLD, Table

# K_critical may have been solved for apart from the event, and then differs by rounding.
AT_CRITICAL = 1e-9


def critical_row(table: Table, position: int) -> int | None:
    """Return the row of the fold, branch point or Hopf point at a branch's K_critical, if any."""
    rows = np.arange(*table.starts[position : position + 2])
    critical = table.branches["K_critical"][position]
    there = np.abs(table.points["coupling"][rows] - critical) <= AT_CRITICAL * critical
    rows = rows[there & (table.points["event_multiplicity"][rows] > 0)]
    # The unstable side may have another event at the same K, by symmetry.
    return int(rows[np.argmin(table.points["n_unstable"][rows])]) if rows.size else None


def is_simple_fold(net: Network, table: Table, row: int) -> bool:
    """Say whether an event is a fold with one zero eigenvalue.

    The corner of D on a ring is reported as a branch point, but without a tie it is such a fold.
    """
    kind, multiplicity = (table.points[name][row] for name in ("event_kind", "event_multiplicity"))
    if (kind, multiplicity) == (BRANCH_POINT, 1) and net.n_loops == 1:
        return CriticalSlopes(net).load_turns(phases_at(net, table.points, slice(row, row + 1))[0])
    return bool((kind, multiplicity) == (FOLD, 1))
