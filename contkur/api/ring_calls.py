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
from contkur.results.notes import early_stops
from contkur.results.options import Options
from contkur.results.point_values import add_spectrum
from contkur.results.ring_table import ring_table, twisted_state_table
from contkur.results.table import Table
from contkur.states.finder import SearchOptions
from contkur.states.operating import winding_vector
from contkur.uniform_ring.branches import TRACED_AT_ONCE, batches, trace_branches
from contkur.uniform_ring.folds import critical_couplings
from contkur.uniform_ring.problem import RingProblem
from contkur.uniform_ring.sums import RingSums
from contkur.uniform_ring.windings import least_twisted, operating_winding, stable_windings

# The numbers that a ring's branch takes, in its table and then in the dataset.
NUMBERS_PER_RING_BRANCH = 2000
# The spectrum costs n for each point. A batch then has about this many nodes in all its branches,
# so that it is not too much to lose to Ctrl-C.
NODES_IN_SPECTRUM_BATCH = 100_000
SMALLEST_BATCH = 16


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
    q, gaps = _wanted_windings(sums, search)
    tables: list[Table] = []
    failures: list[str] = []
    size = TRACED_AT_ONCE
    if spectrum:
        size = min(size, max(SMALLEST_BATCH, NODES_IN_SPECTRUM_BATCH // net.n_nodes))

    def add(batch: Ints) -> None:
        table, failed = _traced_table(net, sums, batch, options)
        if spectrum:
            add_spectrum(net, table)
        tables.append(table)
        failures.extend(failed)

    try:
        with progress("tracing", "branches", len(q)) as advance:
            for batch in batches(q, size):
                add(batch)
                advance(len(batch))
    except KeyboardInterrupt:
        failures.append(INTERRUPTED)
    if not tables:
        add(q[:0])
    table = tables[0] if len(tables) == 1 else Table.concatenate(tables)
    return table, _outcome(gaps, failures)


def ring_branch(
    net: Network, winding: ArrayLike | None, options: Options
) -> tuple[Table, list[str]]:
    """Trace one branch, by default the operating state; return it and any failures."""
    sums = RingSums(Loop.of(net))
    q = np.array([operating_winding(sums)]) if winding is None else winding_vector(net, winding)
    if q[0] not in (possible := stable_windings(sums)):
        raise InputError(
            f"winding number {q[0]} is impossible: a stable state of this ring needs "
            f"|q − flux| < n/4 = {sums.n / 4:g}, so q is from {possible[0]} to {possible[-1]}"
        )
    return _traced_table(net, sums, q, options)


def ring_critical_arrays(
    net: Network, search: SearchOptions, options: Options
) -> tuple[dict[str, Array], Outcome]:
    """Return K_critical, K_upper and q, without the curves."""
    sums = RingSums(Loop.of(net))
    q, gaps = _wanted_windings(sums, search)
    with progress("solving", "branches", len(q)) as advance:
        critical, stops = critical_couplings(sums, q, options.for_load(1.0), advance)
    arrays = {"K_critical": critical, "K_upper": np.full(len(q), np.inf), "q": q}
    return arrays, _outcome(gaps, early_stops(stops))


def _traced_table(
    net: Network, sums: RingSums, q: Ints, options: Options
) -> tuple[Table, list[str]]:
    """Trace the branches with these winding numbers; return them and any failures.

    Bounds and exact points are in the scale of one branch, so they need a single `q`.
    """
    if not sums.spread or not len(q):
        return twisted_state_table(net, sums, q, options), []
    problem = RingProblem(sums, q)
    traced = trace_branches(problem, options.for_load(problem.scale))
    return ring_table(net, problem, q, traced, options), early_stops(traced.stops.values())


def _wanted_windings(sums: RingSums, search: SearchOptions) -> tuple[Ints, list[str]]:
    """Return the winding numbers within `max_branches`, and a note if that leaves any out."""
    q = stable_windings(sums)
    if search.max_branches is None or len(q) <= search.max_branches:
        return q, []
    return least_twisted(sums, q, search.max_branches), [search.too_many(search.max_branches)]


def _outcome(gaps: list[str], failures: list[str]) -> Outcome:
    return Outcome(PARTIAL if gaps or failures else ALL, gaps, failures)
