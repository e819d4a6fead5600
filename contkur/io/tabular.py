"""Giving the columns of tables their meaning: a ring, or edges and the powers of their nodes."""

import dataclasses
import re
import unicodedata
import warnings
from collections.abc import Hashable, Sequence
from itertools import filterfalse

import numpy as np

from contkur.arrays import Floats, Ints
from contkur.errors import InputError
from contkur.io.headings import NAMES, role_of, simplified
from contkur.io.numbers import is_number
from contkur.io.options import Options
from contkur.io.table import Table
from contkur.limits import check_network_size
from contkur.network.build import build_network, island_mask, ring
from contkur.network.graphs import near_miss, one_direction
from contkur.network.network import Network

_TOTALS = {"total", "totals", "sum", "grand total", "mean", "average", "summe", "gesamt"}
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


@dataclasses.dataclass(frozen=True)
class Powers:
    """The power of each node, and the nodes' names if the table has any."""

    values: Floats
    names: Sequence[str] | None


def ring_network(table: Table, options: Options) -> Network:
    """Return the ring that has one node for each row, in order."""
    check_network_size(len(table.lines))
    wanted = {"power": _power_column(table, options.column)}
    wanted |= _line_columns(table, options, taken=[wanted["power"]])
    values = _numbers(table, wanted, options)
    names = _node_names(table, list(wanted.values()))
    nodes = None if names is None else typed_labels(names)
    flux = 0.0 if options.flux is None else options.flux
    net = ring(values["power"], values.get("weight"), flux, nodes=nodes)
    if options.island is not None:
        island_mask(net.nodes, net.source, net.target, options.island)
    if "shift" not in values:
        return net
    if options.flux is not None:
        raise InputError("the table has a shift column, so flux= or --flux cannot be given too")
    return dataclasses.replace(net, shift=values["shift"])


def node_powers(table: Table, options: Options) -> Powers:
    """Return the powers that belong to the nodes of an edge table or a graph."""
    check_network_size(len(table.lines))
    position = _power_column(table, options.column)
    values = _numbers(table, {"power": position}, options)["power"]
    names = _node_names(table, [position])
    if names is None and len(table.columns) > 1:
        raise InputError(f"which of {table.listed()} names the nodes? Give it the heading 'node'")
    return Powers(values, names)


def edge_network(table: Table, powers: Powers | float, options: Options) -> Network:
    """Return the network that has one edge for each row. One number is every node's power."""
    if table.headings is None:
        if len(table.columns) not in (2, 3):
            raise InputError(
                f"an edge table with {table.listed()} needs a header: source, target, and "
                "optionally weight and shift"
            )
        table = dataclasses.replace(
            table, headings=["source", "target", "weight"][: len(table.columns)]
        )
    ends = [_only(table, role, "rename one") for role in ("source", "target")]
    taken = [position for position in ends if position is not None]
    wanted = _line_columns(table, options, taken)
    if "weight" not in wanted and options.weight is None:
        _refuse_unused_numbers(table)
    values = _numbers(table, wanted, options)
    weight = values.get("weight", np.ones(len(table.lines)))
    shift = values.get("shift", np.zeros(len(table.lines)))
    tails, heads = (_names(table, position) for position in taken)
    if not isinstance(powers, Powers):
        met = dict.fromkeys(name for pair in zip(tails, heads, strict=True) for name in pair)
        powers = Powers(np.full(len(met), powers), list(met))
    names = powers.names or numbered({*tails, *heads}, len(powers.values))
    position = {name: index for index, name in enumerate(names)}
    source, target = (_positions(table, column, position) for column in (tails, heads))
    nodes = typed_labels(names)
    if _lists_both_directions(table, source, target, len(nodes)):
        kept = one_direction(nodes, source, target, weight, shift)
        source, target, weight, shift = source[kept], target[kept], weight[kept], shift[kept]
    return build_network(
        powers.values, source, target, weight, shift, nodes=nodes, island=options.island
    )


def numbered(used: set[str], count: int) -> list[str]:
    """Name the rows of an unlabelled table: from 1 if the nodes are just those, else from 0."""
    from_one = [str(number) for number in range(1, count + 1)]
    return from_one if used == set(from_one) else ["0", *from_one[:-1]]


def typed_labels(names: Sequence[str]) -> Sequence[Hashable]:
    """Return integers if every name is one as written (so not "007"), else the text."""
    return list(map(int, names)) if all(map(_INTEGER.fullmatch, names)) else names


def _only(table: Table, role: str, remedy: str) -> int | None:
    found = table.with_role(role)
    if len(found) > 1:
        raise InputError(f"more than one of {table.listed()} could be the {role}; {remedy}")
    return found[0] if found else None


