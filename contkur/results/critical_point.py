"""The event of a branch at which K is its K_critical."""

import numpy as np

from contkur.results.table import Table

# K_critical may have been solved for apart from the event, and then differs by rounding.
SAME_K = 1e-9


def critical_row(table: Table, position: int) -> int | None:
    """Return the row of the fold, branch point or Hopf point at a branch's K_critical, if any."""
    rows = np.arange(*table.starts[position : position + 2])
    critical = table.branches["K_critical"][position]
    there = np.abs(table.points["coupling"][rows] - critical) <= SAME_K * critical
    rows = rows[there & (table.points["event_multiplicity"][rows] > 0)]
    # The unstable side may have another event at the same K, by symmetry.
    return int(rows[np.argmin(table.points["n_unstable"][rows])]) if rows.size else None
