"""Which line, load or phase shifter matters to a branch's critical coupling."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
import xarray as xr

from contkur.arrays import Array
from contkur.limits import check_result_size
from contkur.network.network import Network
from contkur.problems.slopes import CriticalSlopes, Slopes
from contkur.results.critical_point import critical_row, is_simple_fold
from contkur.results.point_values import phases_at
from contkur.results.schema import VARIABLES, check_result, make_dataset
from contkur.results.stored_network import network_arrays, network_attrs, network_of
from contkur.results.table import HOPF, Table

SLOPES = {
    "dK_dweight": (("branch", "edge"), "slope of K_critical in the weight"),
    "dK_dshift": (("branch", "edge"), "slope of K_critical in the phase shift"),
    "dK_dpower": (("branch", "node"), "slope of K_critical in the power"),
}

NOT_TRACED = "the result does not hold its critical point; trace it with wider bounds"
NEVER_LOST = "the state lasts down to K = 0"
AT_A_TIE = (
    "the state is lost in a branch point, or in several ways at once, as where edges tie. "
    "There K_critical has a corner or a cusp; break the tie with a small change of the network"
)
SINGULAR = "the matrix at its critical point could not be solved"


def sensitivity(result: xr.Dataset) -> xr.Dataset:
    """Return the slope of each branch's ``K_critical`` in every weight, power and shift.

    A negative slope in a weight means that strengthening the line helps. A positive one is
    Braess' paradox. All slopes of a branch come from one linear solve at its fold, or two at a
    Hopf point.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `diagram`, `follow` or `switch`, fresh or loaded, or some of its branches.

    Returns
    -------
    xarray.Dataset
        ``dK_dweight`` and ``dK_dshift`` over ``(branch, edge)``, ``dK_dpower`` over
        ``(branch, node)``, ``K_critical``, and the network. Added power is taken up by the
        slack if there is one, and otherwise by all nodes in proportion to their damping. A branch
        with no slope, as at a tie, has NaN, and ``attrs["notes"]`` says why.

    See Also
    --------
    fold_curve : Follow the fold through a finite change.

    Examples
    --------
    >>> import contkur as ck
    >>> slopes = ck.sensitivity(ck.follow(ck.ring([1, -0.3, -0.7])))
    >>> slopes.dK_dweight.values.round(4).tolist()
    [[-0.2178, -0.0205, -0.2718]]
    """
    check_result(result, "network")
    net, table = network_of(result), Table.of(result)
    sizes = net.n_edges, net.n_edges, net.n_nodes
    check_result_size(len(table) * sum(sizes), "the slopes", "select fewer branches first")
    arrays: dict[str, Array] = {
        name: np.full((len(table), size), np.nan) for name, size in zip(SLOPES, sizes, strict=True)
    }
    solver, numbers = CriticalSlopes(net), np.atleast_1d(result["branch"])
    without: dict[str, list[int]] = defaultdict(list)
    for position, number in enumerate(numbers.tolist()):
        found = _slopes(solver, net, table, position)
        if isinstance(found, str):
            without[found].append(number)
            continue
        for name, values in zip(SLOPES, found, strict=True):
            arrays[name][position] = values
    arrays |= {"branch": numbers} | {n: table.branches[n] for n in ("K_critical", "winding")}
    if net.n_loops == 1:
        arrays["q"] = table.branches["winding"][:, 0]
    notes = [f"no slope for {_listed(which)}: {reason}" for reason, which in without.items()]
    return make_dataset(
        arrays | network_arrays(net),
        "sensitivity",
        network_attrs(net, notes),
        described={**VARIABLES, **SLOPES},
    )


def _slopes(solver: CriticalSlopes, net: Network, table: Table, position: int) -> Slopes | str:
    """Return the slopes of one branch, or why it has none."""
    row = critical_row(table, position)
    if row is None:
        return NEVER_LOST if table.branches["K_critical"][position] == 0 else NOT_TRACED
    points = table.points
    theta, K = phases_at(net, points, slice(row, row + 1))[0], points["coupling"][row]
    event = points["event_kind"][row], points["event_multiplicity"][row]
    if is_simple_fold(net, table, row):
        found = solver.at_fold(theta, K)
    elif event == (HOPF, 2):
        found = solver.at_hopf_point(theta, K, points["event_frequency"][row])
    else:
        return AT_A_TIE
    return found if found and all(np.isfinite(part).all() for part in found) else SINGULAR


def _listed(numbers: list[int], most: int = 8) -> str:
    shown = ", ".join(map(str, numbers[:most]))
    more = f" and {len(numbers) - most} more" * (len(numbers) > most)
    return f"branch{'es' * (len(numbers) > 1)} {shown}{more}"
