"""A table with a row for each edge."""

from dataclasses import replace

from contkur.errors import InputError
from contkur.io.file_graph import FileGraph, nodes_of_edges
from contkur.io.headings import names_edges, names_source_and_target, other_ends
from contkur.io.numbers import is_number
from contkur.io.options import Options
from contkur.io.tables.layout import Table
from contkur.io.tables.nodes import column_of_names


def edge_graph(table: Table, options: Options) -> FileGraph:
    """Return the edges of a table. Without a header they are source, target and maybe weight."""
    if table.headings is None:
        table = _with_usual_headings(table, options)
    ends = _ends(table)
    nodes, source, target = nodes_of_edges(*(column_of_names(table, end) for end in ends))
    # Gephi's tables say of each edge whether it is directed.
    kinds = {cell.casefold() for i in table.called("type") for cell in set(table.columns[i])}
    directed = True if kinds == {"directed"} else None
    return FileGraph(nodes, source, target, table, directed, ends, lists_nodes=False)


def _with_usual_headings(table: Table, options: Options) -> Table:
    width = len(table.columns)
    # Text above a number is a heading, though none of those that are known.
    headed = [False, True] in [list(map(is_number, column[:2])) for column in table.columns[2:]]
    if width in (2, 3) and not headed:
        return replace(table, headings=["source", "target", "weight"][:width])
    if width > 3 and not headed and (options.weight, options.reactance) != (None, None):
        return replace(table, headings=["source", "target", *map(str, range(3, width + 1))])
    raise InputError(
        f"this table of {len(table.lines):,} by {width:,} cells is not a square matrix, and as an "
        "edge table it needs a header: name the two ends source and target, and any weight"
    )


def _ends(table: Table) -> list[int]:
    headings = table.headings or []
    if not names_edges(headings):
        raise InputError(
            "power= or --power goes with an edge table or a square matrix, but there is no source "
            f"and target among {table.listed()}"
        )
    if not names_source_and_target(headings):
        return other_ends(headings)
    found = [table.only(table.with_role(end), end, "rename one") for end in ("source", "target")]
    return [position for position in found if position is not None]
