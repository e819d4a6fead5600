"""The names that a file gives its nodes, as text and as labels."""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence

from contkur.network.assumptions import warn_user

# What a spreadsheet's last row may be called, if it is no node.
TOTALS = {"total", "totals", "sum", "grand total", "mean", "average", "summe", "gesamt"}
INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
# numpy.savetxt and pandas write node 3 as 3.000e+00 or 3.0.
_WHOLE_FLOAT = re.compile(r"\d+\.0|\d\.\d+e\+0\d")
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
    return re.sub(r"[\s\u200b-\u200d]", "", name).casefold()


def similar_labels(labels: Iterable[Hashable]) -> list[str]:
    """Warn of labels that differ only in case or spacing, and return the warning as a remark."""
    first: dict[str, str] = {}
    groups: dict[str, list[str]] = {}
    for label in labels:
        if isinstance(label, str) and (met := first.setdefault(folded(label), label)) != label:
            groups.setdefault(met, [met]).append(label)
    if not groups:
        return []
    listed = "; ".join(
        " and ".join(f"{label!r:.40}" for label in group[:_LISTED_GROUPS])
        for group in list(groups.values())[:_LISTED_GROUPS]
    )
    more = f"; {len(groups) - _LISTED_GROUPS:,} more" * (len(groups) > _LISTED_GROUPS)
    remark = f"labels that differ only in case or spacing are separate nodes: {listed}{more}"
    warn_user(remark)
    return [remark]
