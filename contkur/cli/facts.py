"""The facts that every result has, as plain values.

Facts are what --json prints, and what the tables are made from.
"""

from typing import Any

import numpy as np
import xarray as xr

from contkur.arrays import Floats, Ints
from contkur.network.loading import frequency_varies
from contkur.network.network import Network
from contkur.results.stored_network import network_of

Facts = dict[str, Any]

EDGE_KEYS = "source", "target", "angle"
# Angles that agree to this many decimals are tied, and their edges come in their own order.
TIED_DECIMALS = 9


def common(ds: xr.Dataset) -> Facts:
    """Return the network, its model and slack, and what is proved."""
    net = network_of(ds)
    size = {"nodes": net.n_nodes, "edges": net.n_edges, "loops": net.n_loops}
    slack = {
        "rule" if name == "slack" else name.removeprefix("slack_"): value
        for name, value in net.assumptions.balance.items()
    }
    return {
        "network": size | {"frequency": net.frequency},
        "model": model_of(net),
        "slack": slack or None,
        "completeness": ds.attrs["completeness"],
        "notes": ds.attrs["notes"].splitlines(),
    }


def model_of(net: Network) -> Facts:
    """Describe the equation: the least and the most of each term that the plain model lacks."""
    model = net.model
    # The slack's infinite damping is told apart from that of the other nodes.
    values = {name: getattr(net, name) for name in net.terms if name != "interaction"}
    if model.slack is not None:
        values["damping"] = np.delete(net.damping, model.slack)
        if (values["damping"] == 1).all():
            del values["damping"]
    return {
        "equation": "swing" if net.inertia.any() else "Kuramoto",
        "terms": {name: [term.min(), term.max()] for name, term in values.items()},
        "slack": None if model.slack is None else net.nodes[[model.slack]].tolist()[0],
        "frequency_varies": frequency_varies(model),
        "stability_depends_on_K": model.stability_depends_on_K,
    }


def edge_facts(net: Network, edge: int, angle: float) -> Facts:
    """Return the labels of an edge's ends, and its angle."""
    source, target = net.nodes[[net.source[edge], net.target[edge]]].tolist()
    return {"source": source, "target": target, "angle": float(angle)}


def largest_first(values: Floats) -> Ints:
    """Return the order of the values by their size, with ties in their own order."""
    return np.argsort(-np.abs(values).round(TIED_DECIMALS), kind="stable")
