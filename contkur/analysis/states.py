"""The phases of states: all stable ones at one K, or those along a branch."""

from __future__ import annotations

import numpy as np
import xarray as xr

from contkur.analysis.options import Options, checked_search
from contkur.analysis.result import network_attrs, phases_at, spectrum_columns, warn
from contkur.analysis.schema import (
    VARIABLES,
    check_result,
    make_dataset,
    network_arrays,
    network_of,
)
from contkur.analysis.table import Table, position_of
from contkur.arrays import positive_number
from contkur.errors import InputError
from contkur.limits import check_result_size
from contkur.network.model import Network
from contkur.states.census import Census


def stable_states(
    net: Network,
    K: float,
    *,
    max_branches: int | None = None,
    budget: int | None = None,
    seed: int = 0,
) -> xr.Dataset:
    """Return the stable states at one coupling.

    Loops that share no edge are enumerated exactly. A meshed block is searched as by
    `diagram`, so that the two agree, and that takes as long.

    Parameters
    ----------
    net : Network
    K : float
        The coupling.
    max_branches, budget, seed : int, optional
        As for `diagram`.

    Returns
    -------
    xarray.Dataset
        ``theta(state, node)``, ``angle(state, edge)``, ``winding(state, cycle)``, ``lambda2``
        and ``order_parameter``, with the network and the attribute ``completeness``.

    Examples
    --------
    >>> import contkur as ck
    >>> ck.stable_states(ck.ring([0, 0, 0, 0, 0]), K=1).q.values.tolist()
    [-1, 0, 1]
    """
    K = positive_number(K, "K")
    census = Census(net, checked_search(net, Options(), None, max_branches, budget, seed))
    theta = census.states(1 / K)
    winding = net.winding(theta)
    theta = theta[
        np.argsort(
            winding[:, 0] if net.n_loops == 1 else np.abs(winding).sum(axis=1), kind="stable"
        )
    ]
    arrays = {"theta": theta, "angle": net.angles(theta), "winding": net.winding(theta)}
    arrays |= spectrum_columns(net, theta, K) | network_arrays(net) | {"K": np.array(K)}
    if net.n_loops == 1:
        arrays["q"] = arrays["winding"][:, 0]
    warn(census.failures)
    attrs = {"completeness": census.completeness} | census.search.attrs(net)
    attrs |= network_attrs(net, census.failures + census.gaps)
    ds = make_dataset(arrays, "states", attrs, rows="state")
    ds["winding"].attrs["long_name"] = "winding numbers"
    return ds


def phases(ds: xr.Dataset, branch: int | None = None) -> xr.DataArray:
    """Return the phases at every point of a branch.

    Parameters
    ----------
    ds : xarray.Dataset
        A result of `diagram`, `follow` or `switch`.
    branch : int, optional
        The branch's number, which is not its winding number. It can be left out if there is
        only one, as in ``phases(ds.sel(q=1))``.

    Returns
    -------
    xarray.DataArray
        Phases over ``(step, node)``, without padding, the first node's being zero. The
        coordinate ``coupling`` gives K at each step.
    """
    check_result(ds, "network")
    net, table = network_of(ds), Table.of(ds)
    position = branch_position(ds, branch)
    rows = slice(*table.starts[position : position + 2])
    check_result_size(
        (rows.stop - rows.start) * net.n_nodes, "these phases", "follow it with a larger max_step"
    )
    coupling = "step", table.points["coupling"][rows], {"long_name": VARIABLES["coupling"][1]}
    return xr.DataArray(
        phases_at(net, table.points, rows),
        dims=("step", "node"),
        coords={"node": ds["node"].variable, "coupling": coupling},
        name="theta",
        attrs={"long_name": VARIABLES["theta"][1], "units": "rad"},
    )


def branch_position(ds: xr.Dataset, branch: int | None) -> int:
    """Return where a branch stands in the dataset; None means the only one."""
    if branch is not None:
        return position_of(ds, "branch", branch)
    if ds["branch"].size != 1:
        raise InputError(f"the dataset has {ds['branch'].size} branches; say which with branch=")
    return 0
