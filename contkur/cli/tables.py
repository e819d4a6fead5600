"""Aligned tables of text, abridged when they are long."""

import sys
from collections.abc import Callable, Sequence
from typing import NamedTuple

from contkur.cli.console import printable, width
from contkur.cli.facts import Facts

# A long table keeps this many rows at each end, and this many around the row of most interest.
AT_ENDS, AROUND_FOCUS = 3, 9
LONGEST = 25


class Column(NamedTuple):
    """A heading, how to fill a cell, and whether to align "left", "right" or on the "point"."""

    heading: str
    cell: Callable[[Facts], str]
    align: str = "point"


def table(
    columns: Sequence[Column], rows: Sequence[Facts], *, focus: int = 0, keep: int = 0
) -> list[str]:
    """Lay out the rows. If they are too many, show the ends, those around `focus`, and `keep`."""
    shown = _kept_rows(len(rows), focus, keep)
    filled = [_padded(column, [rows[row] for row in shown]) for column in columns]
    heading, *body = ("  " + "   ".join(cells).rstrip() for cells in zip(*filled, strict=True))
    lines = [heading]
    for previous, row, line in zip([-1, *shown], shown, body, strict=False):
        if row - previous > 1:
            lines.append(f"  … {row - previous - 1:,} more")
        lines.append(line)
    return lines


def _kept_rows(count: int, focus: int, keep: int) -> list[int]:
    if count <= LONGEST:
        return list(range(count))
    first = max(0, min(focus - AROUND_FOCUS // 2, count - AROUND_FOCUS))
    ends = *range(AT_ENDS), *range(count - AT_ENDS, count)
    return sorted({*ends, keep, *range(first, first + AROUND_FOCUS)})


def _padded(column: Column, rows: Sequence[Facts]) -> list[str]:
    # Escapes change the width, so they come first.
    heading, *cells = (
        printable(text, sys.stdout) for text in (column.heading, *map(column.cell, rows))
    )
    if column.align == "point":
        decimals = [len(cell) - cell.index(".") if "." in cell else 0 for cell in cells]
        most = max(decimals, default=0)
        cells = [cell + " " * (most - own) for cell, own in zip(cells, decimals, strict=True)]
    room = max(map(width, (heading, *cells)))
    gaps = ((text, " " * (room - width(text))) for text in (heading, *cells))
    return [text + gap if column.align == "left" else gap + text for text, gap in gaps]
