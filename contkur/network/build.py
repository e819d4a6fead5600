"""Checking arrays once, and making a Network of them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Hashable

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csgraph

from contkur.arrays import (
    EPS,
    Array,
    Bools,
    Floats,
    Ints,
    one_or_each,
    real_number,
    real_vector,
    whole_number,
)
from contkur.errors import InputError
from contkur.limits import check_network_size
from contkur.network.checks import centred_power, checked_weight
from contkur.network.cycles import chain_basis
from contkur.network.network import Network
from contkur.network.topology import Topology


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
    if abs(turns) > 1e6:
        raise InputError(f"flux {turns:g} is too large to resolve; give it modulo 1")
    shifts = np.full(n, 2 * np.pi * turns / n)
    source = np.arange(n)
    centred, mean = centred_power(powers)
    labels = label_array(nodes, n)
    target = (source + 1) % n
    topology = Topology(n, source, target, chain_basis(n))
    return Network(labels, source, target, centred, weights, shifts, mean, topology)


def build_network(
    power: ArrayLike,
    source: ArrayLike,
    target: ArrayLike,
    weight: ArrayLike | None = None,
    shift: ArrayLike | None = None,
    *,
    nodes: Collection[Hashable] | None = None,
    island: int | None = None,
) -> Network:
    """Build a network from arrays; `source` and `target` are positions among the nodes.

    Parallel edges add as phasors. Edges of zero weight and self-loops without a shift carry
    nothing and are dropped. The other edges keep their order and direction.
    """
    powers = real_vector(power, "power")
    labels = label_array(nodes, len(powers))
    sources, targets = np.asarray(source, dtype=np.int64), np.asarray(target, dtype=np.int64)
    check_network_size(len(powers), len(sources))
    weights = checked_weight(1.0 if weight is None else weight, len(sources))
    shifts = one_or_each(0.0 if shift is None else shift, "shift", len(sources))
    driven = np.flatnonzero((sources == targets) & (shifts != 0) & (weights != 0))
    if driven.size:
        raise InputError(
            f"node {labels.item(sources[driven[0]])!r} has a self-loop with a shift; "
            "remove it, and add its constant flow to that node's power"
        )
    live = (sources != targets) & (weights != 0)
    sources, targets, weights, shifts = _merge_parallel(
        len(powers), sources[live], targets[live], weights[live], shifts[live]
    )
    if not len(sources):
        raise InputError("a network needs at least two nodes and an edge of nonzero weight")
    kept = island_mask(labels, sources, targets, island)
    position, inside = np.cumsum(kept) - 1, kept[sources]
    if not inside.any():
        raise InputError(f"island {island} is a single node; a network needs an edge")
    centred, mean = centred_power(powers[kept])
    ends = position[sources[inside]], position[targets[inside]]
    return Network(labels[kept], *ends, centred, weights[inside], shifts[inside], mean)


def island_mask(labels: Array, source: Ints, target: Ints, island: int | None) -> Bools:
    """Mark the nodes of the chosen island. Islands count from 0, the largest first."""
    n = len(labels)
    graph = sparse.coo_array((np.ones(len(source)), (source, target)), shape=(n, n))
    count, member = csgraph.connected_components(graph, directed=False)
    sizes = np.bincount(member)
    by_size = np.argsort(-sizes, kind="stable")
    if island is None and count == 1:
        return np.ones(n, dtype=bool)
    if island is not None and whole_number(island, "island") < count:
        return np.asarray(member == by_size[island])
    listed = "; ".join(
        f"{rank}: {sizes[which]} nodes, with {labels.item(np.argmax(member == which))!r}"
        for rank, which in enumerate(by_size[:8])
    )
    fault = "the network is not connected" if island is None else f"there is no island {island}"
    raise InputError(
        f"{fault}: it has {count} island{'s' * (count > 1)} ({listed}{'; …' * (count > 8)}). "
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


def _merge_parallel(
    n: int, source: Ints, target: Ints, weight: Floats, shift: Floats
) -> tuple[Ints, Ints, Floats, Floats]:
    pair = np.minimum(source, target) * n + np.maximum(source, target)
    _, first, group = np.unique(pair, return_index=True, return_inverse=True)
    # Phasors are taken relative to the first edge, so that a lone edge stays exactly as given.
    relative = np.where(source == source[first][group], shift, -shift) - shift[first][group]
    real = np.bincount(group, weight * np.cos(relative))
    imaginary = np.bincount(group, weight * np.sin(relative))
    side = np.where(real < 0, -1.0, 1.0)
    merged = side * np.hypot(real, imaginary)
    turned = shift[first] + np.arctan2(side * imaginary, side * real)
    order = np.argsort(first)
    order = order[(np.abs(merged) > 4 * EPS * np.bincount(group, np.abs(weight)))[order]]
    return source[first[order]], target[first[order]], merged[order], turned[order]
