"""How numbers, labels, winding numbers and edges are written in sentences and tables."""

import math
import textwrap
from collections.abc import Sequence

from contkur.cli.facts import Facts
from contkur.cli.tables import Column
from contkur.results.table import HOPF

LINE_WIDTH = 88
UNBREAKABLE_EQUALS = "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}"
LONGEST_LABEL = 24
# Winding vectors are written out up to this many cycles; beyond, this many entries are named.
WHOLE_WINDING_UP_TO, NAMED_CYCLES = 6, 4


def number(value: float | None) -> str:
    """Write seven digits, or a dash for what is not known."""
    if value is None or math.isnan(value):
        return "-"
    return {0: "0", math.inf: "∞"}.get(value) or f"{value:#.7g}".rstrip(".")


def label(node: object) -> str:
    """Write a node's label, cut off if it is long."""
    text = str(node)
    return text if len(text) <= LONGEST_LABEL else f"{text[: LONGEST_LABEL - 1]}…"


def edge_name(row: Facts) -> str:
    """Name an edge by its ends."""
    return f"{label(row['source'])} → {label(row['target'])}"


def event_name(kind: str) -> str:
    """Name a kind of event."""
    return "Hopf point" if kind == HOPF else kind.replace("_", " ")


def winding_text(winding: Sequence[int], *, aligned: bool = False) -> str:
    """Write winding numbers in a form that --winding takes."""
    if len(winding) <= WHOLE_WINDING_UP_TO:
        return ",".join(f"{q:2}" if aligned else str(q) for q in winding)
    named = [f"{cycle}:{q:+}" for cycle, q in enumerate(winding) if q]
    more = f" and {len(named) - NAMED_CYCLES} more" if len(named) > NAMED_CYCLES else ""
    return ",".join(named[:NAMED_CYCLES]) + more or "0"


def wrapped(text: str) -> list[str]:
    """Break a paragraph into lines, but no formula at its equals sign."""
    bound = text.replace(" = ", UNBREAKABLE_EQUALS)
    lines = textwrap.wrap(bound, LINE_WIDTH, break_on_hyphens=False)
    return [line.replace(UNBREAKABLE_EQUALS, " = ") for line in lines]


def paragraph(text: str) -> list[str]:
    """Return the lines of a paragraph, after a blank one."""
    return ["", *wrapped(text)]


def number_column(heading: str, key: str) -> Column:
    """Return a column of `number`."""
    return Column(heading, lambda row: number(row[key]))


def edge_columns(heading: str) -> list[Column]:
    """Return the columns of an edge and its angle, blank for a row that has none."""

    def ends(row: Facts) -> str:
        return "" if row["angle"] is None else edge_name(row)

    def angle(row: Facts) -> str:
        return "" if row["angle"] is None else f"{math.degrees(row['angle']):z.2f}°"

    return [Column(heading, ends, "left"), Column("angle", angle)]


def frequency_columns(facts: Facts) -> list[Column]:
    """Return the column of Ω, unless it is the same for every state and every K."""
    varies = facts["model"]["frequency_varies"]
    return [number_column("Ω", "locked_frequency")] if varies else []
