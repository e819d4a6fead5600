"""Array type names, and the checks that turn a user's numbers into arrays."""

import operator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from contkur.errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Array: TypeAlias = NDArray[Any]

EPS = float(np.finfo(float).eps)


def real_array(values: Any, name: str, *, infinite: bool = False) -> Floats:
    """Return a copy of `values` as floats, finite by default, or name the entry at fault."""
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked entries; every value is needed")
    try:
        raw = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name} must be a regular array of numbers") from error
    if raw.dtype.kind not in "iuf":
        for position, value in enumerate(np.asarray(values, dtype=object).flat):
            if isinstance(value, complex | np.complexfloating):
                raise InputError(f"{name} must be real, but entry {position} is complex: {value}")
            if isinstance(value, bool | np.bool_ | str | bytes) or not hasattr(value, "__float__"):
                raise InputError(f"{name} must be numeric, but entry {position} is {value!r:.60}")
    try:
        array = raw.astype(float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be numeric: {error}") from error
    bad = np.flatnonzero(np.isnan(array) if infinite else ~np.isfinite(array))
    if bad.size:
        where = f"entry {bad[0]}" if array.ndim else "it"
        raise InputError(f"{name} must be finite, but {where} is {array.flat[bad[0]]}")
    return array


def real_vector(values: Any, name: str, size: int | None = None) -> Floats:
    """Return `values` as a one-dimensional array of finite floats, of `size` if given."""
    return _as_vector(real_array(values, name), name, size)


def one_or_each(values: Any, name: str, count: int, *, infinite: bool = False) -> Floats:
    """Return `count` floats, from one number for all or from one for each."""
    array = real_array(values, name, infinite=infinite)
    return _as_vector(array, name, count) if array.ndim else np.full(count, array)


def _as_vector(array: Floats, name: str, size: int | None) -> Floats:
    if array.ndim != 1:
        raise InputError(f"{name} must be a sequence of numbers, not of shape {array.shape}")
    if size is not None and array.size != size:
        raise InputError(f"{name} has {array.size} values where {size} are needed")
    return array


def real_number(value: Any, name: str) -> float:
    """Return `value` as one finite float."""
    array = real_array(value, name)
    if array.ndim:
        raise InputError(f"{name} must be one number, not of shape {array.shape}")
    return float(array)


def positive_number(value: Any, name: str) -> float:
    """Return `value` as one finite float above zero."""
    number = real_number(value, name)
    if number <= 0:
        raise InputError(f"{name} must be positive, not {number:g}")
    return number


def whole_number(value: Any, name: str, least: int = 0) -> int:
    """Return `value` as an integer of at least `least`."""
    try:
        number = operator.index(np.asarray(value).item())
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a whole number, not {value!r:.60}") from None
    if number < least:
        raise InputError(f"{name} must be at least {least}, not {number}")
    return number


def wrap(angle: Floats) -> Floats:
    """Wrap angles to (−π, π], leaving those already inside untouched."""
    return angle - 2 * np.pi * np.ceil(angle / (2 * np.pi) - 0.5)
