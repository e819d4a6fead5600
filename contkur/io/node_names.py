"""The names that a file gives its nodes, as text and as labels."""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from itertools import filterfalse

from contkur.network.assumptions import warn_user

# What a spreadsheet's last row may be called, if it is no node.
TOTALS = {"total", "totals", "sum", "grand total", "mean", "average", "summe", "gesamt"}
INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
# numpy.savetxt and pandas write node 3 as 3.000e+00 or 3.0.
_WHOLE_FLOAT = re.compile(r"\d+\.0|\d(\.\d+)?[eE]\+0\d")
_NO_WHOLE_NUMBER = re.compile(r"(?i)nan|n/?a|null|none|[-+]?inf|#.*[!?A]|[0-9]+\.0+")
_LISTED_GROUPS = 5


def normalized(names: Sequence[str]) -> list[str]:
    """Give equal names equal text: one form of each accent, and 3 for a column's 3.0."""
    if all(map(_WHOLE_FLOAT.fullmatch, names)):
        numbers = list(map(float, names))
        if all(number.is_integer() for number in numbers):
            return [str(int(number)) for number in numbers]
    return [unicodedata.normalize("NFC", name) for name in names]


def typed_labels(names: Sequence[str]) -> Sequence[Hashable]:
    """Return integers if every name is one as written (so not "007"), else the text."""
    return list(map(int, names)) if all(map(INTEGER.fullmatch, names)) else names


def counted(count: int, first: int) -> list[str]:
    """Return the names of nodes that are numbered in order."""
    return list(map(str, range(first, first + count)))


def folded(name: str) -> str:
    """Drop case and spacing, the invisible kinds included."""
    return re.sub(r"[\s\u200b-\u200d]", "", unicodedata.normalize("NFKC", name)).casefold()


def doubtful_labels(labels: Iterable[Hashable]) -> list[str]:
    """Warn of labels that look mistyped, and return the warnings as remarks."""
    names = [label for label in labels if isinstance(label, str)]
    remarks = _similar(names) + _stray(names)
    for remark in remarks:
        warn_user(remark)
    return remarks


def _stray(names: list[str]) -> list[str]:
    """Find a missing value, or a 3.0, among nodes that are otherwise numbered."""
    others = list(filterfalse(INTEGER.fullmatch, names))
    if 0 < len(others) < len(names) and all(map(_NO_WHOLE_NUMBER.fullmatch, others)):
        return [f"the nodes are numbered, but {others[0]!r:.40} is taken as the name of one more"]
    return []


def _similar(labels: list[str]) -> list[str]:
    first: dict[str, str] = {}
    groups: dict[str, list[str]] = {}
    for label in labels:
        if (met := first.setdefault(folded(label), label)) != label:
            groups.setdefault(met, [met]).append(label)
    if not groups:
        return []
    listed = "; ".join(
        " and ".join(f"{label!r:.40}" for label in group[:_LISTED_GROUPS])
        for group in list(groups.values())[:_LISTED_GROUPS]
    )
    more = f"; {len(groups) - _LISTED_GROUPS:,} more" * (len(groups) > _LISTED_GROUPS)
    return [f"labels that differ only in case or spacing are separate nodes: {listed}{more}"]
