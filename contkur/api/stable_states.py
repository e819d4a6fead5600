"""The stable states at one coupling."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from contkur.api.checks import checked_search
from contkur.arrays import Array, Floats, Ints, positive_number
from contkur.network.network import Network
from contkur.results.notes import warn
from contkur.results.options import Options
from contkur.results.point_values import spectrum_columns
from contkur.results.schema import make_dataset
from contkur.results.stored_network import network_arrays, network_attrs
from contkur.states.finder import StateFinder
from contkur.states.wider_model import WiderStateFinder


def stable_states(
    net: Network,
    K: float,
    *,
    max_branches: int | None = None,
    budget: int | None = None,
    seed: int = 0,
    executor: Any = None,
) -> xr.Dataset:
    """Return the stable states at one coupling.

    Loops that share no edge are enumerated exactly. For a meshed block the list is proved
    complete, as by `diagram` but at this K alone, which reaches larger blocks. Where the proof
    gives up the block is searched, and the notes say what would go further.

    Parameters
    ----------
    net : Network
    K : float
        The coupling.
    max_branches, budget, seed, executor : optional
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
    search = checked_search(net, Options(), None, max_branches, budget, seed, executor)
    solved = _without_shunts(net, K)
    finder = (StateFinder if solved.model.is_plain else WiderStateFinder)(solved, search)
    theta = finder.states(1 / K)
    arrays = state_arrays(net, theta[listing_order(net, theta)], K)
    warn(finder.failures)
    attrs = {"completeness": finder.completeness} | search.attrs(net)
    attrs |= network_attrs(net, finder.failures + finder.gaps)
    ds = make_dataset(arrays, "states", attrs, rows="state")
    ds["winding"].attrs["long_name"] = "winding numbers"
    return ds


def listing_order(net: Network, theta: Floats) -> Ints:
    """Order states by q on a single loop, and otherwise by how much they wind."""
    winding = net.winding(theta)
    key = winding[:, 0] if net.n_loops == 1 else np.abs(winding).sum(axis=1)
    return np.argsort(key, kind="stable")


def state_arrays(net: Network, theta: Floats, K: float) -> dict[str, Array]:
    """Return the variables of a dataset of states."""
    angle, winding = net.angles(theta), net.winding(theta)
    arrays: dict[str, Array] = {"theta": theta, "angle": angle, "winding": winding}
    arrays |= spectrum_columns(net, theta, K) | network_arrays(net) | {"K": np.array(K)}
    arrays["locked_frequency"] = net.model.locked_frequency(angle, K)
    if net.n_loops == 1:
        arrays["q"] = winding[:, 0]
    return arrays


def _without_shunts(net: Network, K: float) -> Network:
    """Return the network with the same states at K: a shunt only changes P to P − K·s."""
    if not (net.shunt.any() and net.model.is_symmetric):
        return net
    return net.replace(power=net.power + net.frequency - K * net.shunt, shunt=0)
