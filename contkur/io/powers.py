"""Giving each node of a graph its power, and its inertia and damping if they are asked for."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from contkur.arrays import Floats
from contkur.errors import InputError
from contkur.io.columns import Columns
from contkur.io.file_graph import FileGraph
from contkur.io.headings import simplified
from contkur.io.node_names import counted, folded, typed_labels
from contkur.io.options import Options

GIVE_POWERS = "give their table with power= or --power, or 0 for identical oscillators"


@dataclass(frozen=True)
class Powers:
    """A table of nodes: its values by role, and each column that could name the nodes."""

    values: dict[str, Floats]
    names: dict[str, Sequence[str]]
    """By heading, the likeliest first. It is empty if the rows are known only by their order."""

    def __len__(self) -> int:
        return len(self.values["power"])


def rate_columns(columns: Columns, options: Options) -> dict[str, int]:
    """Return the positions of the inertia and the damping, if the user named their columns."""
    named = options.named("inertia", "damping")
    return {term: columns.find(name, term) for term, name in named.items()}


def with_powers(
    graph: FileGraph, powers: Powers | float | None, options: Options
) -> tuple[FileGraph, dict[str, Floats]]:
    """Return the graph with its final nodes, and their values.

    `powers` is a table, one number for all, or None for those in the graph's own file.
    """
    if not isinstance(powers, Powers):
        values = _own_values(graph, powers, options)
    elif graph.lists_nodes:
        graph, values = _matched(graph, powers)
    else:
        graph, values = _in_table_order(graph, powers), powers.values
    if not graph.lists_nodes:
        graph = replace(graph, nodes=typed_labels(list(map(str, graph.nodes))))
    return graph, values


def _own_values(graph: FileGraph, power: float | None, options: Options) -> dict[str, Floats]:
    columns, values = graph.node_columns, {}
    if columns is not None:
        wanted = {"power": _power_attribute(columns, options.column)} if power is None else {}
        values = columns.numbers(wanted | rate_columns(columns, options), options.decimal)
    elif power is None:
        raise InputError(f"this format does not hold the powers of the nodes: {GIVE_POWERS}")
    elif named := options.named("inertia", "damping"):
        term, name = named.popitem()
        raise InputError(
            f"{term}={name!r} (--{term}) names a column of the table of powers, but there is "
            "none; give one with power= or --power"
        )
    return values if power is None else values | {"power": np.full(len(graph.nodes), power)}


def _power_attribute(columns: Columns, name: str | int | None) -> int:
    if name is not None:
        return columns.find(name, "column")
    position = columns.only(
        columns.with_role("power"), "power", "pick one with column= or --column"
    )
    if position is None:
        raise InputError(
            "no node has the attribute power, P, omega or frequency (they have: "
            f"{', '.join(columns.headings or [])[:100] or 'none'}); name it with column= or "
            "--column, or give a table or 0 with power= or --power"
        )
    return position


def _numbered(used: set[str], count: int) -> dict[str, Sequence[str]]:
    """Name the rows of an unlabelled table: from 1 if the nodes are just those, else from 0."""
    from_one = counted(count, 1)
    return {"": from_one if used == set(from_one) else counted(count, 0)}


def _in_table_order(graph: FileGraph, powers: Powers) -> FileGraph:
    """Give a list of edges the nodes of the table, by the column that names most of their ends."""
    met = list(map(str, graph.nodes))
    used = set(met)
    columns = powers.names or _numbered(used, len(powers))
    # Gephi's edges refer to the Id, even where the Label would fit as well.
    gephi = {"id", "label"} <= set(map(simplified, columns))
    candidates = sorted(columns, key=lambda heading: gephi and simplified(heading) == "label")
    heading = min(candidates, key=lambda heading: len(used.difference(columns[heading])))
    names = columns[heading]
    row_of = {name: row for row, name in enumerate(names)}
    position = np.array([row_of.get(name, -1) for name in met], dtype=np.int64)
    if (unknown := np.flatnonzero(position < 0)).size:
        edge = int(np.argmax((graph.source == unknown[0]) | (graph.target == unknown[0])))
        name = met[unknown[0]]
        raise InputError(
            f"unknown node {name!r:.40} in {graph.edge_columns.place(edge)}: the power table has "
            f"{len(names)} nodes, starting with {names[0]!r:.40}, and not this one"
            + _is_meant(name, names)
        )
    remarks = (f"the edges name their ends by the power table's {heading!r:.40}",)
    return replace(
        graph,
        nodes=names,
        source=position[graph.source],
        target=position[graph.target],
        remarks=graph.remarks + remarks * (len(columns) > 1),
    )


def _matched(graph: FileGraph, powers: Powers) -> tuple[FileGraph, dict[str, Floats]]:
    """Put the rows in the order of the graph's nodes, by the first names that fit both."""
    labels = [unicodedata.normalize("NFC", str(node)) for node in graph.nodes]
    for kind, names in {"": labels, **graph.other_names}.items():
        for column in (powers.names or _numbered(set(names), len(powers))).values():
            if len(column) == len(names) and set(column) == set(names):
                row_of = {name: row for row, name in enumerate(column)}
                rows = [row_of[name] for name in names]
                remarks = (f"the powers are matched to the nodes by their {kind}",) * bool(kind)
                values = {role: numbers[rows] for role, numbers in powers.values.items()}
                return replace(graph, remarks=graph.remarks + remarks), values
    raise InputError(_mismatch(labels, powers))


def _mismatch(labels: list[str], powers: Powers) -> str:
    known = set(labels)
    if not powers.names:
        if len(powers) != len(labels):
            return f"the power table has {len(powers):,} rows for {len(labels):,} nodes"
        return "the power table has unknown nodes; give it a column 'node' with the graph's labels"
    names = max(powers.names.values(), key=lambda column: len(known.intersection(column)))
    if (extra := next((name for name in names if name not in known), None)) is not None:
        return f"the power table has the unknown node {extra!r:.40}" + _is_meant(extra, labels)
    listed = set(names)
    missing = next((label for label in labels if label not in listed), None)
    if missing is None:
        return "two nodes have labels that read the same as text, so no table can tell them apart"
    return f"node {missing!r:.40} is not in the power table; every node needs a power"


def _is_meant(name: str, names: Sequence[str]) -> str:
    wanted = folded(name)
    return next((f"; is {other!r:.40} meant?" for other in names if folded(other) == wanted), "")
