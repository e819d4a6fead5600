"""What `states` and `basins` print about the stable states at one coupling."""

import math

from contkur.cli.facts import Facts
from contkur.cli.listing import PROVED, found, identity, least_twisted
from contkur.cli.tables import Column, table
from contkur.cli.wording import edge_columns, frequency_columns, paragraph
from contkur.completeness import ALL
from contkur.results.wording import counted

FEWEST_DECIMALS = 3


def of_states(facts: Facts) -> list[str]:
    """List the stable states."""
    rows = _numbered(facts)
    if not rows:
        return _count(facts)
    columns = [
        *identity(facts, "state"),
        *_rates(facts),
        Column("order parameter", lambda state: f"{state['order_parameter']:.4f}"),
        *edge_columns("largest angle on"),
    ]
    return [*_count(facts), "", *table(columns, rows, focus=least_twisted(facts, rows))]


def of_basins(facts: Facts) -> list[str]:
    """List each state's share of the starts, and the share that reached none."""
    lines, rows = _count(facts), _numbered(facts)
    if not facts["samples"]:
        return [*lines, *paragraph("No start was followed to its end.")]
    lines += paragraph(f"Where {counted(facts['samples'], 'random start')} ended:")
    if rows:
        lines += ["", *_basin_table(facts, rows)]
    if any(row["added"] for row in rows):
        lines += paragraph("A state marked + was missed by the search, and reached by the starts.")
    outcomes = {"unlocked": "did not lock", "undecided": "undecided"}
    rest = [facts | {"name": name} for name in outcomes]
    columns = [
        Column("other starts", lambda row: outcomes[row["name"]], "left"),
        *_share_columns(facts, "share"),
    ]
    return [*lines, "", *table(columns, rest)]


def _count(facts: Facts) -> list[str]:
    states, completeness = facts["states"], facts["completeness"]
    count = found(facts, len(states), "stable state", f" at K = {facts['K']:.10g}")
    return paragraph(f"{count}. {PROVED[completeness] if states or completeness != ALL else ''}")


def _numbered(facts: Facts) -> list[Facts]:
    return [state | {"number": position} for position, state in enumerate(facts["states"])]


def _rates(facts: Facts) -> list[Column]:
    return [Column("λ₂", lambda state: f"{state['lambda2']:#.4g}"), *frequency_columns(facts)]


def _basin_table(facts: Facts, states: list[Facts]) -> list[str]:
    """Order a single loop's states by q, and any others by their basins, the largest first."""
    rows: list[Facts] = [state | {"name": "basin"} for state in states]
    if facts["network"]["loops"] != 1:
        rows.sort(key=lambda row: -row["basin"])
    largest = max(range(len(rows)), key=lambda row: rows[row]["basin"])
    columns = [
        *identity(facts, "state"),
        *_share_columns(facts, "basin"),
        *_rates(facts),
        Column("", lambda row: "+" if row["added"] else "", "left"),
    ]
    return table(columns, rows, focus=largest)


def _share_columns(facts: Facts, heading: str) -> list[Column]:
    """Return the columns of the share that a row's "name" names, with room for a single start."""
    digits = max(FEWEST_DECIMALS, math.ceil(math.log10(facts["samples"])))

    def share(row: Facts, part: str = "") -> str:
        return f"{row[row['name'] + part]:.{digits}f}"

    def interval(row: Facts) -> str:
        return f"{share(row, '_low')} to {share(row, '_high')}"

    return [
        Column(heading, share),
        Column(f"{100 * facts['confidence']:g}% interval", interval, "right"),
        Column("starts", lambda row: f"{row[row['name'] + '_count']:,}", "right"),
    ]
