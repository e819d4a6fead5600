"""What `follow` prints: where the branch ends, the edges that limit it, and its events."""

from contkur.cli.facts import Facts
from contkur.cli.tables import Column, table
from contkur.cli.wording import (
    edge_columns,
    edge_name,
    event_name,
    frequency_columns,
    label,
    number,
    number_column,
    paragraph,
    winding_text,
    wrapped,
)
from contkur.results.table import HOPF
from contkur.results.wording import counted

NAMED_NODES = 16
LISTED_LINES = 8


def of_branch(facts: Facts) -> list[str]:
    """Tell where a followed branch ends, and which edges limit it."""
    (branch,) = facts["branches"]
    lines = paragraph(f"{_branch_name(branch['winding'])} {_fate(branch)}")
    for cycle in facts["wound_cycles"]:
        nodes = [*map(label, cycle["nodes"][:NAMED_NODES])]
        path = " → ".join([*nodes, "…"] if len(cycle["nodes"]) > NAMED_NODES else nodes)
        lines.append(f"  q = {cycle['q']:+} on cycle {cycle['cycle']}: {path}")
    if branch["end"]:
        lines += _margin(branch, facts["model"])
        lines += ["", f"Largest angles at the {event_name(branch['end'])}:", ""]
        lines += table(edge_columns("edge"), facts["limiting_edges"])
    if facts.get("sensitivity"):
        lines += _sensitivity(facts["sensitivity"], is_margin=_has_margin(branch, facts["model"]))
    if facts["events"]:
        lines += ["", "Along the branch, from high K:", "", *_event_table(facts)]
    return lines


def _branch_name(winding: list[int]) -> str:
    if len(winding) == 1:
        return f"The branch q = {winding[0]}"
    if any(winding):
        return f"The branch with winding {winding_text(winding)}"
    return "The operating state"


def _fate(branch: Facts) -> str:
    critical = branch["K_critical"]
    lower = branch["end"] and f"a {event_name(branch['end'])} at K = {number(critical)}"
    if branch["upper_end"]:
        upper = f"a {event_name(branch['upper_end'])} at K = {number(branch['K_upper'])}"
        if lower:
            return f"is stable only between {lower} and {upper}."
        rest = "down to K = 0" if critical == 0 else "as far as it was traced"
        return f"is stable only below {upper}, {rest}."
    if critical == 0:
        return f"is {'stable' if branch['stable'] else 'unstable'} for every K > 0."
    if not lower:
        if not branch["stable"]:
            return "is unstable where it was traced, and met no fold there."
        return "was cut off before its fold, so its load margin is not known."
    if branch["stable"]:
        return f"is stable down to {lower}."
    return f"is unstable in this model where it was traced, and turns back in {lower}."


def _has_margin(branch: Facts, model: Facts) -> bool:
    """Say whether 1/K at the end is a load factor, as it is if the end depends on P/K alone."""
    return not (model["stability_depends_on_K"] and branch["end"] == HOPF)


def _margin(branch: Facts, model: Facts) -> list[str]:
    if not _has_margin(branch, model):
        return []
    margin = 1 / branch["K_critical"]
    if model["stability_depends_on_K"]:
        return wrapped(
            f"Load margin 1/K = {number(margin)}: at K = 1, the state exists with all powers "
            "scaled by up to this factor."
        )
    change = "can grow by this factor" if margin >= 1 else "must shrink to this fraction"
    if branch["upper_end"]:
        return wrapped(
            f"Load margin 1/K = {number(margin)}: at K = 1, the state is stable with all powers "
            f"scaled by {number(1 / branch['K_upper'])} up to this factor."
        )
    return [f"Load margin 1/K = {number(margin)}: at K = 1, all powers {change}."]


def _event_table(facts: Facts) -> list[str]:
    events = facts["events"]
    columns = [
        Column("event", lambda event: event_name(event["kind"]), "left"),
        number_column("K", "K"),
        *edge_columns("edge"),
        *frequency_columns(facts),
    ]
    if not any(event["kind"] == HOPF for event in events):
        return table(columns, events)
    beyond = {True: "stable", False: "unstable", None: ""}
    columns += [
        Column("frequency", lambda row: number(row["frequency"]) if row["kind"] == HOPF else ""),
        Column("then", lambda event: beyond[event["stable_after"]], "left"),
    ]
    return table(columns, events)


def _sensitivity(lines_by_effect: Facts, *, is_margin: bool) -> list[str]:
    heading, quantity = ("margin", "the load margin") if is_margin else ("1/K", "the critical 1/K")
    columns = [
        Column("edge", edge_name, "left"),
        Column("weight", lambda line: f"{line['weight']:#.4g}".rstrip(".")),
        Column("∂K/∂w", lambda line: f"{line['dK_dweight']:.3e}"),
        Column(heading, lambda line: f"{line['margin_elasticity']:+#.3g}%"),
    ]
    helps, hurts = lines_by_effect["helps"], lines_by_effect["hurts"]
    text = paragraph(
        f"Strengthening helps on {counted(len(helps), 'line')}{_first(helps)}. "
        f"The last column is the change of {quantity} for 1% more weight."
    )
    if helps:
        text += ["", *table(columns, helps[:LISTED_LINES])]
    if not hurts:
        return [*text, "", "Strengthening hurts on no line."]
    count = counted(len(hurts), "line")
    text += paragraph(f"Strengthening hurts on {count} (Braess' paradox){_first(hurts)}:")
    return [*text, "", *table(columns, hurts[:LISTED_LINES])]


def _first(lines: list[Facts]) -> str:
    return f", most on these {LISTED_LINES}" if len(lines) > LISTED_LINES else ""
