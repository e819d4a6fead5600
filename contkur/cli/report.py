"""The words and tables that the commands print."""

import math
import textwrap
from collections.abc import Sequence

from contkur.cli.arguments import with_flags
from contkur.cli.summary import Facts
from contkur.cli.tables import Column, table
from contkur.completeness import ALL, COHESIVE, PARTIAL
from contkur.network.network import Network

LINE_WIDTH = 88
LONGEST_LABEL = 24
# Winding vectors are written out up to this many cycles; beyond, this many entries are named.
WHOLE_WINDING_UP_TO, NAMED_CYCLES = 6, 4
NAMED_NODES = 16

PROVED = {
    ALL: "No stable state is missing.",
    COHESIVE: "No state with every angle below 90° is missing; others are listed as found.",
    PARTIAL: "Stable states may be missing.",
}


def reading(path: str, net: Network) -> str:
    """Say what was read."""
    sizes = {"node": net.n_nodes, "edge": net.n_edges, "loop": net.n_loops}
    size = ", ".join(_count(number, noun) for noun, number in sizes.items())
    # A mean that is only the rounding of a balanced sum would look like a finding.
    mean = net.frequency if abs(net.frequency) > 1e-14 * abs(net.power).max() else 0
    return (
        f"Read {'standard input' if path == '-' else path}: {size}; mean power {mean:.6g} removed"
    )


def of_diagram(facts: Facts) -> list[str]:
    """List the branches, and the staircase."""
    branches, exact = facts["branches"], facts["completeness"] == ALL
    found = _found(facts, len(branches), "branch", " of stable states")
    lines = ["", *_wrapped(f"{found}. {PROVED[facts['completeness']]}")]
    if not branches:
        return lines
    rows = [branch | {"number": number} for number, branch in enumerate(branches)]
    windows = any(math.isfinite(branch["K_upper"]) for branch in branches)
    columns = [
        *_identity(facts, "branch"),
        *[_coupling("K upper", "K_upper")] * windows,
        _coupling("K boundary", "K_boundary"),
        _coupling("K critical", "K_critical"),
        Column("ends in", _ending, "left"),
        *_edge_columns("edge"),
    ]
    survivor = min(rows, key=lambda row: row["K_critical"])["number"]
    lines += ["", *table(columns, rows, focus=_least_twisted(facts, rows), keep=survivor)]
    if windows:
        lines += ["", "A state with a finite K upper is stable only between K critical and that K."]
    steps = [{"K": K, "N": N} for K, N in zip(*facts["staircase"].values(), strict=True)]
    count = Column("N" if exact else "N at least", lambda step: f"{step['N']:,}", "right")
    return [
        *lines,
        "",
        "Number of stable states:",
        "",
        *table([_coupling("from K", "K"), count], steps),
    ]


def of_branch(facts: Facts) -> list[str]:
    """Tell where a followed branch ends, and which edges limit it."""
    (branch,) = facts["branches"]
    lines = ["", *_wrapped(f"{_branch_name(facts)} {_fate(branch)}")]
    for cycle in facts["wound_cycles"]:
        nodes = [*map(_label, cycle["nodes"][:NAMED_NODES])]
        path = " → ".join(nodes + ["…"] * (len(cycle["nodes"]) > NAMED_NODES))
        lines.append(f"  q = {cycle['q']:+} on cycle {cycle['cycle']}: {path}")
    if branch["end"]:
        margin = facts["load_margin"]
        change = "can grow by this factor" if margin >= 1 else "must shrink to this fraction"
        lines += [f"Load margin 1/K = {_number(margin)}: at K = 1, all powers {change}."]
        lines += ["", f"Largest angles at the {_ending(branch)}:", ""]
        lines += table(_edge_columns("edge"), facts["limiting_edges"])
    if facts["events"]:
        kind = Column("event", lambda event: event["kind"].replace("_", " "), "left")
        lines += ["", "Along the branch, from K = ∞:", ""]
        lines += table([kind, _coupling("K", "K"), *_edge_columns("edge")], facts["events"])
    return lines


