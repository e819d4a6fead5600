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
}
# Numbers under these headings name an edge, sort it into a class or draw it, and are no weight.
_DESCRIPTIONS = (
    "key", "edge", "line", "timeset", "uid", "uuid", "guid", "suid", "eid", "fid", "osmid",
    "edgeid", "objectid", "type", "kind", "color", "colour", "visible", "hidden", "selected",
)  # fmt: skip
_LAST_WORDS_OF_NAMES = ("id", "label", "name", "key")
_COLOUR_PARTS = {"r", "g", "b"}
# Other tools' names for the two ends, without spaces. They count only as a pair.
_PAIRS_OF_ENDS = (
    ("bus0", "bus1"), ("bus1", "bus2"), ("fbus", "tbus"), ("frombus", "tobus"),
    ("node1", "node2"), ("src", "dst"), ("origin", "destination"),
)  # fmt: skip
# These may be ends too, but in the table of a ring they are coordinates or other data.
_VAGUE_PAIRS = (("pre", "post"), ("u", "v"), ("i", "j"))
_ROLES = {name: role for role, names in NAMES.items() for name in names}
_OTHER_MEASURES = {
    *("length", "len", "distance", "dist", "km", "miles", "delay", "cost"),
    *("year", "date", "time", "timestamp", "age", "voltage", "kv", "curvature", "opacity"),
}


def simplified(heading: str) -> str:
    """Drop case, spacing and a unit in brackets."""
    text = unicodedata.normalize("NFKC", heading[:200]).casefold().replace("_", " ")
    return " ".join(re.sub(r"[(\[][^()\[\]]*[)\]]\s*$", "", text).split())


def role_of(heading: str) -> str | None:
    """Return the role of a column; "index" is the unnamed first column that pandas writes."""
    name = simplified(heading)
    return "index" if re.fullmatch(r"|#|index|unnamed: \d+", name) else _ROLES.get(name)


def descriptions(headings: Sequence[str]) -> list[int]:
    """Return the positions of the headings that only name or draw an edge, such as edge_id."""
    names = [simplified(re.sub("(?<=[a-z])(?=[A-Z])", " ", heading)) for heading in headings]
    known = {*_DESCRIPTIONS, *(_COLOUR_PARTS if _COLOUR_PARTS.issubset(names) else ())}
    return [
        i
        for i, name in enumerate(names)
        if name in known or name.rpartition(" ")[2] in _LAST_WORDS_OF_NAMES
    ]


def is_other_measure(heading: str) -> bool:
    """Say whether a heading names a measure of an edge that is no coupling, such as its length."""
    return not _OTHER_MEASURES.isdisjoint(simplified(heading).split())


def other_ends(headings: Sequence[str], *, vague: bool = True) -> list[int]:
    """Return the positions of a pair of headings such as bus0 and bus1, if there is one."""
    names = [re.sub("[- .]", "", simplified(heading)) for heading in headings]
    for pair in _PAIRS_OF_ENDS + (_VAGUE_PAIRS if vague else ()):
        if all(names.count(end) == 1 for end in pair):
            return [names.index(end) for end in pair]
    return []


def names_source_and_target(headings: Sequence[str]) -> bool:
    """Tell whether the two ends of an edge are there under their usual names."""
    return {"source", "target"} <= set(map(role_of, headings))


def names_edges(headings: Sequence[str], *, vague: bool = True) -> bool:
    """Tell whether these are the headings of an edge table. `vague` admits pairs like i and j."""
    return names_source_and_target(headings) or bool(other_ends(headings, vague=vague))
