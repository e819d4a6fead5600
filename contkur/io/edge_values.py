"""Which columns give an edge its weight, shift and losses. The rules hold for every format."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from contkur.arrays import Bools, Floats, Ints
from contkur.errors import InputError
from contkur.io.columns import Columns
from contkur.io.headings import EDGE_NAMES, descriptions, is_other_measure, role_of, simplified
from contkur.io.options import Options
from contkur.network.assumptions import warn_user
from contkur.network.build import RESISTANCE_LEFT_OUT
from contkur.network.edges import Edges, series_admittance
from contkur.network.graphs import near_miss

_PICK_WEIGHT = "pick the weights with weight= or --weight, or say 'none' for weights of 1"
_PICK_REACTANCE = "name it with reactance= or --reactance"
_PICK_RESISTANCE = "name it with resistance= or --resistance"
_PER_LENGTH = re.compile(r"(?i)(/|per)[ _]*(k?m|mi|mile|k?ft)\b")
_IN_SERVICE = dict.fromkeys(("1", "1.0", "true", "t", "yes", "on", "closed"), True)
_IN_SERVICE |= dict.fromkeys(("0", "0.0", "false", "f", "no", "off", "open"), False)


@dataclass
class EdgeColumns:
    """The position of the column for each role that is in use, and what was assumed about it.

    `taken` are the columns that serve something else, such as the two ends.
    """

    table: Columns
    options: Options
    taken: Collection[int] = ()
    in_ring: bool = False
    wanted: dict[str, int] = field(default_factory=dict, init=False)
    remarks: list[str] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        for term, name in self.options.named("conductance").items():
            self.wanted[term] = self.table.find(name, term)
        self._find_strength()
        self._use("shift", self.table.with_role("shift"), "rename it")
        self._refuse_misspelt("shift", "rename it")
        if self.options.losses:
            self._find_losses()
        if "reactance" in self.wanted:
            self._refuse_per_length()
        elif "weight" not in self.wanted and not (self.options.unit_weights or self.in_ring):
            self._refuse_unexplained_numbers()

    def edges(self, source: Ints, target: Ints, values: dict[str, Floats]) -> tuple[Edges, Bools]:
        """Return the edges, and which of them have zero reactance; those are given no weight.

        `values` are the numbers in the `wanted` columns.
        """
        zeros = np.zeros(len(source))
        shift, conductance = values.get("shift", zeros), values.get("conductance", zeros)
        if "reactance" not in values:
            weight = values.get("weight", zeros + 1)
            return Edges(source, target, weight, shift, conductance), zeros != 0
        live, shorted = self._in_service(len(source)), values["reactance"] == 0
        with np.errstate(all="ignore"):
            admittance = series_admittance(values.get("resistance", zeros), values["reactance"])
        weight, ohmic = np.where(live & ~shorted, admittance, 0.0)
        conductance = np.where(live, conductance + ohmic, 0.0)
        self._describe_line_table(shift)
        if values.get("resistance", zeros)[live & shorted].any():
            self.remarks.append(RESISTANCE_LEFT_OUT)
        return Edges(source, target, weight, shift, conductance), live & shorted

    def _name(self, role: str) -> str:
        return f"{self.table.heading(self.wanted[role])!r:.40}"

    def _free(self, positions: Collection[int]) -> list[int]:
        return [i for i in positions if i not in (*self.taken, *self.wanted.values())]

    def _use(self, role: str, positions: list[int], remedy: str) -> bool:
        if (position := self.table.only(self._free(positions), role, remedy)) is not None:
            self.wanted[role] = position
        return position is not None

    def _unexplained(self) -> list[int]:
        """Return the columns that are not in use, and whose heading does not say what they are."""
        roles = map(role_of, self.table.headings or [])
        # On an edge, a power or a frequency may well be the weight.
        unknown = {i for i, role in enumerate(roles) if role in (None, "power")}
        return self._free(sorted(unknown.difference(descriptions(self.table.headings or []))))

    def _find_strength(self) -> None:
        """Find the weight or the reactance. An option comes first, then a column named weight."""
        table, options = self.table, self.options
        reactances = self._free(table.called(*EDGE_NAMES["reactance"]))
        if options.reactance is not None:
            self.wanted["reactance"] = table.find(options.reactance, "reactance")
        elif options.weight is not None:
            self._use_named_weight(options.weight, reactances)
        elif options.losses and reactances:
            self._use("reactance", reactances, _PICK_REACTANCE)
        else:
            if not self._use("weight", table.with_role("weight"), _PICK_WEIGHT):
                self._find_other_strength(reactances)
            if reactances and "reactance" not in self.wanted:
                unused = table.heading(reactances[0])
                self.remarks.append(f"{unused!r} is not used; for w = 1/x, {_PICK_REACTANCE}")

    def _use_named_weight(self, name: str | int, reactances: list[int]) -> None:
        if self.options.unit_weights:
            return
        self.wanted["weight"] = self.table.find(name, "weight")
        if self.wanted["weight"] in reactances:
            warn_user(f"the weights are {self._name('weight')}; for w = 1/x, {_PICK_REACTANCE}")

    def _find_other_strength(self, reactances: list[int]) -> None:
        table = self.table
        self._refuse_misspelt("weight", _PICK_WEIGHT)
        if self.in_ring:
            # Its rows are nodes too, so x could be a coordinate, and a value the power.
            self._use("reactance", table.called("reactance"), _PICK_REACTANCE)
            return
        values = list(filter(table.holds_numbers, self._free(table.called(*EDGE_NAMES["value"]))))
        if values and reactances:
            raise InputError(
                f"{table.heading(values[0])!r} could be the weight, or "
                f"{table.heading(reactances[0])!r} the reactance; say which with weight= or "
                "--weight, or with reactance= or --reactance"
            )
        if self._use("weight", values, _PICK_WEIGHT):
            self.remarks.append(f"the weights are the {table.noun} {self._name('weight')}")
        self._use("reactance", reactances, _PICK_REACTANCE)

    def _find_losses(self) -> None:
        table, resistance = self.table, self.options.resistance
        if "reactance" not in self.wanted:
            conductances = table.called(*EDGE_NAMES["conductance"])
            if resistance is not None or not self._use("conductance", conductances, "rename one"):
                raise InputError(
                    "losses= or --losses needs a resistance r with a reactance x, or a weight with "
                    f"a conductance g, among {table.listed()}; name others with reactance= and "
                    "resistance=, or with conductance="
                )
        elif resistance is not None:
            self.wanted["resistance"] = table.find(resistance, "resistance")
        elif not self._use("resistance", self._resistances(), _PICK_RESISTANCE):
            raise InputError(
                f"which of {table.listed()} is the resistance that goes with "
                f"{self._name('reactance')}? For losses= or --losses, {_PICK_RESISTANCE}"
            )

    def _resistances(self) -> list[int]:
        """Find the resistance in the units of the reactance: r_pu, not r, goes with x_pu."""
        reactance = self.table.heading(self.wanted["reactance"]).casefold()
        partner = re.sub("x", "r", reactance.replace("reactance", "resistance"), count=1)
        named = [
            i for i, name in enumerate(self.table.headings or []) if name.casefold() == partner
        ]
        if self._free(named) or self._free(self.table.called(*EDGE_NAMES["reactance"])):
            return named
        return self.table.called(*EDGE_NAMES["resistance"])

    def _refuse_per_length(self) -> None:
        if self.options.reactance is None and _PER_LENGTH.search(self._name("reactance")):
            raise InputError(
                f"{self._name('reactance')} is a reactance per length; multiply it by each line's "
                f"length, or if the lines are equally long, {_PICK_REACTANCE}"
            )

    def _refuse_misspelt(self, role: str, remedy: str) -> None:
        similar = near_miss(role, map(self.table.heading, self._unexplained()))
        if similar and role not in self.wanted:
            raise InputError(
                f"is the {self.table.noun} {similar!r:.40} meant as the {role}? Then {remedy}"
            )

    def _unexplained_numbers(self) -> str:
        numeric = filter(self.table.holds_numbers, self._unexplained())
        return ", ".join(f"{self.table.heading(position)!r:.30}" for position in numeric)[:300]

    def _refuse_unexplained_numbers(self) -> None:
        """Refuse numbers that may be the weights, and warn of those that measure something else."""
        if not (names := self._unexplained_numbers()):
            return
        found = f"the edges have no weight, but there are numbers in {names}"
        numeric = filter(self.table.holds_numbers, self._unexplained())
        if not all(is_other_measure(self.table.heading(position)) for position in numeric):
            raise InputError(
                f"{found}; {_PICK_WEIGHT}. For w = 1/x of a reactance, {_PICK_REACTANCE}"
            )
        self.remarks.append(f"every weight is 1; not used: {names}")
        warn_user(f"{found}, so each weight is 1; {_PICK_WEIGHT}")

    def _in_service(self, count: int) -> Bools:
        """Mark the lines that a column such as status does not take out of service."""
        found = self._free(self.table.called(*EDGE_NAMES["status"]))
        if (position := self.table.only(found, "status", "rename one")) is None:
            return np.ones(count, dtype=bool)
        self.taken = [*self.taken, position]
        cells = self.table.columns[position]
        live = [_IN_SERVICE.get(str(cell).casefold()) for cell in cells]
        if None in live:
            row = live.index(None)
            raise InputError(
                f"{self.table.heading(position)!r} is {cells[row]!r:.40} in {self.table.place(row)}"
                "; write 1 or 0 for a line in or out of service, or rename the column"
            )
        if not all(live):
            self.remarks.append(f"lines out of service are left out: {live.count(False):,}")
        return np.array(live, dtype=bool)

    def _describe_line_table(self, shift: Floats) -> None:
        said = f"the weights are 1/x, with x from {self._name('reactance')}"
        if "resistance" in self.wanted:
            said = (
                f"each line has the admittance 1/(r + ix) at voltages of 1, with r from "
                f"{self._name('resistance')} and x from {self._name('reactance')}"
            )
        unused = self._unexplained_numbers()
        self.remarks.append(said + f"; not used: {unused}" * bool(unused))
        if shift.any() and not re.search("(?i)deg|°|rad", self._name("shift")):
            name = simplified(self.table.heading(self.wanted["shift"]))
            warn_user(
                f"{self._name('shift')} is read as radians, though grid tools write degrees; "
                f"name it '{name} (deg)' or '{name} (rad)'"
            )
