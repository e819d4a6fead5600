"""Hashable labels as JSON text and back, without pickle.

Strings, numbers, booleans and None are themselves, a tuple is a list, and anything else is
an object with one key that names its type.
"""

import datetime
import json
import pathlib
import uuid
import zoneinfo
from collections.abc import Callable, Hashable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from contkur.errors import InputError

# For each type: how to take a value apart into simpler labels, and how to put it together.
_TYPES: dict[type, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
    bytes: (bytes.hex, bytes.fromhex),
    complex: (lambda z: (z.real, z.imag), lambda parts: complex(*parts)),
    frozenset: (lambda items: tuple(sorted(items, key=repr)), frozenset),
    range: (lambda r: (r.start, r.stop, r.step), lambda parts: range(*parts)),
    Decimal: (str, Decimal),
    Fraction: (Fraction.as_integer_ratio, lambda parts: Fraction(parts[0], parts[1])),
    uuid.UUID: (str, uuid.UUID),
    type(pathlib.Path()): (str, pathlib.Path),
    datetime.date: (datetime.date.isoformat, datetime.date.fromisoformat),
    datetime.time: (datetime.time.isoformat, datetime.time.fromisoformat),
    datetime.datetime: (
        lambda moment: (moment.isoformat(), getattr(moment.tzinfo, "key", None)),
        lambda parts: _in_zone(datetime.datetime.fromisoformat(parts[0]), parts[1]),
    ),
    datetime.timedelta: (
        lambda span: (span.days, span.seconds, span.microseconds),
        lambda parts: datetime.timedelta(*parts),
    ),
    pd.Timestamp: (
        lambda moment: (moment.isoformat(), getattr(moment.tzinfo, "key", None)),
        lambda parts: _in_zone(pd.Timestamp(parts[0]), parts[1]),
    ),
    pd.Timedelta: (pd.Timedelta.isoformat, pd.Timedelta),
    np.datetime64: (str, np.datetime64),
}
_TAGS = {kind: "Path" if issubclass(kind, pathlib.Path) else kind.__name__ for kind in _TYPES}
_BUILDERS = {_TAGS[kind]: build for kind, (_, build) in _TYPES.items()}


def label_to_text(label: Hashable) -> str:
    """Return the JSON text of a label, or refuse a type that could not be restored."""
    return json.dumps(_to_json(label))


def label_from_text(text: str) -> Any:
    """Return the label that `label_to_text` was given."""
    return _from_json(json.loads(text))


def _to_json(label: Any) -> Any:
    if type(label) in _TYPES:
        return {_TAGS[type(label)]: _to_json(_TYPES[type(label)][0](label))}
    if isinstance(label, np.generic) and not isinstance(label.item(), np.generic):
        return _to_json(label.item())
    if label is None or type(label) in (str, int, float, bool):
        return label
    if isinstance(label, tuple):
        return [_to_json(item) for item in label]
    raise InputError(
        f"the label {label!r:.60} of type {type(label).__name__} cannot be saved; "
        "relabel with strings, numbers or tuples of them"
    )


def _from_json(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(_from_json(item) for item in value)
    if isinstance(value, dict):
        [(tag, parts)] = value.items()
        return _BUILDERS[tag](_from_json(parts))
    return value


def _in_zone(moment: datetime.datetime, zone: str | None) -> datetime.datetime:
    return moment.astimezone(zoneinfo.ZoneInfo(zone)) if zone else moment
