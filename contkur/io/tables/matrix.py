"""Deciding whether a table is an adjacency matrix, and reading its numbers."""

from itertools import chain

from contkur.arrays import Floats
from contkur.errors import InputError
from contkur.io.matrices.matrix import WIDEST_EDGE_LIST, Matrix, is_symmetric, reads_as_matrix
from contkur.io.node_names import TOTALS, counted, typed_labels
from contkur.io.numbers import is_finite_number, is_number, parse_numbers
from contkur.io.options import Options
from contkur.io.tables.layout import header_row
from contkur.io.tables.rows import Rows
from contkur.io.tables.square import Square, find_square
from contkur.network.adjacency import aligned_labels
from contkur.network.assumptions import warn_user


def find_matrix(rows: Rows, options: Options) -> Matrix | None:
    """Return the adjacency matrix, or None if the table is to be read as a list of edges."""
    square = find_square(rows)
    if square is None and options.layout == "matrix":
        raise InputError(
            f"layout='matrix' (--layout) needs a square of numbers, but there are "
            f"{len(rows.cells):,} rows of up to {max(map(len, rows.cells), default=0):,} cells"
        )
    if square is None or not (options.layout == "matrix" or _is_matrix(square, rows, options)):
        return None
    names, order = aligned_labels(square.beside, square.above)
    _check_labels(square)
    values = _numbers(square, order, rows, options.decimal)
    remarks = ("the blank cells of the matrix are read as 0",) * _has_blanks(square)
    for remark in remarks:
        warn_user(remark)
    return Matrix(values, None if names is None else typed_labels(list(map(str, names))), remarks)


def is_surely_matrix(rows: Rows, options: Options) -> bool:
    """Tell whether a table that came without powers is a matrix, and not the table of a ring."""
    square = find_square(rows)
    if square is None or square.labelled_twice:
        return square is not None
    if len(square.cells) < 3 or header_row(rows) is not None:
        return False
    try:
        return is_symmetric(_numbers(square, None, rows, options.decimal))
    except InputError:
        return False


def _is_matrix(square: Square, rows: Rows, options: Options) -> bool:
    if square.labelled_twice:
        return True
    if header_row(rows) is not None:
        return False
    if len(square.cells) + (square.beside is not None) > WIDEST_EDGE_LIST:
        return True
    # What is left is narrow enough for a list of edges.
    if not all(map(is_finite_number, chain.from_iterable(square.cells))):
        return is_surely_matrix(rows, options)
    values = _numbers(square, None, rows, options.decimal)
    if square.above is None and square.beside is None:
        return reads_as_matrix(values)
    # Three words are no edge, as the third would be its weight.
    headed = len(values) == WIDEST_EDGE_LIST and not is_number((square.above or "0")[-1])
    return is_symmetric(values) and (headed or not values.diagonal().any())


def _has_blanks(square: Square) -> bool:
    """Tell whether cells off the diagonal are blank."""
    places = {label: j for j, label in enumerate(square.above or ())}
    return square.labelled_twice and any(
        row.count("") > (not row[places[label]])
        for label, row in zip(square.beside or (), square.cells, strict=True)
    )


def _check_labels(square: Square) -> None:
    n = len(square.cells)
    if square.beside and square.beside[-1].casefold().rstrip(":") in TOTALS:
        raise InputError(
            f"the last row ({square.beside[-1]!r}) looks like a total, not a node; remove it and "
            "its column, or rename them"
        )
    unlabelled = square.above is None and square.beside is None
    if unlabelled and n > WIDEST_EDGE_LIST and list(square.cells[0]) == counted(n, 0):
        warn_user(
            "the first row of the matrix counts 0, 1, 2, … and is read as weights; "
            "if these are labels, leave the top left cell empty"
        )


def _numbers(square: Square, order: list[int] | None, rows: Rows, decimal: str | None) -> Floats:
    """Convert the columns in that order. The diagonal may hold anything, such as a dash."""
    n = len(square.cells)
    for line, row in zip(square.lines, square.cells, strict=True):
        if len(row) != n:
            raise InputError(
                f"{rows.place(line)} has {len(row)} values, but the matrix has {n} rows"
            )
    ordered = square.cells if order is None else ([row[j] for j in order] for row in square.cells)
    cells = list(chain.from_iterable(ordered))
    cells[:: n + 1] = [cell if is_finite_number(cell) else "0" for cell in cells[:: n + 1]]
    # Between labels a blank cannot shift its row, and spreadsheets often leave zeros out.
    if square.labelled_twice:
        cells = [cell or "0" for cell in cells]

    def where(index: int) -> str:
        row, column = divmod(index, n)
        return f"entry {(order or range(n))[column] + 1} in {rows.place(square.lines[row])}"

    return parse_numbers(cells, where, decimal, rows.usual_decimal).reshape(n, n)
