"""Finding the headings and the columns among rows of cells."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

from contkur.arrays import Floats
from contkur.errors import InputError
from contkur.io.columns import Columns
from contkur.io.headings import (
    names_edges,
    names_source_and_target,
    other_ends,
    role_of,
    simplified,
)
from contkur.io.numbers import describe_fault, is_number, parse_numbers, plain
from contkur.io.tables.rows import Row, Rows, trimmed

# A first value that is mistyped or missing must not pass for a heading.
_SPOILT_VALUE = re.compile(
    r"[\W_]*\d.*|.*\d[.,]\d.*|[-+]?[OolI][.,]\d+|n/?a|null|none|missing|true|false|[-?.]+|#.*",
    re.IGNORECASE,
)
LONGEST_PREAMBLE = 100
_WIDEST_HEADER = 1000
# A table whose nodes run along its rows has one row each for label, power, weight and the like.
_MOST_TURNED_ROWS = 5


@dataclass(frozen=True)
class Table(Columns):
    """Columns of text, with the line that each row has among the `rows` of the file."""

    lines: Sequence[int]
    rows: Rows

    def place(self, row: int) -> str:
        """Describe where a row is in the file."""
        return self.rows.place(self.lines[row])

    def convert(self, cells: dict[str, Sequence[Any]], decimal: str | None) -> dict[str, Floats]:
        """Convert columns, which are judged together for the decimal mark."""
        roles, count = list(cells), len(self.lines)
        values = parse_numbers(
            list(chain.from_iterable(cells.values())),
            lambda index: f"the {roles[index // count]} in {self.place(index % count)}",
            decimal,
            self.rows.usual_decimal,
        )
        return dict(zip(roles, values.reshape(len(roles), count), strict=True))


def find_table(rows: Rows, column: str | int | None = None, *, edges: bool = False) -> Table:
    """Skip titles, find the header, and turn a table that is written as rows.

    `column` is a heading that the user named. With `edges`, rows need not hold a number.
    """
    if not rows.cells:
        raise InputError("there is no data in it")
    cells = rows.cells
    header = header_row(rows, column)
    if header is not None:
        headings, start = cells[header], header + 1
    else:
        start = 0 if edges else _first_numbers(rows)
        headings = _commented_header(rows, start, column)
        if not headings and _is_pandas_header(cells[start]):
            headings, start = cells[start], start + 1
        elif not headings and start:
            headings = cells[start - 1]
    body, lines = cells[start:], rows.lines[start:]
    if not body:
        raise InputError(f"there is no data below the header in line {rows.lines[-1]}")
    if not edges and (turned := _turned(rows, headings, body, lines)):
        return turned
    if header is None and len(trimmed(headings)) < len(trimmed(body[0])):
        if headings and not is_number(body[0][0]) and rows.lines[start - 1] == lines[0] - 1:
            raise InputError(
                f"line {lines[0] - 1} could be a title, or a row with an empty cell; "
                "fill it, or put a header such as 'node,power' below it"
            )
        headings = ()  # It was a title.
    return _columns(rows, headings, body, lines)


def header_row(rows: Rows, column: str | int | None = None) -> int | None:
    """Return the position of the row that names the power, or a source and a target."""
    found = None
    for index, row in enumerate(rows.cells[:LONGEST_PREAMBLE]):
        if len(row) < _WIDEST_HEADER and _heads_edges(rows, index):
            return index
        if any(map(is_number, row)):
            # Above a header, a row with a name and a number is a note such as "nodes, 9".
            if found is not None or all(is_number(cell) for cell in row if cell):
                break
        elif _names_power(row, column):
            found = index
    return found


def _heads_edges(rows: Rows, index: int) -> bool:
    row = rows.cells[index]
    if names_source_and_target(row):
        return True
    # In a table without a header, "bus0,bus1" is an edge, and other edges name its ends too.
    ends = {row[position] for position in other_ends(row)}
    if not ends or any(map(is_number, row)):
        return False
    return ends.isdisjoint(chain.from_iterable(rows.cells[:index] + rows.cells[index + 1 :]))


def _names_power(row: Row, column: str | int | None) -> bool:
    if isinstance(column, str) and simplified(column) in map(simplified, row):
        return True
    return "power" in map(role_of, row)


def _first_numbers(rows: Rows) -> int:
    """Return the first row with a number, having checked that those above it hold no data."""
    start = next((i for i, row in enumerate(rows.cells) if any(map(is_number, row))), None)
    for line, row in zip(rows.lines[:start], rows.cells, strict=False):
        for cell in row:
            lone_gap = start and not any(row) and line == rows.lines[start - 1]
            if lone_gap or (len(cell.split()) < 3 and _SPOILT_VALUE.fullmatch(plain(cell[:200]))):
                raise InputError(f"a value in line {line} {describe_fault(plain(cell), '.')}")
    if start is None:
        raise InputError(
            "it holds no numbers; expected the powers as a column or a row, or an edge table "
            "with the headings source and target"
        )
    return start


def _commented_header(rows: Rows, start: int, column: str | int | None) -> Row:
    width = len(trimmed(rows.cells[start]))
    for line, row in reversed(rows.comments.items()):
        if line < rows.lines[start] and len(row) < _WIDEST_HEADER:
            # The header of numpy.savetxt is free text, which need not use the delimiter.
            for cells in (trimmed(row), tuple(re.split(r"[\s,;]+", " ".join(row).strip()))):
                if width <= len(cells) <= len(rows.cells[start]) and (
                    names_edges(cells) or _names_power(cells, column)
                ):
                    return cells
    return ()


def _is_pandas_header(row: Row) -> bool:
    """Recognise ",0,1,2": a blank over the index, and numbers for the columns."""
    return len(row) > 1 and row == ("", *map(str, range(len(row) - 1)))


def _turned(rows: Rows, headings: Row, body: list[Row], lines: list[int]) -> Table | None:
    """Return the table if the nodes run along its rows."""
    if len(body) > _MOST_TURNED_ROWS or names_edges(headings):
        return None
    named = len(trimmed(headings)) > 1 and "power" in map(role_of, headings)
    if not named and any(role_of(row[0]) == "power" and len(row) > 3 for row in body):
        whole = [headings, *body] if len(headings) == len(body[0]) else body
        if all(role_of(row[0]) for row in whole) and len(set(map(len, whole))) == 1:
            place = [lines[-1]] * (len(whole[0]) - 1)
            return Table([row[0] for row in whole], [row[1:] for row in whole], place, rows)
    if len(body) > 1 or named or len(body[0]) < 2:
        return None
    values, labels = body[0], trimmed(headings)
    if not values[-1] and len(labels) < len(values):
        # One delimiter may end the row; more would be empty cells, unless a sheet pads it.
        values = trimmed(values) if rows.in_spreadsheet else values[:-1]
    if len(labels) != len(values):
        while rows.in_spreadsheet and not values[0]:
            values = values[1:]
        return Table(None, [values], lines * len(values), rows)
    if not labels[0]:
        labels, values = labels[1:], values[1:]
    return Table(["node", "power"], [labels, values], lines * len(values), rows)


def _columns(rows: Rows, headings: Row, body: list[Row], lines: list[int]) -> Table:
    width = len(trimmed(headings)) or len(trimmed(body[0]))
    if set(map(len, body)) != {width}:
        for line, row in zip(lines, body, strict=True):
            if any(row[width:]):
                raise InputError(
                    f"line {line} has {len(trimmed(row))} cells where the table has {width}; "
                    "correct it, or set delimiter= (--delimiter) or decimal= (--decimal)"
                )
            # Only a sheet shows which cell of a short row is the missing one.
            if len(row) < width and not rows.in_spreadsheet:
                raise InputError(
                    f"line {line} has only {len(row)} of the table's {width} cells "
                    f"({' '.join(row)!r:.40}); fill it, or start it with '# ' if it is a comment"
                )
        body = [row + ("",) * (width - len(row)) for row in body]
    columns = [[row[index] for row in body] for index in range(width)]
    used = [i for i in range(width) if any(columns[i]) or (headings and headings[i])]
    names = [headings[i] for i in used] if headings else None
    return Table(names, [columns[i] for i in used], lines, rows)
