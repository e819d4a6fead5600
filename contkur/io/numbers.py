"""Numbers as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Callable, Sequence

import numpy as np

from contkur.arrays import Floats
from contkur.errors import InputError

_SIGNS = str.maketrans("−‒–‐‑’", "-----'")
_EXPONENT = r"(?:[eEdD][-+]?[0-9]+)?"
_NUMBER = re.compile(
    rf"[-+]?(?:[0-9][0-9.,]*+(?:[ '][0-9]{{3}}[0-9.,]*+)*+|[.,][0-9]++){_EXPONENT}"
    r"|[-+]?(?i:nan|inf|infinity)"
)
# The numbers that each decimal mark allows, with or without groups of thousands.
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[-+]?(?:[0-9]+(?:[{mark}][0-9]*)?|[{mark}][0-9]+"
        rf"|[1-9][0-9]{{0,2}}(?:[{group} '][0-9]{{3}})+(?:[{mark}][0-9]*)?){_EXPONENT}"
    )
    for mark, group in (".,", ",.")
}
_SETTLE = "say which is the decimal mark with decimal= or --decimal ('.' or ',')"


def plain(cell: str) -> str:
    """Replace typographic minus signs, spaces and full-width digits by the usual ones."""
    if cell.isascii():
        return cell
    # Compatibility forms would also turn 10² into 102.
    kept = (
        c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in cell
    )
    return "".join(kept).translate(_SIGNS)


def is_number(cell: str) -> bool:
    """Tell whether a cell is meant as a number, with either decimal mark."""
    return _NUMBER.fullmatch(plain(cell)) is not None


def is_finite_number(cell: str) -> bool:
    """Tell whether a cell is a number other than NaN and infinity."""
    return is_number(cell) and any(map(str.isdigit, cell))


def parse_numbers(
    cells: Sequence[str], where: Callable[[int], str], decimal: str | None, usual: str | None
) -> Floats:
    """Convert cells that share one decimal mark, or name the first that is no finite number.

    `where` describes the place of a cell. `decimal` is the mark if the user stated it, and
    `usual` the mark that this kind of file has when "1.500" or "1,500" could be either.
    """
    values = _quickly(cells, decimal, usual)
    if values is None:
        texts = [plain(cell) for cell in cells]
        mark = decimal or _decimal_mark(texts, where, usual)
        table = str.maketrans({**dict.fromkeys("., '"), mark: ".", "d": "e", "D": "e"})
        for index, text in enumerate(texts):
            if not _WRITTEN_WITH[mark].fullmatch(text):
                raise InputError(f"{where(index)} {describe_fault(text, mark)}")
        values = np.array([float(text.translate(table)) for text in texts])
    if not np.isfinite(values).all():
        index = int(np.argmin(np.isfinite(values)))
        raise InputError(f"{where(index)} is {cells[index]!r:.40}, which is not finite")
    return values


def _quickly(cells: Sequence[str], decimal: str | None, usual: str | None) -> Floats | None:
    """Convert the common case, plain numbers of an evident mark, without a look at each cell."""
    joined = " ".join(cells)
    comma_evident = re.search(r",(?![0-9]{3}(?![0-9]))", joined) is not None
    mark = decimal or ("," if comma_evident else usual or ".")
    if re.search(f"[^-+{mark}0-9eE ]", joined):
        return None
    try:
        pointed = cells if mark == "." else (cell.replace(",", ".") for cell in cells)
        return np.fromiter(map(float, pointed), float, len(cells))
    except ValueError:
        return None


def _decimal_mark(texts: list[str], where: Callable[[int], str], usual: str | None) -> str:
    only: dict[str, int] = {}
    either: dict[str, int] = {}
    for index, text in enumerate(texts):
        if "." in text or "," in text:
            fits = [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(text)]
            if len(fits) == 1:
                only.setdefault(fits[0], index)
            elif fits:
                either.setdefault("." if "." in text else ",", index)
    if len(only) > 1:
        point, comma = only["."], only[","]
        raise InputError(
            f"decimal marks are mixed: {where(point)} is {texts[point]!r:.40}, but "
            f"{where(comma)} is {texts[comma]!r:.40}; use one throughout"
        )
    mark = next(iter(only), usual)
    for seen, index in either.items():
        if seen != mark and (only or mark or seen == "," or len(either) > 1):
            raise InputError(
                f"{where(index)} is {texts[index]!r:.40}, where {seen!r} could mark decimals "
                f"or thousands; {_SETTLE}"
            )
    return mark or "."


def describe_fault(text: str, mark: str) -> str:
    """Say why a cell is not a number with that decimal mark."""
    if not text:
        return "is empty; every value is needed"
    if re.fullmatch(r"(?i)[-+]?(nan|inf|infinity)", text):
        return f"is {text!r}, which is not finite"
    if re.fullmatch(r"\(?[-+0-9.eE ]*[0-9][ij]\)?", text):
        return f"is {text!r:.60}, which is complex; it must be real"
    if is_number(text):
        return f"is {text!r:.40}, not a number with the decimal mark {mark!r}; {_SETTLE}"
    return f"is {text!r:.40}, which is not a number"