def of_states(facts: Facts) -> list[str]:
    """List the stable states at one coupling."""
    states = facts["states"]
    found = _found(facts, len(states), "stable state", f" at K = {facts['K']:.10g}")
    proved = PROVED[facts["completeness"]] if states or facts["completeness"] != ALL else ""
    lines = ["", *_wrapped(f"{found}. {proved}")]
    if not states:
        return lines
    columns = [
        *_identity(facts, "state"),
        Column("λ₂", lambda state: f"{state['lambda2']:#.4g}"),
        Column("order parameter", lambda state: f"{state['order_parameter']:.4f}"),
        *_edge_columns("largest angle on"),
    ]
    rows = [state | {"number": number} for number, state in enumerate(states)]
    return [*lines, "", *table(columns, rows, focus=_least_twisted(facts, states))]


def notes(facts: Facts) -> list[str]:
    """Return the notes of the result, as paragraphs."""
    return [
        line for note in facts["notes"] for line in ("", *_wrapped(f"Note: {with_flags(note)}."))
    ]


def _found(facts: Facts, number: int, noun: str, rest: str) -> str:
    if facts["completeness"] == ALL:
        return f"{_count(number, noun) if number else f'No {noun}'}{rest}"
    return f"At least {_count(number, noun)}{rest}" if number else f"No {noun}{rest} was found"


def _branch_name(facts: Facts) -> str:
    winding = facts["branches"][0]["winding"]
    if not any(winding):
        return "The branch q = 0" if len(winding) == 1 else "The operating state"
    return f"The branch {'q =' if len(winding) == 1 else 'with winding'} {_winding(winding)}"


def _fate(branch: Facts) -> str:
    critical = branch["K_critical"]
    if critical == 0:
        return f"is {'stable' if branch['stable'] else 'unstable'} for every K > 0."
    if not branch["end"]:
        return "was cut off before its fold, so its load margin is not known."
    end = f"a {_ending(branch)} at K = {_number(critical)}."
    if branch["stable"]:
        return f"is stable down to {end}"
    return f"is unstable in this model where it was traced, and turns back in {end}"


def _identity(facts: Facts, noun: str) -> list[Column]:
    """Return the columns that tell rows apart: q on a single loop, or a number and the winding."""
    loops = facts["network"]["loops"]
    if loops == 1:
        return [Column("q", lambda row: _winding(row["winding"]), "right")]
    heading = "winding" if loops <= WHOLE_WINDING_UP_TO else "winding (cycle:q)"
    winding = Column(heading, lambda row: _winding(row["winding"], aligned=True), "left")
    return [Column(noun, lambda row: str(row["number"]), "right"), *[winding] * bool(loops)]


def _winding(winding: Sequence[int], *, aligned: bool = False) -> str:
    """Write winding numbers in a form that --winding takes."""
    if len(winding) <= WHOLE_WINDING_UP_TO:
        return ",".join(f"{q:2}" if aligned else str(q) for q in winding)
    named = [f"{cycle}:{q:+}" for cycle, q in enumerate(winding) if q]
    more = f" and {len(named) - NAMED_CYCLES} more" * (len(named) > NAMED_CYCLES)
    return ",".join(named[:NAMED_CYCLES]) + more or "0"


def _least_twisted(facts: Facts, rows: Sequence[Facts]) -> int:
    """Return the row that an abridged table centres on; only a single loop's is not the first."""
    return len(rows) // 2 if facts["network"]["loops"] == 1 else 0


def _coupling(heading: str, key: str) -> Column:
    return Column(heading, lambda row: _number(row[key]))


def _edge_columns(heading: str) -> list[Column]:
    def ends(row: Facts) -> str:
        return "" if row["angle"] is None else f"{_label(row['source'])} → {_label(row['target'])}"

    def angle(row: Facts) -> str:
        return "" if row["angle"] is None else f"{math.degrees(row['angle']):z.2f}°"

    return [Column(heading, ends, "left"), Column("angle", angle)]


def _ending(branch: Facts) -> str:
    if branch["end"]:
        return str(branch["end"]).replace("_", " ")
    return "(no end)" if branch["K_critical"] == 0 else "(cut off)"


def _number(value: float | None) -> str:
    if value is None or math.isnan(value):
        return "-"
    return {0: "0", math.inf: "∞"}.get(value) or f"{value:#.7g}".rstrip(".")


def _label(label: object) -> str:
    text = str(label)
    return text if len(text) <= LONGEST_LABEL else f"{text[: LONGEST_LABEL - 1]}…"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("es" if noun == "branch" else "s") * (number != 1)


def _wrapped(paragraph: str) -> list[str]:
    return textwrap.wrap(paragraph, LINE_WIDTH, break_on_hyphens=False)
