"""The public calls on a ring with equal weights, which has its own coordinates."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from contkur.arrays import Array, Ints
from contkur.completeness import ALL, INTERRUPTED, PARTIAL, Outcome
from contkur.errors import InputError
from contkur.limits import check_result_size
from contkur.network.loop import Loop
from contkur.network.network import Network
from contkur.progress import progress
from contkur.results.network_dataset import add_spectrum
from contkur.results.options import Options
from contkur.results.ring_table import ring_table
from contkur.results.table import Table
from contkur.states.finder import SearchOptions
from contkur.states.operating import winding_vector
from contkur.states.windings import nearest_winding
from contkur.uniform_ring.folds import critical_loads
from contkur.uniform_ring.sums import RingSums

# Ring branches traced together, and solved for together.
TRACED_AT_ONCE = 1024
SOLVED_AT_ONCE = 20_000
# The numbers that a ring's branch takes, in its table and then in the dataset.
NUMBERS_PER_RING_BRANCH = 2000


def _batches(values: Ints, size: int) -> list[Ints]:
    return [values[first : first + size] for first in range(0, len(values), size)]


def _ring_windings(sums: RingSums, search: SearchOptions) -> tuple[Ints, list[str]]:
    q = sums.windings()
    if search.max_branches is None or len(q) <= search.max_branches:
        return q, []
    least_twisted = np.argsort(np.abs(q - sums.loop.flux), kind="stable")[: search.max_branches]
    return np.sort(q[least_twisted]), [search.too_many(search.max_branches)]


def ring_branches(
    net: Network, search: SearchOptions, options: Options, spectrum: bool
) -> tuple[Table, Outcome]:
    """Trace every branch. An interrupt keeps the finished ones."""
    check_result_size(
        min(search.max_branches or np.inf, net.n_nodes / 2) * NUMBERS_PER_RING_BRANCH,
        f"the diagram of a ring of {net.n_nodes:,} nodes",
        "use critical_couplings for all branches, or follow or max_branches for some",
    )
    sums = RingSums(Loop.of(net))
    q, gaps = _ring_windings(sums, search)
    tables: list[Table] = []
    failures: list[str] = []
    # The spectrum costs n for each point, and would make a batch too much to lose to Ctrl-C.
    size = min(TRACED_AT_ONCE, max(16, 100_000 // net.n_nodes)) if spectrum else TRACED_AT_ONCE

    def add(batch: Ints) -> None:
        table, failed = ring_table(net, sums, batch, options)
        if spectrum:
            add_spectrum(net, table)
        tables.append(table)
        failures.extend(failed)

    try:
        with progress("tracing", "branches", len(q)) as advance:
            for batch in _batches(q, size):
                add(batch)
                advance(len(batch))
    except KeyboardInterrupt:
        failures.append(INTERRUPTED)
    if not tables:
        add(q[:0])
    table = tables[0] if len(tables) == 1 else Table.concatenate(tables)
    return table, Outcome(PARTIAL if gaps or failures else ALL, gaps, failures)


def ring_branch(
    net: Network, winding: ArrayLike | None, options: Options
) -> tuple[Table, list[str]]:
    """Trace one branch; return it and any failures."""
    sums = RingSums(Loop.of(net))
    flux, possible = sums.loop.flux, sums.windings()
    q = nearest_winding(np.array([flux])) if winding is None else winding_vector(net, winding)
    if q[0] not in possible:
        raise InputError(
            f"winding number {q[0]} is impossible: a stable state of this ring needs "
            f"|q − flux| < n/4 = {sums.n / 4:g}, so q is from {possible[0]} to {possible[-1]}"
        )
    return ring_table(net, sums, q, options)


def ring_critical_arrays(
    net: Network, search: SearchOptions, options: Options
) -> tuple[dict[str, Array], Outcome]:
    """Return K_critical, K_upper and q, tracing only where the direct solve fails."""
    sums = RingSums(Loop.of(net))
    q, gaps = _ring_windings(sums, search)
    critical, failures = np.zeros(len(q)), []
    with progress("solving", "branches", len(q)) as advance:
        for rows in _batches(np.arange(len(q) if sums.spread else 0), SOLVED_AT_ONCE):
            critical[rows] = sums.spread / critical_loads(sums, q[rows])
            advance(len(rows))
    for rows in _batches(np.flatnonzero(np.isnan(critical)), TRACED_AT_ONCE):
        table, failed = ring_table(net, sums, q[rows], options)
        critical[rows] = table.branches["K_critical"]
        failures += failed
    arrays = {"K_critical": critical, "K_upper": np.full(len(q), np.inf), "q": q}
    return arrays, Outcome(PARTIAL if gaps or failures else ALL, gaps, failures)
