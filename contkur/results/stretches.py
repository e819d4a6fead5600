"""The stable stretches of branches, their critical couplings, and the staircase N(K)."""

from typing import NamedTuple

import numpy as np

from contkur.arrays import Array, Bools, Floats, Ints
from contkur.engine.stepper import CLOSED
from contkur.results.table import BRANCH_POINT, FOLD, INFINITY, ZERO, Table

# Steps of N closer than this, relative to K, are one step: symmetric branches die together.
SAME_K = 1e-10


class Stretches(NamedTuple):
    """Runs of stable points, over each of which K is monotone."""

    first: Ints
    last: Ints
    low: Floats
    high: Floats
    low_known: Bools
    """False where tracing stopped before stability did."""
    high_known: Bools


def stable_stretches(table: Table, *, independent_of_K: bool) -> Stretches:
    """Find the stretches. With `independent_of_K` (P = 0) each lasts down to K = 0."""
    branch, coupling = table.points["branch"], table.points["coupling"].copy()
    stable, starts = table.points["n_unstable"] == 0, table.starts
    singular = table.points["event_multiplicity"] > 0
    step = stable[:-1] & stable[1:] & (branch[:-1] == branch[1:])
    before, after = np.append(False, step), np.append(step, False)
    first = np.flatnonzero(after[: len(branch)] & (~before | singular))
    last = np.flatnonzero(before[: len(branch)] & (~after | singular))
    ends = np.column_stack([starts[:-1], starts[1:] - 1])
    filled = (np.diff(starts) > 0)[:, None]
    coupling[ends[(table.branches["end_kind"] == INFINITY) & filled]] = np.inf
    coupling[ends[(table.branches["end_kind"] == ZERO) & filled]] = 0.0
    if independent_of_K:
        coupling[first], coupling[last] = np.inf, 0.0
    known = singular | (coupling == np.inf) | (coupling == 0)
    falling = coupling[first] >= coupling[last]
    top, bottom = np.where(falling, first, last), np.where(falling, last, first)
    return Stretches(first, last, coupling[bottom], coupling[top], known[bottom], known[top])


def critical_columns(table: Table, origin: Ints, *, independent_of_K: bool) -> dict[str, Array]:
    """Return the ends of each branch's stable stretch: the one at its `origin`, or the first."""
    found, branch = (
        stable_stretches(table, independent_of_K=independent_of_K),
        table.points["branch"],
    )
    found = _closed_up(table, found)
    critical, upper = np.full((2, len(table)), np.nan)
    owner = branch[found.first]
    at_origin = (found.first <= origin[owner]) & (origin[owner] <= found.last)
    order = np.lexsort((found.first, ~at_origin, owner))
    main = order[np.unique(owner[order], return_index=True)[1]]
    critical[owner[main]] = np.where(found.low_known, found.low, np.nan)[main]
    upper[owner[main]] = np.where(found.high_known, found.high, np.nan)[main]
    starts = table.starts
    for never_stable in np.setdiff1d(np.arange(len(table)), owner):
        rows = slice(starts[never_stable], starts[never_stable + 1])
        critical[never_stable] = (
            0.0
            if independent_of_K
            else _first_fold(table.with_points(rows), origin[never_stable] - rows.start)
        )
    return {"K_critical": critical, "K_upper": upper}


def _closed_up(table: Table, found: Stretches) -> Stretches:
    """Give both halves the whole range, where a closed curve begins inside a stable stretch."""
    starts = table.starts
    low, high = found.low.copy(), found.high.copy()
    low_known, high_known = found.low_known.copy(), found.high_known.copy()
    for branch in np.flatnonzero(table.branches["stop_reason"] == CLOSED.reason):
        halves = (found.first == starts[branch]) | (found.last == starts[branch + 1] - 1)
        if halves.sum() == 2 and not table.points["event_multiplicity"][starts[branch]]:
            lower, upper = np.flatnonzero(halves)[np.argsort(low[halves])]
            low[upper], low_known[upper] = low[lower], low_known[lower]
            high[lower], high_known[lower] = high[upper], high_known[upper]
    return Stretches(found.first, found.last, low, high, low_known, high_known)


def _first_fold(branch: Table, origin: int) -> float:
    """Return K at the first turn after `origin`, or else at the last before it."""
    coupling, kind = branch.points["coupling"], branch.points["event_kind"]
    turns = kind == FOLD
    slope = np.diff(coupling)
    turns[1:-1] |= (kind[1:-1] == BRANCH_POINT) & (slope[:-1] * slope[1:] <= 0)
    rows = np.flatnonzero(turns)
    if not rows.size:
        return np.nan
    return float(coupling[rows[min(int(np.searchsorted(rows, origin)), len(rows) - 1)]])


def staircase(low: Floats, high: Floats) -> dict[str, Array]:
    """Count the ranges [low, high) that hold K, at 0 and wherever the count changes."""
    high = high[np.isfinite(high)]
    coupling = np.concatenate([[0.0], low, high])
    change = np.repeat([0, 1, -1], [1, len(low), len(high)])
    order = np.argsort(coupling, kind="stable")
    coupling, count = coupling[order], np.cumsum(change[order])
    apart = np.diff(coupling) > SAME_K * coupling[1:]
    coupling, count = coupling[np.append(True, apart)], count[np.append(apart, True)]
    changed = np.append(True, np.diff(count) != 0)
    return {"K": coupling[changed], "N": count[changed]}
