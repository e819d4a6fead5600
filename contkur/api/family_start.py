"""Where a curve in a family's parameter starts: on a branch of `follow`."""

import inspect
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from contkur.api.follow import follow
from contkur.arrays import Floats, Ints, real_number, real_vector, wrap
from contkur.errors import InputError
from contkur.network.network import Network
from contkur.problems.family import FamilyFunction
from contkur.results.critical_point import AT_CRITICAL, critical_row, is_simple_fold
from contkur.results.options import Options
from contkur.results.point_values import phases_at
from contkur.results.table import BRANCH_POINT, FOLD, HOPF, Table

# The branch that gives the start is traced only this far past its fold, in radians.
PAST_THE_FOLD = 1e-3
AT_EACH_P = "call follow or critical_couplings on family(p) for each p"


class Fold(NamedTuple):
    """A fold of a branch of `follow`, and the winding numbers that name the branch."""

    theta: Floats
    K: float
    winding: Ints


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
    if not takes_arguments(family, 1):
        raise InputError(
            f"family must be a function of p alone, {example}. For equations of your own, use "
            "continuation, or give fold_curve x0 and q0"
        )
    net = family(p0)
    if not isinstance(net, Network):
        raise InputError(f"family must return a Network, {example}, not {type(net).__name__}")
    return p0, net


def takes_arguments(function: Callable[..., object], count: int) -> bool:
    """Say whether a function can be called with so many arguments, as far as is known."""
    try:
        inspect.signature(function).bind(*range(count))
    except (TypeError, ValueError) as error:
        # Some built-in functions have no signature, which is the ValueError.
        return not isinstance(error, TypeError)
    return True


def state_at(net: Network, winding: ArrayLike | None, K: float) -> Floats:
    """Return the phases at K on the branch of `follow`; a stable point if it passes K twice."""
    table = Table.of(follow(net, winding=winding, at=[K], spectrum=False))
    coupling = table.points["coupling"]
    rows = np.flatnonzero(np.abs(coupling - K) <= AT_CRITICAL * K)
    if not rows.size:
        raise InputError(
            f"at p0 the branch does not reach K = {K:g}; it stays at K ≥ {coupling.min():.6g}. "
            "Raise K, or start at another p0"
        )
    row = rows[np.argmax(table.points["n_unstable"][rows] == 0)]
    return np.asarray(phases_at(net, table.points, slice(row, row + 1))[0])


def critical_fold(net: Network, winding: ArrayLike | None) -> Fold:
    """Return the point at the K_critical of `follow`'s branch, which must be a fold."""
    table = Table.of(follow(net, winding=winding, spectrum=False, overshoot=PAST_THE_FOLD))
    row = critical_row(table, 0)
    if row is None:
        K = table.branches["K_critical"][0]
        fate = "lasts down to K = 0" if K == 0 else "was not traced to an end"
        raise InputError(
            f"at p0 the state {fate}, so it has no fold in K. Start at another p0, or let "
            "vary(family, p0, K) find where it is lost in p"
        )
    return _simple_fold(net, table, row)


def nearest_fold(net: Network, theta: ArrayLike, K: float) -> Fold:
    """Return the fold that is nearest to a state, on its own branch."""
    phases = real_vector(theta, "theta", net.n_nodes)
    table = Table.of(follow(net, theta=phases, K=K, spectrum=False, overshoot=PAST_THE_FOLD))
    points = table.points
    rows = np.flatnonzero(np.isin(points["event_kind"], [FOLD, BRANCH_POINT]))
    if not rows.size:
        raise InputError(f"at p0 the branch through theta has no fold near K = {K:g}")
    moved = np.abs(wrap(net.angles(points["theta"][rows]) - net.angles(phases))).max(axis=1)
    nearest = np.argmin(np.hypot(moved, np.log(points["coupling"][rows] / K)))
    return _simple_fold(net, table, int(rows[nearest]))


def _simple_fold(net: Network, table: Table, row: int) -> Fold:
    kind, K = table.points["event_kind"][row], float(table.points["coupling"][row])
    if kind == HOPF:
        raise InputError(
            f"at p0 the state is lost in a Hopf point at K = {K:.6g}, not in a fold. To map that "
            f"limit, {AT_EACH_P}. A fold further on can be given as theta= and K="
        )
    if not is_simple_fold(net, table, row):
        raise InputError(
            f"at p0 the state ends in a branch point at K = {K:.6g}, not in a fold, as where "
            "edges tie. Break the tie with a small change of a weight or a power, or start at a "
            f"p0 where there is none. If the tie holds for every p, {AT_EACH_P}"
        )
    theta = phases_at(net, table.points, slice(row, row + 1))[0]
    return Fold(theta, K, table.branches["winding"][0])
