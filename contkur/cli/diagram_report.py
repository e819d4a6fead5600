"""What `diagram` prints: the branches, their Hopf points, and the staircase."""

import math

from contkur.cli.facts import Facts
from contkur.cli.listing import PROVED, found, identity, least_twisted
from contkur.cli.tables import Column, table
from contkur.cli.wording import (
    edge_columns,
    event_name,
    frequency_columns,
    number_column,
    paragraph,
)
from contkur.completeness import ALL


def of_diagram(facts: Facts) -> list[str]:
    """List the branches, the Hopf points that end their stable stretches, and the staircase."""
    branches = facts["branches"]
    count = found(facts, len(branches), "branch", " of stable states")
    lines = paragraph(f"{count}. {PROVED[facts['completeness']]}")
    if not branches:
        return lines
    rows = [branch | {"number": position} for position, branch in enumerate(branches)]
    return [*lines, *_branch_table(facts, rows), *_hopf_table(facts, rows), *_staircase(facts)]


def _branch_table(facts: Facts, rows: list[Facts]) -> list[str]:
    windows = any(math.isfinite(row["K_upper"]) for row in rows)
    columns = [
        *identity(facts, "branch"),
        *([number_column("K upper", "K_upper")] if windows else []),
        number_column("K boundary", "K_boundary"),
        number_column("K critical", "K_critical"),
        Column("ends in", _ending, "left"),
    ]
    if any(row["end"] for row in rows):
        columns += [*edge_columns("edge"), *frequency_columns(facts)]
    survivor = min(rows, key=lambda row: row["K_critical"])["number"]
    lines = ["", *table(columns, rows, focus=least_twisted(facts, rows), keep=survivor)]
    if windows:
        lines += ["", "A state with a finite K upper is stable only between K critical and that K."]
    return lines


def _ending(branch: Facts) -> str:
    if branch["end"]:
        return event_name(branch["end"])
    return "(no end)" if branch["K_critical"] == 0 else "(cut off)"


def _hopf_table(facts: Facts, branches: list[Facts]) -> list[str]:
    rows = [branches[point["branch"]] | point for point in facts["hopf_points"] if point["stable"]]
    if not rows:
        return []
    columns = [
        *identity(facts, "branch"),
        number_column("K", "K"),
        number_column("frequency", "frequency"),
        number_column("Ω", "locked_frequency"),
    ]
    heading = "Hopf points that end a stable stretch, with the angular frequency of the swings:"
    return ["", heading, "", *table(columns, rows, focus=least_twisted(facts, rows))]


def _staircase(facts: Facts) -> list[str]:
    steps = [{"K": K, "N": N} for K, N in zip(*facts["staircase"].values(), strict=True)]
    heading = "N" if facts["completeness"] == ALL else "N at least"
    count = Column(heading, lambda step: f"{step['N']:,}", "right")
    return [
        "",
        "Number of stable states:",
        "",
        *table([number_column("from K", "K"), count], steps),
    ]
