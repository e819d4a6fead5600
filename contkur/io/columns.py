"""Named columns of values: those of a table, or the attributes of a graph's nodes or edges."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from numbers import Real
from typing import Any, ClassVar, Self

import numpy as np

from contkur.arrays import Floats, real_vector
from contkur.errors import InputError
from contkur.io.headings import role_of, simplified
from contkur.io.numbers import is_number, parse_numbers
from contkur.limits import check_table_size
from contkur.network.graphs import attribute_numbers

_LISTED_HEADINGS = 12
# How many of its cells show what a column holds.
_SAMPLE = 10_000


@dataclass(frozen=True)
class Columns(ABC):
    """Columns of equal length. `headings` is None for a table without a header."""

    noun: ClassVar[str] = "column"
    ordered: ClassVar[bool] = True
    headings: list[str] | None
    columns: list[Any]

    @abstractmethod
    def place(self, row: int) -> str:
        """Describe where a row is in the file."""

    @abstractmethod
    def convert(self, cells: dict[str, Sequence[Any]], decimal: str | None) -> dict[str, Floats]:
        """Return the cells of each role as finite numbers, or name the first that is none."""

    def heading(self, position: int) -> str:
        """Return the heading of a column, or else its number from 1."""
        return self.headings[position] if self.headings else str(position + 1)

    def listed(self) -> str:
        """Describe the columns, for a message."""
        if self.headings is None:
            return f"{len(self.columns)} unnamed column{'s' * (len(self.columns) > 1)}"
        names = ", ".join(f"{heading!r:.30}" for heading in self.headings[:_LISTED_HEADINGS])
        return f"the {self.noun}s {names or '(there are none)'}"

    def with_role(self, role: str) -> list[int]:
        """Return the positions of the columns whose heading gives them that role."""
        return [i for i, heading in enumerate(self.headings or []) if role_of(heading) == role]

    def called(self, *names: str) -> list[int]:
        """Return the positions of the columns that have one of these simplified headings."""
        return [i for i, heading in enumerate(self.headings or []) if simplified(heading) in names]

    def only(self, found: list[int], role: str, remedy: str) -> int | None:
        """Return the position that was found for a role, if any, and refuse several."""
        if len(found) > 1:
            raise InputError(f"more than one of {self.listed()} could be the {role}; {remedy}")
        return found[0] if found else None

    def find(self, wanted: str | int, option: str) -> int:
        """Return the position of the column with that heading or, in a table, number from 1."""
        name = str(wanted)
        found = [i for i, heading in enumerate(self.headings or []) if heading == wanted]
        if not found and not name.isdecimal():
            found = self.called(simplified(name))
        if len(found) == 1:
            return found[0]
        is_count = not found and re.fullmatch("[0-9]{1,9}", name)
        if self.ordered and is_count and 1 <= int(name) <= len(self.columns):
            return int(name) - 1
        how = ", by its heading or its number from 1" * self.ordered
        raise InputError(f"{option}={wanted!r} (--{option}) must pick one of {self.listed()}{how}")

    def holds_numbers(self, position: int) -> bool:
        """Tell whether at least half of a column, its gaps aside, is numbers."""
        cells = (cell for cell in self.columns[position] if cell is not None and cell != "")
        filled = list(islice(cells, _SAMPLE))
        return 2 * sum(map(_is_numeric, filled)) >= max(len(filled), 1)

    def numbers(self, wanted: Mapping[str, int], decimal: str | None) -> dict[str, Floats]:
        """Convert the column of each role. Shifts become radians, and a damping may be infinite."""
        cells = {role: self.columns[position] for role, position in wanted.items()}
        held = [str(cell).casefold() in ("inf", "infinity") for cell in cells.get("damping", ())]
        if any(held):
            cells["damping"] = ["1" if held[i] else cell for i, cell in enumerate(cells["damping"])]
        values = self.convert(cells, decimal)
        if any(held):
            values["damping"][held] = np.inf
        if "shift" in values and re.search("(?i)deg|°", self.heading(wanted["shift"])):
            values["shift"] = np.radians(values["shift"])
        return values


@dataclass(frozen=True)
class Attributes(Columns):
    """Values of any type, None where one is absent. `owner` names the node or edge of a row."""

    noun: ClassVar[str] = "attribute"
    ordered: ClassVar[bool] = False
    owner: Callable[[int], str]

    @classmethod
    def of(cls, records: Sequence[Mapping[Any, Any]], owner: Callable[[int], str]) -> Self:
        """Turn the attributes of each node or edge into columns."""
        names = dict.fromkeys(name for record in records for name in record)
        check_table_size(0, len(names) * len(records))
        columns = [[record.get(name) for record in records] for name in names]
        return cls(list(map(str, names)), columns, owner)

    def place(self, row: int) -> str:
        """Name the node or edge."""
        return self.owner(row)

    def convert(self, cells: dict[str, Sequence[Any]], decimal: str | None) -> dict[str, Floats]:
        """Check numbers, and read those that are stored as text, as many editors do."""
        return {role: self._column(column, role, decimal) for role, column in cells.items()}

    def _column(self, column: Sequence[Any], role: str, decimal: str | None) -> Floats:
        if isinstance(column, np.ndarray):
            return real_vector(column, role)
        values = list(column)
        rows = [row for row, value in enumerate(values) if isinstance(value, str)]
        texts = [values[row].strip() for row in rows]
        parsed = parse_numbers(
            texts, lambda i: f"the {role} of {self.owner(rows[i])}", decimal, None
        )
        for row, number in zip(rows, parsed.tolist(), strict=True):
            values[row] = number
        return attribute_numbers(values, self.owner, role)


def _is_numeric(cell: Any) -> bool:
    if isinstance(cell, str):
        return is_number(cell.strip())
    return isinstance(cell, Real) and not isinstance(cell, bool)
