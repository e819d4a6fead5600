"""What the heading of a column says about its role."""

import re
import unicodedata
from collections.abc import Iterable

# Where a table has several columns of labels, the earlier name here is preferred.
NAMES = {
    "power": ("power", "p", "omega", "frequency", "ω", "frequencies", "natural frequency"),
    "label": ("node", "label", "name", "bus", "id", "node id", "bus id", "nodes", "labels"),
    "source": ("source", "from", "from bus", "from node"),
    "target": ("target", "to", "to bus", "to node"),
    "weight": ("weight", "weights", "w"),
    "shift": ("shift", "shifts", "phase shift", "alpha", "α"),
}  # fmt: skip
_ROLES = {name: role for role, names in NAMES.items() for name in names}


def simplified(heading: str) -> str:
    """Drop case, spacing and a unit in brackets."""
    text = unicodedata.normalize("NFKC", heading[:200]).casefold().replace("_", " ")
    return " ".join(re.sub(r"[(\[][^()\[\]]*[)\]]\s*$", "", text).split())


def role_of(heading: str) -> str | None:
    """Return the role of a column; "index" is the unnamed first column that pandas writes."""
    name = simplified(heading)
    return "index" if re.fullmatch(r"|#|index|unnamed: \d+", name) else _ROLES.get(name)


def names_edges(headings: Iterable[str]) -> bool:
    """Tell whether these are the headings of an edge table."""
    return {"source", "target"} <= set(map(role_of, headings))
