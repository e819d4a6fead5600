"""The tables of a MATPOWER case, and the checks on them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from contkur.arrays import Bools, Floats, Ints
from contkur.errors import InputError

FIELDS = ("baseMVA", "bus", "gen", "branch")
# MATPOWER's names for the columns that are used, counted from 0.
BUS_I, BUS_TYPE, PD, GS, VM = 0, 1, 2, 4, 7
GEN_BUS, PG, GEN_STATUS = 0, 1, 7
F_BUS, T_BUS, BR_R, BR_X, TAP, SHIFT, BR_STATUS = 0, 1, 2, 3, 8, 9, 10
_USED = {
    "bus": [BUS_I, BUS_TYPE, PD, VM],
    "gen": [GEN_BUS, PG, GEN_STATUS],
    "branch": [F_BUS, T_BUS, BR_X, TAP, SHIFT, BR_STATUS],
}
_USED_FOR_LOSSES = {"bus": [GS], "gen": [], "branch": [BR_R]}
# The types of bus.
LOAD, GENERATOR, REFERENCE, ISOLATED = 1, 2, 3, 4


@dataclass(frozen=True)
class Case:
    """The matrices of a case by name and, for a text file, the line of each of their rows."""

    matrices: Mapping[str, Floats]
    lines: Mapping[str, Sequence[int]] = field(default_factory=dict)

    def refuse(self, table: str, bad: Bools, fault: str) -> None:
        """Raise an error that names the first of the `bad` rows, if there is one."""
        if not bad.any():
            return
        row = int(np.argmax(bad))
        first, second = self.matrices[table][row, :2]
        what = {
            "bus": f"bus {first:.15g}",
            "gen": f"generator {row + 1} at bus {first:.15g}",
            "branch": f"branch {row + 1} from bus {first:.15g} to bus {second:.15g}",
        }[table]
        where = f"line {self.lines[table][row]}: " if self.lines.get(table) else ""
        raise InputError(f"{where}{what} {fault}")

    def base_mva(self) -> float:
        """Return the unit of power, having checked that the case has all its parts."""
        if missing := [name for name in FIELDS if name not in self.matrices]:
            raise InputError(f"this is not a MATPOWER case: it does not set {', '.join(missing)}")
        base = self.matrices["baseMVA"]
        if base.size != 1 or not 0 < base.item() < np.inf:
            raise InputError("baseMVA must be one positive number")
        return float(base.item())

    def table(self, name: str, *, losses: bool) -> Floats:
        """Return a table whose columns in use are all there, and finite."""
        used = _USED[name] + _USED_FOR_LOSSES[name] * losses
        table, width = self.matrices[name], max(used) + 1
        if not table.size:
            return np.zeros((0, width))
        if table.shape[1] < width:
            raise InputError(
                f"the {name} table has {table.shape[1]} columns where {width} are needed"
            )
        finite = np.asarray(np.isfinite(table[:, used]).all(axis=1))
        self.refuse(name, ~finite, "has a NaN or an infinity")
        return table

    def bus_numbers(self, bus: Floats) -> Ints:
        """Return the number of each bus, having checked it and the bus's type."""
        numbers = bus[:, BUS_I]
        whole = (numbers == np.rint(numbers)) & (np.abs(numbers) < 2**53)
        self.refuse("bus", ~whole, "does not have a whole number")
        repeated = np.ones(len(bus), dtype=bool)
        repeated[np.unique(numbers, return_index=True)[1]] = False
        self.refuse("bus", repeated, "is a duplicate")
        known = np.isin(bus[:, BUS_TYPE], (LOAD, GENERATOR, REFERENCE, ISOLATED))
        self.refuse("bus", ~known, "has a type other than 1, 2, 3 or 4")
        return numbers.astype(np.int64)

    def bus_rows(self, table: str, named: Floats, numbers: Ints) -> Ints:
        """Return the row in the bus table of each bus that a column of `table` names."""
        self.refuse(table, ~np.isin(named, numbers), "names an unknown bus")
        order = np.argsort(numbers)
        return order[np.searchsorted(numbers[order], named)]
