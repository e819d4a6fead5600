"""What the heading of a column says about its role."""

import re
import unicodedata
from collections.abc import Sequence

# Where a table has several columns of labels, the earlier name here is preferred.
NAMES = {
    "power": ("power", "p", "omega", "frequency", "ω", "frequencies", "natural frequency"),
    "label": ("node", "label", "name", "bus", "id", "node id", "bus id", "nodes", "labels"),
    "source": ("source", "from", "from bus", "from node"),
    "target": ("target", "to", "to bus", "to node"),
    "weight": ("weight", "weights", "w"),
    "shift": ("shift", "shifts", "phase shift", "alpha", "α"),
}  # fmt: skip
# These mean something only on edges. Among nodes x is a coordinate, and r and g are anything.
EDGE_NAMES = {
    "value": ("value", "values"),
    "reactance": ("x", "reactance"),
    "resistance": ("r", "resistance"),
    "conductance": ("g", "conductance"),
    "status": ("status", "in service", "active", "br status"),
    "identifier": ("key", "uid", "edge", "edge id", "line", "line id", "timeset"),
}
# Other tools' names for the two ends, without spaces. They count only as a pair.
_PAIRS_OF_ENDS = (
    ("bus0", "bus1"), ("bus1", "bus2"), ("fbus", "tbus"), ("frombus", "tobus"),
    ("node1", "node2"), ("src", "dst"), ("pre", "post"), ("u", "v"), ("i", "j"),
)  # fmt: skip
_ROLES = {name: role for role, names in NAMES.items() for name in names}


def simplified(heading: str) -> str:
    """Drop case, spacing and a unit in brackets."""
    text = unicodedata.normalize("NFKC", heading[:200]).casefold().replace("_", " ")
    return " ".join(re.sub(r"[(\[][^()\[\]]*[)\]]\s*$", "", text).split())


def role_of(heading: str) -> str | None:
    """Return the role of a column; "index" is the unnamed first column that pandas writes."""
    name = simplified(heading)
    return "index" if re.fullmatch(r"|#|index|unnamed: \d+", name) else _ROLES.get(name)


def other_ends(headings: Sequence[str]) -> list[int]:
    """Return the positions of a pair of headings such as bus0 and bus1, if there is one."""
    names = [re.sub("[- .]", "", simplified(heading)) for heading in headings]
    for pair in _PAIRS_OF_ENDS:
        if all(names.count(end) == 1 for end in pair):
            return [names.index(end) for end in pair]
    return []


def names_source_and_target(headings: Sequence[str]) -> bool:
    """Tell whether the two ends of an edge are there under their usual names."""
    return {"source", "target"} <= set(map(role_of, headings))


def names_edges(headings: Sequence[str]) -> bool:
    """Tell whether these are the headings of an edge table."""
    return names_source_and_target(headings) or bool(other_ends(headings))
