"""Reading a case from a .mat file of MATLAB's versions 5 to 7.

scipy.io.loadmat allocates whatever a header claims, inflates without bound, and can crash
on a damaged file. A case needs only real matrices and one struct, which are read here.
"""

import struct
import zlib
from collections.abc import Iterator

import numpy as np

from contkur.arrays import Floats
from contkur.errors import InputError
from contkur.io.matpower.tables import FIELDS, Case
from contkur.io.source import parsing
from contkur.limits import MAX_FILE_BYTES, check_file_size, check_table_size

_HEADER_BYTES = 128
# The format's codes for the type of an element, and for the class of an array.
_NUMBER_TYPES = {
    1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8",
}  # fmt: skip
_MATRIX, _COMPRESSED = 14, 15
_STRUCT_CLASS, _NUMBER_CLASSES, _COMPLEX_FLAG = 2, range(6, 16), 0x800


def read_mat(content: bytes) -> Case:
    """Return the case that a file holds as one struct, or as separate variables."""
    order = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}.get(content[124:_HEADER_BYTES])
    if order is None:
        raise InputError(
            "only .mat files of versions 5 to 7 are read; in MATLAB or Octave, "
            "save it again with save('case.mat', 'mpc', '-v7')"
        )
    cases: dict[str, dict[str, Floats]] = {"": {}}
    with parsing("a .mat file (it may be truncated or damaged)"):
        for variable in _variables(memoryview(content)[_HEADER_BYTES:], order):
            array = _Array(variable, order)
            if array.name in FIELDS:
                cases[""][array.name] = array.numbers(array.name)
            elif array.kind == _STRUCT_CLASS and array.shape() == (1, 1):
                cases[array.name] = array.case_fields()
    complete = [name for name, matrices in cases.items() if len(matrices) == len(FIELDS)]
    if len(complete) > 1:
        raise InputError(f"it holds several cases {complete[:8]}; save each in a file of its own")
    return Case(max(cases.values(), key=len))


class _Array:
    """One array: its flags, dimensions and name, and then the elements of its content."""

    def __init__(self, data: memoryview, order: str) -> None:
        self.order = order
        self.elements = _elements(data, order)
        [self.flags] = struct.unpack_from(f"{order}I", next(self.elements)[1])
        self.kind = self.flags & 0xFF
        self.dimensions = next(self.elements)[1]
        self.name = bytes(next(self.elements)[1][:64]).decode("latin-1")

    def shape(self) -> tuple[int, ...]:
        return tuple(np.frombuffer(self.dimensions[:64], f"{self.order}u4").tolist())

    def numbers(self, name: str) -> Floats:
        shape = self.shape()
        if self.kind not in _NUMBER_CLASSES or self.flags & _COMPLEX_FLAG or len(shape) != 2:
            raise InputError(f"{name} is not a full matrix of real numbers")
        check_table_size(shape[0], shape[0] * shape[1])
        code, data = next(self.elements)
        values = np.frombuffer(data, self.order + _NUMBER_TYPES[code])
        with np.errstate(invalid="ignore"):
            return values.reshape(shape, order="F").astype(float)

    def case_fields(self) -> dict[str, Floats]:
        [width] = struct.unpack(f"{self.order}I", next(self.elements)[1])
        names = next(self.elements)[1]
        found = {}
        for start, (_, data) in zip(range(0, len(names), width), self.elements, strict=True):
            name = bytes(names[start : start + width]).partition(b"\0")[0].decode("latin-1")
            if name in FIELDS:
                found[name] = _Array(data, self.order).numbers(name) if data else np.zeros((0, 0))
        return found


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
