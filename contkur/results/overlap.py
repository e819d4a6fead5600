"""Counting each stable state once, when branches may overlap."""

import numpy as np

from contkur.arrays import Floats, wrap
from contkur.engine.contract import Settings
from contkur.engine.paths import correct_at_parameter
from contkur.network.network import Network
from contkur.problems.phases import PhaseProblem
from contkur.results.network_dataset import phases_at
from contkur.results.stretches import stable_stretches
from contkur.results.table import Table
from contkur.states.descent import SAME

# Interpolated states further apart than this (radians) are different without a closer look.
CLEARLY_APART = 0.3


def distinct_ranges(net: Network, table: Table) -> tuple[Floats, Floats]:
    """Return the ranges of K of the stable stretches, merging those that are one and the same."""
    found = stable_stretches(table, independent_of_K=net.model.independent_of_K)
    problem, curves = PhaseProblem(net), []
    for first, last in zip(found.first, found.last, strict=True):
        rows = np.arange(first, last + 1)
        u = problem.pack(phases_at(net, table.points, rows), 1 / table.points["coupling"][rows])
        curves.append(u[np.argsort(u[:, -1])])
    low, high, kept = found.low.copy(), found.high.copy(), np.ones(len(curves), dtype=bool)
    group = np.arange(len(curves))
    for one in range(len(curves)):
        for other in range(one):
            if group[one] != group[other] and _coincide(problem, curves[one], curves[other]):
                into, gone = group[other], group[one]
                low[into], high[into] = min(low[into], low[gone]), max(high[into], high[gone])
                group[group == gone], kept[gone] = into, False
    return low[kept], high[kept]


def _coincide(problem: PhaseProblem, one: Floats, other: Floats) -> bool:
    """Compare two stretches in the middle of the range that they share."""
    start, end = max(one[0, -1], other[0, -1]), min(one[-1, -1], other[-1, -1])
    if end <= start * (1 + 1e-9) and not problem.independent_of_K:
        return False
    load = (start + end) / 2
    u = np.stack([_interpolated(curve, load) for curve in (one, other)])

    def distance(pair: Floats) -> float:
        return float(np.abs(wrap(np.diff(problem.angles(pair), axis=0))).max())

    # If either fails to converge, the two count as one, and N stays a lower bound.
    return (
        distance(u) < CLEARLY_APART
        and not distance(correct_at_parameter(problem, u, Settings.tol).u) > SAME
    )


def _interpolated(curve: Floats, load: float) -> Floats:
    row = int(np.clip(np.searchsorted(curve[:, -1], load), 1, len(curve) - 1))
    before, after = curve[row - 1], curve[row]
    return np.asarray(
        before + (after - before) * (load - before[-1]) / (after[-1] - before[-1] or 1)
    )
