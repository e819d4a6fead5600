"""Reading a network from a file of any supported format."""

from __future__ import annotations

import dataclasses
import os
import re

from contkur.errors import InputError
from contkur.io.delimited import Rows, split_text
from contkur.io.graph_files import graph_network
from contkur.io.headings import names_edges
from contkur.io.matpower.binary import read_mat
from contkur.io.matpower.case import case_network
from contkur.io.matpower.script import read_script
from contkur.io.npy import npy_rows
from contkur.io.options import Options
from contkur.io.source import PathLike, as_path, decode, marked_encoding, naming, read_bytes
from contkur.io.table import find_table
from contkur.io.tabular import Powers, edge_network, node_powers, ring_network
from contkur.io.workbook import sheet_rows
from contkur.network.network import Network

FORMATS = ("table", "xlsx", "npy", "graphml", "gml", "json", "matpower", "mat")
_GRAPH_FORMATS = ("graphml", "gml", "json")
_SUFFIXES = {
    ".m": "matpower", ".mat": "mat", ".npy": "npy",
    ".graphml": "graphml", ".gml": "gml", ".json": "json",
}  # fmt: skip
_MARKS = {b"\x93NUMPY": "npy", b"PK\x03\x04": "xlsx", b"MATLAB 5.0": "mat", b"MATLAB 7.3": "mat"}
_OPENINGS = {
    "graphml": r"\A\s*<(\?xml|graphml|!)",
    "json": r"\A\s*\{",
    "gml": r"^[ \t]*graph\s*\[",
    "matpower": r"^[ \t]*(function\b.*=|mpc\.\w+ *=)",
}
_UNREADABLE = {
    (b"\x89HDF", b"CDF\x01", b"CDF\x02"): "netCDF or HDF5; contkur.load opens a saved result",
    (b"\xd0\xcf\x11\xe0",): "an old or encrypted Excel file; save it as .xlsx or CSV",
    (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ"): "compressed; unpack it first",
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "a pickle, which is never loaded",
}


def read_network(
    path: PathLike,
    *,
    power: PathLike | int | None = None,
    island: int | None = None,
    flux: float | None = None,
    format: str | None = None,
    column: str | int | None = None,
    weight: str | int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    slack: str | int = "reference",
    losses: bool = False,
) -> Network:
    """Read a ring, a network or a MATPOWER case. Nothing in the file is run or unpickled.

    A column or row of numbers, or a table with a power column, is a ring. A table with source
    and target columns, or a GraphML, GML or node-link JSON file, is a network. Tables may be
    text, ``.xlsx`` or ``.npy``. The options from `format` on are needed only where a file is
    ambiguous, and then the error says which.

    Parameters
    ----------
    path : str or path-like
        The file, or ``"-"`` for standard input.
    power : str, path-like or 0, optional
        The table of the nodes' powers for an edge table or a graph, or 0 for P = 0.
    island : int, optional
        Which connected part to keep, counted from 0, the largest first.
    flux : float, optional
        For a ring, the sum of the phase shifts in units of 2π.
    format : {"table", "xlsx", "npy", "graphml", "gml", "json", "matpower", "mat"}, optional
        By default the content and the suffix decide.
    column : str or int, optional
        The column or node attribute that holds the power: its name, or its number from 1.
    weight : str or int, optional
        Likewise for the weight, or ``"none"`` for weights of 1.
    delimiter : str, optional
        The character between cells, ``"tab"``, or ``"space"`` for any blanks.
    decimal : {".", ","}, optional
        The decimal mark. The other one may then group thousands.
    encoding : str, optional
        The encoding of text that has no byte-order mark, such as ``"cp1251"``.
    sheet : str, optional
        The name of the sheet in a workbook.

    Returns
    -------
    Network

    Raises
    ------
    InputError
        If the file is missing, too large, malformed or ambiguous.

    Warns
    -----
    UserWarning
        If text that is not UTF-8 is read as Windows-1252, or a blank line is skipped among
        unlabelled values.
    """
    options = Options(
        island, flux, column, weight, delimiter, decimal, encoding, sheet, slack, losses
    )
    if format not in (None, *FORMATS):
        raise InputError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    with naming(path):
        content = read_bytes(path)
        format = format or _detect_format(path, content)
        if format != "xlsx" and power is None:
            options.refuse("a file that is not a workbook", "sheet")
        if format in ("matpower", "mat"):
            if power is not None:
                raise InputError("power= or --power does not apply to a MATPOWER case")
            return _grid(content, format, options)
    # Outside the block, so that errors in the power table carry its own name. A sheet
    # belongs to the first file that is a workbook.
    for_powers = dataclasses.replace(options, sheet=None) if format == "xlsx" else options
    powers = None if power is None else _read_powers(power, for_powers)
    with naming(path):
        if format in _GRAPH_FORMATS:
            options.refuse("a graph file", "flux")
            return graph_network(content, format, powers, options)
        return _ring_or_edges(
            _rows(content, format, options, edges=power is not None), powers, options
        )


def _ring_or_edges(rows: Rows, powers: Powers | float | None, options: Options) -> Network:
    if powers is None:
        table = find_table(rows, options.column)
        if names_edges(table.headings or []):
            raise InputError(
                "an edge table needs the powers of its nodes: give their table with power= or "
                "--power, or 0 for identical oscillators"
            )
        return ring_network(table, options)
    table = find_table(rows, edges=True)
    if table.headings is not None and not names_edges(table.headings):
        raise InputError(
            "power= or --power goes with an edge table, but there is no source and target "
            f"among {table.listed()}"
        )
    options.refuse("an edge table", "flux")
    return edge_network(table, powers, options)


def _grid(content: bytes, format: str, options: Options) -> Network:
    options.refuse("a MATPOWER case", "flux", "column", "weight", "delimiter", "decimal")
    if format == "mat":
        return case_network(read_mat(content), options.island, options.slack, losses=options.losses)
    text = decode(content, options.encoding, labels=False)
    return case_network(read_script(text), options.island, options.slack, losses=options.losses)


def _read_powers(power: PathLike | int, options: Options) -> Powers | float:
    if isinstance(power, int | float | str) and power in (0, "0"):
        return 0.0
    if not isinstance(power, str | os.PathLike):
        raise InputError(f"power must be the path of a table, or 0, not {type(power).__name__}")
    with naming(power):
        content = read_bytes(power)
        format = _detect_format(power, content)
        if format not in ("table", "xlsx", "npy"):
            raise InputError(f"the powers must be a table, but this file's format is {format}")
        rows = _rows(content, format, options, edges=False)
        return node_powers(find_table(rows, options.column), options)


def _rows(content: bytes, format: str, options: Options, *, edges: bool) -> Rows:
    if format == "npy":
        return npy_rows(content)
    if format == "xlsx":
        return sheet_rows(content, options.sheet, edges=edges)
    return split_text(decode(content, options.encoding), options.delimiter, options.decimal)


def _detect_format(path: PathLike, content: bytes) -> str:
    """Go by the marks of binary formats, then by the suffix, then by how the text opens."""
    for mark, format in _MARKS.items():
        if content.startswith(mark):
            return format
    for marks, what in _UNREADABLE.items():
        if content.startswith(marks):
            raise InputError(f"this file is {what}")
    if format := _SUFFIXES.get(as_path(path).suffix.lower(), ""):
        return format
    head = content[:20_000].decode(marked_encoding(content) or "utf-8", errors="replace")
    for format, opening in _OPENINGS.items():
        if re.search(opening, head.lstrip("\ufeff"), re.MULTILINE):
            return format
    return "table"
