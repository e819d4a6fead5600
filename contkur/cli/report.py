"""What the commands print about the network, its model, and its stable states."""

import math
from collections.abc import Sequence

from contkur.cli.flags import with_flags
from contkur.cli.summary import Facts, model_of
from contkur.cli.tables import Column, table
from contkur.cli.wording import (
    WHOLE_WINDING_UP_TO,
    edge_columns,
    event_name,
    frequency_columns,
    label,
    number_column,
    paragraph,
    winding_text,
    wrapped,
)
from contkur.completeness import ALL, COHESIVE, PARTIAL
from contkur.network.network import Network
from contkur.results.wording import counted, listed

# A mean power below this share of the largest is only the rounding of a balanced sum.
BALANCED = 1e-14

PROVED = {
    ALL: "No stable state is missing.",
    COHESIVE: "No state with every angle below 90° is missing; others are listed as found.",
    PARTIAL: "Stable states may be missing.",
}


def reading(path: str, net: Network) -> list[str]:
    """Say what was read, how its power was balanced, and which model is solved."""
    sizes = {"node": net.n_nodes, "edge": net.n_edges, "loop": net.n_loops}
    size = ", ".join(counted(count, noun) for noun, count in sizes.items())
    read = f"Read {'standard input' if path == '-' else path}: {size}"
    model = wrapped(f"Model: {_model(model_of(net))}")
    if balance := net.assumptions.balance:
        return [read, *wrapped(f"Balance: {balance['slack_note']}"), *model]
    mean = net.frequency if abs(net.frequency) > BALANCED * abs(net.power).max() else 0
    # Only in the plain model with d = 1 does the mean simply turn the frame.
    removed = " removed" * (net.model.is_plain and "damping" not in net.terms)
    return [f"{read}; mean power {mean:.6g}{removed}", *model]


def _model(model: Facts) -> str:
    terms = model["terms"]
    lossy = "conductance" in terms or "shunt" in terms
    parts = ["losses"] * lossy + [
        f"{name} {_range(*terms[name])}" for name in ("lag", "inertia", "damping") if name in terms
    ]
    if model["slack"] is not None:
        parts.append(f"node {label(model['slack'])} as the slack")
    lossless = "" if lossy or "lag" in terms else "lossless "
    equation = f"{lossless}{model['equation']} equation"
    return f"{equation} with {listed(parts)}" if parts else equation


def _range(least: float, most: float) -> str:
    return f"{least:.6g}" if least == most else f"{least:.4g} to {most:.4g}"


def of_diagram(facts: Facts) -> list[str]:
    """List the branches, the Hopf points that end their stable stretches, and the staircase."""
    branches = facts["branches"]
    found = _found(facts, len(branches), "branch", " of stable states")
    lines = paragraph(f"{found}. {PROVED[facts['completeness']]}")
    if not branches:
        return lines
    rows = [branch | {"number": position} for position, branch in enumerate(branches)]
    return [*lines, *_branch_table(facts, rows), *_hopf_table(facts, rows), *_staircase(facts)]


def _branch_table(facts: Facts, rows: list[Facts]) -> list[str]:
    windows = any(math.isfinite(row["K_upper"]) for row in rows)
    columns = [
        *_identity(facts, "branch"),
        *[number_column("K upper", "K_upper")] * windows,
        number_column("K boundary", "K_boundary"),
        number_column("K critical", "K_critical"),
        Column("ends in", _ending, "left"),
        *edge_columns("edge"),
        *frequency_columns(facts),
    ]
    survivor = min(rows, key=lambda row: row["K_critical"])["number"]
    lines = ["", *table(columns, rows, focus=_least_twisted(facts, rows), keep=survivor)]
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
        *_identity(facts, "branch"),
        number_column("K", "K"),
        number_column("frequency", "frequency"),
        number_column("Ω", "locked_frequency"),
    ]
    heading = "Hopf points that end a stable stretch, with the angular frequency of the swings:"
    return ["", heading, "", *table(columns, rows, focus=_least_twisted(facts, rows))]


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


def of_states(facts: Facts) -> list[str]:
    """List the stable states at one coupling."""
    states = facts["states"]
    found = _found(facts, len(states), "stable state", f" at K = {facts['K']:.10g}")
    proved = PROVED[facts["completeness"]] if states or facts["completeness"] != ALL else ""
    lines = paragraph(f"{found}. {proved}")
    if not states:
        return lines
    columns = [
        *_identity(facts, "state"),
        Column("λ₂", lambda state: f"{state['lambda2']:#.4g}"),
        *frequency_columns(facts),
        Column("order parameter", lambda state: f"{state['order_parameter']:.4f}"),
        *edge_columns("largest angle on"),
    ]
    rows = [state | {"number": position} for position, state in enumerate(states)]
    return [*lines, "", *table(columns, rows, focus=_least_twisted(facts, states))]


def notes(facts: Facts) -> list[str]:
    """Return the notes of the result as paragraphs, but for the one that `reading` has given."""
    given = (facts["slack"] or {}).get("note")
    remaining = (note for note in facts["notes"] if note != given)
    return [line for note in remaining for line in paragraph(f"Note: {with_flags(note)}.")]


def _found(facts: Facts, count: int, noun: str, rest: str) -> str:
    if facts["completeness"] == ALL:
        return f"{counted(count, noun) if count else f'No {noun}'}{rest}"
    return f"At least {counted(count, noun)}{rest}" if count else f"No {noun}{rest} was found"


def _identity(facts: Facts, noun: str) -> list[Column]:
    """Return the columns that tell rows apart: q on a single loop, or a number and the winding."""
    loops = facts["network"]["loops"]
    if loops == 1:
        return [Column("q", lambda row: winding_text(row["winding"]), "right")]
    heading = "winding" if loops <= WHOLE_WINDING_UP_TO else "winding (cycle:q)"
    winding = Column(heading, lambda row: winding_text(row["winding"], aligned=True), "left")
    return [Column(noun, lambda row: str(row["number"]), "right"), *[winding] * bool(loops)]


def _least_twisted(facts: Facts, rows: Sequence[Facts]) -> int:
    """Return the row that an abridged table centres on; only a single loop's is not the first."""
    return len(rows) // 2 if facts["network"]["loops"] == 1 else 0
