"""Node-link JSON, as networkx and d3 write it."""

import json
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from contkur.errors import InputError
from contkur.io.file_graph import FileGraph
from contkur.io.graphs.multigraph import check_ends, file_graph
from contkur.limits import check_graph_file_size

_ENDS = ("source", "target")


def node_link_graph(text: str) -> FileGraph:
    """Return the graph. A node without an id has its position as one."""
    import networkx as nx

    # Each node and each edge is an object in a list.
    check_graph_file_size(sum(1 for _ in re.finditer(r"[\[,]\s*+\{", text)))
    data = json.loads(text, object_pairs_hook=_without_repeats)
    lists = [key for key in ("edges", "links") if isinstance(data, dict) and key in data]
    if len(lists) != 1 or "nodes" not in data:
        raise InputError(
            "node-link JSON needs the key 'nodes', and one of 'edges' and 'links'; "
            "networkx writes it with node_link_data"
        )
    if data.get("directed") not in (None, True, False):
        raise InputError(f"'directed' must be true or false, not {data['directed']!r:.40}")
    nodes = [{**node, "id": _hashable(node.get("id", i))} for i, node in enumerate(data["nodes"])]
    edges = [
        {**edge, **{end: _hashable(edge[end]) for end in _ENDS}, "key": number}
        for number, edge in enumerate(data[lists[0]])
    ]
    ends = dict.fromkeys(edge[end] for edge in edges for end in _ENDS)
    ids = [node["id"] for node in nodes]
    if ends.keys() - ids and (aliases := _aliases(nodes, ends)):
        edges = [edge | {end: aliases[edge[end]] for end in _ENDS} for edge in edges]
        ends = dict.fromkeys(aliases.values())
    check_ends(ids, ends)
    graph = nx.node_link_graph({"nodes": nodes, "edges": edges}, directed=True, edges="edges")
    found = file_graph(graph, ids, directed=bool(data.get("directed")))
    return replace(found, multigraph=bool(data.get("multigraph", True)))


def _aliases(nodes: list[dict[str, Any]], ends: Collection[Any]) -> dict[Any, Any]:
    """Return the id for each end, where links refer to the nodes' names or, as in d3, positions."""
    ids = [node["id"] for node in nodes]
    candidates = [list(map(str, ids)), [_hashable(node.get("name")) for node in nodes]]
    if not any(str(node).isdecimal() for node in ids):
        candidates.append(list(range(len(ids))))
    for names in candidates:
        aliases = dict(zip(names, ids, strict=True))
        if len(aliases) == len(ids) and aliases.keys() >= set(ends):
            return aliases
    return {}


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the key {repeated!r:.40} occurs twice in one object")
    return found


def _hashable(value: Any) -> Any:
    return tuple(map(_hashable, value)) if isinstance(value, list) else value
