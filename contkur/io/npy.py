"""The rows of a .npy file. Its header is checked before the data, and nothing is unpickled."""

import io
import math
import warnings

import numpy as np

from contkur.errors import InputError
from contkur.io.delimited import Rows
from contkur.io.source import parsing
from contkur.limits import check_network_size, check_table_size


def npy_rows(content: bytes) -> Rows:
    """Return a vector as one column, and a matrix or an array of records as a table."""
    stream = io.BytesIO(content)
    with parsing("a .npy file"), warnings.catch_warnings(action="ignore"):
        if np.lib.format.read_magic(stream) == (1, 0):
            shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
        else:
            shape, _, dtype = np.lib.format.read_array_header_2_0(stream)
        if dtype.hasobject:
            raise InputError("it holds pickled objects, which are never loaded; save real numbers")
        kinds = {dtype[name].kind for name in dtype.names or ()} or {dtype.kind}
        if not kinds <= set("iufU" if dtype.names else "iuf"):
            raise InputError(f"it holds {dtype.name} values where real numbers are needed")
        if len(shape) not in ((1,) if dtype.names else (1, 2)):
            raise InputError(f"it has shape {shape}; expected a vector or a table")
        check_network_size(max(shape))
        check_table_size(0, math.prod(shape) * len(dtype.names or "."))
        if math.prod(shape) * dtype.itemsize > len(content) - stream.tell():
            raise InputError(f"it is truncated: the data does not fill the shape {shape}")
        array = np.load(io.BytesIO(content), allow_pickle=False)
        if not dtype.names:
            array = array.astype(float) if dtype.kind == "f" else array
            array = array.reshape(-1, 1) if len(shape) == 1 or shape[0] == 1 else array
        rows = Rows(usual_decimal=".", in_spreadsheet=True)
        if dtype.names:
            rows.add(0, dtype.names)
        # The text of a float gives back the same float.
        columns = [array[name] for name in dtype.names] if dtype.names else list(array.T)
        rows.cells += zip(*(map(str, column.tolist()) for column in columns), strict=True)
        rows.lines += range(1, len(array) + 1)
        return rows
