"""Results as CSV and JSON, for other programs."""

import csv
import json
import math
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from contkur.errors import InputError
from contkur.io.atomic import replacing
from contkur.io.source import PathLike

# Some spreadsheets take the full-width forms for the operators too.
_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def write_csv(columns: Mapping[str, Collection[Any]], path: PathLike) -> None:
    """Write a table as UTF-8, replacing `path` only when it is complete.

    Text is quoted, and gets a leading apostrophe if a spreadsheet would take it for a
    formula. Numbers keep every digit; NaN and None are empty.

    Parameters
    ----------
    columns : mapping of str to sequence
        The columns by name, all of one length.
    path : str or path-like
        The file to write.
    """
    if len({len(column) for column in columns.values()}) > 1:
        raise InputError("the columns of a table must have the same length")
    with (
        replacing(path) as temporary,
        temporary.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        csv.writer(file, lineterminator="\n").writerow(map(_cell, columns))
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
        writer.writerows(map(_cell, row) for row in zip(*columns.values(), strict=True))


def strict_json(obj: Any) -> str:
    """Return JSON that any parser accepts.

    Parameters
    ----------
    obj : object
        Nested mappings, sequences and arrays. NaN and infinities become null, tuples become
        lists, and any other object, like any key, becomes its text.

    Returns
    -------
    str
    """
    return json.dumps(_plain(obj), allow_nan=False)


def _cell(value: Any) -> str | float:
    if isinstance(value, np.number | np.bool_):
        value = value.item()
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    text = str(value)
    if text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r", "\n")):
        text = f"'{text}"
    # A spreadsheet set to split at semicolons or tabs would start a new cell after one.
    for separator in ";\t\r\n":
        first, *rest = text.split(separator)
        guarded = (f"'{p}" if p.lstrip(' "').startswith(_FORMULA_STARTS) else p for p in rest)
        text = separator.join([first, *guarded])
    return text


def _plain(obj: Any) -> Any:
    if isinstance(obj, np.datetime64 | np.timedelta64):
        return str(obj)
    if isinstance(obj, np.floating):
        obj = float(obj)
    elif isinstance(obj, np.ndarray | np.generic):
        obj = obj.tolist()
    if isinstance(obj, float):
        return obj if math.isfinite(obj) else None
    if obj is None or isinstance(obj, str | int):
        return obj
    if isinstance(obj, Mapping):
        return {str(key): _plain(value) for key, value in obj.items()}
    if isinstance(obj, list | tuple):
        return [_plain(item) for item in obj]
    return str(obj)
