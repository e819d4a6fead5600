"""Putting the branches of several results into one."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import xarray as xr

from contkur.api.equation_restart import join_equations
from contkur.api.family_restart import join_families
from contkur.completeness import ALL, COHESIVE, PARTIAL
from contkur.errors import InputError
from contkur.results.network_dataset import network_dataset
from contkur.results.overlap import distinct_ranges
from contkur.results.point_values import add_spectrum, with_phases
from contkur.results.schema import check_result
from contkur.results.stored_network import network_arrays, network_of
from contkur.results.table import Table


def join(results: Iterable[xr.Dataset]) -> xr.Dataset:
    """Put the branches of several results into one diagram.

    Parameters
    ----------
    results : iterable of xarray.Dataset
        Results for one network, one family at one K, or one set of equations.

    Returns
    -------
    xarray.Dataset
        All their branches and events, numbered anew in the order given. ``N`` counts a stable
        state once, however many branches it lies on. The settings are those of the first.

    Raises
    ------
    InputError
        If the results are of different networks, or do not all solve the same equations.

    Examples
    --------
    >>> import contkur as ck
    >>> net = ck.ring([0, 0.1, 0, -0.1, 0])
    >>> ck.join([ck.follow(net, winding=q) for q in (0, 1)]).q.values.tolist()
    [0, 1]
    """
    parts = [] if isinstance(results, xr.Dataset) else list(results)
    if not parts:
        raise InputError("join needs a list of results, as in join([ds, other])")
    check_result(parts[0], "network", "equations", "family")
    for part in parts:
        check_result(part, parts[0].attrs["kind"])
    notes = [note for part in parts for note in part.attrs["notes"].splitlines()]
    attrs = {k: v for k, v in parts[0].attrs.items() if k not in ("multiplicity", "branch_list")}
    if attrs["kind"] == "family":
        return join_families(parts, attrs, notes)
    if attrs["kind"] == "equations":
        return join_equations(parts, attrs, notes)
    tables = [Table.of(part) for part in parts]
    net = network_of(parts[0])
    for part in parts[1:]:
        mine, theirs = network_arrays(net), network_arrays(network_of(part))
        if mine.keys() != theirs.keys() or not all(
            np.array_equal(mine[k], theirs[k]) for k in mine
        ):
            raise InputError("the results are for different networks")
    if any("theta" in part for part in parts):
        tables = [with_phases(net, table) for table in tables]
    for table in tables:
        if "lambda2" not in table.points and any("lambda2" in part for part in parts):
            add_spectrum(net, table)
    # A part proves its claim only if no branch has been selected away from it.
    claims = [part.attrs["completeness"] for part in parts if _is_whole(part)]
    attrs["completeness"] = next((c for c in (ALL, COHESIVE) if c in claims), PARTIAL)
    table = Table.concatenate(tables)
    return network_dataset(net, table, attrs, notes, distinct_ranges(net, table))


def _is_whole(ds: xr.Dataset) -> bool:
    return bool(np.unique(ds["branch"]).size == ds.attrs["n_branches"])
