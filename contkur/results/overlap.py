"""Counting each stable state once, when branches may overlap."""

from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline, make_interp_spline
from scipy.sparse.csgraph import connected_components

from contkur.arrays import Floats, wrap
from contkur.engine.contract import Settings
from contkur.engine.paths import correct_at_parameter
from contkur.network.network import Network
from contkur.problems.phases import PhaseProblem
from contkur.results.point_values import phases_at
from contkur.results.stretches import stable_stretches
from contkur.results.table import Table
from contkur.states.descent import SAME
from contkur.states.products import TOUCHING

# Interpolated states further apart than this (radians) are different without a closer look.
CLEARLY_APART = 0.3


def distinct_ranges(net: Network, table: Table) -> tuple[Floats, Floats]:
    """Return the ranges of K of the stable stretches, merging those that are one and the same."""
    found = stable_stretches(table, independent_of_K=net.model.independent_of_K)
    problem, curves = PhaseProblem(net), []
    for first, last in zip(found.first, found.last, strict=True):
        rows = np.arange(first, last + 1)
        u = problem.pack(phases_at(net, table.points, rows), 1 / table.points["coupling"][rows])
        load, distinct = np.unique(u[:, -1], return_index=True)
        curves.append(make_interp_spline(load, u[distinct], k=min(1, len(load) - 1)))
    same = sparse.dok_array((len(curves), len(curves)), dtype=bool)
    for one, other in combinations(range(len(curves)), 2):
        if _coincide(problem, curves[one], curves[other]):
            same[one, other] = True
    count, group = connected_components(same, directed=False)
    low, high = np.full(count, np.inf), np.zeros(count)
    np.minimum.at(low, group, found.low)
    np.maximum.at(high, group, found.high)
    return low, high


def _coincide(problem: PhaseProblem, one: BSpline, other: BSpline) -> bool:
    """Compare two stretches, the unknowns as functions of the load, amid the range they share."""
    start, end = max(one.t[0], other.t[0]), min(one.t[-1], other.t[-1])
    if end <= start * (1 + TOUCHING) and not problem.independent_of_K:
        return False
    u = np.stack([curve((start + end) / 2) for curve in (one, other)])

    def distance(pair: Floats) -> float:
        return float(np.abs(wrap(np.diff(problem.angles(pair), axis=0))).max())

    # If either fails to converge, the two count as one, and N stays a lower bound.
    return (
        distance(u) < CLEARLY_APART
        and not distance(correct_at_parameter(problem, u, Settings.tol).u) > SAME
    )
