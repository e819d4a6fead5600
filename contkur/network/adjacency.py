"""Making a Network of an adjacency matrix."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from contkur.arrays import EPS, real_array
from contkur.errors import InputError
from contkur.limits import check_network_size, check_result_size
from contkur.network.assumptions import Assumptions, warn_user
from contkur.network.build import assemble, label_array
from contkur.network.edges import AGREEMENT, Edges
from contkur.network.graphs import node_values
from contkur.network.network import Network

# Entries that were computed in different orders differ by a few roundings of the largest.
ROUNDINGS = 4
_REMEDIES = {"mean": "pass (A + A.T) / 2", "sum": "pass A + A.T"}


def from_adjacency(
    matrix: Any,
    power: Any,
    *,
    nodes: Collection[Hashable] | None = None,
    island: int | None = None,
) -> Network:
    """Build a network from a symmetric matrix of weights.

    Parameters
    ----------
    matrix : array_like, scipy sparse matrix or pandas.DataFrame
        Entry (i, j) is the weight between nodes i and j, and zero means no edge. The diagonal
        is dropped. A DataFrame's labels are kept, and its columns may be in another order.
    power : float, array_like or mapping
        P for each node: in the order of the rows, or by label in a mapping or a pandas Series.
        Pass 0 for identical oscillators.
    nodes : sequence, optional
        Labels for the rows, in place of a DataFrame's own or of 0 to n − 1.
    island : int, optional
        Which connected part to keep, counted from 0, the largest first.

    Returns
    -------
    Network
        Its edges are those above the diagonal, row by row.

    Raises
    ------
    InputError
        If the matrix is not square, real, finite and symmetric, or the network is not connected
        and no island is chosen.

    Examples
    --------
    >>> net = from_adjacency([[0, 2, 1], [2, 0, 0], [1, 0, 0]], power=[1, -0.5, -0.5])
    >>> net.edges.tolist(), net.weight.tolist()
    ([[0, 1], [0, 2]], [2.0, 1.0])
    """
    values, own_labels = _square(matrix)
    labels = label_array(own_labels if nodes is None else nodes, values.shape[0])
    names = labels.tolist()
    entries, remarks = off_diagonal(values, names)
    entries = upper_triangle(entries, names, _REMEDIES)
    source, target = (index.astype(np.int64) for index in entries.coords)
    edges = Edges(source, target, entries.data, np.zeros(entries.nnz), np.zeros(entries.nnz))
    at_nodes = {"power": node_values(names, power, "power")}
    return assemble(labels, edges, at_nodes, island, Assumptions(remarks))


def _square(matrix: Any) -> tuple[Any, Sequence[Hashable] | None]:
    """Return a square array or sparse matrix, and the labels of a DataFrame."""
    if hasattr(matrix, "adjacency"):
        raise InputError("this is a networkx graph; use from_networkx")
    if np.ma.is_masked(matrix):
        raise InputError("the matrix has masked entries; fill them, with 0 for no edge")
    try:
        values = matrix if sparse.issparse(matrix) else np.asarray(matrix)
    except ValueError:
        raise InputError("the rows of the matrix are not equally long") from None
    shape, is_frame = values.shape, hasattr(matrix, "columns") and hasattr(matrix, "index")
    if len(shape) != 2 or shape[0] != shape[1]:
        hint = "; if a column holds the labels, make it the index" * is_frame
        hint += "; for a file, use read_network" * (not shape)
        raise InputError(f"an adjacency matrix must be square, not of shape {shape}{hint}")
    check_network_size(shape[0])
    if not is_frame:
        return values, None
    labels, order = aligned_labels(list(matrix.index), list(matrix.columns))
    return values if order is None else values[:, order], labels


def aligned_labels(
    rows: Sequence[Hashable] | None, columns: Sequence[Hashable] | None
) -> tuple[Sequence[Hashable] | None, list[int] | None]:
    """Return the labels of the nodes, and the order that puts the columns in that of the rows."""
    if rows is None or columns is None:
        return columns if rows is None else rows, None
    # Read from a file, the labels of the rows are often integers and those of the columns text.
    of_rows, of_columns = list(map(str, rows)), list(map(str, columns))
    if of_rows == of_columns:
        return rows, None
    for names in (of_rows, of_columns):
        if len(set(names)) < len(names):
            raise InputError(f"duplicate node {Counter(names).most_common(1)[0][0]!r:.40}")
    position = {name: index for index, name in enumerate(of_columns)}
    unmatched = [name for name in of_rows if name not in position]
    if not unmatched:
        return rows, [position[name] for name in of_rows]
    if _only_counts(of_columns):
        return rows, None
    if _only_counts(of_rows):
        return columns, None
    # R writes the column of the row "1 a" as "X1.a".
    if all(map(_is_spelt_alike, of_rows, of_columns)):
        return rows, None
    raise InputError(
        f"the matrix has a row {unmatched[0]!r:.40} but no such column; "
        "its rows and columns must name the same nodes"
    )


def _only_counts(names: list[str]) -> bool:
    """Recognise the labels that pandas, R and MATLAB make up: 0, 1, …, or V1, V2, …."""
    stem = names[0][:-1]
    return any(names == [f"{stem}{i + first}" for i in range(len(names))] for first in (0, 1))


def _is_spelt_alike(row: str, column: str) -> bool:
    row, column = ("".join(filter(str.isalnum, name)).casefold() for name in (row, column))
    return column in (row, f"x{row}")


def off_diagonal(values: Any, labels: Sequence[Hashable]) -> tuple[Any, tuple[str, ...]]:
    """Return the nonzero entries off the diagonal as a sparse array, and any remark on the rest."""
    n = values.shape[0]
    if not sparse.issparse(values):
        check_result_size(n * n, "a dense adjacency matrix", "pass a sparse one")
        values = _numeric(values)
    elif values.dtype.kind not in "biuf":
        raise InputError(f"the matrix must be real, not {values.dtype.name}")
    count = values.nnz if sparse.issparse(values) else np.count_nonzero(values)
    check_network_size(n, int(count - np.count_nonzero(values.diagonal())) // 2)
    entries = sparse.coo_array(values)
    (row, column), data = entries.coords, entries.data
    kept = (row != column) & (data != 0)
    # Single precision is kept until the symmetry has been judged by it.
    data = data[kept].astype(np.float32 if data.dtype == np.float32 else float)
    row, column = row[kept], column[kept]
    if (bad := np.flatnonzero(~np.isfinite(data))).size:
        raise InputError(
            f"the entry {_pair(labels, row[bad[0]], column[bad[0]])} is {data[bad[0]]}; "
            "the weights must be finite, with 0 for no edge"
        )
    diagonal = np.nan_to_num(values.diagonal().astype(float))
    if (diagonal > 0).all() and data.size and (data < 0).all():
        warn_user(
            "every weight is negative and the diagonal is positive, as in a Laplacian; "
            "if it is one, change its sign"
        )
    remarks = ("the diagonal of the matrix is dropped",) * bool(diagonal.any())
    return sparse.coo_array((data, (row, column)), shape=(n, n)), remarks


def _numeric(values: Any) -> Any:
    """Return an array of a type that scipy.sparse takes, or name an entry that is no number."""
    if values.dtype.kind in "biuf" and values.dtype.isnative and values.dtype != np.float16:
        return values
    if values.dtype.kind in "biuf":
        return values.astype(np.float32 if values.dtype.name == "float32" else float)
    values = np.array(values, dtype=object)
    np.fill_diagonal(values, 0)
    return real_array(values, "the matrix")


def upper_triangle(entries: Any, labels: Sequence[Hashable], remedies: Mapping[str, str]) -> Any:
    """Return the entries above the diagonal, row by row, if those below agree with them.

    `remedies` says how this user can take the "mean" and the "sum" of the two triangles.
    """
    precision = float(np.finfo(entries.dtype).eps) if entries.dtype == np.float32 else EPS
    upper = sparse.triu(entries, format="csr").astype(float)
    lower = sparse.triu(entries.T, format="csr").astype(float)
    gap = abs(upper - lower)
    if not gap.nnz:
        return upper.tocoo()
    rounding = ROUNDINGS * precision * np.abs(entries.data).max()
    excess = (gap - AGREEMENT * abs(upper)).tocoo()
    if excess.data.max(initial=0) <= rounding:
        return (upper / 2 + lower / 2).tocoo()
    if not (upper.nnz and lower.nnz):
        raise InputError(
            "the matrix is not symmetric: one triangle is empty. If the other lists each edge "
            f"once, {remedies['sum']}"
        )
    i, j = (int(index[np.argmax(excess.data)]) for index in excess.coords)
    raise InputError(
        f"the matrix is not symmetric: {_pair(labels, i, j)} is {upper[i, j]:.12g}, but "
        f"{_pair(labels, j, i)} is {lower[i, j]:.12g}. The model couples both ways alike; "
        f"to average the two, {remedies['mean']}"
    )


def _pair(labels: Sequence[Hashable], row: int, column: int) -> str:
    return f"({labels[row]!r:.40}, {labels[column]!r:.40})"
