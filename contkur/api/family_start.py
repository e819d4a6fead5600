"""Where a curve in a family's parameter starts: on a branch of `follow`."""

import numpy as np
from numpy.typing import ArrayLike

from contkur.api.follow import follow
from contkur.arrays import Floats, real_number
from contkur.errors import InputError
from contkur.network.network import Network
from contkur.problems.family import FamilyFunction
from contkur.results.critical_point import SAME_K
from contkur.results.network_dataset import phases_at
from contkur.results.options import Options
from contkur.results.table import Table


def checked_start(p0: float, options: Options) -> float:
    """Return p0, which must lie within the bounds."""
    p0, (low, high) = real_number(p0, "p0"), options.bounds
    if not low <= p0 <= high:
        raise InputError(f"the start p0 = {p0:g} is outside the bounds ({low:g}, {high:g})")
    return p0


def first_network(family: FamilyFunction, p0: float, options: Options) -> tuple[float, Network]:
    """Check p0 and the family, which is called unguarded so that its own errors show."""
    p0 = checked_start(p0, options)
    example = "such as lambda p: net.replace(weight=p)"
    if not callable(family):
        raise InputError(f"family must be a function, {example}, not {type(family).__name__}")
    net = family(p0)
    if not isinstance(net, Network):
        raise InputError(f"family must return a Network, {example}, not {type(net).__name__}")
    return p0, net


def state_at(net: Network, winding: ArrayLike | None, K: float) -> Floats:
    """Return the phases at K on the branch of `follow`; a stable point if it passes K twice."""
    table = Table.of(follow(net, winding=winding, at=[K], spectrum=False))
    coupling = table.points["coupling"]
    rows = np.flatnonzero(np.abs(coupling - K) <= SAME_K * K)
    if not rows.size:
        raise InputError(
            f"at p0 the branch does not reach K = {K:g}; it stays at K ≥ {coupling.min():.6g}. "
            "Raise K, or start at another p0"
        )
    row = rows[np.argmax(table.points["n_unstable"][rows] == 0)]
    return np.asarray(phases_at(net, table.points, slice(row, row + 1))[0])
