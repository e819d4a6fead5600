"""networkx's default edge list: two labels and a dict of attributes on each line.

networkx's own reader skips a line that is cut short, cuts one at a colour such as '#ff0000',
and refuses the np.float64(2.5) that its writer gives for a NumPy number.
"""

import ast
import re
from functools import lru_cache
from typing import Any

from contkur.errors import InputError
from contkur.io.columns import Attributes
from contkur.io.file_graph import FileGraph, nodes_of_edges
from contkur.io.node_names import normalized
from contkur.limits import check_network_size

# The label of a lattice's node is a tuple, which has a comma and a space inside.
_LABEL = r"(\([^(){}]*+\)|[^{}%s]++)"
_LINES = [
    re.compile(rf"{label}{gap}{label}{gap}(\{{.*\}})\s*+(?:#.*)?")
    for label, gap in (
        (_LABEL % r"\s,;|", r"[\s,;|]++"),
        *((_LABEL % mark, rf"[{mark}] *+") for mark in "\t;|,"),
        (_LABEL % r"\s", r"\s++"),
    )
]
_NUMPY_NUMBER = re.compile(r"\b(?:np|numpy)\.\w++\(([^()]*+)\)")
_LONGEST_DICT = 10_000


def edgelist_graph(text: str) -> FileGraph:
    """Return the edges. The dicts are read as literals, so nothing in them is run."""
    check_network_size(0, text.count("\n"))
    literal = lru_cache(maxsize=1024)(_literal)
    tails, heads, records, lines = [], [], [], []
    for line, content in enumerate(map(str.strip, text.split("\n")), 1):
        if not content or content.startswith(("#", "%")):
            continue
        match = next(filter(None, (form.fullmatch(content) for form in _LINES)), None)
        if match is None or (record := literal(match[3])) is None:
            raise InputError(
                f"line {line} is {content!r:.60}, but networkx's edge lists have two labels and a "
                "dict of plain values, as in a b {'weight': 2.5}"
            )
        tails.append(match[1].strip())
        heads.append(match[2].strip())
        records.append(record)
        lines.append(line)
    nodes, source, target = nodes_of_edges(normalized(tails), normalized(heads))
    columns = Attributes.of(records, lambda edge: f"line {lines[edge]}")
    return FileGraph(nodes, source, target, columns, directed=None, lists_nodes=False)


def _literal(text: str) -> dict[Any, Any] | None:
    plain = _NUMPY_NUMBER.sub(r"\1", text).replace("−", "-")
    try:
        value = ast.literal_eval(plain) if len(plain) < _LONGEST_DICT else None
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        return None
    return value if isinstance(value, dict) else None
