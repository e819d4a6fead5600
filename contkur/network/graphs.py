"""Making a Network of a networkx graph."""

from __future__ import annotations

import difflib
import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from contkur.arrays import Bools, Floats, Ints, one_or_each, real_number, real_vector
from contkur.errors import InputError
from contkur.limits import check_network_size
from contkur.network.build import build_network
from contkur.network.network import Network

if TYPE_CHECKING:
    import networkx as nx

Key = tuple[Hashable, ...]
_ABSENT = object()
# Two directions of a line agree if they differ by no more than printing to 12 digits would.
AGREEMENT = 1e-11


def from_networkx(
    graph: nx.Graph[Any],
    power: Any = "power",
    weight: Any = "weight",
    *,
    shift: Any = "shift",
    island: int | None = None,
) -> Network:
    """Build a network from a networkx graph, keeping its node labels and their order.

    Each of `power`, `weight` and `shift` is the name of an attribute, a mapping, a sequence
    in the order of ``graph.nodes`` or ``graph.edges``, or one number for all.

    Parameters
    ----------
    graph : networkx.Graph
        Parallel edges add as phasors. In a directed graph, an edge given in one direction is
        a line with that orientation, and one given in both is one line if the two agree.
    power : str, mapping, array_like or float, optional
        P for each node. Pass 0 for identical oscillators.
    weight : str, mapping, array_like, float or None, optional
        w for each edge: 1 if None, or if no edge has the default attribute. The keys of a
        mapping are ``(u, v)`` either way round, or ``(u, v, key)`` in a multigraph.
    shift : str, mapping, array_like, float or None, optional
        α in radians from u to v: 0 if None, or if no edge has the default attribute. It
        changes sign with a reversed key. An undirected graph forgets which way round an edge
        was added, so prefer a mapping or a directed graph.
    island : int, optional
        Which connected part to keep, counted from 0, the largest first.

    Returns
    -------
    Network

    Raises
    ------
    InputError
        If a value is missing or not a finite real number, an attribute looks misspelt, two
        directions disagree, or the graph is not connected and no island is chosen.

    Examples
    --------
    >>> import networkx as nx
    >>> from_networkx(nx.complete_graph(4), power=[-3, -1, 1, 3], weight=0.25)
    <Network: 4 nodes, 6 edges, 3 loops>
    """
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise InputError(f"graph must be a networkx graph, not {type(graph).__name__}")
    return convert_graph(graph, power, weight, shift, island, two_way=graph.is_directed())


def convert_graph(
    graph: Any, power: Any, weight: Any, shift: Any, island: int | None, *, two_way: bool
) -> Network:
    """Convert a graph. With `two_way`, opposite edges are one line and not parallel lines."""
    check_network_size(len(graph), graph.number_of_edges())
    nodes = list(graph)
    position = {node: index for index, node in enumerate(nodes)}
    edges = list(graph.edges(data=True, **({"keys": True} if graph.is_multigraph() else {})))
    source = np.array([position[edge[0]] for edge in edges], dtype=np.int64)
    target = np.array([position[edge[1]] for edge in edges], dtype=np.int64)
    powers = _node_powers(graph, power)
    weights = _edge_values(edges, weight, "weight", default=1.0, reversed_sign=1.0)
    shifts = _edge_values(edges, shift, "shift", default=0.0, reversed_sign=-1.0)
    if shifts.any() and not graph.is_directed() and np.isscalar(shift):
        warnings.warn(
            "an undirected graph forgets which way round an edge was added, so each shift is "
            "taken in the direction that graph.edges lists; to set the direction, use a DiGraph "
            "or shift={(u, v): value}",
            stacklevel=3,
        )
    if two_way:
        kept = one_direction(nodes, source, target, weights, shifts)
        source, target, weights, shifts = source[kept], target[kept], weights[kept], shifts[kept]
    return build_network(powers, source, target, weights, shifts, nodes=nodes, island=island)


def one_direction(
    nodes: Sequence[Hashable], source: Ints, target: Ints, weight: Floats, shift: Floats
) -> Bools:
    """Mark the edges that remain when a line given in both directions is kept in its first."""
    pair = np.minimum(source, target) * len(nodes) + np.maximum(source, target)
    _, first, line = np.unique(pair, return_index=True, return_inverse=True)
    forward = np.asarray(source == source[first][line])
    # The way back has the opposite shift, so the two directions should cancel here.
    signed = np.where(forward, weight, -weight)
    gap = np.hypot(
        np.bincount(line, signed * np.cos(shift)), np.bincount(line, weight * np.sin(shift))
    )
    unequal = ~forward & (gap > AGREEMENT * np.bincount(line, np.abs(weight)))[line]
    if unequal.any():
        back = np.argmax(unequal)
        one, other = (
            f"{nodes[source[edge]]!r} → {nodes[target[edge]]!r} has weight "
            f"{weight[edge]:.12g} and shift {shift[edge]:.12g}"
            for edge in (first[line[back]], back)
        )
        raise InputError(
            f"the two directions of a directed edge disagree: {one}, but {other}; "
            "the model needs equal weights and opposite shifts"
        )
    return forward


