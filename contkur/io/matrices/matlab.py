"""The variables of a .mat file of MATLAB's versions 5 to 7.

scipy.io.loadmat allocates whatever a header claims, inflates without bound, and can crash
on a damaged file. Only real matrices, lists of names and structs are needed, and are read here.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from contkur.arrays import Array, Floats
from contkur.errors import InputError
from contkur.limits import MAX_FILE_BYTES, check_file_size, check_network_size, check_table_size

_HEADER_BYTES = 128
# The format's codes for the type of an element, and for the class of an array.
_NUMBER_TYPES = {
    1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8",
}  # fmt: skip
_TEXT_TYPES = {2: "latin-1", 4: "utf-16", 16: "utf-8", 17: "utf-16", 18: "utf-32"}
_MATRIX, _COMPRESSED = 14, 15
_CELL_CLASS, _STRUCT_CLASS, _CHAR_CLASS, _SPARSE_CLASS, _NUMBER_CLASSES = 1, 2, 4, 5, range(6, 16)
_LOGICAL_FLAG, _COMPLEX_FLAG = 0x200, 0x800
_DEEPEST_FIELD = 3


class Variable:
    """One array. Its flags, dimensions and name are read at once, and its content on request."""

    def __init__(self, data: memoryview, order: str) -> None:
        self.data, self.order = data, order
        elements = _elements(data, order)
        [self.flags] = struct.unpack_from(f"{order}I", next(elements)[1])
        self.kind = self.flags & 0xFF
        dimensions = next(elements)[1][:64]
        self.shape = struct.unpack_from(f"{order}{len(dimensions) // 4}I", dimensions)
        self.name = bytes(next(elements)[1][:64]).decode("latin-1")

    @property
    def is_square(self) -> bool:
        """Whether it is a full or sparse square of numbers, other than a single one."""
        numeric = self.kind == _SPARSE_CLASS or self.kind in _NUMBER_CLASSES
        return numeric and len(self.shape) == 2 and self.shape[0] == self.shape[1] > 1

    def table(self, name: str) -> Floats:
        """Return a full matrix as floats."""
        if self.kind not in _NUMBER_CLASSES or self.flags & _COMPLEX_FLAG or len(self.shape) != 2:
            raise InputError(f"{name} is not a full matrix of real numbers")
        with np.errstate(invalid="ignore"):
            return self._full().astype(float)

    def square(self, name: str) -> Any:
        """Return a full or sparse square in the type in which it is stored."""
        if self.flags & _COMPLEX_FLAG:
            raise InputError(f"{name} is complex, but the weights must be real")
        check_network_size(self.shape[0])
        if self.kind != _SPARSE_CLASS:
            return self._full()
        content = self._content()
        rows, starts = (self._numbers(*next(content)).astype(np.int64) for _ in range(2))
        count = int(starts[-1])
        if count > len(rows) or (np.diff(starts) < 0).any():
            raise ValueError("the columns of a sparse matrix are out of order")
        # MATLAB writes the values of a logical matrix as bytes, whatever type it states.
        logical = self.flags & _LOGICAL_FLAG
        values = np.ones(count) if logical else self._numbers(*next(content))[:count].astype(float)
        matrix = sparse.csc_array((values, rows[:count], starts), shape=self.shape)
        matrix.check_format()
        return matrix

    def names(self, count: int) -> list[str] | None:
        """Return a list of that many texts, held in a cell array or as rows of characters."""
        if self.kind == _CHAR_CLASS and len(self.shape) == 2 and self.shape[0] == count:
            text = self._text()
            return [text[row::count].strip() for row in range(count)]
        if self.kind != _CELL_CLASS or sorted(self.shape) != [1, count]:
            return None
        cells = [Variable(data, self.order) for _, data in self._content() if data]
        if len(cells) != count or any(cell.kind != _CHAR_CLASS for cell in cells):
            return None
        return [cell._text().strip() for cell in cells]

    def with_fields(self, name: str) -> Iterator[tuple[str, "Variable"]]:
        """Yield the variable and, if it is one struct, its fields under names such as "mpc.bus"."""
        yield name, self
        if self.kind != _STRUCT_CLASS or self.shape != (1, 1) or name.count(".") >= _DEEPEST_FIELD:
            return
        content = self._content()
        [width] = struct.unpack(f"{self.order}I", next(content)[1])
        names = next(content)[1]
        for start, (_, data) in zip(range(0, len(names), width or 1), content, strict=True):
            field = bytes(names[start : start + width]).partition(b"\0")[0].decode("latin-1")
            yield from Variable(data or self._empty(), self.order).with_fields(f"{name}.{field}")

    def _empty(self) -> memoryview:
        """Return the elements of [], which a struct may store as no bytes at all."""
        flags, dimensions, name, values = (6, 8, 6, 0), (5, 8, 0, 0), (1, 0), (9, 0)
        return memoryview(struct.pack(f"{self.order}12I", *flags, *dimensions, *name, *values))

    def _content(self) -> Iterator[tuple[int, memoryview]]:
        elements = _elements(self.data, self.order)
        for _ in ("flags", "dimensions", "name"):
            next(elements)
        return elements

    def _numbers(self, code: int, data: memoryview) -> Array:
        return np.frombuffer(data, self.order + _NUMBER_TYPES[code])

    def _full(self) -> Array:
        check_table_size(self.shape[0], math.prod(self.shape))
        return self._numbers(*next(self._content())).reshape(self.shape, order="F")

    def _text(self) -> str:
        code, data = next(self._content(), (2, memoryview(b"")))
        encoding = _TEXT_TYPES.get(code, "latin-1")
        if encoding in ("utf-16", "utf-32"):
            encoding += "-le" if self.order == "<" else "-be"
        return bytes(data).decode(encoding, errors="replace")


def read_variables(content: bytes) -> dict[str, Variable]:
    """Return the variables by name, and the fields of structs among them."""
    order = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}.get(content[124:_HEADER_BYTES])
    if order is None:
        raise InputError(
            "only .mat files of versions 5 to 7 are read; in MATLAB or Octave, load it and "
            "save it again with save('new.mat', '-v7')"
        )
    stored = (
        Variable(data, order) for data in _variables(memoryview(content)[_HEADER_BYTES:], order)
    )
    return dict(entry for variable in stored for entry in variable.with_fields(variable.name))


def _variables(data: memoryview, order: str) -> Iterator[memoryview]:
    size = 0
    for code, body in _elements(data, order):
        if code == _COMPRESSED:
            # The tag at its start says how large the variable is, before any of it is unpacked.
            tag = zlib.decompressobj().decompress(body, 8)
            length = 8 + struct.unpack(f"{order}II", tag)[1]
            size += length
            check_file_size(size, "the unpacked data")
            stream = zlib.decompressobj()
            unpacked = stream.decompress(body, min(length, MAX_FILE_BYTES) + 8)
            if not stream.eof:
                raise ValueError("compressed data does not end where it should")
            code, body = next(_elements(memoryview(unpacked), order))
        if code != _MATRIX:
            raise ValueError("an element is not a variable")
        if body:
            yield body


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """Yield the type and bytes of each element."""
    position = 0
    while position < len(data):
        code, size = struct.unpack_from(f"{order}II", data, position)
        if code >> 16:
            # Up to four bytes of data share eight with their tag.
            yield code & 0xFFFF, data[position + 4 : position + 8][: code >> 16]
            position += 8
            continue
        end = position + 8 + size
        if end > len(data):
            raise ValueError("it ends inside a variable")
        yield code, data[position + 8 : end]
        position = end if code == _COMPRESSED else end + -size % 8
