"""The array of a .npy file. Its header is checked before the data, and nothing is unpickled."""

import io
import math
import warnings

import numpy as np

from contkur.arrays import Array
from contkur.errors import InputError
from contkur.io.source import parsing
from contkur.io.tables.rows import Rows
from contkur.limits import check_network_size, check_table_size


def npy_array(content: bytes) -> Array:
    """Return a vector or a table of real numbers, a vector of records, or a square of booleans."""
    stream = io.BytesIO(content)
    with parsing("a .npy file"), warnings.catch_warnings(action="ignore"):
        if np.lib.format.read_magic(stream) == (1, 0):
            shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
        else:
            shape, _, dtype = np.lib.format.read_array_header_2_0(stream)
        if dtype.hasobject:
            raise InputError("it holds pickled objects, which are never loaded; save real numbers")
        kinds = {dtype[name].kind for name in dtype.names or ()} or {dtype.kind}
        allowed = "iufU" if dtype.names else "iufb" if shape == shape[:1] * 2 else "iuf"
        if not kinds <= set(allowed):
            raise InputError(f"it holds {dtype.name} values where real numbers are needed")
        if len(shape) not in ((1,) if dtype.names else (1, 2)):
            raise InputError(f"it has shape {shape}; save one vector, table or matrix")
        if not dtype.names and math.prod(shape) == max(shape):
            check_network_size(max(shape))
        check_table_size(max(shape), math.prod(shape) * len(dtype.names or "."))
        if math.prod(shape) * dtype.itemsize > len(content) - stream.tell():
            raise InputError(f"it is truncated: the data does not fill the shape {shape}")
        return np.asarray(np.load(io.BytesIO(content), allow_pickle=False))


def array_rows(array: Array) -> Rows:
    """Return a vector as one column, and a matrix or an array of records as a table."""
    rows, names = Rows(usual_decimal=".", in_spreadsheet=True), array.dtype.names
    if names:
        rows.add(0, names)
        columns = [array[name] for name in names]
    else:
        array = array.astype(float) if array.dtype.kind in "fb" else array
        columns = [array.ravel()] if array.ndim == 1 or len(array) == 1 else list(array.T)
    # The text of a float gives back the same float.
    rows.cells += zip(*(map(str, column.tolist()) for column in columns), strict=True)
    rows.lines += range(1, len(rows.cells) - bool(names) + 1)
    return rows
