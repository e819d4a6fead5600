"""The network inside a result: writing it into the dataset, and reading it back."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from contkur.arrays import Array
from contkur.errors import InputError
from contkur.network.assumptions import Assumptions
from contkur.network.cycles import CycleBasis
from contkur.network.interaction import Interaction
from contkur.network.network import Network
from contkur.network.stability import spectrum_note
from contkur.network.topology import Topology
from contkur.results.notes import joined_notes
from contkur.results.schema import MAKERS, check_result


def network_arrays(net: Network) -> dict[str, Array]:
    """Return the variables that hold a network."""
    basis = net.topology.basis
    terms = {name: np.array(getattr(net, name)) for name in net.terms if name != "interaction"}
    if "interaction" in net.terms:
        terms |= {
            "interaction_cosine": net.interaction.cosine,
            "interaction_sine": net.interaction.sine,
        }
    return {
        "node": net.nodes,
        "power": net.power,
        "source": net.source,
        "target": net.target,
        "weight": net.weight,
        "shift": net.shift,
        "cycle_length": basis.length,
        "cycle_edge": basis.edge,
        "cycle_sign": basis.sign,
    } | terms


def network_of(ds: xr.Dataset) -> Network:
    """Return the network that a result was computed for.

    Parameters
    ----------
    ds : xarray.Dataset
        A result of `diagram`, `follow`, `switch` or `stable_states`, fresh or loaded.

    Returns
    -------
    Network
    """
    check_result(ds, *(kind for kind in MAKERS if kind not in ("equations", "sweep")))
    names = "node", "source", "target", "power", "weight", "shift"
    cycles = "cycle_length", "cycle_edge", "cycle_sign"
    terms = tuple(ds.attrs.get("model_terms", "").split())
    series = ("interaction_cosine", "interaction_sine") * ("interaction" in terms)
    terms = tuple(name for name in terms if name != "interaction")
    if missing := [name for name in names + cycles + terms + series if name not in ds.variables]:
        raise InputError(f"the dataset has lost the variable {missing[0]!r} of its network")
    nodes, source, target, *rest = (np.atleast_1d(ds[name].to_numpy()).copy() for name in names)
    basis = CycleBasis(*(np.atleast_1d(ds[name].to_numpy()) for name in cycles))
    whole = np.array_equal(np.union1d(source, target), np.arange(len(nodes)))
    if not whole or len(basis.length) != len(source) - len(nodes) + 1:
        raise InputError("the dataset was cut along node, edge or cycle, and has lost its network")
    power, weight, shift = rest
    topology = Topology(len(nodes), source, target, basis)
    wider: dict[str, Any] = {name: ds[name].to_numpy().copy() for name in terms}
    if series:
        wider["interaction"] = Interaction(*(ds[name].to_numpy().copy() for name in series))
    frequency, assumptions = ds.attrs["frequency"], Assumptions.of(ds.attrs)
    return Network(
        nodes,
        source,
        target,
        power,
        weight,
        shift,
        frequency,
        topology,
        assumptions=assumptions,
        **wider,
    )


def network_attrs(net: Network, notes: Sequence[str]) -> dict[str, Any]:
    """Return the attributes that describe the network, and what the reader should know."""
    notes = [*notes, *net.assumptions.notes]
    if negative := np.count_nonzero(net.weight < 0):
        notes.append(
            f"negative weight on {negative} of the edges (in a grid, a series capacitor) can make "
            "the operating state a saddle of this model; its fold is still the loading limit"
        )
    notes.append(spectrum_note(net.model))
    terms = {"model_terms": " ".join(net.terms)} if net.terms else {}
    return (
        {"frequency": net.frequency, "notes": joined_notes(notes)} | terms | net.assumptions.attrs()
    )
