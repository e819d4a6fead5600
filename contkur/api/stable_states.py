"""The stable states at one coupling."""

from __future__ import annotations

import numpy as np
import xarray as xr

from contkur.api.checks import checked_search
from contkur.arrays import positive_number
from contkur.network.network import Network
from contkur.results.network_dataset import spectrum_columns
from contkur.results.notes import warn
from contkur.results.options import Options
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
    search = checked_search(net, Options(), None, max_branches, budget, seed)
    finder = (StateFinder if net.model.is_plain else WiderStateFinder)(net, search)
    theta = finder.states(1 / K)
    winding = net.winding(theta)
    theta = theta[
        np.argsort(
            winding[:, 0] if net.n_loops == 1 else np.abs(winding).sum(axis=1), kind="stable"
        )
    ]
    arrays = {"theta": theta, "angle": net.angles(theta), "winding": net.winding(theta)}
    arrays |= spectrum_columns(net, theta, K) | network_arrays(net) | {"K": np.array(K)}
    arrays["locked_frequency"] = net.model.locked_frequency(net.angles(theta), K)
    if net.n_loops == 1:
        arrays["q"] = arrays["winding"][:, 0]
    warn(finder.failures)
    attrs = {"completeness": finder.completeness} | finder.search.attrs(net)
    attrs |= network_attrs(net, finder.failures + finder.gaps)
    ds = make_dataset(arrays, "states", attrs, rows="state")
    ds["winding"].attrs["long_name"] = "winding numbers"
    return ds
