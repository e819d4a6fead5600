"""From the bytes of a file to what it holds: a ring's table, a graph, a matrix or a grid's case."""

import re
import warnings
from typing import TypeAlias

import numpy as np

from contkur.errors import InputError
from contkur.io.file_graph import FileGraph
from contkur.io.graphs.edgelist import edgelist_graph
from contkur.io.graphs.gml import gml_graph
from contkur.io.graphs.node_link import node_link_graph
from contkur.io.graphs.pajek import pajek_graph
from contkur.io.graphs.xml_formats import gexf_graph, graphml_graph
from contkur.io.headings import names_edges
from contkur.io.matpower.script import read_script
from contkur.io.matpower.tables import Case
from contkur.io.matrices.market import market_matrix
from contkur.io.matrices.mat_file import read_mat
from contkur.io.matrices.matrix import Matrix, is_symmetric, reads_as_matrix
from contkur.io.options import Options
from contkur.io.powers import GIVE_POWERS
from contkur.io.source import decode, parsing
from contkur.io.tables.delimited import split_text
from contkur.io.tables.edges import edge_graph
from contkur.io.tables.layout import Table, find_table
from contkur.io.tables.matrix import find_matrix, is_surely_matrix
from contkur.io.tables.npy import array_rows, npy_array
from contkur.io.tables.rows import Rows
from contkur.io.tables.workbook import sheet_rows

Contents: TypeAlias = Table | FileGraph | Matrix | Case

TABLE_FORMATS = ("table", "xlsx", "npy")
_MATRIX_WITHOUT_POWERS = (
    f"this seems to be an adjacency matrix, which needs the powers of its nodes: {GIVE_POWERS}. "
    "If it is the table of a ring, pick the power with column= or --column"
)
_GRAPH_READERS = {
    "graphml": ("GraphML", graphml_graph),
    "gexf": ("GEXF", gexf_graph),
    "gml": ("GML", gml_graph),
    "json": ("node-link JSON", node_link_graph),
    "edgelist": ("networkx's edge list", edgelist_graph),
}


def file_contents(content: bytes, format: str, options: Options, *, has_powers: bool) -> Contents:
    """Parse a file. A table is a ring unless its powers come from elsewhere."""
    if format != "mat":
        options.refuse("a file that is not a .mat file", "variable")
    if format in TABLE_FORMATS:
        return _table_contents(content, format, options, has_powers=has_powers)
    if options.layout != "matrix" or format not in ("mat", "mtx"):
        options.refuse("a file that is not a table", "layout")
    if format == "mat":
        return read_mat(content, options.variable)
    if format == "matpower":
        return read_script(decode(content, options.encoding, labels=False))
    if format == "mtx":
        return market_matrix(decode(content, options.encoding, labels=False))
    if format == "pajek":
        return pajek_graph(decode(content, options.encoding), options)
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([-\w]+)", content[:200])
    text = decode(content, options.encoding or (declared[1].decode() if declared else None))
    what, read = _GRAPH_READERS[format]
    with parsing(what), warnings.catch_warnings(action="ignore"):
        return read(text if format == "edgelist" else text.strip())


def table_rows(content: bytes, format: str, options: Options, *, edges: bool) -> Rows:
    """Split a table into cells. `edges` says that it holds edges or a matrix, and not powers."""
    if format == "npy":
        return array_rows(npy_array(content))
    if format == "xlsx":
        return sheet_rows(content, options.sheet, edges=edges)
    text = decode(content, options.encoding)
    return split_text(text, options.delimiter, options.decimal, edges=edges)


def _table_contents(content: bytes, format: str, options: Options, *, has_powers: bool) -> Contents:
    if options.layout and not has_powers:
        raise InputError(f"with layout= or --layout the nodes need powers: {GIVE_POWERS}")
    if format == "npy" and (matrix := _npy_matrix(content, options, has_powers=has_powers)):
        return matrix
    rows = table_rows(content, format, options, edges=has_powers)
    if not has_powers:
        return _ring_table(rows, options)
    if options.layout != "edges" and (matrix := find_matrix(rows, options)):
        return matrix
    return edge_graph(find_table(rows, edges=True), options)


def _npy_matrix(content: bytes, options: Options, *, has_powers: bool) -> Matrix | None:
    """Take a square array as it is, without the detour through text that other tables make."""
    array = npy_array(content)
    if array.ndim != 2 or not 1 < len(array) == array.shape[1] or options.layout == "edges":
        return None
    if not has_powers:
        if options.column is None and is_symmetric(array):
            raise InputError(_MATRIX_WITHOUT_POWERS)
        return None
    with np.errstate(invalid="ignore"):
        return Matrix(array) if options.layout or reads_as_matrix(array) else None


def _ring_table(rows: Rows, options: Options) -> Table:
    if options.column is None and is_surely_matrix(rows, options):
        raise InputError(_MATRIX_WITHOUT_POWERS)
    table = find_table(rows, options.column)
    has_power = options.column is not None or bool(table.with_role("power"))
    if names_edges(table.headings or [], vague=not has_power):
        raise InputError(f"an edge table needs the powers of its nodes: {GIVE_POWERS}")
    return table
