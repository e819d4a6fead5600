"""Sizes past which a job is refused before anything is allocated."""

from contkur.errors import InputError

MAX_NODES = 5_000_000
MAX_EDGES = 10_000_000
# networkx needs three times the memory of a table for each edge, and ten times as long.
MAX_GRAPH_FILE_ITEMS = 3_000_000
MAX_FILE_BYTES = 256 * 2**20
MAX_CELLS = 40_000_000
MAX_RESULT_BYTES = 2 * 2**30


def check_network_size(nodes: int, edges: int = 0) -> None:
    """Refuse a network with more nodes or edges than the limits."""
    for count, limit, what in ((nodes, MAX_NODES, "nodes"), (edges, MAX_EDGES, "edges")):
        if count > limit:
            raise InputError(
                f"{count:,} {what} are more than the limit of {limit:,}; "
                "analyse a part of the network, or a reduced model of it"
            )


def check_graph_file_size(items: int) -> None:
    """Refuse a file for networkx that lists more nodes and edges together than the limit."""
    if items > MAX_GRAPH_FILE_ITEMS:
        raise InputError(
            f"{items:,} nodes and edges are more than the limit of {MAX_GRAPH_FILE_ITEMS:,} for "
            "this format; save the edges as a table, or as a sparse matrix"
        )


def check_file_size(size: int, what: str = "the file") -> None:
    """Refuse an input of more bytes than the limit."""
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{what} is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB; "
            "keep only the data needed, or pass it to contkur.ring, from_networkx or from_adjacency"
        )


def check_table_size(rows: int, cells: int = 0) -> None:
    """Refuse a table with more rows or cells than the largest network needs."""
    for count, limit, what in ((rows, MAX_EDGES, "rows"), (cells, MAX_CELLS, "cells")):
        if count > limit:
            raise InputError(
                f"a table of {count:,} {what} is past the limit of {limit:,}; "
                "keep only the columns needed, or analyse a part of the network"
            )


def check_result_size(numbers: float, what: str, instead: str) -> None:
    """Refuse a result of that many 8-byte numbers if it is too large, and say what to use."""
    if 8 * numbers > MAX_RESULT_BYTES:
        raise InputError(
            f"{what} would take about {8 * numbers / 2**30:,.1f} GiB, more than the limit of "
            f"{MAX_RESULT_BYTES / 2**30:g} GiB; {instead}"
        )
