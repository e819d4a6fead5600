"""Checking arrays once, and making a Network of them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csgraph

from contkur.arrays import (
    Array,
    Bools,
    Floats,
    Ints,
    real_number,
    real_vector,
    whole_number,
)
from contkur.errors import InputError
from contkur.limits import check_network_size
from contkur.network.assumptions import Assumptions
from contkur.network.checks import centred_power, checked_weight
from contkur.network.cycles import chain_basis
from contkur.network.edges import Edges, merge_parallel
from contkur.network.network import Network
from contkur.network.topology import Topology

RESISTANCE_LEFT_OUT = "the resistance of lines with zero reactance is left out"
# Beyond this many turns, rounding takes more than six digits of the flux's fraction.
LARGEST_FLUX = 1e6
# How many islands or merged buses a message names.
LISTED = 8


def ring(
    power: ArrayLike,
    weight: ArrayLike | None = None,
    flux: float = 0.0,
    *,
    nodes: Collection[Hashable] | None = None,
) -> Network:
    """Build a ring, in which edge k runs from node k to node k + 1.

    Parameters
    ----------
    power : array_like
        The natural frequency, power injection or bias current of each of three or more
        nodes. The mean is removed and kept as ``frequency``.
    weight : float or array_like, optional
        The relative capacity of each edge, 1 by default. It may be negative, but not zero.
    flux : float, optional
        The sum of the phase shifts around the ring, in units of 2π. It is spread evenly.
    nodes : sequence, optional
        Node labels, 0 to n − 1 by default.

    Returns
    -------
    Network

    Raises
    ------
    InputError
        If a value is not a finite real number, or the lengths do not match.

    Examples
    --------
    >>> import contkur as ck
    >>> ck.ring([1.0, -0.3, -0.7])
    <Network: 3 nodes, 3 edges, 1 loop>
    """
    if isinstance(power, Collection) and getattr(power, "shape", None) != ():
        check_network_size(len(power))
    powers = real_vector(power, "power")
    n = len(powers)
    if n < 3:
        raise InputError(f"a ring needs at least three nodes, not {n}")
    weights = checked_weight(1.0 if weight is None else weight, n)
    if not weights.all():
        raise InputError(
            f"the weight of edge {np.argmin(np.abs(weights))} is zero, which opens the ring; "
            "build the chain as a network instead"
        )
    turns = real_number(flux, "flux")
    if abs(turns) > LARGEST_FLUX:
        raise InputError(f"flux {turns:g} is too large to resolve; give it modulo 1")
    shifts = np.full(n, 2 * np.pi * turns / n)
    source = np.arange(n)
    centred, mean = centred_power(powers)
    labels = label_array(nodes, n)
    target = (source + 1) % n
    topology = Topology(n, source, target, chain_basis(n))
    return Network(labels, source, target, centred, weights, shifts, mean, topology)


def assemble(
    labels: Array,
    edges: Edges,
    at_nodes: Mapping[str, Floats],
    island: int | None = None,
    assumptions: Assumptions | None = None,
) -> Network:
    """Build a network. `at_nodes` holds the power, and any of shunt, inertia and damping.

    Parallel edges are merged. Edges that carry nothing, such as self-loops without a shift, are
    dropped. The others keep their order and direction.
    """
    check_network_size(len(labels), len(edges))
    edges = merge_parallel(_carrying(labels, edges))
    if not len(edges):
        raise InputError("a network needs at least two nodes and an edge of nonzero weight")
    kept = island_mask(labels, edges.source, edges.target, island)
    if not kept.all():
        edges = edges.take(kept[edges.source]).renumbered(np.cumsum(kept) - 1)
    if not len(edges):
        raise InputError(f"island {island} is a single node; a network needs an edge")
    terms: dict[str, Any] = {name: values[kept] for name, values in at_nodes.items()}
    power, mean = centred_power(real_vector(terms.pop("power"), "power"))
    if edges.conductance.any():
        terms["conductance"] = edges.conductance
    arrays = edges.source, edges.target, power, edges.weight, edges.shift
    net = Network(labels[kept], *arrays, mean, assumptions=assumptions or Assumptions())
    return net.replace(**terms) if terms else net


def _carrying(labels: Array, edges: Edges) -> Edges:
    """Check the values, and keep the edges on which something can flow."""
    checked_weight(edges.weight, len(edges))
    coupled, loop = (edges.weight != 0) | (edges.conductance != 0), edges.source == edges.target
    if (driven := np.flatnonzero(coupled & loop & (edges.shift != 0))).size:
        raise InputError(
            f"node {labels.item(edges.source[driven[0]])!r} has a self-loop with a shift; "
            "remove it, and add its constant flow to that node's power"
        )
    carrying = coupled & ~loop
    return edges if carrying.all() else edges.take(carrying)


def joined_nodes(labels: Array, source: Ints, target: Ints) -> tuple[Ints, Ints, tuple[str, ...]]:
    """Make one node of each group that these edges of zero reactance join.

    Returns the first member of each group, the group of each node, and a note if any are joined.
    """
    _, first, member = np.unique(
        _components(len(labels), source, target), return_index=True, return_inverse=True
    )
    kept, group = np.unique(first[member], return_inverse=True)
    gone = np.setdiff1d(np.arange(len(labels)), kept)
    if not gone.size:
        return kept, group, ()
    listed = ", ".join(
        f"{labels.item(node)!r} is merged into {labels.item(kept[group[node]])!r}"
        for node in gone[:LISTED]
    )
    more = f", and {len(gone) - LISTED:,} more" * (len(gone) > LISTED)
    return kept, group, (f"buses joined by zero reactance are one node: {listed}{more}",)


def _components(n_nodes: int, source: Ints, target: Ints) -> Ints:
    graph = sparse.coo_array((np.ones(len(source)), (source, target)), shape=(n_nodes, n_nodes))
    return np.asarray(csgraph.connected_components(graph, directed=False)[1], dtype=np.int64)


def island_mask(labels: Array, source: Ints, target: Ints, island: int | None) -> Bools:
    """Mark the nodes of the chosen island. Islands count from 0, the largest first."""
    member = _components(len(labels), source, target)
    sizes = np.bincount(member)
    count, by_size = len(sizes), np.argsort(-sizes, kind="stable")
    if island is None and count == 1:
        return np.ones(len(labels), dtype=bool)
    if island is not None and whole_number(island, "island") < count:
        return np.asarray(member == by_size[island])
    listed = "; ".join(
        f"{rank}: {sizes[which]} nodes, with {labels.item(np.argmax(member == which))!r}"
        for rank, which in enumerate(by_size[:LISTED])
    )
    fault = "the network is not connected" if island is None else f"there is no island {island}"
    raise InputError(
        f"{fault}: it has {count} island{'s' * (count > 1)} ({listed}{'; …' * (count > LISTED)}). "
        "Pick one by its number with island= or --island"
    )


def label_array(nodes: Collection[Hashable] | None, n: int) -> Array:
    """Return distinct labels as an array: of integers if they all are, else of objects."""
    if nodes is None:
        return np.arange(n)
    labels = [label.item() if isinstance(label, np.generic) else label for label in nodes]
    if len(labels) != n:
        raise InputError(f"there are {len(labels)} node labels for {n} powers")
    try:
        distinct = len(set(labels))
    except TypeError as error:
        raise InputError(f"node labels must be hashable: {error}") from error
    if distinct != n:
        raise InputError(f"duplicate node {Counter(labels).most_common(1)[0][0]!r}")
    if all(type(label) is int and abs(label) < 2**63 for label in labels):
        return np.array(labels, dtype=np.int64)
    return np.fromiter(labels, dtype=object, count=n)
