"""An adjacency matrix from any format, and telling a small one from a list of edges."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from contkur.arrays import Array
from contkur.errors import InputError
from contkur.io.assembly import graph_network
from contkur.io.columns import Attributes
from contkur.io.file_graph import FileGraph
from contkur.io.node_names import counted, typed_labels
from contkur.io.options import Options
from contkur.io.powers import GIVE_POWERS, Powers
from contkur.network.adjacency import off_diagonal, upper_triangle
from contkur.network.assumptions import warn_user
from contkur.network.edges import AGREEMENT
from contkur.network.network import Network

# Source, target and weight: a table without a header that is any wider is no list of edges.
WIDEST_EDGE_LIST = 3
REMEDIES = {
    "mean": "symmetrize='mean' or --symmetrize mean gives (A + Aᵀ)/2",
    "sum": "symmetrize='sum' or --symmetrize sum gives A + Aᵀ",
}


@dataclass(frozen=True)
class Matrix:
    """A square array or sparse matrix, and the labels of its rows if the file has any."""

    values: Any
    labels: Sequence[Hashable] | None = None
    remarks: tuple[str, ...] = ()


def matrix_network(matrix: Matrix, powers: Powers | float | None, options: Options) -> Network:
    """Return the network whose weights are the entries off the diagonal."""
    if powers is None:
        raise InputError(f"an adjacency matrix needs the powers of its nodes: {GIVE_POWERS}")
    options.refuse("an adjacency matrix", "reactance", "losses")
    n = matrix.values.shape[0]
    entries, remarks = off_diagonal(matrix.values, matrix.labels or range(n))
    if options.symmetrize is None:
        entries = upper_triangle(entries, matrix.labels or range(n), REMEDIES)
    source, target = (index.astype(np.int64) for index in entries.coords)
    weights = Attributes(["weight"], [entries.data], lambda edge: f"entry {edge + 1}")
    directed, said = options.symmetrize is not None, matrix.remarks + remarks
    graph = FileGraph(matrix.labels or range(n), source, target, weights, directed, remarks=said)
    if isinstance(powers, Powers):
        graph, powers = _row_by_row(graph, powers, labelled=matrix.labels is not None)
    return graph_network(graph, powers, options)


def _row_by_row(graph: FileGraph, powers: Powers, *, labelled: bool) -> tuple[FileGraph, Powers]:
    """Where the matrix or the table has no labels, the rows of the two go together in order."""
    n = len(graph.nodes)
    if len(powers) != n and not (labelled and powers.names):
        raise InputError(f"the power table has {len(powers):,} rows, but the matrix has {n:,}")
    if not powers.names:
        return graph, replace(powers, names={"": list(map(str, graph.nodes))})
    if labelled:
        # pandas writes its count of the rows as a first column without a heading.
        counts = list(powers.names) == [""]
        return replace(graph, other_names={"order": counted(n, 0)} if counts else {}), powers
    for names, first in product(powers.names.values(), (0, 1)):
        if set(names) == set(counted(n, first)):
            return replace(graph, nodes=range(first, first + n)), powers
    names = next(iter(powers.names.values()))
    remark = "the matrix has no labels, so its rows are taken in the order of the power table"
    return replace(graph, nodes=typed_labels(names), remarks=(*graph.remarks, remark)), powers


def is_symmetric(values: Array) -> bool:
    """Tell whether an array equals its transpose, to the digits that are printed."""
    return values.shape == values.shape[::-1] and bool(
        np.allclose(values, values.T, rtol=AGREEMENT, atol=0, equal_nan=True)
    )


def reads_as_matrix(values: Array) -> bool:
    """Tell whether a square of numbers without labels is a matrix, or a list of edges.

    As a list, its first two columns would be the numbers of nodes. A zero diagonal would give the
    third edge no weight, while "0 1" over "1 2" is symmetric, and just a path.
    """
    if len(values) > WIDEST_EDGE_LIST or values.dtype.kind == "b":
        return True
    symmetric, hollow = is_symmetric(values), not values.diagonal().any()
    numbers_of_nodes = bool((values[:, :2] == np.rint(values[:, :2])).all())
    if symmetric and (hollow or not numbers_of_nodes):
        return True
    if numbers_of_nodes and (len(values) == 2 or not (symmetric or hollow)):
        return False
    doubt = (
        f"these {len(values)} rows could be a list of edges (source, target, weight) or an "
        f"adjacency matrix{'' if symmetric else ' that is not symmetric'}; say which with "
        "layout='edges' or layout='matrix' (--layout)"
    )
    if not (symmetric and _are_distinct_edges(values[:, :2])):
        raise InputError(doubt)
    warn_user(f"{doubt}. They are read as edges")
    return False


def _are_distinct_edges(ends: Array) -> bool:
    """Tell whether no row is a self-loop or a repeat. A constant diagonal gives a repeat."""
    pairs = {frozenset(row) for row in ends.tolist()}
    return len(pairs) == len(ends) and all(len(pair) == 2 for pair in pairs) and ends.min() >= 0
