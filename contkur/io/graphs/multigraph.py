"""What the formats that networkx reads have in common.

networkx forgets which way round an undirected edge was written, which decides the sign of
its shift, and lets a repeated edge overwrite the first. So every file is read as a directed
multigraph, and whether it called itself directed is kept beside it.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from contkur.errors import InputError
from contkur.io.columns import Attributes
from contkur.io.file_graph import FileGraph
from contkur.io.node_names import typed_labels


def file_graph(graph: Any, nodes: Sequence[Hashable], *, directed: bool) -> FileGraph:
    """Return the contents of a networkx multigraph, whose nodes are to have these labels."""
    position = {node: index for index, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    source, target = (np.array([position[e[end]] for e in edges], dtype=np.int64) for end in (0, 1))
    of_edges = Attributes.of(
        [data for _, _, data in edges], lambda k: f"edge {(nodes[source[k]], nodes[target[k]])!r}"
    )
    of_nodes = Attributes.of(list(graph.nodes.values()), lambda k: f"node {nodes[k]!r}")
    names = {
        name: list(map(str, column))
        for name, column in zip(of_nodes.headings or [], of_nodes.columns, strict=True)
        if name in ("label", "name") and None not in column
    }
    return FileGraph(nodes, source, target, of_edges, directed, (), of_nodes, names)


def labelled_graph(graph: Any, ids: Sequence[Hashable], *, directed: bool) -> FileGraph:
    """Name the nodes by their attribute "label" if it tells them all apart, or else by `ids`."""
    labels = [data.get("label") for data in graph.nodes.values()]
    names = list(map(str, labels))
    if not any(labels) or None in labels:
        return file_graph(graph, ids, directed=directed)
    if len(set(names)) < len(names):
        remarks = ("some labels are repeated, so the nodes are named by their ids",)
        return replace(file_graph(graph, ids, directed=directed), remarks=remarks)
    found = file_graph(graph, typed_labels(names), directed=directed)
    return replace(found, other_names={"id": list(map(str, ids)), **found.other_names})


def apply_defaults(graph: Any) -> None:
    """Fill in the defaults of attributes, which networkx lists but does not apply."""
    for kind, items in (("node", graph.nodes), ("edge", graph.edges)):
        if defaults := graph.graph.get(f"{kind}_default"):
            for *_, data in items(data=True):
                data.update({**defaults, **data})


def check_ends(nodes: list[Any], ends: Iterable[Any]) -> None:
    """Refuse what networkx would quietly mend, by merging nodes or adding them."""
    counts = Counter(nodes)
    if len(counts) < len(nodes):
        raise InputError(f"duplicate node {counts.most_common(1)[0][0]!r:.40}")
    for end in ends:
        if end not in counts:
            raise InputError(f"an edge names the unknown node {end!r:.40}")
