"""Finding a square of cells in a table, with labels on both sides, on one or on neither."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, product

from contkur.io.node_names import INTEGER, counted, normalized
from contkur.io.numbers import is_number
from contkur.io.tables.layout import LONGEST_PREAMBLE
from contkur.io.tables.rows import Row, Rows, trimmed

# Left of its labels a sheet may have empty columns, or the names of groups of nodes.
_WIDEST_MARGIN = 8


@dataclass(frozen=True)
class Square:
    """The n rows of a matrix with their lines, and the labels above and beside them."""

    cells: list[Row]
    lines: Sequence[int]
    above: Sequence[str] | None
    beside: Sequence[str] | None

    @property
    def labelled_twice(self) -> bool:
        """Whether the rows and the columns have the same labels, as only a matrix does."""
        return self.above is not None and set(self.above) == set(self.beside or ())


def find_square(rows: Rows) -> Square | None:
    """Return the largest square that the same labels frame, or else the one that ends the table."""
    widest = max(map(len, chain(rows.cells[:LONGEST_PREAMBLE], rows.cells[-2:])), default=0)
    if not 2 <= len(rows.cells) <= widest + LONGEST_PREAMBLE:
        return None
    corners = product(range(min(LONGEST_PREAMBLE, len(rows.cells) - 2)), range(_WIDEST_MARGIN))
    framed = filter(None, (_between_labels(rows, top, left) for top, left in corners))
    # The names of groups frame a smaller square than those of their nodes.
    return max(framed, key=lambda square: len(square.cells), default=None) or _by_shape(rows)


def _cell(row: Row, position: int) -> str:
    return row[position] if position < len(row) else ""


def _between_labels(rows: Rows, top: int, left: int) -> Square | None:
    """Return the square if the labels right of this corner are those below it."""
    header, below = rows.cells[top], range(top + 1, len(rows.cells))
    # R and pandas' printed tables leave the corner out, and not just blank.
    if not rows.in_spreadsheet and len(trimmed(header)) == len(below) < len(rows.cells[-1]):
        header = ("", *header)
    across = [j for j in range(left + 1, len(header)) if header[j]]
    down = [i for i in below if _cell(rows.cells[i], left)]
    above, beside = [header[j] for j in across], [rows.cells[i][left] for i in down]
    if not 2 <= len(above) == len(beside) == len(set(above)) or set(above) != set(beside):
        return None
    numeric = not _mostly_text(above)
    if any(map(is_number, header[: left + 1])) or (numeric and len(down) < len(below)):
        return None
    cells = [_picked(rows.cells[i], across, len(header), rows.in_spreadsheet) for i in down]
    if numeric:
        data_above = any(_mostly_numbers(row, len(header)) for row in rows.cells[:top])
        if data_above or not _are_numbered(above, header[left], cells):
            return None
    elif any(cell and not is_number(cell) for cell in (_cell(cells[0], 1), _cell(cells[1], 0))):
        return None
    return Square(cells, [rows.lines[i] for i in down], normalized(above), normalized(beside))


def _picked(row: Row, across: list[int], width: int, in_spreadsheet: bool) -> Row:
    """Return the cells under the labels. In text, a row that is too short or long stays so."""
    if in_spreadsheet:
        return tuple(_cell(row, j) for j in across)
    return tuple(row[j] for j in across if j < len(row)) + trimmed(row[width:])


def _are_numbered(labels: list[str], corner: str, cells: list[Row]) -> bool:
    """Tell numeric labels from the first row of a symmetric matrix, which its column repeats too.

    They are whole numbers, and their corner is not just one more cell of the diagonal.
    """
    if not all(map(INTEGER.fullmatch, normalized(labels))):
        return False
    diagonal = {_cell(row, i) for i, row in enumerate(cells)}
    return diagonal != {corner} or (len(labels) > 2 and _counts(labels))


def _counts(cells: Sequence[str]) -> bool:
    return normalized(cells) in (counted(len(cells), 0), counted(len(cells), 1))


def _by_shape(rows: Rows) -> Square | None:
    """Find the rows of numbers, and take a row or a column that is left over as the labels."""
    margin = next((j for j, cell in enumerate(rows.cells[-1]) if cell), 0)
    if any(any(row[:margin]) for row in rows.cells[-3:-1]):
        return None
    cells = [row[margin:] for row in rows.cells]
    width = max(len(trimmed(row)) for row in cells[-2:])
    start = next((i for i, row in enumerate(cells) if _mostly_numbers(row, width)), len(cells))
    if start < len(cells) - 2 and _is_numeric_header(cells[start], len(cells) - start - 1, width):
        start += 1
    body, header = cells[start:], trimmed(cells[start - 1]) if start else ()
    n, first_column = len(body), [_cell(row, 0) for row in body]
    has_beside = width == n + 1 and _could_label(first_column)
    if n < 2 or width != n + has_beside or (_mostly_text(first_column[1:]) and not has_beside):
        return None
    body = [trimmed(row[has_beside:]) for row in body]
    if len(body[-1]) == n - 1 and not _cell(body[0], 0):
        body[-1] += ("",)  # The diagonal is blank.
    has_above = len(header) in (n, width) and all(header[-n:])
    return Square(
        body,
        rows.lines[start:],
        normalized(header[-n:]) if has_above else None,
        normalized(first_column) if has_beside else None,
    )


def _mostly_numbers(row: Row, width: int) -> bool:
    return len(row) >= width - 1 and 2 * sum(map(is_number, row[1:width])) >= max(width - 1, 1)


def _is_numeric_header(row: Row, n: int, width: int) -> bool:
    """Recognise whole numbers above n rows: alone, or counting from a blank corner."""
    if width == n:
        return _could_label(trimmed(row))
    return width == n + 1 and n > 2 and not row[0] and _counts(trimmed(row)[1:])


def _mostly_text(cells: Sequence[str]) -> bool:
    return 2 * sum(map(is_number, cells)) <= len(cells)


def _could_label(cells: Sequence[str]) -> bool:
    """Tell labels from weights: they are mostly text, or distinct whole numbers."""
    if not all(cells) or _mostly_text(cells):
        return all(cells)
    return len(set(cells)) == len(cells) and all(map(INTEGER.fullmatch, normalized(cells)))
