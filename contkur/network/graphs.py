"""Making a Network of a networkx graph."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from contkur.arrays import Floats, one_or_each, real_array, real_number
from contkur.errors import InputError
from contkur.limits import check_network_size
from contkur.network.assumptions import warn_user
from contkur.network.build import assemble, label_array
from contkur.network.edges import AGREEMENT, Edges, one_direction
from contkur.network.network import Network

if TYPE_CHECKING:
    import networkx as nx

Key = tuple[Hashable, ...]
_IDENTIFIERS = {"id", "key", "index", "label", "name"}
# difflib's likeness of two words, from 0 to 1, above which one may be the other misspelt.
_LIKENESS = 0.75


def from_networkx(
    graph: nx.Graph[Any],
    power: Any = "power",
    weight: Any = "weight",
    *,
    shift: Any = "shift",
    island: int | None = None,
    conductance: Any = None,
    inertia: Any = None,
    damping: Any = None,
) -> Network:
    """Build a network from a networkx graph, keeping its node labels and their order.

    Each value is given as the name of an attribute, a mapping, a sequence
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
    conductance, inertia, damping : str, mapping, array_like or float, optional
        Terms of the swing equation, as in `Network.replace`: the first for each edge, the
        others for each node. No attribute is read for them unless it is named.

    Returns
    -------
    Network

    Raises
    ------
    InputError
        If a value is missing or not a finite real number, an attribute looks misspelt, two
        directions disagree, or the graph is not connected and no island is chosen.

    Warns
    -----
    UserWarning
        If no edge has a weight, but another attribute of the edges holds numbers.

    Examples
    --------
    >>> import networkx as nx
    >>> from_networkx(nx.complete_graph(4), power=[-3, -1, 1, 3], weight=0.25)
    <Network: 4 nodes, 6 edges, 3 loops>
    """
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise InputError(f"graph must be a networkx graph, not {type(graph).__name__}")
    check_network_size(len(graph), graph.number_of_edges())
    nodes = list(graph)
    at_nodes = {"power": _node_values(graph, power, "power")}
    for role, given in ("inertia", inertia), ("damping", damping):
        if given is not None:
            at_nodes[role] = _node_values(graph, given, role)
    edges = _edges(graph, weight, shift, conductance)
    if edges.shift.any() and not graph.is_directed() and np.isscalar(shift):
        warn_user(
            "an undirected graph forgets which way round an edge was added, so each shift is "
            "taken in the direction that graph.edges lists; to set the direction, use a DiGraph "
            "or shift={(u, v): value}"
        )
    if graph.is_directed():
        edges = edges.take(one_direction(nodes, edges))
    return assemble(label_array(nodes, len(nodes)), edges, at_nodes, island)


def _edges(graph: Any, weight: Any, shift: Any, conductance: Any) -> Edges:
    position = {node: index for index, node in enumerate(graph)}
    edges = list(graph.edges(data=True, **({"keys": True} if graph.is_multigraph() else {})))
    source, target = (np.array([position[e[end]] for e in edges], dtype=np.int64) for end in (0, 1))
    found = Edges(
        source,
        target,
        _edge_values(edges, weight, "weight"),
        _edge_values(edges, shift, "shift"),
        _edge_values(edges, conductance, "conductance"),
    )
    if isinstance(weight, str) and not any(weight in edge[-1] for edge in edges):
        used = {name for name in (shift, conductance) if isinstance(name, str)}
        _warn_of_unused_numbers([edge[-1] for edge in edges], used | _IDENTIFIERS)
    return found


def _warn_of_unused_numbers(attributes: list[dict[Any, Any]], explained: set[str]) -> None:
    numeric = {
        str(name)
        for data in attributes
        for name, value in data.items()
        if isinstance(value, Real) and not isinstance(value, bool)
    }
    if unused := sorted(numeric - explained):
        warn_user(
            f"no edge has a weight, so each is 1, but there are numbers in {_listed(unused)}; "
            "name the weights with weight=, or pass weight=None"
        )


def near_miss(name: str, present: Iterable[Any]) -> str | None:
    """Return one of the `present` names that looks like another spelling of `name`."""
    for other in present:
        folded = str(other).casefold()[:100]
        if name.casefold() in folded or difflib.get_close_matches(name, [folded], cutoff=_LIKENESS):
            return str(other)
    return None


def _node_values(graph: Any, given: Any, role: str) -> Floats:
    nodes = list(graph)
    if not isinstance(given, str):
        return node_values(nodes, given, role)
    values = [data.get(given) for data in graph.nodes.values()]
    if nodes and all(value is None for value in values):
        identical = ", or pass power=0 for identical oscillators" * (role == "power")
        raise InputError(
            f"no node has the attribute {given!r} (they have: "
            f"{_listed(_names(graph.nodes.values()))}); name the right one with {role}={identical}"
        )
    return attribute_numbers(values, lambda k: f"node {nodes[k]!r}", given, role)


def node_values(nodes: Sequence[Hashable], given: Any, role: str) -> Floats:
    """Return a value for each node, from a mapping by label, a sequence or one number."""
    if not _is_mapping(given):
        return one_or_each(given, role, len(nodes), infinite=role == "damping")
    by_label, known = dict(given.items()), set(nodes)
    if len(by_label) < len(given):
        raise InputError(f"{role} is given twice for the same node")
    for node in by_label:
        if node not in known:
            raise InputError(f"{role} is given for the unknown node {node!r}")
    values = [by_label.get(node) for node in nodes]
    return attribute_numbers(values, lambda k: f"node {nodes[k]!r}", role, role)


def _edge_values(edges: list[Any], given: Any, role: str) -> Floats:
    default = 1.0 if role == "weight" else 0.0
    if not (isinstance(given, str) or _is_mapping(given)):
        return one_or_each(default if given is None else given, role, len(edges))
    keys = [edge[:-1] for edge in edges]
    if not isinstance(given, str):
        return _from_mapping(keys, dict(given.items()), role)
    if any(given in edge[-1] for edge in edges):
        values = [edge[-1].get(given) for edge in edges]
        return attribute_numbers(values, lambda k: f"edge {keys[k]!r}", given)
    present = _names(edge[-1] for edge in edges)
    similar = near_miss(role, present)
    # The weight and the shift are looked for unasked, and so may be absent.
    if given == role != "conductance" and similar is None:
        return np.full(len(edges), default)
    hint = f"is {similar!r} meant?" if similar else f"they have: {_listed(present)}"
    raise InputError(
        f"no edge has the attribute {given!r} ({hint}); rename it or name it with {role}=, "
        f"or pass {role}=None for {default:g} on every edge"
    )


def _from_mapping(keys: list[Key], given: dict[Any, Any], role: str) -> Floats:
    """Look each edge up both ways round; where both are given they must agree."""

    def lookup(key: Key) -> Key | None:
        return next((k for k in (key, key[:2]) if k in given), None)

    along = [lookup(key) for key in keys]
    against = [lookup((key[1], key[0], *key[2:])) for key in keys]
    if unknown := given.keys() - along - set(against):
        raise InputError(f"{role} is given for the unknown edge {unknown.pop()!r}")

    def looked_up(first: list[Key | None], second: list[Key | None]) -> Floats:
        values = [given.get(one or other) for one, other in zip(first, second, strict=True)]
        return attribute_numbers(values, lambda k: f"edge {keys[k]!r}", role)

    # A shift that is given against its edge changes sign.
    sign = -1.0 if role == "shift" else 1.0
    one = looked_up(along, against) * np.array([1.0 if key else sign for key in along])
    other = looked_up(against, along) * np.array([sign if key else 1.0 for key in against])
    if (unequal := np.flatnonzero(np.abs(one - other) > AGREEMENT * np.abs(one))).size:
        forth, back = along[unequal[0]], against[unequal[0]]
        raise InputError(
            f"the two directions disagree: {role} is {given[forth]} for {forth!r} and "
            f"{given[back]} for {back!r}; they must be {'equal' if sign > 0 else 'opposite'}"
        )
    return np.asarray(one)


def attribute_numbers(
    values: list[Any], owner: Callable[[int], str], name: str, role: str = ""
) -> Floats:
    """Convert values, naming the `owner` of the first that is None or no number."""
    infinite = role == "damping"
    if set(map(type, values)) <= {float, int, np.float64}:
        with suppress(InputError):  # The loop below finds the culprit.
            return real_array(values, name, infinite=infinite)
    numbers = np.empty(len(values))
    for index, value in enumerate(values):
        if value is None:
            raise InputError(f"{owner(index)} has no {name!r}; each one needs it")
        held = infinite and isinstance(value, Real) and value == np.inf
        numbers[index] = np.inf if held else real_number(value, f"the {name} of {owner(index)}")
    return numbers


def _is_mapping(values: Any) -> bool:
    # A pandas Series is no Mapping, but reading it by position would ignore its labels.
    return isinstance(values, Mapping) or hasattr(values, "items")


def _names(attributes: Iterable[Mapping[Any, Any]]) -> list[str]:
    return sorted({str(name) for data in attributes for name in data})


def _listed(names: list[str]) -> str:
    return ", ".join(f"{name!r:.40}" for name in names[:8]) or "none"