def near_miss(name: str, present: Iterable[Any]) -> str | None:
    """Return one of the `present` names that looks like another spelling of `name`."""
    for other in present:
        folded = str(other).casefold()[:100]
        if name.casefold() in folded or difflib.get_close_matches(name, [folded], cutoff=0.75):
            return str(other)
    return None


def _node_powers(graph: Any, power: Any) -> Floats:
    nodes = list(graph)
    if isinstance(power, str):
        values = [data.get(power, _ABSENT) for _, data in graph.nodes(data=True)]
        if all(value is _ABSENT for value in values) and nodes:
            present = _names(data for _, data in graph.nodes(data=True))
            raise InputError(
                f"no node has the attribute {power!r} (they have: {_listed(present)}); "
                "name the right one with power=, or pass power=0 for identical oscillators"
            )
    elif _is_mapping(power):
        given = dict(power.items())
        for node in given:
            if node not in graph:
                raise InputError(f"power is given for the unknown node {node!r}")
        values = [given.get(node, _ABSENT) for node in nodes]
    else:
        return one_or_each(power, "power", len(nodes))
    return _numbers(values, nodes, "node", power if isinstance(power, str) else "power")


def _edge_values(
    edges: list[Any], given: Any, role: str, *, default: float, reversed_sign: float
) -> Floats:
    if not (isinstance(given, str) or _is_mapping(given)):
        return one_or_each(default if given is None else given, role, len(edges))
    keys = [edge[:-1] for edge in edges]
    if not isinstance(given, str):
        return _from_mapping(keys, dict(given.items()), role, reversed_sign)
    values = [edge[-1].get(given, _ABSENT) for edge in edges]
    if not all(value is _ABSENT for value in values):
        return _numbers(values, keys, "edge", given)
    present = _names(edge[-1] for edge in edges)
    similar = near_miss(role, present)
    if given == role and similar is None:
        return np.full(len(edges), default)
    hint = f"is {similar!r} meant?" if similar else f"they have: {_listed(present)}"
    raise InputError(
        f"no edge has the attribute {given!r} ({hint}); rename it or name it with {role}=, "
        f"or pass {role}=None for {default:g} on every edge"
    )


def _from_mapping(keys: list[Key], given: dict[Any, Any], role: str, sign: float) -> Floats:
    """Look each edge up both ways round; where both are given they must agree."""
    found, unused = [], set(given)
    for key in keys:
        back = (key[1], key[0], *key[2:])
        along = next((k for k in (key, key[:2]) if k in given), None)
        against = next((k for k in (back, back[:2]) if k in given), None)
        unused -= {along, against}
        found.append((along or against, against or along, along is None, against is not None))
    if unused:
        raise InputError(f"{role} is given for the unknown edge {unused.pop()!r}")
    one = _numbers([given.get(entry[0], _ABSENT) for entry in found], keys, "edge", role)
    other = _numbers([given[entry[1]] for entry in found], keys, "edge", role)
    one *= np.where([entry[2] for entry in found], sign, 1.0)
    other *= np.where([entry[3] for entry in found], sign, 1.0)
    unequal = np.flatnonzero(np.abs(one - other) > AGREEMENT * np.abs(one))
    if unequal.size:
        along, against = found[unequal[0]][:2]
        raise InputError(
            f"the two directions disagree: {role} is {given[along]} for {along!r} and "
            f"{given[against]} for {against!r}; they must be {'equal' if sign > 0 else 'opposite'}"
        )
    return one


def _numbers(values: list[Any], owners: Sequence[Any], kind: str, name: str) -> Floats:
    """Convert values, naming the node or edge of the first that is absent or no number."""
    if set(map(type, values)) <= {float, int, np.float64}:
        try:
            return real_vector(values, name)
        except InputError:
            pass  # The loop below finds the culprit.
    numbers = np.empty(len(values))
    for index, (owner, value) in enumerate(zip(owners, values, strict=True)):
        if value is _ABSENT:
            raise InputError(f"{kind} {owner!r} has no {name!r}; every {kind} needs one")
        numbers[index] = real_number(value, f"the {name} of {kind} {owner!r}")
    return numbers


def _is_mapping(values: Any) -> bool:
    # A pandas Series is no Mapping, but reading it by position would ignore its labels.
    return isinstance(values, Mapping) or hasattr(values, "items")


def _names(attributes: Iterable[Mapping[Any, Any]]) -> list[str]:
    return sorted({str(name) for data in attributes for name in data})


def _listed(names: list[str]) -> str:
    return ", ".join(f"{name!r:.40}" for name in names[:8]) or "none"
