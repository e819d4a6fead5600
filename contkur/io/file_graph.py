"""A graph as a file lists it. Every format but rings and MATPOWER cases is read into one."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from contkur.arrays import Ints
from contkur.io.columns import Columns


@dataclass(frozen=True)
class FileGraph:
    """Nodes, and edges with the columns that are not yet given a meaning."""

    nodes: Sequence[Hashable]
    source: Ints
    target: Ints
    edge_columns: Columns
    directed: bool | None
    """Whether opposite edges are one line, and not parallel lines. None if the file is silent."""
    ends: Sequence[int] = ()
    """The positions of the two ends among `edge_columns`, in a table."""
    node_columns: Columns | None = None
    other_names: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Further names by which a table of powers may refer to the nodes, such as their ids."""
    lists_nodes: bool = True
    """False for a list of edges. Its nodes are text, and a table of powers sets their order."""
    multigraph: bool = True
    """False if the file says that it has no parallel edges."""
    remarks: tuple[str, ...] = ()


def nodes_of_edges(tails: Sequence[str], heads: Sequence[str]) -> tuple[list[str], Ints, Ints]:
    """Return the names in the order in which the edges meet them, and each edge's positions."""
    ends = np.empty((len(tails), 2), dtype=object)
    ends[:, 0], ends[:, 1] = tails, heads
    position, names = pd.factorize(ends.ravel())
    source, target = position.astype(np.int64).reshape(-1, 2).T
    return names.tolist(), source.copy(), target.copy()
