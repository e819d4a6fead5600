"""Reading a network from a file of any supported format."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from contkur.errors import InputError
from contkur.io.assembly import graph_network
from contkur.io.contents import TABLE_FORMATS, Contents, file_contents, table_rows
from contkur.io.detect import detect_format, foreign_format
from contkur.io.file_graph import FileGraph
from contkur.io.formats import FORMATS
from contkur.io.matpower.case import case_network
from contkur.io.matpower.tables import Case
from contkur.io.matrices.matrix import Matrix, matrix_network
from contkur.io.options import TERMS, Options
from contkur.io.powers import Powers
from contkur.io.source import PathLike, naming, read_bytes
from contkur.io.tables.layout import find_table
from contkur.io.tables.nodes import node_powers
from contkur.io.tables.ring import ring_network
from contkur.network.network import Network


def read_network(
    path: PathLike,
    *,
    power: PathLike | int | None = None,
    island: int | None = None,
    flux: float | None = None,
    slack: str | int = "reference",
    losses: bool = False,
    conductance: str | float | None = None,
    inertia: str | float | None = None,
    damping: str | float | None = None,
    symmetrize: str | None = None,
    format: str | None = None,
    layout: str | None = None,
    column: str | int | None = None,
    weight: str | int | None = None,
    reactance: str | int | None = None,
    resistance: str | int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    variable: str | None = None,
) -> Network:
    """Read a ring, a network or a MATPOWER case. Nothing in the file is run or unpickled.

    A column or row of numbers, or a table with a power column, is a ring. A table of edges, an
    adjacency matrix, or a file of a graph tool is a network. Tables may be text, ``.xlsx`` or
    ``.npy``. What had to be assumed is repeated in the notes of every result. The options from
    `format` on are needed only where a file is ambiguous, and then the error says which.

    Parameters
    ----------
    path : str or path-like
        The file, or ``"-"`` for standard input.
    power : str, path-like or 0, optional
        The table of the nodes' powers for an edge table, a matrix or a graph, or 0 for P = 0.
    island : int, optional
        Which connected part to keep, counted from 0, the largest first.
    flux : float, optional
        For a ring, the sum of the phase shifts in units of 2π.
    slack : {"reference", "distributed"} or int, optional
        For a MATPOWER case, what makes up the difference between load and generation: the
        reference bus, all the generation in service in proportion, or the bus of that number.
    losses : bool, optional
        Use a MATPOWER case's whole admittance matrix, or the r and x of a table's lines.
    conductance, inertia, damping : str or float, optional
        Terms of the swing equation, as in `Network.replace`: one number for all, or the name of
        a column or attribute. Inertia and damping are looked for where the powers are.
    symmetrize : {"mean", "sum"}, optional
        Make an asymmetric matrix A, or a directed graph, undirected: (A + Aᵀ)/2 or A + Aᵀ.
    format : str, optional
        "table", "xlsx", "npy", "mtx", "mat", "matpower", "graphml", "gexf", "gml", "json",
        "pajek" or "edgelist". By default the content and the suffix decide.
    layout : {"matrix", "edges"}, optional
        Whether a square table is an adjacency matrix or a list of edges.
    column : str or int, optional
        The column or node attribute that holds the power: its name, or its number from 1.
    weight : str or int, optional
        Likewise for the weight, or ``"none"`` for weights of 1.
    reactance, resistance : str or int, optional
        Likewise for a line's x, which gives the weight 1/x, and for its r with `losses`.
    delimiter : str, optional
        The character between cells, ``"tab"``, or ``"space"`` for any blanks.
    decimal : {".", ","}, optional
        The decimal mark. The other one may then group thousands.
    encoding : str, optional
        The encoding of text that has no byte-order mark, such as ``"cp1251"``.
    sheet : str, optional
        The name of the sheet in a workbook.
    variable : str, optional
        The name of the matrix or case in a ``.mat`` file, such as ``"W"`` or ``"Problem.A"``.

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
        If the reading is doubtful: a grid's reference bus takes over a tenth of the load, labels
        differ only in case or spacing, or text is taken for Windows-1252, among others.
    """
    options = Options(
        island=island, flux=flux, slack=slack, losses=losses,
        conductance=conductance, inertia=inertia, damping=damping, symmetrize=symmetrize,
        layout=layout, column=column, weight=weight, reactance=reactance, resistance=resistance,
        delimiter=delimiter, decimal=decimal, encoding=encoding, sheet=sheet, variable=variable,
    )  # fmt: skip
    if format not in (None, *FORMATS):
        raise InputError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    with naming(path):
        content = read_bytes(path)
        format = format or detect_format(path, content)
        if format != "xlsx" and power is None:
            options.refuse("a file that is not a workbook", "sheet")
        with _recognising(content):
            contents = file_contents(content, format, options, has_powers=power is not None)
        if isinstance(contents, Case) and power is not None:
            raise InputError("power= or --power does not apply to a MATPOWER case")
    # Outside the block, so that errors in the power table carry its own name. A sheet
    # belongs to the first file that is a workbook.
    for_powers = replace(options, sheet=None) if format == "xlsx" else options
    powers = None if power is None else _read_powers(power, for_powers)
    with naming(path), _recognising(content):
        return _with_uniform_terms(_network(contents, powers, options), options)


@contextmanager
def _recognising(content: bytes) -> Iterator[None]:
    """If a file is refused and looks like another format, say that in place of the symptom."""
    try:
        yield
    except InputError as error:
        if what := foreign_format(content):
            raise InputError(f"this seems to be {what}") from error
        raise


def _network(contents: Contents, powers: Powers | float | None, options: Options) -> Network:
    if isinstance(contents, Case):
        tabular = "column", "weight", "reactance", "resistance", "delimiter", "decimal"
        options.refuse("a MATPOWER case", "flux", "symmetrize", *tabular)
        options.refuse("a MATPOWER case, unless it is a number", *options.named(*TERMS))
        return case_network(contents, options.island, options.slack, losses=options.losses)
    options.refuse("a file that is not a MATPOWER case", "slack")
    if isinstance(contents, Matrix):
        return matrix_network(contents, powers, options)
    if isinstance(contents, FileGraph):
        return graph_network(contents, powers, options)
    return ring_network(contents, options)


def _with_uniform_terms(net: Network, options: Options) -> Network:
    """Set the terms that are given as one number for all. A grid's slack stays one."""
    conductance, inertia, damping = (
        value if isinstance(value := getattr(options, term), float) else None for term in TERMS
    )
    if conductance is inertia is damping is None:
        return net
    dampings = None if damping is None else np.where(np.isinf(net.damping), np.inf, damping)
    return net.replace(conductance=conductance, inertia=inertia, damping=dampings)


def _read_powers(power: PathLike | int, options: Options) -> Powers | float:
    if isinstance(power, int | float | str) and power in (0, "0"):
        return 0.0
    if not isinstance(power, str | os.PathLike):
        raise InputError(
            f"power must be the path of a table, or 0, not {type(power).__name__}; to give an "
            "array, read the file with power=0 and call net.replace(power=...)"
        )
    with naming(power):
        content = read_bytes(power)
        format = detect_format(power, content)
        if format not in TABLE_FORMATS:
            raise InputError(f"the powers must be a table, but this file's format is {format}")
        rows = table_rows(content, format, options, edges=False)
        return node_powers(find_table(rows, options.column), options)
