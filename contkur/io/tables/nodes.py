"""Tables with a row for each node: which column is the power, and which names the nodes."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import filterfalse

from contkur.errors import InputError
from contkur.io.headings import NAMES, role_of, simplified
from contkur.io.node_names import INTEGER, TOTALS, normalized
from contkur.io.numbers import is_number
from contkur.io.options import Options
from contkur.io.powers import Powers, rate_columns
from contkur.io.tables.layout import Table
from contkur.limits import check_network_size
from contkur.network.assumptions import warn_user


def node_powers(table: Table, options: Options) -> Powers:
    """Return the table that belongs to the nodes of an edge table, a matrix or a graph."""
    check_network_size(len(table.lines))
    wanted = {"power": power_column(table, options.column)} | rate_columns(table, options)
    values = table.numbers(wanted, options.decimal)
    positions = _label_columns(table, list(wanted.values()))
    if not positions:
        if len(table.columns) > len(wanted):
            raise InputError(
                f"which of {table.listed()} names the nodes? Give it the heading 'node'"
            )
        _check_gaps(table)
        return Powers(values, {})
    names = {}
    for position in positions:
        # Beside a column of ids, the labels may be missing or repeated.
        with suppress(InputError):
            names[table.heading(position)] = _distinct_names(table, position)
    return Powers(values, names or {"": _distinct_names(table, positions[0])})


def node_names(table: Table, taken: list[int]) -> Sequence[str] | None:
    """Return the names of the rows, if a column other than the `taken` ones has them."""
    if positions := _label_columns(table, taken):
        return _distinct_names(table, positions[0])
    _check_gaps(table)
    return None


def column_of_names(table: Table, position: int) -> Sequence[str]:
    """Return a column in which each cell names a node."""
    column = table.columns[position]
    if not all(column):
        raise InputError(f"the name of a node is empty in {table.place(column.index(''))}")
    return normalized(column)


def power_column(table: Table, column: str | int | None) -> int:
    """Return the position of the power: the column that is named, or the only one there is."""
    if column is not None:
        return table.find(column, "column")
    remedy = "pick it with column= or --column, by its heading or its number from 1"
    named = table.only(table.with_role("power"), "power", remedy)
    if named is not None:
        return named
    rest = list(range(len(table.columns)))
    if len(rest) == 2 and _is_index(table):
        rest.pop(0)
    heading = table.headings[rest[0]] if table.headings else ""
    # A lone column is the power whatever it is called, unless it is called something else.
    other = role_of(heading) not in (None, "index") and simplified(heading) != "w"
    if len(rest) > 1 or other:
        raise InputError(
            f"which of {table.listed()} is the power? None is headed power, P, omega or "
            f"frequency; {remedy} (an edge table or a matrix needs power= or --power)"
        )
    return rest[0]


def _is_index(table: Table) -> bool:
    """Tell whether the first column only names or counts the rows."""
    if table.headings is not None:
        return role_of(table.headings[0]) == "index"
    first, second = table.columns
    # A count beside whole numbers could as well be a list of edges.
    counts = all(c == str(i) for i, c in enumerate(first)) and not all(map(str.isdecimal, second))
    return counts or not any(map(is_number, first))


def _label_columns(table: Table, taken: list[int]) -> list[int]:
    """Return the columns that could name the nodes, the likeliest first."""
    headings = table.headings or [""] * len(table.columns)
    if named := [i for i in table.with_role("label") if i not in taken]:
        return sorted(named, key=lambda i: NAMES["label"].index(simplified(headings[i])))
    free = [i for i in range(min(taken)) if role_of(headings[i]) in (None, "index")]
    # Under any other heading, labels stand left of the power and are distinct text or integers.
    for index in sorted(free, key=lambda i: role_of(headings[i]) == "index"):
        column = table.columns[index]
        if role_of(headings[index]) == "index" and not any(map(is_number, column)):
            return [index]
        fractions = map(is_number, filterfalse(INTEGER.fullmatch, column))
        if not any(fractions) and len(set(column)) == len(column):
            return [index]
    return []


def _distinct_names(table: Table, position: int) -> Sequence[str]:
    names = column_of_names(table, position)
    if names[-1].casefold().rstrip(":") in TOTALS:
        raise InputError(
            f"{table.place(-1)} ({names[-1]!r}) looks like a total, not a node; remove or rename it"
        )
    if len(set(names)) == len(names):
        return names
    first: dict[str, int] = {}
    for row, name in enumerate(names):
        if first.setdefault(name, row) != row:
            raise InputError(
                f"duplicate node {name!r:.40}, in {table.place(first[name])} and {table.place(row)}"
            )
    return names


def _check_gaps(table: Table) -> None:
    """Without labels, nothing tells a blank row from a node whose values are missing."""
    first = table.rows.lines.index(table.lines[0])
    top = table.rows.lines[first - 1 if first and table.headings else first]
    gaps = [line for line in table.rows.blank_lines if top < line < table.lines[-1]]
    if gaps and table.rows.in_spreadsheet:
        raise InputError(f"row {gaps[0]} is empty; fill in the missing value, or delete the row")
    if gaps:
        warn_user(
            f"line {gaps[0]} is blank and was skipped; if a value belongs there, a node is missing"
        )