def _power_column(table: Table, column: str | int | None) -> int:
    if column is not None:
        return table.find(column, "column")
    remedy = "pick it with column= or --column, by its heading or its number from 1"
    named = _only(table, "power", remedy)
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
            f"frequency; {remedy} (an edge table needs power= or --power)"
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


def _line_columns(table: Table, options: Options, taken: list[int]) -> dict[str, int]:
    """Find the weight and the shift, and refuse a heading that looks like one misspelt."""
    wanted = {}
    if options.weight is not None and not options.unit_weights:
        wanted["weight"] = table.find(options.weight, "weight")
    remedies = {"shift": "rename it"}
    if options.weight is None:
        remedies["weight"] = "pick a column with weight= or --weight, or say 'none' for 1"
    unknown = [
        heading
        for index, heading in enumerate(table.headings or [])
        if role_of(heading) is None and index not in (*taken, *wanted.values())
    ]
    for role, remedy in remedies.items():
        position = _only(table, role, remedy)
        if position is not None and position not in taken:
            wanted[role] = position
        elif similar := near_miss(role, unknown):
            raise InputError(f"is the column {similar!r:.40} meant as the {role}? Then {remedy}")
    return wanted


def _refuse_unused_numbers(table: Table) -> None:
    for heading, column in zip(table.headings or [], table.columns, strict=True):
        if role_of(heading) is None and all(map(is_number, column)):
            raise InputError(
                f"there is no weight column, but {heading!r:.40} holds numbers; pick a column "
                "with weight= or --weight, or say 'none' for weights of 1"
            )


def _numbers(table: Table, wanted: dict[str, int], options: Options) -> dict[str, Floats]:
    values = table.numbers(wanted, options.decimal)
    if "shift" in values and re.search("(?i)deg|°", (table.headings or [])[wanted["shift"]]):
        values["shift"] = np.radians(values["shift"])
    return values


def _label_column(table: Table, taken: list[int]) -> int | None:
    headings = table.headings or [""] * len(table.columns)
    named = [i for i in table.with_role("label") if i not in taken]
    if named:
        return min(named, key=lambda i: NAMES["label"].index(simplified(headings[i])))
    free = [i for i in range(min(taken)) if role_of(headings[i]) in (None, "index")]
    # Under any other heading, labels stand left of the power and are distinct text or integers.
    for index in sorted(free, key=lambda i: role_of(headings[i]) == "index"):
        column = table.columns[index]
        if role_of(headings[index]) == "index" and not any(map(is_number, column)):
            return index
        fractions = map(is_number, filterfalse(_INTEGER.fullmatch, column))
        if not any(fractions) and len(set(column)) == len(column):
            return index
    return None


def _node_names(table: Table, taken: list[int]) -> Sequence[str] | None:
    position = _label_column(table, taken)
    if position is None:
        _check_gaps(table)
        return None
    names = _names(table, position)
    if names[-1].casefold().rstrip(":") in _TOTALS:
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
        warnings.warn(
            f"line {gaps[0]} is blank and was skipped; if a value belongs there, a node is missing",
            stacklevel=2,
        )


def _names(table: Table, position: int) -> Sequence[str]:
    column = table.columns[position]
    if not all(column):
        raise InputError(f"the name of a node is empty in {table.place(column.index(''))}")
    # numpy.savetxt and pandas write node 3 as 3.000e+00 or 3.0.
    if all(re.fullmatch(r"\d+\.0|\d\.\d+e\+0\d", cell) for cell in column):
        numbers = list(map(float, column))
        if all(number.is_integer() for number in numbers):
            return [str(int(number)) for number in numbers]
    return [unicodedata.normalize("NFC", cell) for cell in column]


def _positions(table: Table, names: Sequence[str], position: dict[str, int]) -> Ints:
    found = np.array([position.get(name, -1) for name in names], dtype=np.int64)
    if found.min() < 0:
        row = int(np.argmin(found))
        raise InputError(
            f"unknown node {names[row]!r:.40} in {table.place(row)}: the power table has "
            f"{len(position)} nodes, starting with {next(iter(position))!r:.40}, and not this one"
        )
    return found


def _lists_both_directions(table: Table, source: Ints, target: Ints, n: int) -> bool:
    """Tell a table that lists each line both ways, as a symmetric matrix does, from others."""
    proper = source != target
    returned = np.isin(target * n + source, source * n + target) & proper
    if returned.any() and not returned[proper].all():
        row = int(np.argmax(returned))
        back = int(np.argmax((source == target[row]) & (target == source[row])))
        raise InputError(
            f"{table.place(row)} and {table.place(back)} join the same nodes in opposite "
            "directions; delete one if they are one line, or turn one round if they are parallel"
        )
    return bool(returned.any())
