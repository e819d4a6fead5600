"""Matrix Market files, read by scipy once their size and their entries have been checked."""

import io
import re

import scipy.io
from scipy import sparse

from contkur.errors import InputError
from contkur.io.matrices.matrix import Matrix
from contkur.io.source import parsing
from contkur.limits import check_network_size, check_table_size

# Network Repository's files open with one per cent sign, where the format has two.
_BANNER = re.compile(
    r"^[ \t]*%+[ \t]*MatrixMarket\s+matrix\s+(coordinate|array)\s+(\w+)\s+([-\w]+).*",
    re.IGNORECASE | re.MULTILINE,
)
_COMMENT_OR_BLANK = re.compile(r"^[ \t]*+(?:[%#].*)?(?:\n|\Z)", re.MULTILINE)
_REAL = r"-?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"


def market_matrix(text: str) -> Matrix:
    """Return the matrix. One of the kind "pattern" has weights of 1."""
    if not (banner := _BANNER.search(text)):
        raise InputError(
            "it lacks a first line such as '%%MatrixMarket matrix coordinate real symmetric'; "
            "for a plain list of edges, pass format='table' or --format table"
        )
    storage, field, symmetry = (word.lower() for word in banner.groups())
    if field not in ("real", "double", "integer", "pattern"):
        raise InputError(f"its entries are {field:.20}, but the weights must be real")
    size, _, entries = _COMMENT_OR_BLANK.sub("", text[banner.end() :]).partition("\n")
    field = "pattern" if field == "pattern" else "real"
    header = f"%%MatrixMarket matrix {storage} {field} {symmetry}\n{size.strip()}\n"
    entries = _checked_entries(entries, storage, field)
    with parsing("a Matrix Market file"):
        _check_size(header, entries.count("\n"))
        values = sparse.coo_array(scipy.io.mmread(io.BytesIO((header + entries).encode())))
    # scipy adds repeats. That would double a symmetric matrix that is written out in full.
    if (field == "pattern" or symmetry != "general") and values.tocsr().nnz < values.nnz:
        raise InputError(
            "an entry is listed twice, or in both triangles of a symmetric matrix; list it once"
        )
    return Matrix(values)


def _checked_entries(entries: str, storage: str, field: str) -> str:
    """Refuse what scipy would read only in part, such as 2,5 or a value after a pattern."""
    entries = entries.replace("−", "-").replace("D", "e").replace("d", "e")
    entries = re.sub(r"(?<!\S)\+", "", entries) if "+" in entries else entries
    entries += "\n" * (bool(entries) and not entries.endswith("\n"))
    parts = {"row": "[0-9]++", "column": "[0-9]++"} if storage == "coordinate" else {}
    parts |= {} if field == "pattern" else {"value": _REAL}
    entry = r"[ \t]++".join(parts.values())
    if fault := re.search(rf"^(?![ \t]*+{entry}[ \t]*+$).+", entries, re.MULTILINE):
        raise InputError(
            f"the entry {fault[0].strip()!r:.60} should be '{' '.join(parts)}', in finite numbers "
            "with a decimal point"
        )
    return entries


def _check_size(header: str, listed: int) -> None:
    n, columns, count, storage, _, symmetry = scipy.io.mminfo(io.BytesIO(header.encode()))
    if n != columns:
        raise InputError(f"an adjacency matrix is square, but this one is {n:,} by {columns:,}")
    check_network_size(n)
    if storage == "array":
        check_table_size(0, n * n)
        count = {"general": n * n, "skew-symmetric": n * (n - 1) // 2}.get(
            symmetry, n * (n + 1) // 2
        )
    else:
        check_network_size(n, (count - n) // (2 if symmetry == "general" else 1))
    if listed != count:
        raise InputError(f"it announces {count:,} entries, but has {listed:,}; is it truncated?")
